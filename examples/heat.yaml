# A concrete wall, at first as warm as the room on its left, while a frost sets in on its right. The equation is in heat.js.
model: equation
equation: heat.js
mesh:
  box: { size: [0.3 m, 1 m], cells: [6, 10] }
  elements: simplices
  refine: 1
degree: 2
materials:
  - { conductivity: 1.5 W/m/K, capacity: 2 MJ/m^3/K, transfer: 20 W/m^2/K }
boundaries:
  - { at: xmin, temperature: 293 K }
  - { at: xmax, air: 263 K }
initial: { temperature: 293 K }
time: { end: 5 day, steps: 20, scheme: bdf2 }
probes:
  outside: [0.3, 0.5]
solver: { method: cg }

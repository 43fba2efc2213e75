# Darcy flow alone: a well pumps from a sand with a lens of clay, beside a river.
model: darcy
mesh:
  box: { size: [400 m, 400 m, 20 m], cells: [32, 32, 6] }
fluid: { viscosity: 1 cP }
materials:
  - { permeability: [10 D, 10 D, 1 D], storage: 1e-8 }
  - { where: abs(x - 120) < 30 and z > 7, permeability: 0.1 mD }
boundaries:
  - { at: xmin, pressure: 0 }
wells:
  - { name: supply, from: [256, 206, 20], to: [256, 206, 10], radius: 0.2 m, rate: -500 m^3/day }
time: { end: 2 day, first: 600 s, growth: 3 }
probes:
  beyond: [350, 200, 10]

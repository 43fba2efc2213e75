# Water crosses a tight floodplain, seen from above. Two winding channels of sand, a million times more permeable, each
# end blind, so the flow must pass from one to the other where they come closest.
model: darcy
mesh:
  box: { size: [900 m, 500 m], cells: [90, 50] }
  elements: cubes
degree: 0
fluid: { viscosity: 1 cP }
materials:
  - { permeability: 1e-18 * 10^(sin(x / 23) * cos(y / 17)), storage: 1e-10 1/Pa }
  - { where: x < 700 and abs(y - 330 - 60 * sin(x / 70)) < 20, permeability: [2 D, 1 D] }
  - { where: x > 200 and abs(y - 160 - 70 * sin(x / 45)) < 20, permeability: [2 D, 1 D] }
boundaries:
  - { at: xmin, pressure: 10 bar }
  - { at: xmax, pressure: 0 }
time: { end: 10 year, steps: 2 }
solver:
  method: minres
  preconditioner: { type: asmg, sweeps: 1, visits: 2 }
probes:
  upper: [555, 385]
  between: [455, 255]
  lower: [355, 225]

# A strip footing, solved by the two-level hybrid Schwarz method. Try the other variants, and more levels.
mesh:
  box: { size: [20 m, 10 m], cells: [32, 16] }
  elements: cubes
fluid: { viscosity: 1 cP }
materials:
  - { young: 20 MPa, poisson: 0.3, permeability: 1 mD }
boundaries:
  - { at: [xmin, xmax], roller: true }
  - { at: ymin, displacement: [0, 0] }
  - { at: ymax, pressure: 0 }
  - { at: ymax, where: x < 2.5, load: 100 kPa }
time: { end: 1 day }
probes:
  centre: [0, 10]
solver:
  preconditioner: { type: multigrid, variant: hybrid, levels: 2 }

# A strip footing on tight clay, by hybridised elements. MINRES works on the faces alone, with the published preconditioner.
scheme: hdg
mesh:
  box: { size: [20 m, 10 m], cells: [32, 16] }
degree: 2
fluid: { viscosity: 1 cP }
materials:
  - { young: 20 MPa, poisson: 0.3, storage: 2e-10 1/Pa, permeability: 0.1 mD }
boundaries:
  - { at: [xmin, xmax], roller: true }
  - { at: ymin, displacement: [0, 0] }
  - { at: ymax, pressure: 0 }
  - { at: ymax, where: x < 2.5, load: 100 kPa }
time: { end: 30 day, steps: 6 }
solver:
  method: minres
  preconditioner: { type: blocks, norm: fixed-stress }
probes:
  centre: [0, 10]
  below: [0.1, 7.3]

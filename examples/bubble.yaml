# A loaded block, half of it a million times tighter. The blocks are solved by aggregation multigrid and by Hiptmair and Xu's method.
scheme: bubble-eliminated
mesh:
  box: { size: [1 m, 1 m, 1 m], cells: [8, 8, 8] }
fluid: { viscosity: 1 cP }
materials:
  - { young: 10 MPa, poisson: 0.2, storage: 1e-9 1/Pa, permeability: 1 D }
  - { where: x < 0.5, permeability: 1 uD }
boundaries:
  - { at: all, pressure: 0 }
  - { at: zmin, displacement: [0, 0, 0], flux: 0 }
  - { at: zmax, where: abs(x - 0.5) < 0.25 and abs(y - 0.5) < 0.25, load: 30 kPa }
time: { end: 10 s, steps: 2 }
solver:
  preconditioner: { type: blocks, norm: bulk-modulus, coupling: upper, inner: amg, tolerance: 1e-3 }
probes:
  top: [0.5, 0.5, 1]

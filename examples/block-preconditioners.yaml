# One step under a footing, with quadratic displacements. Try the norms flux-divergence and pressure-laplacian, or scheme taylor-hood with the last.
scheme: p2-rt0-p0
mesh:
  box: { size: [8 m, 8 m], origin: [-4, -4], cells: [40, 40] }
fluid: { viscosity: 1 cP }
materials:
  - { young: 30 MPa, poisson: 0.45, storage: 0, permeability: 10 mD }
boundaries:
  - { at: [xmin, xmax, ymin], displacement: [0, 0] }
  - { at: ymax, pressure: 0 }
  - { at: ymax, where: abs(x) < 0.8, load: 10 kPa, flux: 0 }
time: { end: 1 hour }
solver:
  method: minres
  preconditioner: { type: blocks, norm: augmented-lagrangian, inner: direct }
probes:
  centre: [0, 4]

# A raft on sand over clay. The load squeezes the pore water, which drains through the surface over some months; the
# clay holds its pressure longest, and the raft goes on settling while it does.
mesh:
  box: { size: [60 m, 60 m, 30 m], cells: [24, 24, 12] }
fluid: { viscosity: 1 cP }
materials:
  - { young: 80 MPa, poisson: 0.3, storage: 1.5e-10 1/Pa, permeability: [20 mD, 20 mD, 5 mD] }
  - { where: 12.5 < z < 22.5, young: 15 MPa, poisson: 0.35, permeability: 0.05 mD }
boundaries:
  - { at: zmin, displacement: [0, 0, 0] }
  - { at: [xmin, xmax, ymin, ymax], roller: true }
  - { at: zmax, pressure: 0 }
  - { at: zmax, where: abs(x - 30) < 10 and abs(y - 30) < 10, load: 200 kPa }
time: { end: 60 day, steps: 8 }
probes:
  raft: [30, 30, 30]
  clay: [30, 30, 17.5]
output: { every: 2 }

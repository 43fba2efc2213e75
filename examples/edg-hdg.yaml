# A bracket of nearly incompressible gel bends under a load. With the total pressure as an unknown it does not lock.
scheme: edg-hdg
mesh:
  box: { size: [20 mm, 10 mm], cells: [16, 8] }
degree: 2
fluid: { viscosity: 1 cP }
materials:
  - { young: 100 kPa, poisson: 0.49, biot: 0.93, storage: 0, permeability: 1e-16 }
boundaries:
  - { at: xmin, displacement: [0, 0] }
  - { at: ymax, traction: [0, -100 Pa] }
  - { at: xmax, pressure: 0 }
time: { end: 10 min, steps: 10, scheme: bdf2 }
probes:
  tip: [20 mm, 5 mm]

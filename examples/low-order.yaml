# A quarter of a cartilage plug, squeezed between smooth plates. It bulges at once, and shrinks back as it drains through its sides.
scheme: p1-p1-p0
mesh:
  box: { size: [3 mm, 3 mm, 2 mm], cells: [6, 6, 4] }
fluid: { viscosity: 1 cP }
materials:
  - { young: 0.7 MPa, poisson: 0.15, storage: 0, permeability: 5e-18 }
boundaries:
  - { at: [xmin, ymin, zmin], roller: true }
  - { at: [xmax, ymax], pressure: 0 }
  - { at: zmax, displacement: [null, null, -0.02 mm] }
time: { end: 40 min, steps: 20 }
probes:
  side: [3 mm, 0, 1 mm]

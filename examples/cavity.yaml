# Stokes flow in a cube of oil whose lid slides. Half of it is solved: the plane of symmetry lets the fluid slip.
model: stokes
mesh:
  box: { size: [10 cm, 5 cm, 10 cm], cells: [24, 12, 24] }
fluid: { viscosity: 1 Pa s }
boundaries:
  - { at: zmax, velocity: [1 mm/s, 0, 0] }
  - { at: ymin, slip: true }
probes:
  centre: [5 cm, 0, 5 cm]

# An embankment on soft clay, in plane strain; half of it, by symmetry. It is raised in two stages, as the table beside this
# file has it. The steps follow the pore pressure: short after each stage, and long as it fades.
mesh:
  box: { size: [40 m, 12 m], cells: [40, 16], origin: [0, -12 m] }
gravity: [0, -9.81]
fluid: { viscosity: 1 cP, density: 1000, compressibility: 4.5e-10 1/Pa }
materials:
  - { young: 8 MPa, poisson: 0.3, porosity: 0.5, density: 1750, permeability: [0.2 mD, 0.1 mD] }
initial:
  hydrostatic: { pressure: 0, elevation: 0 }
  equilibrate: true
boundaries:
  - { at: [xmin, xmax], roller: true }
  - { at: ymin, displacement: [0, 0] }
  - { at: ymax, pressure: 0 }
  - { at: ymax, where: x < 10, load: { table: embankment.csv, interpolation: step } }
time: { end: 2 year, first: 1 day, tolerance: 0.02, scheme: bdf2 }
probes:
  crest: [0, 0]
  clay: [0, -8]
output: { every: 5 }

# Schaefer and Turek's flow past a cylinder, at Reynolds number 20. Their drag coefficient, 5.58, is 500 times the summary's force.
model: navier-stokes
mesh:
  box: { size: [2.2 m, 0.41 m], cells: [64, 16] }
  shape: { levelSet: (x - 0.2)^2 + (y - 0.2)^2 > 0.05^2 }
  adapt:
    - { at: shape, levels: 4 }
    - { where: (x - 0.22)^2 + (y - 0.2)^2 < 0.11^2, levels: 3 }
    - { where: x < 0.6, levels: 2 }
fluid: { viscosity: 1 cP, density: 1 }
boundaries:
  - { at: xmin, velocity: [4 * 0.3 * y * (0.41 - y) / 0.41^2, 0] }
  - { at: xmax, pressure: 0 }
probes:
  front: [0.15, 0.2]
  back: [0.25, 0.2]

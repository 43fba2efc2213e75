# Steady heat in a ring with three cooling holes, which are held at 0. The rim gives off a little, and no cell follows either.
model: poisson
degree: 2
mesh:
  box: { origin: [-1.1, -1.1], size: [2.2, 2.2], cells: [128, 128] }
  shape:
    levelSet: >-
      0.3^2 < x^2 + y^2 < 1
      and (x - 0.65)^2 + y^2 > 0.12^2
      and (x + 0.325)^2 + (abs(y) - 0.563)^2 > 0.12^2
sources: { value: 10 }
boundaries:
  - { at: shape, value: 0 }
  - { at: shape, where: x^2 + y^2 > 0.9 or x^2 + y^2 < 0.1, flux: 0.5 }
probes:
  hottest: [-0.65, 0]

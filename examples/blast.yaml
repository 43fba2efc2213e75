# A blast under a soft, lossy layer. The fast wave and the shear wave cross it, and reach the geophones on the ground.
model: poro-viscoelastic
mesh:
  box: { size: [1200 m, 600 m], origin: [0, -600 m], cells: [30, 15] }
  elements: polygons
degree: 3
fluid: { viscosity: 1 cP, compressibility: 4.5e-10 1/Pa }
materials:
  - { young: 15 GPa, poisson: 0.25, biot: 0.7, density: 2400, porosity: 0.15, permeability: 10 mD, retardation: 0.1 ms }
  - { where: y > -160, young: 4 GPa, biot: 0.9, density: 2100, porosity: 0.3, permeability: 1 D, retardation: 2 ms }
boundaries:
  - { at: [xmin, xmax, ymin], roller: true }
  - { at: ymax, pressure: 0 }
sources:
  points:
    - at: [400, -300]
      moment: [["1e9 * exp(-((t - 0.08) / 0.025)^2)", 0], [0, "1e9 * exp(-((t - 0.08) / 0.025)^2)"]]
time: { end: 0.4 s, steps: 80 }
output: { every: 10 }
probes:
  above: [400, 0]
  aside: [800, 0]

# One face of a bar is heated within microseconds. It swells, and sends a pulse through glass into a resin that relaxes.
model: thermo-viscoelastic
mesh:
  box: { size: [40 mm, 4 mm, 4 mm], cells: [20, 2, 2] }
referenceTemperature: 20 degC
materials:
  - young: 70 GPa
    poisson: 0.22
    density: 2500
    heatCapacity: 2.1 MJ/(m^3 K)
    conductivity: 1 W/(m K)
    thermalExpansion: 9e-6 1/K
  - { where: x > 0.02, young: 2 GPa, poisson: 0.35, density: 1200, relaxation: 2 us, unrelaxedMu: 1.5 GPa }
boundaries:
  - { at: [ymin, zmin], roller: true }
sources:
  heat: 1e13 * exp(-x / 0.004) * exp(-((t - 2.5e-6) / 1e-6)^2)
time: { end: 15 us, steps: 60 }
output: { every: 10 }
probes:
  glass: [12 mm, 1 mm, 1 mm]
  resin: [26 mm, 1 mm, 1 mm]

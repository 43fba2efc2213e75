# A geothermal doublet in a sandstone between shales. Cold water spreads from the injector, and the rock that it cools shrinks.
# With `--set mesh.refine=1` it has half a million unknowns.
model: thermo-poroelastic
mesh:
  box: { size: [1000 m, 500 m, 240 m], origin: [0, 0, -2120 m], cells: [24, 12, 12] }
referenceTemperature: 80 degC
gravity: [0, 0, -9.81]
fluid: { viscosity: 0.5 cP, density: 1000, compressibility: 4.5e-10 1/Pa, heatCapacity: 4.2 MJ/(m^3 K) }
materials:
  - young: 20 GPa
    poisson: 0.25
    biot: 0.7
    density: 2400
    porosity: 0.05
    permeability: 1 uD
    heatCapacity: 2.4 MJ/(m^3 K)
    conductivity: 2.5 W/(m K)
    thermalExpansion: 1e-5 1/K
  - { where: abs(z + 2000) < 40, young: 12 GPa, biot: 0.85, porosity: 0.2, permeability: 200 mD }
initial:
  hydrostatic: { pressure: 0, elevation: 0 }
  temperature: 353.15 - 0.03 * (z + 2000)
  equilibrate: true
boundaries:
  - { at: all, roller: true }
  - { at: zmax, load: 44 MPa }
  - { at: [zmin, zmax], pressure: initial, temperature: initial }
wells:
  - { name: injector, from: [260, 240, -1960], to: [260, 240, -2040], radius: 0.1, rate: 30 l/s, temperature: 25 degC }
  - { name: producer, from: [740, 240, -1960], to: [740, 240, -2040], radius: 0.1, pressure: 18 MPa }
time: { end: 10 year, steps: 10 }
probes:
  cooled: [350, 240, -2000]
  caprock: [260, 240, -1930]

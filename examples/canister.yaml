# A quarter of a waste canister in a deep clay, under a stiffer cap. Its heat swells the pore water faster than that can drain.
model: thermo-poroelastic
mesh:
  box: { size: [24 m, 24 m, 48 m], origin: [0, 0, -524 m], cells: [6, 6, 12] }
referenceTemperature: 22 degC
gravity: [0, 0, -9.81]
fluid: { viscosity: 1 cP, density: 1000, compressibility: 4.5e-10 1/Pa, thermalExpansion: 4e-4 1/K }
materials:
  - young: 5 GPa
    poisson: 0.3
    biot: 0.8
    density: 2400
    porosity: 0.16
    permeability: 2e-20
    heatCapacity: 2.4 MJ/(m^3 K)
    conductivity: 1.7 W/(m K)
    thermalExpansion: 1.4e-5 1/K
  - { where: z > -484, young: 15 GPa, biot: 0.6, permeability: 1e-18, conductivity: 2.3 W/(m K) }
initial:
  hydrostatic: { pressure: 0, elevation: 0 }
  temperature: 295.15 - 0.03 * (z + 500)
  equilibrate: true
boundaries:
  - { at: all, roller: true }
  - { at: zmax, load: 11.2 MPa }
  - { at: [zmin, zmax], pressure: initial, temperature: initial }
sources:
  heat: "x < 4 and y < 4 and abs(z + 500) < 4 ? 8 * exp(-t / 1.4e9) : 0"
time: { end: 10 year, steps: 10, scheme: bdf2 }
probes:
  wall: [4, 0, -500]

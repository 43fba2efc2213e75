# A sandstone reservoir, 1.5 km down in dry shale. One well drains it for two years, and then a second puts water back.
# The ground above sinks, and partly recovers.
mesh:
  box: { size: [2400 m, 2400 m, 150 m], cells: [6, 6, 1], origin: [-1200 m, -1200 m, -1650 m] }
  burden: { over: 1500 m, under: 2 km, side: 4 km, growth: 2.5 }
gravity: [0, 0, -9.81]
fluid: { viscosity: 1 cP, density: 1000, compressibility: 5e-5 1/bar }
materials:
  - { young: 12 GPa, poisson: 0.3, density: 2400 }
  - { region: reservoir, young: 4 GPa, poisson: 0.2, biot: 0.9, porosity: 0.25, permeability: 200 mD, density: 2200 }
initial:
  hydrostatic: { pressure: 0, elevation: 0 }
  equilibrate: true
boundaries:
  - { at: [xmin, xmax, ymin, ymax], roller: true }
  - { at: zmin, displacement: [0, 0, 0] }
wells:
  - { name: producer, from: [-600, -200, -1500], to: [-600, -200, -1650], radius: 0.1, rate: -3000 m^3/day }
  - name: injector
    from: [600, 200, -1500]
    to: [600, 200, -1650]
    radius: 0.1
    schedule: [{ at: 2 year, pressure: 140 bar }]
time: { end: 3 year, steps: 6 }
probes:
  surface: [0, 0, 0]
  reservoir: [0, 0, -1575]
output: { every: 2 }

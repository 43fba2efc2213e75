# A soft flap across half of a channel. The flow of oil bends it downstream, which widens the gap above it.
model: fluid-structure
mesh:
  box: { size: [6 mm, 2 mm], cells: [36, 12] }
fluid: { viscosity: 0.1 Pa s }
materials:
  - { where: "abs(x - 0.002) < 0.00017 and y < 0.001", young: 20 kPa, poisson: 0.4 }
boundaries:
  - { at: xmin, velocity: ["0.02 * t * y * (0.002 - y) / 0.001^2", 0] }
  - { at: xmax, pressure: 0 }
  - { at: ymin, displacement: [0, 0] }
time: { end: 1, steps: 2 }
probes:
  tip: [2 mm, 1 mm]
  gap: [2 mm, 1.5 mm]
  inlet: [0, 1 mm]

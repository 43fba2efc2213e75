# Glycerol is pumped through a soft foam that is glued into a square duct. The pores are so wide that the walls slow the flow too.
model: biot-brinkman
mesh:
  box: { size: [4 cm, 1 cm, 1 cm], cells: [32, 12, 12] }
fluid: { viscosity: 1.4 Pa s }
materials:
  - { young: 20 kPa, poisson: 0.3, permeability: 1e-6 m^2 }
boundaries:
  - { at: [ymin, ymax, zmin, zmax], displacement: [0, 0, 0] }
  - { at: xmin, flux: -1 cm/s }
  - { at: xmax, pressure: 0 }
time: { end: 0.1 s, steps: 4 }
probes:
  axis: [2 cm, 0.5 cm, 0.5 cm]
  wall: [2 cm, 0.02 cm, 0.5 cm]

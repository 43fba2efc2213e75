# A steel bracket with a bore, fixed to a wall and pulled down at its tip. Quadratic splines are refined around the bore.
model: elasticity
mesh:
  box: { size: [12 cm, 2 cm, 8 cm], cells: [24, 4, 16] }
  shape: { levelSet: z > x / 2 and (x - 0.035)^2 + (z - 0.052)^2 > 0.014^2 }
  adapt:
    - { at: shape, where: (x - 0.035)^2 + (z - 0.052)^2 < 0.015^2, levels: 1 }
gravity: [0, 0, -9.81]
materials:
  - { young: 210 GPa, poisson: 0.3, density: 7850 }
boundaries:
  - { at: xmin, displacement: [0, 0, 0] }
  - { at: xmax, traction: [0, 0, -10 MPa] }
probes:
  tip: [12 cm, 1 cm, 8 cm]
  bore: [3.5 cm, 1 cm, 6.6 cm]

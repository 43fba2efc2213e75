# A stiff block, ten thousand times as viscous as the melt around it, sinks through a tank whose side walls let the melt slip.
model: stokes
scheme: continuous
mesh:
  box: { size: [3 m, 3 m], cells: [12, 12] }
  elements: cubes
  refine: 1
degree: 4
fluid: { viscosity: 1000 Pa s }
materials:
  - { where: "abs(x - 1.5) < 0.5 and abs(y - 1.5) < 0.5", viscosity: 1e7 Pa s }
boundaries:
  - { at: [xmin, xmax], slip: true }
sources:
  # The block's weight beyond that of the melt.
  force: [0, "abs(x - 1.5) < 0.5 and abs(y - 1.5) < 0.5 ? -3000 : 0"]
probes:
  block: [1.5, 1.5]
  beside: [0.25, 1.5]
solver:
  preconditioner: { type: multigrid, variant: symmetric, local: { solver: braess-sarazin } }

/** The help that editors show for the keys that the models of rock and fluid share. */
import type { KeyHelp } from "../../case/help.js";
import { PROPERTIES, PROPERTY_NAMES } from "./properties.js";

export const COMMON_HELP: KeyHelp = {
  ...Object.fromEntries(PROPERTY_NAMES.map((name) => [`materials.${name}`, PROPERTIES[name].help])),
  fluid: "The pore fluid.",
  viscosity: "Such as 1 cP.",
  "fluid.density": "Needed with gravity, and for the inertia of a flow.",
  compressibility: "With it, storage follows from porosity.",
  gravity: "The acceleration along each axis, such as [0, 0, -9.81].",
  permeability:
    "One value, one for each axis, or on a mesh the rows of a tensor. On a dipping grid the axes follow the layers.",
  dry: "Rock that deforms, and holds no pore pressure.",
  displacement: "One value for each axis; on a boundary, any of them may be free.",
  roller: "No normal displacement, and no shear.",
  traction: "The total stress on the face, along each axis.",
  load: "A normal load, compression positive.",
  plate: "A rigid, smooth plate that does not tilt.",
  "plate.force": "The total, compression positive.",
  pressure: "The pore pressure.",
  flux: "Outward, per unit of area.",
  "exact.flux": "One formula for each axis.",
  velocity: "Of the fluid, along each axis.",
  slip: "A wall that the fluid slides along.",
  force: "Per unit of volume, along each axis.",
  "sources.fluid": "The volume of fluid added per volume and second.",
  wells: "Straight wells, each under a rate or a pressure.",
  name: "For the well's history in the results.",
  from: "The first point, at which the well's pressure is taken.",
  to: "The last point. None in 2D.",
  radius: "Cells must be over twice as wide.",
  skin: "Default 0.",
  rate: "Volume per time, injection positive.",
  shut: "Closes the well.",
  schedule: "Later controls, by increasing time.",
  "schedule.at": "The time at which this control takes over.",
  hydrostatic: "A fluid at rest, with the given pressure at the given elevation.",
  elevation: "Along the last axis.",
  equilibrate: "Starts in mechanical equilibrium, from which displacements then count.",
  stabilisation:
    "The published term of p1-p1-p0, sequential-dg, zener-hdg or finite-cell. By default it follows the materials.",
  "scheme.penalty":
    "On the jumps, as a multiple of the usual one. On a shape: on given values, times the width of a cell.",
};

/** Resolves the keys that belong to `model: permeability`. Its mesh is a periodic box, with a cell for each voxel. */

import type { Formula } from "../../case/formula.js";
import { imageFileOf, voxelOf } from "../../case/images.js";
import type { ModelPart } from "../../case/problem.js";
import type { RawCommon } from "../../case/schema.js";
import type { ConstantReader, FieldReader } from "../../case/values.js";
import { AXIS_NAMES } from "../../mesh/grid.js";
import { FEWEST_CELLS_IN_A_PERIOD } from "../../mesh/unstructured/periodicity.js";
import type { PermeabilityProblem, VoxelImage } from "./problem.js";
import type { PermeabilityCase } from "./schema.js";

const IMAGE = ["mesh", "image"];
/**
 * The widest voxel, in metres, that draws no warning. No pore space is scanned so coarsely, but a voxel of just 1 marks
 * a case without dimensions.
 */
const LARGEST_CREDIBLE_VOXEL = 1;

/** Gives the periodic box that has one cell for each voxel. */
export function boxOfImage(raw: PermeabilityCase, reader: ConstantReader): RawCommon["mesh"] {
  const { image, refine } = raw.mesh;
  const voxel = voxelOf(raw.mesh.image, IMAGE, reader);
  const cells = image.shape.map((count) => (image.mirror ? 2 * count : count));
  if (Math.min(...cells) < FEWEST_CELLS_IN_A_PERIOD)
    throw reader.document.error(
      [...IMAGE, "shape"],
      `an image needs ${FEWEST_CELLS_IN_A_PERIOD} voxels or more along each axis; give a single slice two entries`,
    );
  return {
    box: { size: cells.map((count, axis) => count * voxel[axis]), cells },
    elements: "cubes",
    periodic: AXIS_NAMES.slice(0, cells.length),
    refine,
  };
}

function solidOf({ mesh: { image } }: PermeabilityCase, reader: FieldReader): VoxelImage["solid"] {
  const { file, format, solid } = image;
  const { document } = reader;
  const path = [...IMAGE, "solid"];
  if (file === undefined) {
    if (format) throw document.error([...IMAGE, "format"], "this belongs with `file`");
    if (typeof solid !== "string") throw document.error(path, 'without a `file`, give a condition, such as "y < 1e-5"');
    return { where: reader.condition(solid, path) as Formula };
  }
  return imageFileOf(image, IMAGE, reader);
}

export function resolvePermeabilityCase(raw: PermeabilityCase, reader: FieldReader): ModelPart<PermeabilityProblem> {
  const { shape, mirror = false } = raw.mesh.image;
  const voxel = voxelOf(raw.mesh.image, IMAGE, reader);
  const { document } = reader;
  if (Math.max(...voxel) > LARGEST_CREDIBLE_VOXEL)
    reader.warnings.push(`${document.place([...IMAGE, "voxel"])}: it is over a metre wide; is its unit (um) missing?`);
  return {
    model: "permeability",
    image: { place: document.place(IMAGE), shape, voxel, mirror, solid: solidOf(raw, reader) },
    solidPermeability:
      raw.solidPermeability === undefined
        ? undefined
        : reader.positive(raw.solidPermeability, ["solidPermeability"], "permeability"),
    // One step for each axis.
    time: { end: shape.length, steps: { kind: "equal", count: shape.length }, scheme: "euler", cuts: 0, changes: [] },
  };
}

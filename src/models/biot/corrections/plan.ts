/** Chooses what the cycle on a grid does beyond its sweeps and coarse grids, from the statistics of the whole problem. */
import type { GridSpec } from "../../../mesh/grid.js";
import type { ProblemStatistics } from "../../model.js";
import type { BiotSpace } from "../grid/space.js";

/** Up to this contrast in stiffness, the corrections of the displacement cost more time than they save. */
const MILD_CONTRAST = 100;
/** Cells count as cubes up to this ratio of their widths. */
const CUBIC = 2;

export interface CyclePlan {
  /** The count of subcells along each axis, for the pressure correction. */
  readonly subdivision: number;
  readonly correctsVertices: boolean;
  /** The axis of the columns that are corrected, if any are. */
  readonly columnAxis?: number;
}

export function planCycle(
  { widths }: GridSpec,
  space: BiotSpace,
  { stiffnessContrast = 1, anisotropy = 1, flowAxes = 0 }: ProblemStatistics,
): CyclePlan {
  const narrowest = widths.map((line) => line.reduce((a, b) => Math.min(a, b)));
  const widest = widths.map((line) => line.reduce((a, b) => Math.max(a, b)));
  const thinAxis = narrowest.lastIndexOf(Math.min(...narrowest));
  const flatness = Math.max(...widest.filter((_, axis) => axis !== thinAxis)) / narrowest[thinAxis];
  const aspect = Math.max(...widest) / narrowest[thinAxis];
  // In level layers of cubes, the sweeps reach the higher modes of the pressure, and its means are all that is left.
  const meansSuffice = aspect * Math.sqrt(anisotropy) <= CUBIC && flowAxes <= 1;
  const isContrasted = space.hasSolid && stiffnessContrast > MILD_CONTRAST;
  return {
    subdivision: meansSuffice ? 1 : space.modes,
    correctsVertices: isContrasted,
    columnAxis: isContrasted && flatness > CUBIC ? thinAxis : undefined,
  };
}

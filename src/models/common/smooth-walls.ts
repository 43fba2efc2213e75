/** The walls that a solid, a fluid or a user's field slides along. On a mesh from a file, those that are curved get curved cells. */

import { withWalls } from "../../case/mesh-source.js";
import type { Problem, SmoothWalls } from "../../case/problem.js";
import { groupBy } from "../../runtime/util.js";
import { fluidTerms, solidTerms } from "./boundary-terms.js";
import type { BiotBoundary } from "./problem.js";

/** A boundary entry whose keys are not Biot's says by itself which walls are smooth. */
export interface SlipFlags {
  /** Says of each group of keys that the entry sets whether its key lets a field slip along the wall. */
  readonly slipsByGroup?: Readonly<Record<string, boolean>>;
}

/** Says of each group of conditions that an entry sets whether it makes a smooth wall. */
function slipsOf({ solid, fluid, slipsByGroup }: BiotBoundary & SlipFlags): Record<string, boolean> {
  return (
    slipsByGroup ?? {
      ...(solid && { solid: solidTerms(solid).isRoller ?? false }),
      ...(fluid && { fluid: fluidTerms(fluid).isSlip ?? false }),
    }
  );
}

/** The same problem, whose mesh knows its smooth walls. */
export function withSmoothWalls(problem: Problem): Problem {
  if (!("mesh" in problem) || !("path" in problem.mesh) || !("boundaries" in problem)) return problem;
  const conditions = (problem.boundaries as readonly BiotBoundary[]).flatMap((entry) => {
    const { place, names, sides, where } = entry;
    return Object.entries(slipsOf(entry)).map(([group, isSmooth]) => ({
      group,
      wall: { place, names, sides, where, isSmooth },
    }));
  });
  const smoothWalls: SmoothWalls = groupBy(conditions, ({ group }) => group)
    .map((ofGroup) => ofGroup.map(({ wall }) => wall))
    .filter((list) => list.some(({ isSmooth }) => isSmooth));
  return smoothWalls.length > 0 ? { ...problem, mesh: withWalls(problem.mesh, smoothWalls) } : problem;
}

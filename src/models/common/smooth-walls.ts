/** The walls that a solid or a fluid slides along. On a mesh from a file, those that are curved get curved cells. */

import { withWalls } from "../../case/mesh-source.js";
import type { Problem, Selection, SmoothWalls } from "../../case/problem.js";
import { fluidTerms, solidTerms } from "./boundary-terms.js";
import type { BiotBoundary } from "./problem.js";

/** The same problem, whose mesh knows its smooth walls. */
export function withSmoothWalls(problem: Problem): Problem {
  if (!("mesh" in problem) || !("path" in problem.mesh) || !("boundaries" in problem)) return problem;
  const entries = problem.boundaries as readonly BiotBoundary[];
  const entryOf = ({ place, names, sides, where }: Selection, isSmooth = false) => ({
    place,
    names,
    sides,
    where,
    isSmooth,
  });
  const smoothWalls: SmoothWalls = [
    entries.flatMap((entry) => (entry.solid ? entryOf(entry, solidTerms(entry.solid).isRoller) : [])),
    entries.flatMap((entry) => (entry.fluid ? entryOf(entry, fluidTerms(entry.fluid).isSlip) : [])),
  ].filter((list) => list.some(({ isSmooth }) => isSmooth));
  return smoothWalls.length > 0 ? { ...problem, mesh: withWalls(problem.mesh, smoothWalls) } : problem;
}

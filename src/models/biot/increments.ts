/** Restates a problem in increments, for a simulation that starts from an equilibrium. */
import { sinceStart } from "../../case/formula.js";
import type { BiotProblem, SolidCondition } from "../common/problem.js";

/** The problem with every load on the solid, and every given displacement, less its value at t = 0. */
export function loadsSinceStart(problem: BiotProblem): BiotProblem {
  const { boundaries, sources } = problem;
  return {
    ...problem,
    boundaries: boundaries.map((entry) => ({ ...entry, solid: entry.solid && changeOf(entry.solid) })),
    sources: sources === "exact" ? sources : { ...sources, force: sources.force?.map(sinceStart) },
  };
}

function changeOf(solid: SolidCondition): SolidCondition {
  switch (solid.kind) {
    case "displacement":
      return {
        ...solid,
        values: solid.values.map((value) => value && sinceStart(value)),
        traction: solid.traction?.map(sinceStart),
      };
    case "traction":
      return { ...solid, values: solid.values.map(sinceStart) };
    case "load":
      return { ...solid, value: sinceStart(solid.value) };
    case "plate":
      return { ...solid, force: sinceStart(solid.force) };
    case "roller":
      return solid;
  }
}

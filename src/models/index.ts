import type { Problem } from "../case/problem.js";
import { biotPhysics } from "./biot/model.js";
import type { Physics } from "./model.js";
import { poissonPhysics } from "./poisson/model.js";

export function physicsOf(problem: Problem): Physics {
  return problem.model === "poisson" ? poissonPhysics(problem) : biotPhysics(problem);
}

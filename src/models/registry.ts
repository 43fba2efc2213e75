import type { Problem } from "../case/problem.js";
import { biotOnGrid } from "./biot/grid/model.js";
import { biotOnMesh } from "./biot/mesh/model.js";
import { gridPhysics } from "./common/grid/physics.js";
import { meshPhysics } from "./common/mesh/physics.js";
import { loadEquation } from "./equation/case.js";
import { equationOnMesh } from "./equation/model.js";
import { fluidStructurePhysics } from "./fluid-structure/model.js";
import { immersedElasticity } from "./immersed/elasticity.js";
import { finiteCellFlow } from "./immersed/flow.js";
import { immersedPhysics } from "./immersed/physics.js";
import { immersedPoisson } from "./immersed/poisson.js";
import type { Physics } from "./model.js";
import { poissonOnMesh } from "./poisson/mesh.js";
import { poissonOnGrid } from "./poisson/model.js";
import { permeabilityOnMesh } from "./pore-scale/model.js";
import { continuousStokes } from "./stokes/continuous.js";
import { thermalOnMesh } from "./thermal/model.js";
import { viscoelasticOnMesh } from "./viscoelastic/model.js";

export function physicsOf(problem: Problem): Physics {
  if ("immersion" in problem) {
    if (problem.model === "poisson") return immersedPhysics(problem, immersedPoisson(problem));
    return immersedPhysics(problem, "newton" in problem ? finiteCellFlow(problem) : immersedElasticity(problem));
  }
  if ("mesh" in problem) {
    if (problem.model === "equation")
      return meshPhysics(problem, equationOnMesh(problem, loadEquation(problem.equation.path)));
    if (problem.model === "fluid-structure") return fluidStructurePhysics(problem);
    if ("heat" in problem) return meshPhysics(problem, thermalOnMesh(problem));
    if ("viscous" in problem) return meshPhysics(problem, viscoelasticOnMesh(problem));
    if (problem.model === "permeability") return meshPhysics(problem, permeabilityOnMesh(problem));
    if (problem.model === "stokes" && problem.scheme === "continuous")
      return meshPhysics(problem, continuousStokes(problem));
    return meshPhysics(problem, problem.model === "poisson" ? poissonOnMesh(problem) : biotOnMesh(problem));
  }
  return gridPhysics(problem, problem.model === "poisson" ? poissonOnGrid(problem) : biotOnGrid(problem));
}

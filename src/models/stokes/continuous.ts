import type { BiotKeys, OnMesh } from "../../case/problem.js";
import type { MeshEquations } from "../mesh-physics.js";

export function continuousStokes(_problem: BiotKeys & OnMesh): MeshEquations {
  throw new Error("PLACEHOLDER");
}

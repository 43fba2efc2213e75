/**
 * The experiments of Wichrowski, "Towards Matrix-Free Patch Smoothers for the Stokes Problem: Evaluating Local p-Multigrid
 * Solvers". BS is Braess and Sarazin's solver, m its smoothing steps, and N the local cycles. A count of 150 is a failure.
 */
import type { Experiment } from "../experiment.js";
import { cartesianPatch, distortedPatches } from "./one-patch.js";
import { wholeMeshes } from "./whole-mesh.js";

export const localPExperiment: Experiment = async function* () {
  yield* cartesianPatch();
  yield* distortedPatches();
  yield* wholeMeshes();
};

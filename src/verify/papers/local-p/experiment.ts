/**
 * Repeats the experiments of Wichrowski, "Towards Matrix-Free Patch Smoothers for the Stokes Problem: Evaluating Local p-Multigrid
 * Solvers". BS is Braess and Sarazin's solver, m its smoothing steps, and N the local cycles. A count of 150 is a failure.
 */
import { type Experiment, noted } from "../../experiment.js";
import { cartesianPatch, distortedPatches } from "./one-patch.js";
import { wholeMeshes } from "./whole-mesh.js";

const AS_PUBLISHED = "a case cannot choose the random guess or the unweighted residual";

export const localPExperiment: Experiment = async function* (_solve, _dataFile, extent) {
  for (const part of [cartesianPatch, distortedPatches, wholeMeshes]) yield* noted(part(extent), AS_PUBLISHED);
};

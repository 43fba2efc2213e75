import type { Experiment } from "./experiment.js";

export const twoScaleExperiment: Experiment = () => {
  throw new Error("PLACEHOLDER");
};

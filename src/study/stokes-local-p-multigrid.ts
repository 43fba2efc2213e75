import type { Experiment } from "./experiment.js";

export const localPExperiment: Experiment = () => {
  throw new Error("PLACEHOLDER");
};

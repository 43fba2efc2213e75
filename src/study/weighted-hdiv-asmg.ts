import type { Experiment } from "./experiment.js";

export const auxiliarySpaceExperiment: Experiment = () => {
  throw new Error("PLACEHOLDER");
};

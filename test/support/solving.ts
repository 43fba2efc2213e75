/**
 * The tests' way to solve a case. A run of one rank and one thread is solved in the test's own process, which gives the
 * same bits and saves starting another. Tests that are about processes import the originals.
 */
import { coordinate as coordinateAsGiven } from "../../coordinator/coordinate.js";
import { scratchRun as scratchRunAsGiven } from "../../src/verify/support/scratch-run.js";

/** Runs a case, and leaves its results in the folder `options.out`. */
export const coordinate = (source, options = {}) => coordinateAsGiven(source, { inProcess: true, ...options });

/** Runs a case for its summary alone. */
export const scratchRun = (source, options = {}) => scratchRunAsGiven(source, { inProcess: true, ...options });

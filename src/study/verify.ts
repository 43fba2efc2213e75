import type { RunOptions } from "../../coordinator/options.js";
import { InputError } from "../errors.js";
import { barryMercer } from "./barry-mercer.js";
import { bdf2, gravity, units } from "./consistency.js";
import { convergence } from "./convergence.js";
import type { Experiment, Finding } from "./experiment.js";
import { geertsma } from "./geertsma.js";
import { mandel } from "./mandel.js";
import { scratchRun } from "./scratch-run.js";
import { footing, patchSmootherLocality } from "./standard-cases.js";
import { terzaghi } from "./terzaghi.js";
import { theis } from "./theis.js";

const METHODS = new Map<string, Experiment>([
  ["terzaghi", terzaghi],
  ["mandel", mandel],
  ["barry-mercer", barryMercer],
  ["theis", theis],
  ["geertsma", geertsma],
  ["gravity", gravity],
  ["bdf2", bdf2],
  ["units", units],
  ["footing", footing],
  ["convergence", convergence],
  ["patch-smoother-locality", patchSmootherLocality],
]);

export interface Verification extends Finding {
  readonly method: string;
}

/** Runs the experiments of the named methods, or of all, and yields each comparison as it is made. */
export async function* verify(names: readonly string[], options: RunOptions = {}): AsyncIterable<Verification> {
  const unknown = names.find((name) => !METHODS.has(name));
  if (unknown !== undefined)
    throw new InputError(`there is no method "${unknown}"; choose among ${[...METHODS.keys()].join(", ")}`);
  for (const [method, experiment] of METHODS) {
    if (names.length > 0 && !names.includes(method)) continue;
    for await (const finding of experiment((problem) => scratchRun(problem, options))) yield { method, ...finding };
  }
}

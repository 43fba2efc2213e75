import { existsSync } from "node:fs";
import { resolve } from "node:path";
import type { RunOptions } from "../../coordinator/options.js";
import { InputError } from "../errors.js";
import { packagePath } from "../util.js";
import { auxiliarySpaceExperiment } from "./asmg/experiment.js";
import { barryMercer } from "./barry-mercer.js";
import { bdf2, gravity, units } from "./consistency.js";
import { convergence } from "./convergence.js";
import { cryer } from "./cryer.js";
import { egg, otherDecks, spe9, spe10Model1 } from "./decks.js";
import { deformed } from "./deformed.js";
import { elements } from "./elements.js";
import type { Experiment, Finding } from "./experiment.js";
import { geertsma } from "./geertsma.js";
import { cutFemMultigrid } from "./immersed/cutfem.js";
import { finiteCellFlow } from "./immersed/cylinder.js";
import { immersedMultigrid } from "./immersed/solids.js";
import { localPExperiment } from "./local-p/experiment.js";
import { mandel } from "./mandel.js";
import { biotBlockPreconditioners } from "./schemes/block-preconditioners.js";
import { biotBubbleStabilised } from "./schemes/bubble.js";
import { biotHdg } from "./schemes/hdg.js";
import { biotLowOrderStabilised } from "./schemes/low-order.js";
import { schemesAgainstSeries } from "./schemes/series.js";
import { biotEdgHdg } from "./schemes/total-pressure.js";
import { biotSchwarz } from "./schwarz/biot.js";
import { biotBrinkman } from "./schwarz/brinkman.js";
import { hdivStokes } from "./schwarz/stokes.js";
import { scratchRun } from "./scratch-run.js";
import { footing, patchSmootherLocality } from "./standard-cases.js";
import { terzaghi } from "./terzaghi.js";
import { theis } from "./theis.js";
import { bookerSavvidou } from "./thermal/booker-savvidou.js";
import { thermoFourField } from "./thermal/four-field.js";
import { thermoSequentialDg } from "./thermal/sequential.js";
import { twoScaleExperiment } from "./two-scale/experiment.js";
import { thermoPoroViscoDg } from "./viscoelastic/kelvin-voigt.js";
import { waves } from "./viscoelastic/plane-waves.js";
import { poroViscoHdg } from "./viscoelastic/zener.js";

const METHODS = new Map<string, Experiment>([
  ["terzaghi", terzaghi],
  ["mandel", mandel],
  ["barry-mercer", barryMercer],
  ["theis", theis],
  ["geertsma", geertsma],
  ["gravity", gravity],
  ["bdf2", bdf2],
  ["units", units],
  ["deformed", deformed],
  ["elements", elements],
  ["cryer", cryer],
  ["egg", egg],
  ["spe9", spe9],
  ["spe10-model1", spe10Model1],
  ["decks", otherDecks],
  ["footing", footing],
  ["convergence", convergence],
  ["patch-smoother-locality", patchSmootherLocality],
  ["biot-schwarz", biotSchwarz],
  ["biot-brinkman", biotBrinkman],
  ["hdiv-stokes-multigrid", hdivStokes],
  ["stokes-local-p-multigrid", localPExperiment],
  ["two-scale-schwarz", twoScaleExperiment],
  ["weighted-hdiv-asmg", auxiliarySpaceExperiment],
  ["biot-hdg", biotHdg],
  ["biot-edg-hdg", biotEdgHdg],
  ["biot-block-preconditioners", biotBlockPreconditioners],
  ["biot-bubble-stabilised", biotBubbleStabilised],
  ["biot-low-order-stabilised", biotLowOrderStabilised],
  ["schemes", schemesAgainstSeries],
  ["thermo-four-field", thermoFourField],
  ["thermo-sequential-dg", thermoSequentialDg],
  ["thermo-poro-visco-dg", thermoPoroViscoDg],
  ["poro-visco-hdg", poroViscoHdg],
  ["waves", waves],
  ["booker-savvidou", bookerSavvidou],
  ["cutfem-multigrid", cutFemMultigrid],
  ["finite-cell-flow", finiteCellFlow],
  ["immersed-multigrid", immersedMultigrid],
]);

export interface Verification extends Finding {
  readonly method: string;
}

class MissingData extends InputError {}

/**
 * Runs the experiments of the named methods, or of all, and yields each comparison as it is made. A method that was not
 * named is skipped if the folder `data` lacks its files.
 */
export async function* verify(
  names: readonly string[],
  { data = packagePath("../shared/data"), ...options }: RunOptions & { readonly data?: string } = {},
): AsyncIterable<Verification> {
  const dataFile = (name: string) => {
    if (existsSync(resolve(data, name))) return resolve(data, name);
    throw new MissingData(`there is no ${name} in ${data}; name the folder that holds it with --data`);
  };
  const unknown = names.find((name) => !METHODS.has(name));
  if (unknown !== undefined)
    throw new InputError(`there is no method "${unknown}"; choose among ${[...METHODS.keys()].join(", ")}`);
  for (const [method, experiment] of METHODS) {
    if (names.length > 0 && !names.includes(method)) continue;
    try {
      for await (const finding of experiment((problem) => scratchRun(problem, options), dataFile, "full"))
        yield { method, ...finding };
    } catch (error) {
      if (!(error instanceof MissingData) || names.length > 0) throw error;
      options.onWarning?.(`${method} is skipped: ${error.message}`);
    }
  }
}

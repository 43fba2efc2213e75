/** Lists the methods that `porolith verify` can run. */
import { barryMercer } from "./analytic/barry-mercer.js";
import { bdf2, gravity, units } from "./analytic/consistency.js";
import { convergence } from "./analytic/convergence.js";
import { cryer } from "./analytic/cryer.js";
import { deformed } from "./analytic/deformed.js";
import { elements } from "./analytic/elements.js";
import { geertsma } from "./analytic/geertsma.js";
import { mandel } from "./analytic/mandel.js";
import { footing, patchSmootherLocality } from "./analytic/standard-cases.js";
import { terzaghi } from "./analytic/terzaghi.js";
import { theis } from "./analytic/theis.js";
import { egg, otherDecks, spe9, spe10Model1 } from "./decks/decks.js";
import type { Experiment } from "./experiment.js";
import { auxiliarySpaceExperiment } from "./papers/asmg/experiment.js";
import { cutFemMultigrid } from "./papers/immersed/cutfem.js";
import { finiteCellFlow } from "./papers/immersed/cylinder.js";
import { immersedMultigrid } from "./papers/immersed/solids.js";
import { localPExperiment } from "./papers/local-p/experiment.js";
import { biotBlockPreconditioners } from "./papers/schemes/block-preconditioners.js";
import { biotBubbleStabilised } from "./papers/schemes/bubble.js";
import { biotHdg } from "./papers/schemes/hdg.js";
import { biotLowOrderStabilised } from "./papers/schemes/low-order.js";
import { schemesAgainstSeries } from "./papers/schemes/series.js";
import { biotEdgHdg } from "./papers/schemes/total-pressure.js";
import { biotSchwarz } from "./papers/schwarz/biot.js";
import { biotBrinkman } from "./papers/schwarz/brinkman.js";
import { hdivStokes } from "./papers/schwarz/stokes.js";
import { bookerSavvidou } from "./papers/thermal/booker-savvidou.js";
import { thermoFourField } from "./papers/thermal/four-field.js";
import { thermoSequentialDg } from "./papers/thermal/sequential.js";
import { twoScaleExperiment } from "./papers/two-scale/experiment.js";
import { thermoPoroViscoDg } from "./papers/viscoelastic/kelvin-voigt.js";
import { waves } from "./papers/viscoelastic/plane-waves.js";
import { poroViscoHdg } from "./papers/viscoelastic/zener.js";

/** The experiments by the name of their benchmark or method, in the order in which they are reported. */
export const METHODS: ReadonlyMap<string, Experiment> = new Map<string, Experiment>([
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

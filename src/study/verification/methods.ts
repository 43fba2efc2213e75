import { auxiliarySpaceExperiment } from "../asmg/experiment.js";
import { barryMercer } from "../barry-mercer.js";
import { bdf2, gravity, units } from "../consistency.js";
import { convergence } from "../convergence.js";
import { cryer } from "../cryer.js";
import { egg, otherDecks, spe9, spe10Model1 } from "../decks.js";
import { deformed } from "../deformed.js";
import { elements } from "../elements.js";
import type { Experiment } from "../experiment.js";
import { geertsma } from "../geertsma.js";
import { cutFemMultigrid } from "../immersed/cutfem.js";
import { finiteCellFlow } from "../immersed/cylinder.js";
import { immersedMultigrid } from "../immersed/solids.js";
import { localPExperiment } from "../local-p/experiment.js";
import { mandel } from "../mandel.js";
import { biotBlockPreconditioners } from "../schemes/block-preconditioners.js";
import { biotBubbleStabilised } from "../schemes/bubble.js";
import { biotHdg } from "../schemes/hdg.js";
import { biotLowOrderStabilised } from "../schemes/low-order.js";
import { schemesAgainstSeries } from "../schemes/series.js";
import { biotEdgHdg } from "../schemes/total-pressure.js";
import { biotSchwarz } from "../schwarz/biot.js";
import { biotBrinkman } from "../schwarz/brinkman.js";
import { hdivStokes } from "../schwarz/stokes.js";
import { footing, patchSmootherLocality } from "../standard-cases.js";
import { terzaghi } from "../terzaghi.js";
import { theis } from "../theis.js";
import { bookerSavvidou } from "../thermal/booker-savvidou.js";
import { thermoFourField } from "../thermal/four-field.js";
import { thermoSequentialDg } from "../thermal/sequential.js";
import { twoScaleExperiment } from "../two-scale/experiment.js";
import { thermoPoroViscoDg } from "../viscoelastic/kelvin-voigt.js";
import { waves } from "../viscoelastic/plane-waves.js";
import { poroViscoHdg } from "../viscoelastic/zener.js";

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

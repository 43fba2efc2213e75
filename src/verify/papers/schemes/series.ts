/** Compares every scheme with Terzaghi's and Mandel's series, as mesh and step are halved together. */
import type { Summary } from "../../../../coordinator/results/summary.js";
import type { BiotCase } from "../../../models/biot/schema.js";
import { SCHEME_NAMES } from "../../../models/biot/schemes/names.js";
import { mandelCase, middlePressure } from "../../analytic/mandel.js";
import { terzaghiCase, terzaghiSeries } from "../../analytic/terzaghi.js";
import { atMost, type Experiment, selected } from "../../experiment.js";

/** The largest relative error, from a quarter of the run on. */
const worst = ({ steps }: Summary, errorIn: (step: Summary["steps"][number]) => number) =>
  Math.max(...steps.slice(steps.length / 4 - 1).map((step) => Math.abs(errorIn(step) - 1)));

const PROBLEMS = [
  {
    name: "Terzaghi's pressure at the base",
    caseOf: terzaghiCase,
    errorOf: (run: Summary) =>
      worst(run, ({ time, probes }) => (probes.bottom.pressure ?? 0) / terzaghiSeries(time).bottomPressure),
  },
  {
    name: "Mandel's pressure in the middle",
    caseOf: (dimension: number, _: number, cells: number) => mandelCase(dimension, cells),
    errorOf: (run: Summary) => worst(run, ({ time, probes }) => (probes.middle.pressure ?? 0) / middlePressure(time)),
  },
];

export const schemesAgainstSeries: Experiment = async function* (solve, _, extent) {
  for (const scheme of SCHEME_NAMES) {
    for (const { name, caseOf, errorOf } of selected(extent, PROBLEMS, (_, i) => i === 0)) {
      const errorOn = async (dimension: number, cells: number) => {
        const { mesh, time, ...rest }: BiotCase = caseOf(dimension, 1, cells);
        const end = typeof time === "object" ? time.end : undefined;
        const problem = { ...rest, scheme, mesh: { ...mesh, elements: "simplices" } } as const;
        return errorOf(await solve({ ...problem, time: { end, steps: 4 * cells, scheme: "bdf2" } }));
      };
      const coarse = await errorOn(2, 10);
      const fine = await errorOn(2, 20);
      yield atMost(`${scheme}, 2D, 20 cells: error in ${name}`, 0.01, fine);
      yield atMost(`${scheme}, 2D: error in ${name} on 20 cells over that on 10`, 0.6, fine / coarse);
      if (extent === "full") yield atMost(`${scheme}, 3D, 10 cells: error in ${name}`, 0.02, await errorOn(3, 10));
    }
  }
};

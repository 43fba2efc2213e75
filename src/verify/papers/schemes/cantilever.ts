/** Defines a cantilever of tight rock, just after it is loaded, in which an unstable scheme's pressure oscillates. */
import type { Summary } from "../../../../coordinator/results/summary.js";
import type { BiotCase } from "../../../models/biot/schema.js";

import { range, sum } from "../../../runtime/util.js";
import { unitMesh } from "../../analytic/standard-cases.js";
import type { Solve } from "../../experiment.js";

const LINES = [0.26, 0.33, 0.4, 0.46];
const PROBES_ON_A_LINE = 48;

export const cantilever = (cells: number): BiotCase => ({
  mesh: unitMesh(2, cells),
  fluid: { viscosity: 1 },
  materials: [{ young: 1e5, poisson: 0.4, biot: 0.93, storage: 0, permeability: 1e-7 }],
  boundaries: [
    { at: "xmin", displacement: [0, 0] },
    { at: "ymax", traction: [0, -1] },
  ],
  time: { end: 0.005, steps: 5 },
  probes: Object.fromEntries(
    LINES.flatMap((x) => range(PROBES_ON_A_LINE).map((i) => [`at ${x} ${i}`, [x, (i + 0.3) / PROBES_ON_A_LINE]])),
  ),
});

/** The papers have only figures. An oscillation is as large as the pressure itself, so a tenth of its range tells it apart. */
export const SMOOTH_ENOUGH = 0.1;

/**
 * Returns, for each step, the root mean square difference from the default scheme's pressure on a fine grid, over the
 * range of that.
 */
export async function gapsOf(solve: Solve, problem: BiotCase): Promise<number[]> {
  const reference = await solve({ ...cantilever(48), degree: 2, time: problem.time });
  const run = await solve(problem);
  return range(reference.steps.length).map((step) => {
    const pressuresOf = ({ steps }: Summary) =>
      Object.values(steps[step].probes).map(({ pressure = Number.NaN }) => pressure);
    const smooth = pressuresOf(reference);
    const own = pressuresOf(run);
    const square = sum(own.map((pressure, i) => (pressure - smooth[i]) ** 2)) / own.length;
    return Math.sqrt(square) / (Math.max(...smooth) - Math.min(...smooth));
  });
}

/** Measures the share of set-up in the footing under error control, whose steps grow over three decades. */
import type { Summary } from "../coordinator/results/summary.js";
import { sum } from "../src/runtime/util.js";
import { footingCase } from "../src/verify/analytic/standard-cases.js";
import { median, porolith, setupAndSolve, sideBySide, solveOnly } from "./harness.js";
import { line, seconds, target } from "./report.js";

const CONTROLLED = { ...footingCase(16), time: { end: "1 day", tolerance: 0.01 } };

const setupOnly = (run: Summary) => run.seconds.setup;

export async function errorControl(): Promise<void> {
  const box = { size: [100, 100, 100], cells: [4, 4, 4] };
  const [grid, tetrahedra] = await sideBySide(
    () => porolith(CONTROLLED),
    () => porolith({ ...CONTROLLED, mesh: { box, elements: "simplices", refine: 2 } }),
  );
  for (const [name, runs] of Object.entries({ grid, tetrahedra })) {
    const { steps, unknowns } = runs[0];
    const iterations = sum(steps.map((step) => step.iterations));
    const times = `set-up ${seconds(median(runs, setupOnly))}; solve ${seconds(median(runs, solveOnly))}`;
    line(`${name}, 16^3, ${unknowns} unknowns`, `${steps.length} steps; ${iterations} iterations; ${times}`);
    const share = median(runs, (run) => setupOnly(run) / setupAndSolve(run));
    target(`${name}: share of set-up`, 100 * share, { atMost: 33.3 }, " %");
  }
}

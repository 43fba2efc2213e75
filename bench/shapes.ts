/**
 * Times CutFEM on the disc against the grid solver on the square, at the same degree, data and tolerance, and with as
 * many unknowns.
 */
import type { Summary } from "../coordinator/results/summary.js";
import type { PoissonCase } from "../src/models/poisson/schema.js";
import { withCommas } from "../src/runtime/util.js";
import { unitMesh } from "../src/verify/analytic/standard-cases.js";
import { discCase } from "../src/verify/papers/immersed/cutfem.js";
import { median, porolith, setupAndSolve, sideBySide, solveOnly } from "./harness.js";
import { line, seconds, target } from "./report.js";

const DATA: Record<string, Partial<PoissonCase>> = {
  "a load that varies": {},
  "a uniform load": { sources: { value: 1 } },
};

export async function cutfem(): Promise<void> {
  for (const factor of [1, 2]) {
    for (const [name, data] of Object.entries(DATA)) {
      const problem = { ...discCase(2, 704 * factor), exact: undefined, ...data };
      const [cut, fitted] = await sideBySide(
        () => porolith(problem),
        () => porolith({ ...problem, mesh: unitMesh(2, 512 * factor) }),
      );
      for (const [shape, runs] of Object.entries({ disc: cut, square: fitted })) {
        const times = `set-up ${seconds(median(runs, (run) => run.seconds.setup))}, solve ${seconds(median(runs, solveOnly))}`;
        line(
          `${shape}, ${name}, ${withCommas(runs[0].unknowns)} unknowns`,
          `${times}; ${runs[0].steps[0].iterations} iterations`,
        );
      }
      const ratioOf = (time: (run: Summary) => number) =>
        median(cut, (run) => time(run) / run.unknowns) / median(fitted, (run) => time(run) / run.unknowns);
      target("times as long per unknown, solve", ratioOf(solveOnly), { atMost: 4 });
      target("times as long per unknown, set-up and solve", ratioOf(setupAndSolve), { atMost: 4 });
    }
  }
}

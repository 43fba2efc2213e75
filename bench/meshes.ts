/** Times the footing on tetrahedra, beside FEniCS, on one core. */
import type { Summary } from "../coordinator/results/summary.js";
import { footingCase } from "../src/verify/analytic/standard-cases.js";
import { median, peer, porolith, setupAndSolve, sideBySide } from "./harness.js";
import { line, missing, seconds, target } from "./report.js";

const onTetrahedra = (cells: number[], refine: number) => () =>
  porolith({ ...footingCase(1), mesh: { box: { size: [100, 100, 100], cells }, elements: "simplices", refine } });

const rateOf = (runs: readonly Summary[]) => runs[0].unknowns / median(runs, setupAndSolve);
const bytesOf = (runs: readonly Summary[]) => median(runs, (run) => run.peakMemoryBytes / run.unknowns);

export async function tetrahedra(): Promise<void> {
  const [small, million, large, unrefined, peerRuns] = await sideBySide(
    onTetrahedra([4, 4, 4], 2),
    onTetrahedra([6, 6, 8], 2),
    onTetrahedra([4, 4, 4], 3),
    onTetrahedra([24, 24, 32], 0),
    () => peer("biot-fenics", "footing", 32, "--degree", 1),
  );
  const sizes = { "16^3": small, "24 x 24 x 32": million, "32^3": large, "24 x 24 x 32, one level": unrefined };
  for (const [name, runs] of Object.entries(sizes))
    line(
      `Porolith, ${name}, ${runs[0].unknowns} unknowns`,
      `${seconds(median(runs, setupAndSolve))}; ${runs[0].steps[0].iterations} iterations; ${Math.round(rateOf(runs))} unknowns a second; ${Math.round(bytesOf(runs))} bytes each`,
    );
  line("time per unknown at 32^3 over that at 16^3", (rateOf(small) / rateOf(large)).toPrecision(3));
  if (!peerRuns[0]) return missing("biot-fenics");
  const rate = median(peerRuns, (run) => run.dofs / run.total_s);
  const bytes = median(peerRuns, (run) => (1e6 * run.peak_rss_mb) / run.dofs);
  line(
    `FEniCS, 32^3, ${peerRuns[0].dofs} unknowns`,
    `${Math.round(rate)} unknowns a second; ${Math.round(bytes)} bytes each`,
  );
  for (const [name, runs] of Object.entries(sizes).slice(1, 3)) {
    target(`${name}: unknowns a second, over the peer's`, rateOf(runs) / rate, { atLeast: 1 });
    target(`${name}: memory an unknown, over the peer's`, bytesOf(runs) / bytes, { atMost: 1 });
  }
}

/** Times Porolith beside FEniCS, deal.II and its own release, on one core. */
import {
  FOOTING,
  footingCase,
  footingValues,
  UNIT_CUBE_MEAN,
  unitPoissonCase,
} from "../src/verify/analytic/standard-cases.js";
import { median, peer, porolith, setupAndSolve, sideBySide, solveOnly } from "./harness.js";
import { againstRelease } from "./release.js";
import { line, missing, seconds, target } from "./report.js";

const relativeErrors = ({ settlement, meanPressure, deepPressure }: typeof FOOTING) =>
  [settlement / FOOTING.settlement, meanPressure / FOOTING.meanPressure, deepPressure / FOOTING.deepPressure].map(
    (ratio) => Math.abs(ratio - 1),
  );

const errorText = (values: typeof FOOTING) =>
  `errors ${relativeErrors(values)
    .map((error) => error.toExponential(2))
    .join(", ")}`;

async function footingAgainstFenics(
  ours: [cells: number, degree: number],
  theirs: [cells: number, degree: number],
  factor: number,
) {
  const [runs, peerRuns] = await sideBySide(
    () => porolith(footingCase(...ours)),
    () => peer("biot-fenics", "footing", theirs[0], "--degree", theirs[1]),
  );
  const time = median(runs, setupAndSolve);
  const [{ unknowns, steps }] = runs;
  const [first] = peerRuns;
  const values = footingValues(runs[0]);
  line(
    `Porolith, ${ours[0]}^3, degree ${ours[1]}, ${unknowns} unknowns`,
    `${seconds(time)}, of which solve ${seconds(median(runs, solveOnly))}; ${steps[0].iterations} iterations; ${errorText(values)}`,
  );
  if (first) {
    const total = median(peerRuns, (run) => run.total_s);
    const unassembled = median(peerRuns, (run) => run.total_s - run.assemble_s);
    const errors = errorText({
      settlement: first.uz_top_m,
      meanPressure: first.p_mean_pa,
      deepPressure: first.p_probe_pa,
    });
    line(
      `FEniCS, ${theirs[0]}^3, degree ${theirs[1]}, ${first.dofs} unknowns`,
      `${seconds(total)}, without assembly ${seconds(unassembled)}; ${first.iterations} iterations; ${errors}`,
    );
    target("times faster, set-up and solve", total / time, { atLeast: factor });
    line("times faster than the peer without its assembly", (unassembled / time).toPrecision(3));
  } else missing("biot-fenics");
  return values;
}

export async function footing(): Promise<void> {
  await footingAgainstFenics([32, 1], [32, 1], 10);
  await againstRelease("48^3", footingCase(48), 1.5);
}

export async function accuracy(): Promise<void> {
  const errors = relativeErrors(await footingAgainstFenics([16, 1], [8, 4], 50));
  target(
    "largest fraction of the allowed 1e-3, 1e-3 and 1e-2",
    Math.max(errors[0] / 1e-3, errors[1] / 1e-3, errors[2] / 1e-2),
    { atMost: 1 },
  );
}

export async function poisson(): Promise<void> {
  for (const [degree, refinements] of [
    [3, 6],
    [5, 5],
  ]) {
    const [runs, peerRuns] = await sideBySide(
      () => porolith(unitPoissonCase(3, degree, 2 ** refinements)),
      () => peer("poisson-dealii", degree, refinements),
    );
    const describe = (solve: number, setup: number, iterations: number, mean = Number.NaN) =>
      `solve ${seconds(solve)}, set-up ${seconds(setup)}; ${iterations} iterations; error of the mean ${Math.abs(mean / UNIT_CUBE_MEAN - 1).toExponential(0)}`;
    const time = median(runs, solveOnly);
    const [step] = runs[0].steps;
    const [first] = peerRuns;
    line(
      `Porolith, Q${degree} on ${2 ** refinements}^3`,
      describe(
        time,
        median(runs, (run) => run.seconds.setup),
        step.iterations,
        step.mean,
      ),
    );
    if (!first) {
      missing("poisson-dealii");
      continue;
    }
    const peerTime = median(peerRuns, (run) => run.solve_s);
    line(
      `deal.II, ${first.simd_bits}-bit vectors`,
      describe(
        peerTime,
        median(peerRuns, (run) => run.setup_s),
        first.iterations,
        first.integral,
      ),
    );
    target("times faster, solve", peerTime / time, { atLeast: 1.5 });
  }
}

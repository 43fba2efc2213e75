/**
 * Repeats the experiments of Saberi, Meschke and Vogel, "Adaptive geometric multigrid for the mixed finite cell
 * formulation of Stokes and Navier-Stokes equations".
 */
import type { Summary } from "../../../../coordinator/results/summary.js";
import type { NavierStokesCase } from "../../../models/immersed/schema.js";
import {
  atMost,
  type Experiment,
  type Extent,
  type Finding,
  published,
  type Solve,
  selected,
  within,
} from "../../experiment.js";

/**
 * The reference values at Reynolds number 20, from Schaefer and Turek, "Benchmark computations of laminar flow around a
 * cylinder".
 */
const CYLINDER = { drag: 5.5795, lift: 0.01062, drop: 0.11752 };
/** A force times this is its coefficient: 2 / (density x mean inflow^2 x diameter). */
const PER_FORCE = 2 / (0.2 ** 2 * 0.1);

/** The unknowns in the paper's Table 1, from its grid 1 on. */
const UNKNOWNS = [3315, 8040, 17535, 30138, 71082];
const GRIDS = [2, 3, 4, 5];
const SMOOTHERS = ["cell", "cutcell"] as const;

/** The paper does not give its rule. Ours halves the cells at the walls and the cylinder once for each grid, and some around it. */
function cylinderCase(grid: number): NavierStokesCase {
  return {
    model: "navier-stokes",
    fluid: { viscosity: 1e-3, density: 1 },
    mesh: {
      box: { size: [2.2, 0.41], cells: [64, 16] },
      shape: { levelSet: "(x - 0.2)^2 + (y - 0.2)^2 > 0.05^2" },
      adapt: [
        { at: ["shape", "ymin", "ymax"], levels: grid - 1 },
        { where: "x < 0.6", levels: grid >> 1 },
        { where: "(x - 0.22)^2 + (y - 0.2)^2 < 0.11^2", levels: Math.max(0, grid - 2) },
      ],
    },
    boundaries: [
      { at: "xmin", velocity: ["4 * 0.3 * y * (0.41 - y) / 0.41^2", 0] },
      { at: "xmax", pressure: 0 },
    ],
    probes: { front: [0.15, 0.2], back: [0.25, 0.2] },
  };
}

function cylinderValues({ steps: [{ force = [], probes }] }: Summary): typeof CYLINDER {
  const drop = (probes.front.pressure as number) - (probes.back.pressure as number);
  return { drag: PER_FORCE * force[0], lift: PER_FORCE * force[1], drop };
}

const spreadFinding = (title: string, limit: number, counts: readonly number[]): Finding => ({
  ...atMost(title, limit, Math.max(...counts) - Math.min(...counts)),
  note: `of ${counts.join(", ")}`,
});
const newtonSteps = ({ steps }: Summary) => steps[0].newtonResiduals?.length ?? Number.NaN;
const perSolve = (run: Summary) => run.steps[0].iterations / newtonSteps(run);

async function* stokes(solve: Solve) {
  const finest: Summary[] = [];
  for (const smoother of SMOOTHERS) {
    const runs: Summary[] = [];
    for (const grid of GRIDS) {
      const solver = {
        method: "richardson",
        tolerance: 1e-9,
        preconditioner: { type: "multigrid", smoother },
      } as const;
      runs.push(await solve({ ...cylinderCase(grid), fluid: { viscosity: 1e-3 }, solver }));
    }
    const counts = runs.map(({ steps }) => steps[0].iterations);
    yield spreadFinding(`Stokes, ${smoother}: spread of the cycles on grids 2 to 5`, 3, counts);
    finest.push(runs[runs.length - 1]);
  }
  const costOf = ({ steps, seconds }: Summary) => ({ cycles: steps[0].iterations, ...seconds });
  const cell = costOf(finest[0]);
  const cutcell = costOf(finest[1]);
  yield atMost("Stokes, grid 5: cycles of cell, beside those of cutcell", cutcell.cycles, cell.cycles);
  const timeRatio = (cutcell.setup + cutcell.solve) / (cell.setup + cell.solve);
  yield { ...atMost("Stokes, grid 5: time of cutcell over that of cell", 1, timeRatio), isTimed: true };
}

function nonlinear(
  grid: number,
  smoother: (typeof SMOOTHERS)[number],
  method: "bicgstab" | "richardson",
): NavierStokesCase {
  return {
    ...cylinderCase(grid),
    solver: { method, tolerance: 1e-2, preconditioner: { type: "multigrid", smoother } },
  };
}

async function* navierStokes(solve: Solve, extent: Extent) {
  const counts: number[] = [];
  for (const grid of selected(extent, [1, ...GRIDS], (grid) => grid === 1 || grid === 5)) {
    const run = await solve(nonlinear(grid, "cutcell", "bicgstab"));
    yield grid === 1
      ? within("grid 1: unknowns", UNKNOWNS[0], run.unknowns)
      : published(`grid ${grid}: unknowns`, UNKNOWNS[grid - 1], run.unknowns);
    const values = cylinderValues(run);
    if (grid < 5) yield published(`grid ${grid}: drag`, CYLINDER.drag, values.drag);
    if (grid === 1) continue;
    counts.push(newtonSteps(run));
    yield atMost(`grid ${grid}: BiCGStab iterations in a mean Newton step`, 3, perSolve(run));
    if (grid < 5) continue;
    yield within("grid 5: drag", CYLINDER.drag, values.drag, 0.02);
    yield within("grid 5: drop in pressure", CYLINDER.drop, values.drop, 0.05);
    yield published("grid 5: lift", CYLINDER.lift, values.lift);
    if (extent === "quick") return;
    yield spreadFinding("spread of Newton's steps on grids 2 to 5", 2, counts);
    yield* otherSolvers(solve, run);
  }
}

async function* otherSolvers(solve: Solve, reference: Summary) {
  const cycled = await solve(nonlinear(5, "cutcell", "richardson"));
  yield atMost(
    "grid 5: BiCGStab iterations, beside plain cycles",
    cycled.steps[0].iterations,
    reference.steps[0].iterations,
  );
  yield atMost(
    "grid 5, cell: BiCGStab iterations in a mean Newton step",
    3,
    perSolve(await solve(nonlinear(5, "cell", "bicgstab"))),
  );
  const picard = await solve({ ...nonlinear(5, "cutcell", "bicgstab"), newton: { method: "picard" as const } });
  yield atMost("grid 5: Newton's steps, beside Picard's", newtonSteps(picard), newtonSteps(reference));
  yield within(
    "grid 5: Picard's drag, beside Newton's",
    cylinderValues(reference).drag,
    cylinderValues(picard).drag,
    1e-6,
  );
}

export const finiteCellFlow: Experiment = async function* (solve, _, extent) {
  if (extent === "full") yield* stokes(solve);
  yield* navierStokes(solve, extent);
};

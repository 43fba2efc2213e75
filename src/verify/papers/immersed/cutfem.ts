/**
 * Repeats section 4 of Cui and Kanschat, "A multigrid method for CutFEM and its implementation on GPU", and adds
 * slivers and a ball.
 */
import type { Summary } from "../../../../coordinator/results/summary.js";
import type { PoissonCase } from "../../../models/poisson/schema.js";
import { range } from "../../../runtime/util.js";
import { unitMesh } from "../../analytic/standard-cases.js";
import {
  atMost,
  type Experiment,
  type Extent,
  iterationsOf,
  published,
  type Solve,
  selected,
  within,
} from "../../experiment.js";
import { rateFinding } from "../schemes/manufactured.js";

const REDUCTION = 1e-9;
const WAVE = "sin(pi * x) * cos(pi * y)";
const DEGREES = [1, 2, 3];
const degreesIn = (extent: Extent) => selected(extent, DEGREES, (degree) => degree === 1);
/** The iterations that the disc may take beyond the published count, by degree. */
const SLACK = [2, 2, 5];

/** The paper names no solution. This one is no polynomial, which the coarsest level would find by itself. */
export function discCase(degree: number, cells: number, dimension = 2): PoissonCase {
  const alongAxes = (value: number) => range(dimension).map(() => value);
  return {
    model: "poisson",
    degree,
    mesh: {
      box: { origin: alongAxes(-1.21), size: alongAxes(2.42), cells: alongAxes(cells) },
      shape: { levelSet: dimension === 2 ? "x^2 + y^2 < 1" : "x^2 + y^2 + z^2 < 1" },
    },
    sources: { value: `2 * pi^2 * ${WAVE}` },
    boundaries: [{ at: "all", value: WAVE }],
    exact: { value: WAVE },
  };
}

type Cycle = { cutSweeps?: number; smoother?: "chebyshev" };

const solvedBy = (problem: PoissonCase, cycle: Cycle = {}, method: "gmres" | "richardson" = "gmres"): PoissonCase => ({
  ...problem,
  solver: { tolerance: REDUCTION, maxIterations: 300, method, preconditioner: { type: "multigrid", ...cycle } },
});

/** Tables 4.1 to 4.3, by the paper's level and then the degree. */
// biome-ignore format: a table
const COUNTS = [
  { level: 6, square: [5, 4, 3], once: [8, 11, 132], twice: [6, 9, 17], chebyshev: [4, 11, 65], cycled: [10, 24, 121] },
  { level: 7, square: [5, 4, 3], once: [8, 9, 193], twice: [6, 8, 14], chebyshev: [4, 13, 65], cycled: [9, 18, 75] },
];

async function* iterations(solve: Solve, extent: Extent) {
  for (const [i, degree] of degreesIn(extent).entries()) {
    const runs: Summary[] = [];
    for (const { level, square, once, twice, chebyshev, cycled } of selected(
      extent,
      COUNTS,
      ({ level }) => level === 6,
    )) {
      const title = `Q${degree}, level ${level}`;
      const cells = 2 ** (level + 1);
      const count = (cycle: Cycle, method?: "richardson") =>
        iterationsOf(solve, solvedBy(discCase(degree, cells), cycle, method));
      const onSquare = await iterationsOf(
        solve,
        solvedBy({ ...discCase(degree, cells), scheme: "cutfem", mesh: unitMesh(2, cells) }),
      );
      yield published(`${title}: fitted square`, square[i], onSquare, 1);
      runs.push(await solve(solvedBy(discCase(degree, cells))));
      const [{ iterations: byPatches }] = runs[runs.length - 1].steps;
      yield published(`${title}: disc, one sweep on cut patches`, once[i], await count({ cutSweeps: 1 }));
      yield published(`${title}: disc, two sweeps`, twice[i], byPatches, SLACK[i]);
      const byChebyshev = await count({ smoother: "chebyshev" });
      yield published(`${title}: disc, Chebyshev`, chebyshev[i], byChebyshev);
      if (degree === 3) yield atMost(`${title}: patches over Chebyshev`, 0.5, byPatches / byChebyshev);
      const alone = await count({}, "richardson");
      yield published(`${title}: the cycle alone`, cycled[i], alone, Math.floor(0.3 * cycled[i]));
    }
    yield within(`Q${degree}: the disc's area`, Math.PI, runs[0].steps[0].volume, 1e-8);
    if (extent === "quick") continue;
    const growth = runs[1].steps[0].iterations - runs[0].steps[0].iterations;
    yield atMost(`Q${degree}: growth in iterations with the level`, 0, growth);
    const tightlySolved: Summary[] = [];
    for (const cells of [128, 256])
      tightlySolved.push(await solve({ ...discCase(degree, cells), solver: { tolerance: 1e-12 } }));
    yield rateFinding(`Q${degree} on the disc`, { field: "value", order: degree + 1 }, tightlySolved);
  }
}

const GHOST_WEIGHTS = [0.05, 0.08, 0.1, 0.15];
// biome-ignore format: a table
const FRACTIONAL_COUNTS = [[5.4, 5.6, 5.7, 5.8], [8.7, 8.7, 8.6, 9.0], [16.5, 15.9, 16.5, 16.6]];

/** Tables 4.4 to 4.6: the weight of the highest derivative varies. */
async function* ghostWeights(solve: Solve) {
  for (const [i, degree] of DEGREES.entries()) {
    const counts: number[] = [];
    for (const [j, weight] of GHOST_WEIGHTS.entries()) {
      const ghost = [...range(degree - 1).map(() => 0.08), weight];
      const [step] = (await solve(solvedBy({ ...discCase(degree, 128), scheme: { type: "cutfem", ghost } }))).steps;
      counts.push((step.iterations * Math.log(REDUCTION)) / Math.log(step.residual));
      yield published(`Q${degree}, ghost weight ${weight}: fractional iterations`, FRACTIONAL_COUNTS[i][j], counts[j]);
    }
    yield atMost(`Q${degree}: their spread`, 1.5, Math.max(...counts) - Math.min(...counts));
  }
}

/** Returns the case of a square in the unit box, whose four sides lie `gap` beyond grid lines. */
export function sliverCase(degree: number, cells: number, gap: number): PoissonCase {
  const shape = { levelSet: `max(abs(x - 0.5), abs(y - 0.5)) < 0.375 + ${gap}` };
  return { ...discCase(degree, cells), mesh: { box: { size: [1, 1], cells: [cells, cells] }, shape } };
}

/** Checks that slivers take no more iterations than the disc may, and keep the error small. */
async function* slivers(solve: Solve, extent: Extent) {
  for (const [i, degree] of degreesIn(extent).entries()) {
    for (const gap of selected(extent, [1e-2, 1e-3, 1e-5, 1e-8, 0, -1e-8], (gap) => gap === 1e-8)) {
      const { steps, errors = {} } = await solve(solvedBy(sliverCase(degree, 64, gap)));
      const title = `Q${degree}, ${gap} from a grid line`;
      yield published(`${title}: iterations, beside the disc's`, COUNTS[0].twice[i], steps[0].iterations, SLACK[i]);
      yield atMost(`${title}: error, beside (pi h)^(k + 1)`, (Math.PI / 64) ** (degree + 1), errors.value);
    }
  }
}

async function* ball(solve: Solve) {
  for (const degree of DEGREES) {
    const runs: Summary[] = [];
    for (const factor of [1, 2])
      runs.push(await solve(solvedBy(discCase(degree, factor * [24, 16, 10][degree - 1], 3))));
    yield rateFinding(`Q${degree} in a ball`, { field: "value", order: degree + 1 }, runs);
    yield atMost(
      `Q${degree} in a ball: iterations, beside those on half the cells and 2`,
      runs[0].steps[0].iterations + 2,
      runs[1].steps[0].iterations,
    );
  }
}

export const cutFemMultigrid: Experiment = async function* (solve, _, extent) {
  const parts = extent === "quick" ? [iterations, slivers] : [iterations, ghostWeights, slivers, ball];
  for (const part of parts) yield* part(solve, extent);
};

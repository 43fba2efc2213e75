/** Repeats chapters 5 and 6 of the thesis that docs/pore-scale.md cites: multigrid whose coarse levels are homogenised. */
import { atMost, type Experiment, type Finding, iterationsOf, published, type Solve } from "../../experiment.js";
import { baselineIterations } from "./baseline.js";
import { cellProblem, knownFlows, virtualRegions } from "./images.js";
import { type Coarse, MOST_ITERATIONS, OBSTACLE_DRAG, type ObstacleSetting, obstacleCase } from "./obstacles.js";
import { layerUnderCouetteFlow, virtualExtensions } from "./virtual-regions.js";

/** The thesis states neither its penalty, nor its patches, nor their order. */
const SLACK = 6;
const TUNED: Coarse = { operator: "brinkman", drag: 0.235 * OBSTACLE_DRAG };
const LEVELS = [4, 5];

/** The published counts go by degree, then level. Where the thesis says "more than 100", this has 100. */
// biome-ignore format: a table
const OPERATORS: { name: string; law: Coarse; counts: number[][]; isUntunedDarcy?: true }[] = [
  { name: "Darcy, cell problem", law: { operator: "darcy", drag: 77.847 }, counts: [[36, 41], [76, 90]], isUntunedDarcy: true },
  { name: "Darcy, 4 pi", law: { operator: "darcy", drag: 12.566 }, counts: [[53, 58], [100, 100]], isUntunedDarcy: true },
  { name: "Stokes", law: { operator: "stokes" }, counts: [[22, 24], [26, 28]] },
  { name: "Brinkman", law: { operator: "brinkman", drag: 290.071 }, counts: [[18, 19], [20, 22]] },
  { name: "Darcy, tuned", law: { operator: "darcy", drag: 6000 }, counts: [[21, 22], [21, 22]] },
  { name: "Brinkman, tuned", law: TUNED, counts: [[17, 17], [17, 17]] },
];
const BASELINE = [
  [18, 17],
  [15, 15],
];

async function trueDragFinding(title: string, expected: number, setting: ObstacleSetting): Promise<Finding> {
  const finding = published(`${title}, true drag: iterations`, expected, await baselineIterations(setting));
  return { ...finding, note: "a case cannot choose coarse levels with the true drag" };
}

async function* coarseOperators(solve: Solve, degree: number, column: number): AsyncIterable<Finding> {
  const setting = { degree, periods: 4, finest: LEVELS[column], coarsest: 3 };
  const title = `RT_${degree}, levels 3 to ${setting.finest}`;
  const untuned = [] as number[];
  const others = [] as number[];
  let tuned = Number.NaN;
  for (const { name, law, counts, isUntunedDarcy } of OPERATORS) {
    const expected = counts[degree][column];
    const measured = await iterationsOf(solve, obstacleCase(setting, law));
    const note = expected === 100 ? " (published: over 100)" : "";
    const slack = law === TUNED ? SLACK : undefined;
    yield published(`${title}, ${name}: iterations${note}`, expected, measured, slack);
    if (law === TUNED) tuned = measured;
    else (isUntunedDarcy ? untuned : others).push(measured);
  }
  yield await trueDragFinding(title, BASELINE[degree][column], setting);
  yield atMost(`${title}: tuned Brinkman, against the best other law`, Math.min(...others, ...untuned), tuned);
  yield atMost(
    `${title}: the worst other law, against untuned Darcy`,
    Math.min(Math.min(...untuned) - 1, MOST_ITERATIONS),
    Math.max(...others, tuned),
  );
}

async function* fullHierarchy(solve: Solve): AsyncIterable<Finding> {
  const counts: number[] = [];
  for (const [periods, tuned, baseline] of [
    [4, 18, 15],
    [8, 14, 18],
    [16, 11, 22],
  ]) {
    const setting = { degree: 1, periods, finest: 6, coarsest: 0 };
    const title = `RT_1, levels 0 to 6, period 1/${periods}`;
    const measured = await iterationsOf(solve, obstacleCase(setting, TUNED));
    yield published(`${title}, Brinkman, tuned: iterations`, tuned, measured, SLACK);
    yield await trueDragFinding(title, baseline, setting);
    counts.push(measured);
  }
  yield atMost(
    "tuned Brinkman: the most that halving the period adds",
    -1,
    Math.max(counts[1] - counts[0], counts[2] - counts[1]),
  );
}

export const twoScaleExperiment: Experiment = async function* (solve, _, extent) {
  yield* cellProblem(solve, extent);
  if (extent === "quick") {
    yield* coarseOperators(solve, 1, 0);
    yield* layerUnderCouetteFlow(solve, 2);
    return;
  }
  for (const degree of [0, 1]) for (const column of LEVELS.keys()) yield* coarseOperators(solve, degree, column);
  yield* fullHierarchy(solve);
  yield* virtualRegions(solve);
  yield* virtualExtensions(solve);
  yield* knownFlows(solve);
};

/**
 * Repeats Tables 2, 6 to 9, 12 and 13 of Kraus, Lazarov, Lymbery, Margenov and Zikatanov, "Preconditioning of weighted H(div)-norm
 * and applications to numerical simulation of highly heterogeneous media".
 */

import { type Experiment, type Extent, type Finding, noted, published, selected } from "../../experiment.js";
import { islands, resampled, spe10Layer } from "./media.js";
import { sliceComparison } from "./slice.js";
import { UnitSquare } from "./unit-square.js";

/** The cell counts along a side, to which the entries of the lists below belong. */
const SIDES = [16, 32, 64, 128];

/** The published two-grid bounds, for a contrast of 10^q. */
const BOUNDS = [
  { q: 0, values: [1.122, 1.137, 1.148] },
  { q: 6, values: [1.255, 1.374, 1.412] },
];

/** The published counts of cycles, for a contrast of 10^q. */
const CYCLES = [
  { sweeps: 0, visits: 1, q: 0, counts: [4, 6, 9, 10] },
  { sweeps: 0, visits: 1, q: 6, counts: [4, 7, 10, 12] },
  { sweeps: 2, visits: 1, q: 0, counts: [4, 5, 6, 8] },
  { sweeps: 2, visits: 1, q: 6, counts: [4, 6, 6, 8] },
  { sweeps: 1, visits: 2, q: 0, counts: [4, 4, 4, 4] },
  { sweeps: 1, visits: 2, q: 6, counts: [4, 5, 5, 4] },
];

const MINRES = [
  { n: 32, fromGuess: 13, fromSource: 13 },
  { n: 64, fromGuess: 13, fromSource: 14 },
  { n: 128, fromGuess: 15, fromSource: 17 },
];
const MOST_MINRES_STEPS = 20;
/** The published counts are those of Tables 9 and 12, on 256 x 256 cells. */
const INNER_CYCLES = { fromGuess: 5, inMinres: 6, slack: 1 };

const STOPPED_BY_RESIDUAL = "the cycles stop by the residual, which a case cannot choose";

const mediumText = (q: number, n: number) => `${q === 0 ? "uniform" : `contrast 1e${q}, own islands`}, ${n} x ${n}`;

async function* twoGridBounds(square: UnitSquare): AsyncIterable<Finding> {
  for (const { q, values } of BOUNDS) {
    for (const [i, expected] of values.entries()) {
      const measured = await square.twoGridBound(islands(SIDES[i], q));
      const rule = q === 0 ? "within 0.01" : "below 1.7";
      const pass = q === 0 ? Math.abs(measured - expected) <= 0.01 : measured < 1.7;
      const experiment = `two-grid bound, ${mediumText(q, SIDES[i])} (${rule})`;
      yield { experiment, expected, measured, pass };
    }
  }
}

async function* cycleCounts(square: UnitSquare, extent: Extent): AsyncIterable<Finding> {
  for (const { q, counts, ...shape } of CYCLES) {
    for (const [i, n] of selected(extent, SIDES, (n) => n <= 64).entries()) {
      const label = `${shape.visits === 1 ? "V" : "W"}-cycles, ${shape.sweeps} sweep(s), ${mediumText(q, n)}`;
      const slack = q === 0 ? 1 : 2;
      yield published(label, counts[i], await square.cycles(islands(n, q), shape), slack);
    }
  }
}

/** A source and a sink, in two squares of side 0.1. */
function dipole([x, y]: readonly number[]): number {
  const isNear = (a: number, b: number) => Number(Math.max(Math.abs(x - a), Math.abs(y - b)) <= 0.05);
  return isNear(0.25, 0.75) - isNear(0.75, 0.25);
}

async function* minresCounts(square: UnitSquare, layer: readonly number[], extent: Extent): AsyncIterable<Finding> {
  for (const { n, fromGuess, fromSource } of selected(extent, MINRES, ({ n }) => n === 32)) {
    const label = `layer 44 on ${n} x ${n}`;
    const medium = resampled(layer, n);
    const guess = await square.minres(medium, "residual");
    const source = await square.minres(medium, "residual", dipole);
    const alone = await square.cycles(medium, { sweeps: 1, visits: 2 });
    const stepsRow = (start: string, expected: number, measured: number) =>
      published(`MINRES steps, ${label}, ${start}`, expected, measured, MOST_MINRES_STEPS - expected);
    const cyclesRow = (what: string, expected: number, measured: number) =>
      published(
        `${what}, to 1e-8 in the residual, ${label} (published: on 256 x 256)`,
        expected,
        measured,
        INNER_CYCLES.slack,
      );
    const rows = [
      stepsRow("random guess", fromGuess, guess.steps),
      stepsRow("source and sink", fromSource, source.steps),
      cyclesRow("W-cycles from a random guess", INNER_CYCLES.fromGuess, alone),
      cyclesRow("W-cycles a step", INNER_CYCLES.inMinres, Math.max(guess.cycles, source.cycles)),
    ];
    yield* noted(rows, STOPPED_BY_RESIDUAL);
    const { steps, cycles } = await square.minres(medium, "error", dipole);
    const asInCases = `with inner solves to 1e-8 in energy, as in a case, ${label}`;
    yield published(`MINRES steps, ${asInCases}`, fromSource, steps, MOST_MINRES_STEPS - fromSource);
    yield published(`W-cycles a step, ${asInCases}`, INNER_CYCLES.inMinres, cycles);
  }
}

export const auxiliarySpaceExperiment: Experiment = async function* (solve, dataFile, extent) {
  const square = await UnitSquare.open();
  yield* twoGridBounds(square);
  yield* noted(cycleCounts(square, extent), STOPPED_BY_RESIDUAL);
  const layer = spe10Layer(dataFile("spe10-model2/spe_perm.dat.gz"), 44);
  yield* minresCounts(square, layer, extent);
  if (extent === "full") yield* sliceComparison(solve, layer);
};

/** Builds the resistances 1 / K of the published experiments, on a unit square of n x n cells. The largest is 1. */
import { readNumbers } from "../../../io/number-file.js";
import { randomNumbers, tuples } from "../../../runtime/util.js";

export interface TestMedium {
  readonly n: number;
  /** The resistance of each cell, x fastest. */
  readonly resistances: readonly number[];
}

/**
 * Islands of resistance 1, and elsewhere 10^-r with r drawn for each cell from 0 to q. The publication gives its islands only
 * as a picture. These are sixteen squares of side 1/8, evenly spaced.
 */
export function islands(n: number, q: number): TestMedium {
  const random = randomNumbers(1);
  const isOnIsland = (i: number) => [1, 2].includes(Math.floor((16 * i) / n) % 4);
  const draw = () => Math.floor(random() * (q + 1));
  return { n, resistances: tuples([n, n]).map((cell) => (cell.every(isOnIsland) ? 1 : 10 ** -draw())) };
}

export const SPE10_CELLS = [60, 220];

/** The horizontal permeability in mD of one layer of SPE10's second model, counted from 1 at the top. */
export function spe10Layer(file: string, layer: number): number[] {
  const values = [] as number[];
  const size = SPE10_CELLS[0] * SPE10_CELLS[1];
  readNumbers(file, (value, position) => Math.floor(position / size) === layer - 1 && values.push(value));
  return values;
}

/** Resamples a layer onto the square: each cell takes the value at its centre. */
export function resampled(layer: readonly number[], n: number): TestMedium {
  const values = tuples([n, n]).map((cell) => {
    const indexAlong = (axis: number) => Math.floor(((cell[axis] + 0.5) * SPE10_CELLS[axis]) / n);
    return layer[indexAlong(0) + SPE10_CELLS[0] * indexAlong(1)];
  });
  const least = values.reduce((a, b) => Math.min(a, b));
  return { n, resistances: values.map((permeability) => least / permeability) };
}

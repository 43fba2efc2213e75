/** Differentiates and integrates manufactured solutions, and makes the rows for their errors and orders. */
import type { Summary } from "../../../../coordinator/results/summary.js";
import { math } from "../../../case/mathjs.js";
import { gauss } from "../../../fem/elements/polynomials.js";
import { AXIS_NAMES } from "../../../mesh/grid.js";
import { product, range, sum, tuples } from "../../../runtime/util.js";
import { atMost, type Finding } from "../../experiment.js";

/** Returns the formula of a partial derivative. */
export const slopeOf = (formula: string, axis: number): string =>
  `(${math.derivative(formula, AXIS_NAMES[axis]).toString()})`;

export const gradientOf = (formula: string, dimension: number): string[] =>
  range(dimension).map((axis) => slopeOf(formula, axis));

/** A placement maps a point of the unit square or cube into the domain, and gives the Jacobian determinant there. */
export type Placement = (point: readonly number[]) => { point: readonly number[]; volume: number };

/** Integrates the L2 norm of the vector of these formulas at time t. */
export function normOf(
  formulas: readonly string[],
  dimension: number,
  t: number,
  place: Placement = (point) => ({ point, volume: 1 }),
): number {
  const { points, weights } = gauss(10);
  const compiled = formulas.map((formula) => math.compile(formula));
  const terms = tuples(range(dimension).map(() => points.length)).map((indices) => {
    const { point, volume } = place(indices.map((i) => points[i]));
    const scope = { x: point[0], y: point[1], z: point[2], t };
    return volume * product(indices.map((i) => weights[i])) * sum(compiled.map((one) => one.evaluate(scope) ** 2));
  });
  return Math.sqrt(sum(terms));
}

export interface Convergence {
  /** The field's name among the summary's errors. */
  readonly field: string;
  readonly order: number;
  /** The norm of the exact field, which turns a relative error into an absolute one. */
  readonly norm: number;
}

/** Returns a row for the order of a field's error, from a run and one at half its mesh size or step. */
export function rateFinding(
  title: string,
  { field, order }: Omit<Convergence, "norm">,
  pair: readonly Summary[],
  slack = 0.15,
): Finding {
  const errorOf = ({ errors = {} }: Summary) => errors[field];
  const measured = Math.log2(errorOf(pair[0]) / errorOf(pair[1]));
  const experiment = `${title}: order of the ${field} (at most ${slack} below)`;
  return { experiment, expected: order, measured, pass: measured >= order - slack };
}

/** On one mesh, each degree is to leave at most a quarter of the error of the one before. */
export async function* gainsByDegree(
  degrees: readonly number[],
  fields: readonly string[],
  solveAt: (degree: number) => Promise<Summary>,
): AsyncIterable<Finding> {
  let before: Summary["errors"];
  for (const degree of degrees) {
    const { errors = {} } = await solveAt(degree);
    for (const field of before ? fields : []) {
      const title = `degree ${degree}: error of the ${field} over that of the degree before`;
      yield atMost(title, 0.25, errors[field] / (before?.[field] ?? 0));
    }
    before = errors;
  }
}

/** Returns a row that passes if a field's absolute error is within a factor of 2 of the published one. */
export function errorFinding(
  title: string,
  { field, norm }: Convergence,
  { errors = {} }: Summary,
  expected: number,
): Finding {
  const measured = errors[field] * norm;
  const experiment = `${title}: error of the ${field} (within a factor 2)`;
  return { experiment, expected, measured, pass: Math.abs(Math.log2(measured / expected)) <= 1 };
}

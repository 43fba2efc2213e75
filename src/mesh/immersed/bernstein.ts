/** Polynomials on the unit cube, in Bernstein's basis. Their coefficients bound their values, and the differences of those their slopes. */
import { inverse, Matrix } from "ml-matrix";
import { dot, memo, range, tuples } from "../../runtime/util.js";
import type { Point } from "../unstructured/shapes.js";

type Rows = readonly (readonly number[])[];

/** The most times that a polynomial is subdivided in the search for a sign or a root. */
const MOST_HALVINGS = { sign: 4, root: 30 };

/** The Illinois method ends at a step of this size, or after so many. */
const ROOT_TOLERANCE = 1e-15;
const MOST_ROOT_STEPS = 60;

/** The least `steepness` with which a quadrature rule along a height axis converges fast. */
const STEEP = 0.2;

/** Evaluates the basis of `count` functions at t, or their derivatives. */
function basisAt(count: number, t: number, isSlope = false): number[] {
  const values = new Array<number>(count);
  values[0] = 1;
  for (let n = 1; n < count; n++) {
    const stays = isSlope && n === count - 1 ? -n : 1 - t;
    const moves = isSlope && n === count - 1 ? n : t;
    values[n] = moves * values[n - 1];
    for (let i = n - 1; i > 0; i--) values[i] = stays * values[i] + moves * values[i - 1];
    values[0] *= stays;
  }
  return values;
}

const tables = new Map<number, { nodes: number[]; fitting: Rows; halves: Rows[]; differences: Rows }>();

/**
 * Returns the interpolation nodes of one order, and the matrices that interpolate, subdivide and differentiate along an
 * axis.
 */
function tablesOf(order: number) {
  return memo(tables, order, () => {
    const all = range(order);
    const nodes = all.map((i) => (1 - Math.cos((Math.PI * i) / (order - 1))) / 2);
    const rows = inverse(new Matrix(nodes.map((t) => basisAt(order, t)))).to2DArray();
    const lower = all.map((i) => all.map((j) => basisAt(i + 1, 0.5)[j] ?? 0));
    return {
      nodes,
      // A face depends on its own values alone, to the last bit, so that neighbours agree on it.
      fitting: rows.map((row, i) => (i % (order - 1) === 0 ? all.map((j) => Number(i === j)) : row)),
      halves: [lower, lower.map((row) => row.toReversed()).reverse()],
      differences: all.slice(1).map((i) => all.map((j) => Number(j === i) - Number(j === i - 1))),
    };
  });
}

/** A tensor-product polynomial on the unit cube. */
export class Bernstein {
  /**
   * The sign is -1 or 1 if the coefficients show that it is the same everywhere, and otherwise 0. Zero counts as
   * positive.
   */
  readonly sign: number;

  constructor(
    readonly dimension: number,
    /** One more than its degree along each axis. */
    readonly order: number,
    /** The coefficients, first axis fastest. */
    readonly coefficients: readonly number[],
  ) {
    let negatives = 0;
    for (const value of coefficients) if (value < 0) negatives++;
    this.sign = negatives === 0 ? 1 : negatives === coefficients.length ? -1 : 0;
  }

  /** Returns Chebyshev's points, with the ends, at which `through` takes its values. */
  static nodes(dimension: number, order: number): Point[] {
    const { nodes } = tablesOf(order);
    return tuples(range(dimension).map(() => order)).map((steps) => steps.map((i) => nodes[i]));
  }

  /** Returns the polynomial that interpolates values at the `nodes`. */
  static through(dimension: number, order: number, values: readonly number[]): Bernstein {
    return range(dimension).reduce(
      (last, axis) => last.mapped(axis, tablesOf(order).fitting),
      new Bernstein(dimension, order, values),
    );
  }

  /** Returns the polynomial, or its derivative along the axis, with one coordinate fixed and so one dimension less. */
  at(axis: number, t: number, isSlope = false): Bernstein {
    return new Bernstein(this.dimension - 1, this.order, this.along(axis, [basisAt(this.order, t, isSlope)]));
  }

  /** Returns the restriction to a line along one axis, with the other coordinates fixed. */
  line(axis: number, others: Point): Bernstein {
    return others.reduceRight<Bernstein>((rest, t, i) => rest.at(i < axis ? i : i + 1, t), this);
  }

  valueAt(point: Point, slopeAxis = -1): number {
    const { order } = this;
    const values = this.coefficients.slice();
    for (let axis = 0, count = values.length / order; axis < point.length; axis++, count /= order) {
      const basis = basisAt(order, point[axis], axis === slopeAxis);
      for (let i = 0; i < count; i++) {
        let total = 0;
        for (let m = 0; m < order; m++) total += basis[m] * values[i * order + m];
        values[i] = total;
      }
    }
    return values[0];
  }

  /** Returns the restriction to the half-sized cube at a corner, by de Casteljau's subdivision. */
  child(corner: Point): Bernstein {
    return corner.reduce<Bernstein>((last, end, axis) => last.mapped(axis, tablesOf(this.order).halves[end]), this);
  }

  /**
   * Returns for each axis the least slope along it, over the greatest along any. That is negative unless the polynomial
   * is sure to be monotone.
   */
  steepness(): number[] {
    let most = 0;
    const least = range(this.dimension).map((axis) => {
      const slopes = this.along(axis, tablesOf(this.order).differences);
      const low = Math.min(...slopes);
      const high = Math.max(...slopes);
      most = Math.max(most, high, -low);
      return Math.max(low, -high);
    });
    return least.map((slope) => slope / most || 0);
  }

  /** Whether it really takes this sign somewhere. */
  reaches(sign: number, halvings = 0): boolean {
    if (this.sign !== 0) return this.sign === sign;
    const corners = tuples(range(this.dimension).map(() => 2));
    if (corners.some((corner) => this.valueAt(corner) < 0 === sign < 0)) return true;
    return halvings < MOST_HALVINGS.sign && corners.some((corner) => this.child(corner).reaches(sign, halvings + 1));
  }

  /** Returns the points where a polynomial of one variable changes its sign, in rising order. */
  roots(halvings = 0): number[] {
    const { coefficients: c } = this;
    const changes = c.filter((value, i) => i > 0 && value < 0 !== c[i - 1] < 0).length;
    if (changes > 1 && halvings < MOST_HALVINGS.root)
      return [0, 1].flatMap((end) =>
        this.child([end])
          .roots(halvings + 1)
          .map((t) => (end + t) / 2),
      );
    if (changes % 2 === 0) return [];
    // The Illinois method.
    let a = 0;
    let b = 1;
    let fa = c[0];
    let fb = c[c.length - 1];
    for (let step = 0; step < MOST_ROOT_STEPS && fb !== 0; step++) {
      const t = (a * fb - b * fa) / (fb - fa);
      if (Math.abs(t - b) < ROOT_TOLERANCE) break;
      const value = dot(c, basisAt(this.order, t));
      if (value < 0 === fb < 0) fa /= 2;
      else {
        a = b;
        fa = fb;
      }
      b = t;
      fb = value;
    }
    return [b];
  }

  private mapped(axis: number, rows: Rows): Bernstein {
    return new Bernstein(this.dimension, this.order, this.along(axis, rows));
  }

  /** Returns the coefficients, multiplied by a matrix along one axis. */
  private along(axis: number, rows: Rows): number[] {
    const { coefficients, order } = this;
    const step = order ** axis;
    const out = new Array<number>((coefficients.length / order) * rows.length);
    for (let first = 0, next = 0; first < coefficients.length; first += step * order) {
      for (let i = 0; i < rows.length; i++) {
        for (let at = first; at < first + step; at++) {
          let total = 0;
          for (let m = 0; m < order; m++) total += rows[i][m] * coefficients[at + m * step];
          out[next++] = total;
        }
      }
    }
    return out;
  }
}

/** Returns the axis along which all of some polynomials are monotone and steep enough for a rule to converge fast, if there is one. */
export function heightAxisOf(polynomials: readonly Bernstein[]): { axis: number; isSteep: boolean } {
  const all = polynomials.map((polynomial) => polynomial.steepness());
  const steepness = all[0].map((_, axis) => Math.min(...all.map((own) => own[axis])));
  return { axis: steepness.indexOf(Math.max(...steepness)), isSteep: Math.max(...steepness) > STEEP };
}

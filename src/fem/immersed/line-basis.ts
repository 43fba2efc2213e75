/** The functions along one axis of a lattice: Lagrange's at the points of Gauss and Lobatto, or uniform B-splines. */
import { Matrix, solve } from "ml-matrix";
import { dot, product, range, sum } from "../../runtime/util.js";
import { gauss, lobattoPoints } from "../elements/polynomials.js";

const factorial = (n: number) => product(range(n).map((i) => i + 1));

/** The cardinal B-spline, on [0, degree + 1]. */
function spline(degree: number, x: number): number {
  const terms = range(degree + 2).map(
    (k) => ((-1) ** k * Math.max(0, x - k) ** degree) / (factorial(k) * factorial(degree + 1 - k)),
  );
  return (degree + 1) * sum(terms);
}

/** Cell c has the degree + 1 functions from `step` c on. Splines go on beyond the ends, so all cells have the same. */
export class LineBasis {
  readonly step: number;
  readonly size: number;
  /** Functions whose indices differ by this have no cell in common. */
  readonly period: number;
  /** [function][power], on the unit interval. */
  readonly coefficients: number[][];
  /** [half][function of that half][function of the whole cell] */
  private readonly halves: number[][][];

  constructor(
    readonly degree: number,
    readonly isSpline: boolean,
  ) {
    [this.step, this.size, this.period] = isSpline ? [1, degree + 1, degree + 1] : [degree, degree + 1, 2 * degree];
    const nodes = [0, ...lobattoPoints(degree), 1];
    const all = range(this.size);
    const values = nodes.map((t, i) => all.map((a) => (isSpline ? spline(degree, t + degree - a) : Number(a === i))));
    this.coefficients = solve(
      nodes.map((t) => all.map((power) => t ** power)),
      values,
    )
      .transpose()
      .to2DArray();
    this.halves = [0, 1].map((half) =>
      solve(
        values,
        nodes.map((t) => this.at((half + t) / 2)),
      ).to2DArray(),
    );
  }

  countOn(cells: number): number {
    return this.step * (cells - 1) + this.size;
  }

  /** The first and the last cell of a function, which may lie beyond the ends. */
  supportOf(i: number): [first: number, last: number] {
    return [Math.ceil((i - this.degree) / this.step), Math.floor(i / this.step)];
  }

  /** On a line of so many cells: the functions of the next coarser line that hold some of this one, and how much. */
  parentsOf(i: number, cells: number): { index: number; weight: number }[] {
    const cell = Math.min(Math.floor(i / this.step), cells - 1);
    return this.halves[cell & 1][i - this.step * cell].flatMap((weight, a) =>
      Math.abs(weight) > 1e-12 ? [{ index: this.step * (cell >> 1) + a, weight }] : [],
    );
  }

  /** A cell's functions at a point of it, or their derivatives of some order. */
  at(t: number, order = 0): number[] {
    const powers = range(this.size).map((power) =>
      power < order ? 0 : (factorial(power) / factorial(power - order)) * t ** (power - order),
    );
    return this.coefficients.map((row) => dot(row, powers));
  }

  /** Over a unit cell: the products of the functions, or of their derivatives. */
  products(order: number): Matrix {
    const { points, weights } = gauss(this.size);
    const sampled = new Matrix(points.map((t, q) => this.at(t, order).map((value) => value * Math.sqrt(weights[q]))));
    return sampled.transpose().mmul(sampled);
  }
}

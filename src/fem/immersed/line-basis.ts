/** The basis along one axis of a lattice: Lagrange polynomials at the Gauss-Lobatto points, or uniform B-splines. */
import { Matrix, solve } from "ml-matrix";
import { dot, product, range, sum } from "../../runtime/util.js";
import { gauss, lobattoPoints } from "../elements/polynomials.js";

/** Smaller refinement weights are rounding errors. */
const NEGLIGIBLE = 1e-12;

const factorial = (n: number) => product(range(n).map((i) => i + 1));

/** The cardinal B-spline, on [0, degree + 1]. */
function spline(degree: number, x: number): number {
  const terms = range(degree + 2).map(
    (k) => ((-1) ** k * Math.max(0, x - k) ** degree) / (factorial(k) * factorial(degree + 1 - k)),
  );
  return (degree + 1) * sum(terms);
}

/**
 * A one-dimensional basis. Cell c has the degree + 1 functions from index `step` c on. Splines continue beyond the
 * ends, so that all cells have the same ones.
 */
export class LineBasis {
  readonly step: number;
  readonly size: number;
  /** Functions whose indices differ by this have no cell in common. */
  readonly period: number;
  /** The monomial coefficients on the unit interval, as [function][power]. */
  readonly coefficients: number[][];
  /** The refinement matrices, as [half][function of that half][function of the whole cell]. */
  private readonly halves: number[][][];

  constructor(
    readonly degree: number,
    readonly isSpline: boolean,
  ) {
    this.step = isSpline ? 1 : degree;
    this.size = degree + 1;
    this.period = isSpline ? degree + 1 : 2 * degree;
    const nodes = [0, ...lobattoPoints(degree), 1];
    const all = range(this.size);
    const values = nodes.map((t, i) => all.map((a) => (isSpline ? spline(degree, t + degree - a) : Number(a === i))));
    const vandermonde = nodes.map((t) => all.map((power) => t ** power));
    this.coefficients = solve(vandermonde, values).transpose().to2DArray();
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

  /** Gives the first and the last cell of a function's support, which may lie beyond the ends. */
  supportOf(i: number): [first: number, last: number] {
    return [Math.ceil((i - this.degree) / this.step), Math.floor(i / this.step)];
  }

  /**
   * Gives row i of the prolongation onto a line of so many cells: the functions of the next coarser line, with their
   * weights.
   */
  parentsOf(i: number, cells: number): { index: number; weight: number }[] {
    const cell = Math.min(Math.floor(i / this.step), cells - 1);
    return this.halves[cell & 1][i - this.step * cell].flatMap((weight, a) =>
      Math.abs(weight) > NEGLIGIBLE ? [{ index: this.step * (cell >> 1) + a, weight }] : [],
    );
  }

  /** Evaluates a cell's functions, or their derivatives of some order, at a point of it. */
  at(t: number, order = 0): number[] {
    const powers = range(this.size).map((power) =>
      power < order ? 0 : (factorial(power) / factorial(power - order)) * t ** (power - order),
    );
    return this.coefficients.map((row) => dot(row, powers));
  }

  /**
   * Integrates the products of the functions' derivatives over a unit cell. Order 0 gives the mass matrix, and 1 the
   * stiffness matrix.
   */
  products(order: number): Matrix {
    const { points, weights } = gauss(this.size);
    const sampled = new Matrix(points.map((t, q) => this.at(t, order).map((value) => value * Math.sqrt(weights[q]))));
    return sampled.transpose().mmul(sampled);
  }
}

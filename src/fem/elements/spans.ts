/** Spaces of polynomials on a reference cell, spanned by products of Legendre polynomials. */
import { CholeskyDecomposition, inverse, Matrix } from "ml-matrix";
import type { CellShape, Point } from "../../mesh/unstructured/shapes.js";
import { product, range, sum, tuples } from "../../runtime/util.js";
import { legendre, legendreSlope } from "./polynomials.js";
import { ruleOn } from "./quadrature.js";

/** A polynomial, as a function that gives its value at a point, or its derivative along an axis. */
export type Polynomial = (point: Point, slopeAxis?: number) => number;

/** A polynomial for each component. */
export type VectorPolynomial = readonly Polynomial[];

/** A vector counts as linearly dependent if orthogonalisation leaves no more than this length. */
const DEPENDENCE_TOLERANCE = 1e-6;

const ZERO: Polynomial = () => 0;

const legendreProduct =
  (degrees: readonly number[]): Polynomial =>
  (point, slopeAxis) =>
    product(degrees.map((j, axis) => (axis === slopeAxis ? legendreSlope : legendre)(j, point[axis])));

/** Spans P_k, or with `isTensor` Q_k, in order of total degree. */
export function polynomials(dimension: number, degree: number, isTensor: boolean): Polynomial[] {
  const all = tuples(range(dimension).map(() => degree + 1));
  return all
    .filter((degrees) => isTensor || sum(degrees) <= degree)
    .sort((a, b) => sum(a) - sum(b))
    .map(legendreProduct);
}

/** Spans the vectors of `count` components, each of which lies in the span of `scalars`. */
export function inComponents(scalars: readonly Polynomial[], count: number): VectorPolynomial[] {
  return scalars.flatMap((scalar) => range(count).map((own) => range(count).map((c) => (c === own ? scalar : ZERO))));
}

/** Spans RT_k: P_k^d + x P_k on a simplex, and on a cube Q_k with one degree more along each component's own axis. */
export function raviartThomasSpan({ dimension, isSimplex }: CellShape, degree: number): VectorPolynomial[] {
  const axes = range(dimension);
  if (!isSimplex)
    return axes.flatMap((own) =>
      tuples(axes.map((axis) => degree + 1 + Number(axis === own))).map((degrees) =>
        axes.map((c) => (c === own ? legendreProduct(degrees) : ZERO)),
      ),
    );
  const highest = polynomials(dimension, degree, false).slice(polynomials(dimension, degree - 1, false).length);
  const radial = (p: Polynomial) =>
    axes.map(
      (c): Polynomial =>
        (point, slopeAxis) =>
          point[c] * p(point, slopeAxis) + (slopeAxis === c ? p(point) : 0),
    );
  return [...inComponents(polynomials(dimension, degree, false), dimension), ...highest.map(radial)];
}

/**
 * Returns a function that evaluates polynomials which are orthonormal in the mean over a shape. The first of them is 1.
 */
export function orthonormal(shape: CellShape, degree: number, isTensor = !shape.isSimplex): (point: Point) => number[] {
  const span = polynomials(shape.dimension, degree, isTensor);
  const valuesAt = (point: Point) => span.map((p) => p(point));
  if (!shape.isSimplex || shape.dimension < 2) return valuesAt;
  const { points, weights } = ruleOn(shape, 2 * degree);
  const samples = new Matrix(
    points.map((point, q) => valuesAt(point).map((value) => value * Math.sqrt(weights[q] / shape.volume))),
  );
  const gram = samples.transpose().mmul(samples);
  const change = inverse(new CholeskyDecomposition(Matrix.add(gram, gram.transpose()).div(2)).lowerTriangularMatrix);
  return (point) => change.mmul(Matrix.columnVector(valuesAt(point))).to1DArray();
}

/** Orthonormalises vectors by modified Gram-Schmidt, applied twice. It skips those that depend on the ones before. */
export function gramSchmidt(vectors: readonly number[][]): number[][] {
  const basis: number[][] = [];
  const withoutBasis = (vector: number[]) =>
    basis.reduce((rest, unit) => {
      const along = sum(rest.map((x, i) => x * unit[i]));
      return rest.map((x, i) => x - along * unit[i]);
    }, vector);
  for (const vector of vectors) {
    const rest = withoutBasis(withoutBasis(vector));
    const length = Math.sqrt(sum(rest.map((x) => x * x)));
    if (length > DEPENDENCE_TOLERANCE) basis.push(rest.map((x) => x / length));
  }
  return basis;
}

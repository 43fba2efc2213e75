/** Quadrature rules on reference cells. */
import type { CellShape, Point } from "../../mesh/unstructured/shapes.js";
import { product, range, tuples } from "../../runtime/util.js";
import { gauss } from "./polynomials.js";

/** A quadrature rule on a reference cell. The weights add up to its volume. */
export interface Rule {
  readonly points: readonly Point[];
  readonly weights: readonly number[];
}

/**
 * Gives a rule that is exact for polynomials of that total degree on a simplex, and of that degree along each axis on a
 * cube.
 */
export function ruleOn(shape: CellShape, degree: number): Rule {
  const { dimension: d, isSimplex, volume } = shape;
  if (d === 0) return { points: [[]], weights: [1] };
  if (isSimplex && degree <= 1) return { points: [shape.centre], weights: [volume] };
  if (isSimplex && degree === 2) {
    const near = (d + 2 - Math.sqrt(d + 2)) / ((d + 1) * (d + 2));
    const points = shape.vertices.map((vertex) => vertex.map((x) => near + x * (1 - (d + 1) * near)));
    return { points, weights: points.map(() => volume / (d + 1)) };
  }
  // A simplex is a cube collapsed by x_a = s_a (1 - s_(a+1)) (1 - s_(a+2)) ..., whose Jacobian has degree a along axis a.
  const lines = range(d).map((axis) => gauss(Math.ceil((degree + 1 + (isSimplex ? axis : 0)) / 2)));
  const nodes = tuples(lines.map(({ points }) => points.length)).map((choice) => {
    const s = choice.map((q, axis) => lines[axis].points[q]);
    const scales = s.map((_, axis) => (isSimplex ? product(s.slice(axis + 1).map((later) => 1 - later)) : 1));
    return {
      point: s.map((x, axis) => x * scales[axis]),
      weight: product(choice.map((q, axis) => lines[axis].weights[q] * scales[axis])),
    };
  });
  return { points: nodes.map(({ point }) => point), weights: nodes.map(({ weight }) => weight) };
}

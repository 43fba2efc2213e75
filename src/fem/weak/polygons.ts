/**
 * The basis functions of a polygon are the monomials in the offset from its centre, which is the first vertex of each
 * of its triangles.
 */
import { Matrix, solve } from "ml-matrix";
import type { Builder, Memory, Value } from "../../kernel/language.js";
import { combination, dot, type Vector } from "../../kernel/triples.js";
import { determinant } from "../../mesh/unstructured/shapes.js";
import { range } from "../../runtime/util.js";
import type { Element } from "../elements/element.js";
import { ruleOn } from "../elements/quadrature.js";
import type { GivenFunction } from "./form.js";
import type { FunctionSpace } from "./function-space.js";

const exponentsOf = (degree: number) =>
  range(degree + 1).flatMap((total) => range(total + 1).map((j) => [total - j, j]));

/**
 * Inside a kernel, computes a polygonal field's part of a table row at a point of a triangle. Its blocks are `stride`
 * long.
 */
export function monomialRow(
  k: Builder,
  { degree, components }: Element,
  stride: number,
  tangents: readonly Vector[],
  local: Vector,
): Memory {
  const row = k.scratch("f64", 3 * components * stride);
  const offset = combination(tangents, local);
  const powersOf = (x: Value) =>
    range(degree + 1).map((power) => range(power).reduce((value) => value.times(x), k.value(1)));
  const xs = powersOf(offset[0]);
  const ys = powersOf(offset[1]);
  for (const [n, [i, j]] of exponentsOf(degree).entries()) {
    const slopes = [xs[Math.max(0, i - 1)].times(ys[j]).times(i), xs[i].times(ys[Math.max(0, j - 1)]).times(j)];
    for (const [block, value] of [xs[i].times(ys[j]), ...tangents.map((along) => dot(slopes, along))].entries())
      for (const c of range(components)) k.store(row, (block * components + c) * stride + n * components + c, value);
  }
  return row;
}

/** Sets a polygonal field to the L2 projection of a function, by weighted least squares on each polygon. */
export function projectOnPolygons(x: Float64Array, space: FunctionSpace, field: number, evaluate: GivenFunction): void {
  const { mesh } = space;
  const { degree, components } = space.element.fields[field].element;
  const { shape } = mesh;
  const exponents = exponentsOf(degree);
  const values = new Float64Array(components);
  const { points, weights } = ruleOn(shape, 2 * degree + 2);
  for (let first = 0; first < mesh.cellCount; first = mesh.piecesOf(first)[1]) {
    const rows = [] as number[][];
    const rhs = [] as number[][];
    const [centre, corner] = mesh.corners(first);
    const size = Math.hypot(corner[0] - centre[0], corner[1] - centre[1]);
    for (let cell = first; cell < mesh.piecesOf(first)[1]; cell++) {
      const corners = mesh.corners(cell);
      const area = Math.abs(determinant(shape.tangents(corners, shape.centre))) / size ** 2;
      for (const [q, local] of points.entries()) {
        const point = shape.map(corners, local);
        const sqrtWeight = Math.sqrt(weights[q] * area);
        const a = (point[0] - centre[0]) / size;
        const b = (point[1] - centre[1]) / size;
        evaluate(values, point, cell);
        rows.push(exponents.map(([i, j]) => sqrtWeight * a ** i * b ** j));
        rhs.push(Array.from(values, (value) => sqrtWeight * value));
      }
    }
    const fitted = solve(new Matrix(rows), new Matrix(rhs)).to2DArray();
    x.set(
      fitted.flatMap((row, n) => row.map((value) => value / size ** (exponents[n][0] + exponents[n][1]))),
      space.firstOf(2, first, field),
    );
  }
}

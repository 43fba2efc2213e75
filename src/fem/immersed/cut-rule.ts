/**
 * Rules for the part of a cell in which a polynomial is negative, and for its surface: Saye, "High-order quadrature methods for implicitly
 * defined surfaces and volumes in hyperrectangles". Along one axis the surface is a height function, which is smooth between the places where
 * it leaves through the two faces. So the rule over the other axes is cut at the zeros on those faces, in the same way.
 */
import { type Bernstein, heightAxisOf } from "../../mesh/immersed/bernstein.js";
import { cornersIn } from "../../mesh/immersed/shape.js";
import type { Point } from "../../mesh/unstructured/shapes.js";
import type { Quadrature } from "../elements/polynomials.js";

/** A function that receives a quadrature point of the unit cube. */
type Visit = (point: Point, weight: number) => void;

/**
 * Where no axis gives a height function, the cube is halved. After so many times it is taken as it is, which only
 * lowers the order.
 */
const MOST_HALVINGS = 2;

/** A unit cube with the level sets that cut it, and the one-dimensional rule to use on each interval. */
export interface Cutting {
  readonly dimension: number;
  readonly line: Quadrature;
  /** No interval of the rule crosses a zero of these polynomials. */
  readonly cuts: readonly Bernstein[];
  /** Whether to leave out the region where the only cut is positive. */
  readonly trims?: boolean;
  /**
   * Receives a point of the surface, with the weight of the surface's projection along the axis. It needs a cut that is
   * a height function.
   */
  onSurface?(point: Point, weight: number, axis: number): void;
}

/** Visits the quadrature points of a cut cube, by recursion over its dimension. */
export function forPoints({ dimension, line, cuts, trims, onSurface }: Cutting, visit: Visit, halvings = 0): void {
  if (trims && cuts[0]?.sign === 1) return;
  const activeCuts = cuts.filter(({ sign }) => sign === 0);
  const { axis, isSteep } =
    activeCuts.length > 0 && dimension > 1 ? heightAxisOf(activeCuts) : { axis: dimension - 1, isSteep: true };
  if (!isSteep && !onSurface && halvings < MOST_HALVINGS) {
    for (const corner of cornersIn(dimension)) {
      const inChild: Visit = (point, weight) =>
        visit(
          point.map((t, a) => (corner[a] + t) / 2),
          weight / 2 ** dimension,
        );
      forPoints({ dimension, line, trims, cuts: activeCuts.map((cut) => cut.child(corner)) }, inChild, halvings + 1);
    }
    return;
  }
  const alongAxis: Visit = (others, weight) => {
    const lines = activeCuts.map((cut) => cut.line(axis, others));
    const roots = lines.length === 1 ? lines[0].roots() : lines.flatMap((cut) => cut.roots()).sort((a, b) => a - b);
    for (const t of roots) onSurface?.(others.toSpliced(axis, 0, t), weight, axis);
    const startsInside = lines.length === 0 || lines[0].coefficients[0] < 0;
    for (let i = 0; i <= roots.length; i++) {
      const from = roots[i - 1] ?? 0;
      const to = roots[i] ?? 1;
      if (to <= from || (trims && startsInside === (i % 2 === 1))) continue;
      for (let q = 0; q < line.points.length; q++)
        visit(others.toSpliced(axis, 0, from + line.points[q] * (to - from)), weight * line.weights[q] * (to - from));
    }
  };
  if (dimension === 1) alongAxis([], 1);
  else
    forPoints(
      { dimension: dimension - 1, line, cuts: activeCuts.flatMap((cut) => [cut.at(axis, 0), cut.at(axis, 1)]) },
      alongAxis,
      halvings,
    );
}

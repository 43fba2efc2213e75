/**
 * Implicit shapes: a shape is where a level-set function is negative. Within a cell, polynomials approximate that
 * function.
 */
import { memo, product, range, sum, tuples } from "../../runtime/util.js";
import type { Point } from "../unstructured/shapes.js";
import { Bernstein, heightAxisOf } from "./bernstein.js";

/** A box with its sides along the axes. */
export interface ShapeRegion {
  readonly low: Point;
  readonly widths: Point;
}

/** A level-set function, and how closely it is to be approximated. */
export interface ImplicitShape {
  /** The degree of the approximating polynomials. */
  readonly degree: number;
  /** The most times that a cell is halved where one polynomial does not do. */
  readonly depth: number;
  valueAt(point: Point): number;
  /** Returns -1 if all of a region is well inside, 1 if none of it is inside, and 0 if that is not sure. */
  signIn(region: ShapeRegion): number;
}

/** The kinds of a cell. */
export const INSIDE = 0;
export const CUT = 1;
export const OUTSIDE = 2;

/** A box within a cell. Without a `level` polynomial, all of it is inside. Otherwise that is monotone along some axis. */
export interface ShapePiece extends ShapeRegion {
  readonly depth: number;
  readonly level?: Bernstein;
}

/** A value nearer to zero than this fraction of the function's range in a piece counts as outside. */
const ROUNDING = 1e-11;
/** A polynomial fits if it errs by no more than this fraction of that range. */
const MISFIT = 2e-3;

/** Returns the point of a region that has the given coordinates in the unit cube. */
export const pointIn = ({ low, widths }: ShapeRegion, local: Point): number[] =>
  local.map((t, axis) => low[axis] + t * widths[axis]);

const CORNERS = range(4).map((dimension) => tuples(range(dimension).map(() => 2)));
export const cornersIn = (dimension: number): readonly Point[] => CORNERS[dimension];

const nodes = new Map<string, Point[]>();

/** Samples the function at a region's interpolation nodes, and returns the values with their range. */
function valuesIn(shape: ImplicitShape, region: ShapeRegion, order: number): { values: number[]; spread: number } {
  const { length } = region.low;
  const values = memo(nodes, `${length} ${order}`, () => Bernstein.nodes(length, order)).map((node) =>
    shape.valueAt(pointIn(region, node)),
  );
  const spread = Math.max(...values) - Math.min(...values);
  // A surface that lies on a face then belongs to the cell within.
  return { values: values.map((value) => (Math.abs(value) <= ROUNDING * spread ? ROUNDING * spread : value)), spread };
}

/** Yields the parts of a region that are not outside. */
export function* piecesOf(shape: ImplicitShape, region: ShapeRegion, depth = 0): Iterable<ShapePiece> {
  const known = shape.signIn(region);
  const { length: dimension } = region.low;
  if (known < 0) yield { ...region, depth };
  if (known !== 0) return;
  const { values, spread } = valuesIn(shape, region, shape.degree + 1);
  const level = Bernstein.through(dimension, shape.degree + 1, values);
  const corners = cornersIn(dimension);
  if (level.sign < 0) yield { ...region, depth };
  if (level.sign !== 0) return;
  const { isSteep } = heightAxisOf([level]);
  const fits = (local: Point) =>
    Math.abs(level.valueAt(local) - shape.valueAt(pointIn(region, local))) <= MISFIT * spread;
  // The fit is tested near each corner, at points that are no interpolation nodes.
  const fitsNear = (corner: Point) => fits(corner.map((end) => 0.32 + 0.37 * end));
  if (depth === shape.depth || (isSteep && corners.every(fitsNear))) {
    yield { ...region, depth, level: isSteep ? level : planeOf(level) };
    return;
  }
  const widths = region.widths.map((width) => width / 2);
  for (const corner of corners)
    yield* piecesOf(shape, { low: pointIn({ low: region.low, widths }, corner), widths }, depth + 1);
}

/** Returns the linear function with a polynomial's mean value and mean slopes. */
function planeOf(level: Bernstein): Bernstein {
  const mean = ({ coefficients }: Bernstein) => sum(coefficients) / coefficients.length;
  const slopes = range(level.dimension).map((axis) => mean(level.at(axis, 1)) - mean(level.at(axis, 0)));
  const valueAt = (corner: Point) => mean(level) + sum(slopes.map((slope, axis) => slope * (corner[axis] - 0.5)));
  return new Bernstein(level.dimension, 2, cornersIn(level.dimension).map(valueAt));
}

/** Classifies a region as INSIDE, CUT or OUTSIDE, where `signIn` is not sure. */
export function kindOf(shape: ImplicitShape, region: ShapeRegion): number {
  const { values, spread } = valuesIn(shape, region, 2);
  if (Math.min(...values) < -MISFIT * spread && Math.max(...values) > MISFIT * spread) return CUT;
  let insideFraction = 0;
  for (const { level, widths } of piecesOf(shape, region)) {
    if (level && !level.reaches(-1)) continue;
    if (level?.reaches(1)) return CUT;
    insideFraction += product(widths) / product(region.widths);
  }
  return insideFraction === 0 ? OUTSIDE : insideFraction > 1 - 1e-9 ? INSIDE : CUT;
}

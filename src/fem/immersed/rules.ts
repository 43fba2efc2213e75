/** The quadrature points of a tree's leaves. */
import { CUT, INSIDE, OUTSIDE, piecesOf, pointIn, type ShapePiece } from "../../mesh/immersed/shape.js";
import type { CellTree } from "../../mesh/immersed/tree.js";
import type { Point } from "../../mesh/unstructured/shapes.js";
import { memo, product, range } from "../../runtime/util.js";
import { gauss } from "../elements/polynomials.js";
import { forPoints } from "./cut-rule.js";

/**
 * The offsets in the row of a quadrature point. It has the coordinates in the cell, and the weight in space. On the
 * boundary it also has the outward normal and the *part*: a side of the box, numbered as in `sidesOf`, or ON_SHAPE.
 */
export const ROW = { local: 0, weight: 3, normal: 4, part: 7, size: 8 } as const;
export const ON_SHAPE = 6;

/** The rows of some quadrature points, one after another. */
export type Points = ArrayLike<number>;

const NONE: Points = [];

/** Builds the row of a point. The default weight of zero suits a point that only samples values. */
export function rowAt(local: Point, weight = 0, normal: Point = [0, 0], part = 0): number[] {
  return [local[0], local[1], local.at(2) ?? 0, weight, normal[0], normal[1], normal.at(2) ?? 0, part];
}

/** The quadrature rules of a tree's leaves, each computed on first use. */
export class Rules {
  private readonly lines = new Map<number, ReturnType<typeof gauss>>();
  private readonly plain = new Map<number, Points>();
  private readonly cut = new Map<number, { cells: Points; boundary: Points }>();

  /** Whole cells have `count` points along an axis, and cut ones one more on each interval. */
  constructor(
    readonly tree: CellTree,
    private readonly count: number,
  ) {}

  /** Gives the points in the part of a leaf that is inside the shape. */
  readonly cells = (leaf: number): Points => {
    const kind = this.tree.kinds[leaf];
    return kind === INSIDE ? this.whole(leaf) : kind === OUTSIDE ? NONE : this.rulesOf(leaf).cells;
  };

  readonly boundary = (leaf: number): Points => (this.tree.isOnBoundary(leaf) ? this.rulesOf(leaf).boundary : NONE);

  /** Gives the points of a whole leaf, whether it is inside or not. */
  readonly whole = (leaf: number): Points =>
    this.plain.get(this.tree.levels[leaf]) ?? this.wholeOn(this.tree.levels[leaf], this.count);

  /** Returns a rule like `cells` for measuring errors, which avoids the points where a solution is superconvergent. */
  finer(): (leaf: number) => Points {
    const others = new Rules(this.tree, this.count + 1);
    return (leaf) => (this.tree.kinds[leaf] === INSIDE ? others.whole(leaf) : this.cells(leaf));
  }

  private wholeOn(level: number, count: number): Points {
    const { dimension } = this.tree.lattices;
    const rows = [] as number[];
    const volume = product(this.tree.lattices.at(level).widths);
    forPoints({ dimension, line: gauss(count), cuts: [] }, (local, weight) =>
      rows.push(...rowAt(local, weight * volume)),
    );
    return memo(this.plain, level, () => Float64Array.from(rows));
  }

  /** Computes the volume and surface rules of a leaf that is cut, or on the boundary. */
  private rulesOf(leaf: number) {
    return memo(this.cut, leaf, () => {
      const { lattices, shape, levels, kinds } = this.tree;
      const place = this.tree.placeOf(leaf);
      const cell = this.tree.regionOf(leaf);
      const clipped = lattices.clipped(levels[leaf], place);
      const sides = lattices.sidesOf(levels[leaf], place);
      const cells = [] as number[];
      const boundary = [] as number[];
      const pieces: Iterable<ShapePiece> = kinds[leaf] === CUT ? piecesOf(shape, clipped) : [{ ...cell, depth: 0 }];
      for (const piece of pieces) {
        const { level, widths, low } = piece;
        const { dimension } = lattices;
        const volume = product(piece.widths);
        const count = Math.max(this.count + 1 - piece.depth, Math.min(this.count, 2));
        const line = memo(this.lines, count, () => gauss(count));
        const relative = {
          low: low.map((x, axis) => (x - cell.low[axis]) / cell.widths[axis]),
          widths: widths.map((width, axis) => width / cell.widths[axis]),
        };
        const inCell = (local: Point) => pointIn(relative, local);
        const onSurface = (local: Point, weight: number, axis: number) => {
          const slopes = widths.map((width, a) => (level?.valueAt(local, a) ?? 0) / width);
          const size = Math.hypot(...slopes);
          const area = (weight * volume * size) / Math.abs(slopes[axis] * widths[axis]);
          const normal = slopes.map((slope) => slope / size);
          boundary.push(...rowAt(inCell(local), area, normal, ON_SHAPE));
        };
        if (kinds[leaf] === CUT)
          forPoints({ dimension, line, cuts: level ? [level] : [], trims: true, onSurface }, (local, weight) =>
            cells.push(...rowAt(inCell(local), weight * volume)),
          );
        for (const side of sides) {
          const axis = side >> 1;
          const end = side & 1;
          // Only a piece that touches this side of the box has points on it.
          const gap = low[axis] - clipped.low[axis] + end * (widths[axis] - clipped.widths[axis]);
          if (Math.abs(gap) > widths[axis] / 2) continue;
          const normal = range(dimension).map((a) => (a === axis ? 2 * end - 1 : 0));
          forPoints(
            { dimension: dimension - 1, line, cuts: level ? [level.at(axis, end)] : [], trims: true },
            (local, weight) =>
              boundary.push(
                ...rowAt(inCell(local.toSpliced(axis, 0, end)), (weight * volume) / widths[axis], normal, side),
              ),
          );
        }
      }
      return { cells: new Float64Array(cells), boundary: new Float64Array(boundary) };
    });
  }
}

/** Sums the weights of some points, which gives their volume or area. */
export function measureOf(points: Points): number {
  let total = 0;
  for (let at = ROW.weight; at < points.length; at += ROW.size) total += points[at];
  return total;
}

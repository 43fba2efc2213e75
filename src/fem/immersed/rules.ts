/** The quadrature points of a tree's leaves. */
import { CUT, INSIDE, OUTSIDE, piecesOf, pointIn, type ShapePiece } from "../../mesh/immersed/shape.js";
import type { CellTree } from "../../mesh/immersed/tree.js";
import type { Point } from "../../mesh/unstructured/shapes.js";
import { memo, product, range } from "../../runtime/util.js";
import { gauss } from "../elements/polynomials.js";
import { forPoints } from "./cut-rule.js";

/**
 * Points come in rows: the coordinates in the cell, and the volume or area that one stands for. On the boundary, also the outward normal and
 * the *part*: a side of the box, numbered as `sidesOf` has them, or ON_SHAPE.
 */
export const ROW = { local: 0, weight: 3, normal: 4, part: 7, size: 8 } as const;
export const ON_SHAPE = 6;

export type Points = ArrayLike<number>;

const NONE: Points = [];

/** For a point that stands for nothing, to take values at. */
export function rowAt(local: Point, weight = 0, normal: Point = [0, 0], part = 0): number[] {
  return [local[0], local[1], local.at(2) ?? 0, weight, normal[0], normal[1], normal.at(2) ?? 0, part];
}

export class Rules {
  private readonly lines = new Map<number, ReturnType<typeof gauss>>();
  private readonly plain = new Map<number, Points>();
  private readonly cut = new Map<number, { cells: Points; boundary: Points }>();

  /** Whole cells have `count` points along an axis, and cut ones one more on each stretch. */
  constructor(
    readonly tree: CellTree,
    private readonly count: number,
  ) {}

  /** In the part that is inside. */
  readonly cells = (leaf: number): Points => {
    const kind = this.tree.kinds[leaf];
    return kind === INSIDE ? this.whole(leaf) : kind === OUTSIDE ? NONE : this.rulesOf(leaf).cells;
  };

  readonly boundary = (leaf: number): Points => (this.tree.isOnBoundary(leaf) ? this.rulesOf(leaf).boundary : NONE);

  /** Inside or not. */
  readonly whole = (leaf: number): Points =>
    this.plain.get(this.tree.levels[leaf]) ?? this.wholeOn(this.tree.levels[leaf], this.count);

  /** The same as `cells`, but never just at the points where a solution is best. */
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
          boundary.push(
            ...rowAt(
              inCell(local),
              area,
              slopes.map((slope) => slope / size),
              ON_SHAPE,
            ),
          );
        };
        if (kinds[leaf] === CUT)
          forPoints({ dimension, line, cuts: level ? [level] : [], trims: true, onSurface }, (local, weight) =>
            cells.push(...rowAt(inCell(local), weight * volume)),
          );
        for (const side of sides) {
          const axis = side >> 1;
          const end = side & 1;
          if (Math.abs(low[axis] - clipped.low[axis] + end * (widths[axis] - clipped.widths[axis])) > widths[axis] / 2)
            continue;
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

/** The volume or area of some points. */
export function measureOf(points: Points): number {
  let total = 0;
  for (let at = ROW.weight; at < points.length; at += ROW.size) total += points[at];
  return total;
}

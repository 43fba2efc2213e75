/** The materials and conditions of a case, on the leaves of a tree and at the points of its boundary. */
import type { CellSet } from "../../case/cell-values.js";
import { compile, type Formula } from "../../case/formula.js";
import { cellsByCentre } from "../../case/mesh-values.js";
import type { OnGrid, Selection } from "../../case/problem.js";
import type { LeafFunction } from "../../fem/immersed/integral.js";
import { Grid, sideName, sidesOf } from "../../mesh/grid.js";
import { pointIn } from "../../mesh/immersed/shape.js";
import type { CellTree } from "../../mesh/immersed/tree.js";
import type { Point } from "../../mesh/unstructured/shapes.js";
import { range } from "../../runtime/util.js";
import type { BiotProblem } from "../common/problem.js";
import { Rock } from "../common/rock.js";

/** The names of the parts of the boundary, indexed by the `part` of a quadrature point. */
export const PART_NAMES = [...sidesOf(3).map(sideName), "shape"];

export const selects = ({ names }: Pick<Selection, "names">, part: number): boolean =>
  names.includes("all") || names.includes(PART_NAMES[part]);

/** A function that gives the entries which select a point of the boundary, in the order of the case. */
export function entriesAt<Entry extends Selection>(
  entries: readonly Entry[],
): (point: Point, part: number) => { entries: Entry[] } {
  const byPart = PART_NAMES.map((_, part) => entries.filter((entry) => selects(entry, part)));
  return (point, part) => ({ entries: byPart[part].filter(({ where }) => !where || compile(where)(point)) });
}

/**
 * Makes a form's coefficient from a function that gives the numbers or formulas at a point. Missing components are
 * zero.
 */
export const onBoundary =
  (
    valuesAt: (point: Point, part: number) => readonly (Formula | boolean | undefined)[] | undefined | false,
    time = 0,
  ): LeafFunction =>
  (values, point, _, part) => {
    const given = valuesAt(point, part) || [];
    for (let c = 0; c < values.length; c++) {
      const own = given[c];
      values[c] = typeof own === "object" ? compile(own)(point, time) : Number(own ?? 0);
    }
  };

/** Evaluates the materials at the centre of each leaf, which may lie outside the shape. */
export function rockOn(problem: BiotProblem & OnGrid, tree: CellTree): Rock {
  const { dimension, box } = tree.lattices;
  // A coarse cell may reach beyond the box.
  const centre = (leaf: number) =>
    pointIn(
      tree.lattices.clipped(tree.levels[leaf], tree.placeOf(leaf)),
      box.low.map(() => 0.5),
    );
  const cells: CellSet = cellsByCentre({ length: tree.count, dimension, centre }, new Grid(problem.grid), problem.core);
  return new Rock(problem, cells, (length) => new Float64Array(length));
}

/** Returns a function that gives the least width of a leaf, divided by `divisor`. */
export function widthOn({ lattices, levels, deepest }: CellTree, divisor = 1): (leaf: number) => number {
  const byLevel = range(deepest + 1).map((level) => Math.min(...lattices.at(level).widths) / divisor);
  return (leaf) => byLevel[levels[leaf]];
}

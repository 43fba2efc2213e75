/** Checks of a case that need its tree. */

import type { Selection } from "../../case/problem.js";
import { shapeOf } from "../../case/shape-source.js";
import { ON_SHAPE, ROW, Rules } from "../../fem/immersed/rules.js";
import { Grid } from "../../mesh/grid.js";
import { CUT, OUTSIDE, pointIn } from "../../mesh/immersed/shape.js";
import type { CellTree } from "../../mesh/immersed/tree.js";
import { pointText } from "../../mesh/unstructured/flaws.js";
import type { Point } from "../../mesh/unstructured/shapes.js";
import { InputError } from "../../runtime/errors.js";
import { range } from "../../runtime/util.js";
import type { BiotProblem } from "../common/problem.js";
import type { Rock } from "../common/rock.js";
import { boxOf } from "./immersion.js";
import type { ImmersedProblem } from "./problem.js";
import { entriesAt, PART_NAMES } from "./values.js";

/** Refuses a shape that misses the grid, and a probe that misses the shape. */
export function refuseMisplaced({ immersion: { shape }, grid, probes, source }: ImmersedProblem, tree: CellTree): void {
  const box = boxOf(new Grid(grid));
  if (shape && !tree.kinds.includes(CUT)) {
    const { extent } = shapeOf(shape, box);
    const span = (low: Point, high: Point) => `from ${pointText(low)} to ${pointText(high)}`;
    const within = tree.kinds.some((kind) => kind !== OUTSIDE) ? "all" : "none";
    const farCorner = pointIn(
      box,
      box.low.map(() => 1),
    );
    const ofShape = extent ? `, and the shape ${span(extent.low, extent.high)}` : "";
    const where = `The box reaches ${span(box.low, farCorner)}${ofShape}`;
    throw new InputError(
      `${shape.place}: its surface misses the grid, ${within} of which lies in the body. ${where}. Or is it far smaller than a cell?`,
    );
  }
  for (const { name, point } of probes) {
    // A probe on the surface may be a little outside.
    const leaf = tree.locate(point)?.leaf;
    const reach = leaf === undefined ? [] : tree.regionOf(leaf).widths.map((width) => width / 20);
    if (
      leaf === undefined ||
      tree.shape.signIn({ low: point.map((x, axis) => x - reach[axis]), widths: reach.map((r) => 2 * r) }) > 0
    )
      throw new InputError(`${source}: probes.${name}: the point ${pointText(point)} lies outside the shape`);
  }
}

export interface BoundaryPoint<Entry> {
  readonly point: Point;
  readonly normal: Point;
  readonly part: number;
  readonly entries: Entry[];
}

/** The count of boundary leaves that each pass looks at. */
const SAMPLE = 200;

/**
 * Goes through the boundary, ever more finely, until every entry has selected a point and `flawIn` finds nothing. Otherwise it refuses
 * the case. `flawIn` sees the points that some entry has selected.
 */
export function checkBoundary<Entry extends Selection>(
  { boundaries, source }: { readonly boundaries: readonly Entry[]; readonly source: string },
  tree: CellTree,
  flawIn: (points: readonly BoundaryPoint<Entry>[]) => string | undefined | false,
): void {
  const rules = new Rules(tree, 1);
  const at = entriesAt(boundaries);
  const idle = new Set(boundaries);
  const leaves = range(tree.count).filter((leaf) => tree.isOnBoundary(leaf));
  const points = [] as BoundaryPoint<Entry>[];
  const step = Math.ceil(leaves.length / SAMPLE);
  for (let phase = 0; phase < step; phase++) {
    for (let i = phase; i < leaves.length; i += step) {
      const rows = Array.from(rules.boundary(leaves[i]));
      const region = tree.regionOf(leaves[i]);
      for (let row = 0; row < rows.length; row += ROW.size) {
        const vectorAt = (first: number) => rows.slice(row + first, row + first + region.low.length);
        const local = vectorAt(ROW.local);
        const normal = vectorAt(ROW.normal);
        const point = pointIn(region, local);
        const part = rows[row + ROW.part];
        const { entries } = at(point, part);
        for (const entry of entries) idle.delete(entry);
        if (entries.length > 0) points.push({ point, normal, part, entries });
      }
    }
    if (idle.size === 0 && (phase & (phase + 1)) === 0 && !flawIn(points)) return;
  }
  for (const { where, place, names } of idle) {
    if (where) throw new InputError(`${where.place}: "${where.text}" holds at no point of its sides`);
    throw new InputError(
      `${place}: the body does not reach ${names.join(" or ")}; its own surface is called ${PART_NAMES[ON_SHAPE]}`,
    );
  }
  const flaw = flawIn(points);
  if (flaw) throw new InputError(`${source}: boundaries: ${flaw}`);
}

/** Refuses an entry of `materials` that applies to no cell. Returns the rock's warnings. */
export function checkRock({ materials }: Pick<BiotProblem, "materials">, rock: Rock): string[] {
  for (const { where } of materials.filter((entry) => !rock.applied.includes(entry)))
    if (where) throw new InputError(`${where.place}: "${where.text}" holds at no cell centre`);
  return [...rock.warnings];
}

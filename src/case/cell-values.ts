/** The values of a case's properties and conditions on the sites that one process holds. */

import { type Deck, readDeck } from "../io/eclipse/deck.js";
import { readNumbers } from "../io/number-file.js";
import { type Box, contains, extents, intersect, pointCount } from "../mesh/box.js";
import { type Grid, type Side, sideName, sidesOf } from "../mesh/grid.js";
import { inParts } from "../mesh/partition.js";
import type { Subdomain } from "../mesh/subdomain.js";
import { InputError } from "../runtime/errors.js";
import { memo, product, range } from "../runtime/util.js";
import { compile, dependsOn } from "./formula.js";
import type { CellCondition, Core, NumberFile, Property, Selection } from "./problem.js";
import { isInRegion } from "./regions.js";

/** A set of cells as runs of indices: begin, end, begin, end, ... */
export type Runs = readonly number[];

/** The cells of a grid or mesh that a process holds, by their indices in its arrays. */
export interface CellSet {
  /** The length of an array with an entry for each cell. */
  readonly length: number;
  readonly dimension: number;
  centre(index: number): readonly number[];
  where(condition?: CellCondition): Runs;
  /** The values of a property: one block, or with `mayHaveAxes` as many as its file has, up to one for each axis. */
  valuesOf(property: Property, mayHaveAxes?: boolean): CellValues[];
}

export function gridCells(subdomain: Subdomain, files: FileWindows): CellSet {
  const { layout, grid } = subdomain;
  return {
    length: layout.stride,
    dimension: grid.dimension,
    centre: (index) => grid.centre(layout.site(index)),
    where: (condition) => cellsWhere(subdomain, condition),
    valuesOf: (property, mayHaveAxes) => propertyOn(subdomain, property, files, mayHaveAxes),
  };
}

/** The held cells at whose centre a condition holds. */
export function cellsWhere({ layout, heldCells, grid }: Subdomain, condition?: CellCondition): Runs {
  const holds = condition && compile(condition);
  const runs = [] as number[];
  const centre = grid.counts.map(() => 0);
  // Layers, the usual case, need one evaluation a row.
  const first = heldCells.lo[0];
  const length = extents(heldCells)[0];
  const step = condition && (condition.within || grid.mapping || dependsOn(condition.tree, ["x"])) ? 1 : length;
  layout.forEachRow(heldCells, (start, cell) => {
    for (let i = 0; i < length; i += step) {
      cell[0] = first + i;
      if (condition?.within && !isInRegion(condition.within, cell)) continue;
      if (holds && !holds(grid.centre(cell, centre))) continue;
      if (runs[runs.length - 1] === start + i) runs[runs.length - 1] += step;
      else runs.push(start + i, start + i + step);
    }
  });
  return runs;
}

/** A constant, or a value by site index, which is NaN where a file has none. */
export type CellValues = number | ((index: number) => number);

/** A value by cell; NaN in the burden. */
type OnCore = (cell: readonly number[]) => number;

function propertyOn(
  { layout, grid }: Subdomain,
  property: Property,
  files: FileWindows,
  mayHaveAxes = false,
): CellValues[] {
  const cell = grid.counts.map(() => 0);
  const centre = grid.counts.map(() => 0);
  if ("path" in property)
    return files.of(property, mayHaveAxes).map((valueAt) => (index) => valueAt(layout.site(index, cell)));
  const evaluate = compile(property);
  return [
    dependsOn(property.tree, ["x", "y", "z"])
      ? (index) => evaluate(grid.centre(layout.site(index, cell), centre))
      : evaluate([]),
  ];
}

/** What some cells need of a case's files, each of which is read once. */
export class FileWindows {
  private readonly windows = new Map<NumberFile, OnCore[]>();
  private read?: Deck;

  constructor(
    private readonly cells: Box,
    private readonly core: Core,
  ) {}

  of(file: NumberFile, mayHaveAxes: boolean): OnCore[] {
    return memo(this.windows, file, () =>
      readWindow(file, this.core, intersect(this.cells, this.core.cells), mayHaveAxes),
    );
  }

  get deck(): Deck | undefined {
    const { deck } = this.core;
    this.read ??= deck && readDeck(deck.path, deck);
    return this.read;
  }
}

/** Keeps, of each block of a file, only what `cells` need. */
function readWindow(file: NumberFile, core: Core, cells: Box, mayHaveAxes: boolean): OnCore[] {
  const { shape, offset } = file;
  const vertical = shape.length - 1;
  const layers = extents(core.cells)[vertical] / core.subdivision;
  const inFile = (cell: number, axis: number) => {
    const i = Math.floor((cell - core.cells.lo[axis]) / core.subdivision);
    return offset[axis] + (file.topDown && axis === vertical ? layers - 1 - i : i);
  };
  const ends = cells.lo.map((low, axis) => [inFile(low, axis), inFile(cells.hi[axis] - 1, axis)]);
  const kept: Box = {
    lo: ends.map((pair) => Math.min(...pair)),
    hi: ends.map((pair) => (pointCount(cells) > 0 ? Math.max(...pair) + 1 : -1)),
  };
  const counts = extents(kept);
  const blockSize = product(shape);
  const blocks = range(mayHaveAxes ? shape.length : 1).map(() => new Float64Array(pointCount(kept)));

  const keep = (value: number, position: number) => {
    let rest = position;
    let at = 0;
    for (let axis = 0, step = 1; axis <= vertical; step *= counts[axis++]) {
      const i = (rest % shape[axis]) - kept.lo[axis];
      if (i < 0 || i >= counts[axis]) return;
      at += i * step;
      rest = Math.floor(rest / shape[axis]);
    }
    if (rest < blocks.length) blocks[rest][at] = value * file.factor;
  };
  let count: number;
  try {
    count = readNumbers(file.path, keep);
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${file.place}: ${error.message}`) : error;
  }
  if (count !== blockSize && count !== blocks.length * blockSize) {
    const perAxis = mayHaveAxes ? `, or ${blocks.length * blockSize} for one block per axis` : "";
    throw new InputError(
      `${file.place}: ${file.path} holds ${count} numbers, but the shape ${shape.join(" x ")} takes ${blockSize}${perAxis}`,
    );
  }
  const position = (cell: readonly number[]) =>
    cell.reduceRight((at, i, axis) => at * counts[axis] + inFile(i, axis) - kept.lo[axis], 0);
  return blocks
    .slice(0, count / blockSize)
    .map((block) => (cell) => (contains(cells, cell) ? block[position(cell)] : Number.NaN));
}

export interface BoundaryFace<Entry> {
  readonly side: Side;
  /** The outside site that stands for the face. */
  readonly site: readonly number[];
  /** The site index of the site whose lower face this is. */
  readonly index: number;
  /** The entries that select it, in the order of the case. */
  readonly entries: readonly Entry[];
}

/** Every boundary face that a process holds, side by side and x fastest, which is the same order on every rank. */
export function boundaryFaces<Entry extends Selection>(
  { grid, layout }: Subdomain,
  entries: readonly Entry[],
): BoundaryFace<Entry>[] {
  const faces: BoundaryFace<Entry>[] = [];
  for (const side of sidesOf(grid.dimension)) {
    const onSide = entries.filter(({ sides }) =>
      sides.some(({ axis, upper }) => axis === side.axis && upper === side.upper),
    );
    const isPlain = onSide.every(({ where }) => !where);
    layout.forEach(intersect(grid.outside(side), layout.box), (index, site) => {
      const selecting = isPlain ? onSide : onSide.filter(({ where }) => !where || compile(where)(grid.centre(site)));
      faces.push({
        side,
        site: [...site],
        index: side.upper ? index : index + layout.steps[side.axis],
        entries: selecting,
      });
    });
  }
  return faces;
}

/** Picks one sample face for each side and each set of entries that select it. Refuses an entry that selects none. */
export function kindsOfFace<Entry extends Selection>(grid: Grid, entries: readonly Entry[]): BoundaryFace<Entry>[] {
  const kinds = new Map<string, BoundaryFace<Entry>>();
  for (const part of inParts(grid)) {
    for (const face of boundaryFaces(part, entries))
      kinds.set(`${sideName(face.side)} ${face.entries.map((entry) => entries.indexOf(entry))}`, face);
  }
  const faces = [...kinds.values()];
  refuseIdle(entries.filter((entry) => !faces.some((face) => face.entries.includes(entry))));
  return faces;
}

/** Refuses an entry whose `where` has selected no face. */
export function refuseIdle(idle: Iterable<Selection>): void {
  for (const { where } of idle)
    if (where) throw new InputError(`${where.place}: "${where.text}" holds at no face centre of its sides`);
}

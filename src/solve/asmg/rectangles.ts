/** Recovers one lattice of rectangles from the ranks' parts of a mesh, by the coordinates of the cells alone. */

import { forRow } from "../../fem/weak/node-matrix.js";
import { pointText } from "../../mesh/unstructured/flaws.js";
import { InputError } from "../../runtime/errors.js";
import { countUpTo, range } from "../../runtime/util.js";
import type { FieldBlock } from "../assembled/field-block.js";
import { type Edge, edgesOf, type Pair, placeOf, RectangleLattice } from "./lattice.js";
import { type DiffusionCell, OUTFLOWS } from "./weighted-norm.js";

/**
 * A cell travels as so many numbers: its lower and upper corner, its inverse diffusivity, its entry of C, and for each edge a 1 if it
 * *carries* that edge's unknown. Each free flux is carried by one cell, on the rank that owns it.
 */
const RECORD = 12;
/** Coordinates that differ by less than this fraction of a cell's width are the same. */
const ROUNDING = 1e-6;

/** Returns the error for a problem that this preconditioner cannot take. */
export const refusal = (cause: string, source = "") =>
  new InputError(`${source}solver.preconditioner: asmg ${cause}; choose another, or leave it out for the default`);

function refuseMisfit({ level, fields }: FieldBlock): void {
  const { element } = level.space;
  if (!level.levelSpace.discretisation.inverseDiffusivity) throw refusal("is for mixed diffusion only");
  if (element.fields.length !== 2) throw refusal("takes one flux and its multiplier, and no further field");
  const names = element.fields.map(({ name }) => `the ${name}`);
  if (fields.length !== 2) throw refusal(`takes ${names.join(" and ")} together, and cannot be a block`);
}

/** One rank's cells: their records, and how those map to the level's unknowns. */
export interface RankCells {
  readonly records: Float64Array;
  /** The level's unknown for each cell. */
  readonly multipliers: readonly number[];
  /** The level's unknown for each edge that is carried, and the flux of its function along the axis. */
  readonly fluxes: readonly { readonly unknown: number; readonly size: number }[];
}

/**
 * Describes the cells that a rank owns. The matrix gives their entries of C, whatever terms the model has put there,
 * and the signs and sizes of the flux functions.
 */
export function ownRectangles(part: FieldBlock): RankCells {
  refuseMisfit(part);
  const { space, matrix, data, context } = part.level;
  const { mesh } = space;
  const { inverseDiffusivity: coefficients = [] } = part.level.levelSpace.discretisation;
  const own = range(mesh.cellCount).filter((cell) => mesh.owners[2][cell] === context.comm.rank);
  const records = new Float64Array(RECORD * own.length);
  const isCarried = new Uint8Array(space.ownCount);
  const multipliers = own.map((cell) => space.firstOf(2, cell, 1));
  const fluxes = [] as RankCells["fluxes"][number][];
  for (const [i, cell] of own.entries()) {
    const corners = mesh.corners(cell);
    const along = [0, 1].map((axis) => corners.map((corner) => corner[axis]));
    const lo = along.map((coordinates) => Math.min(...coordinates));
    const hi = along.map((coordinates) => Math.max(...coordinates));
    const row = new Map<number, number>();
    forRow(matrix, multipliers[i], (column, value) => row.set(column, value));
    const carried = [lo[0], hi[0], lo[1], hi[1]].map((line, side) => {
      const axis = side >> 1;
      const isOnLine = (corner: number) => Math.abs(corners[corner][axis] - line) < ROUNDING * (hi[axis] - lo[axis]);
      const face = mesh.shape.faces.findIndex((ends) => ends.every(isOnLine));
      if (face < 0) throw refusal(`needs rectangles along the axes, and the cell at ${pointText(corners[0])} is none`);
      const unknown = space.firstOf(1, mesh.entitiesOf(cell, 1)[face]);
      if (unknown >= space.ownCount || isCarried[unknown] || part.weights[unknown] === 0) return 0;
      isCarried[unknown] = 1;
      fluxes.push({ unknown, size: -OUTFLOWS[side] * (row.get(unknown) ?? 0) });
      return 1;
    });
    const inverseDiffusivity = coefficients.map((name) => data.materials[name][cell]);
    records.set([...lo, ...hi, ...inverseDiffusivity, -(row.get(multipliers[i]) ?? 0), ...carried], RECORD * i);
  }
  return { records, multipliers, fluxes };
}

/** The cells of all ranks, as one lattice. */
export interface JoinedRectangles {
  readonly lattice: RectangleLattice;
  /** The length of the domain's longer side. */
  readonly length: number;
  /** The cells, with x fastest, whatever the partition. */
  readonly cells: readonly DiffusionCell[];
  /** For each rank, where its cells are among those, and the lattice's unknown for each edge that it carries. */
  readonly ranks: readonly { readonly cells: number[]; readonly unknowns: number[] }[];
}

/** Returns the grid lines across one axis, each at the least of its coordinates. */
function linesOf(records: readonly Float64Array[], axis: number): Float64Array {
  const margin = ROUNDING * records.reduce((least, cell) => Math.min(least, cell[2 + axis] - cell[axis]), Infinity);
  const sorted = Float64Array.from(records.flatMap((cell) => [cell[axis], cell[2 + axis]])).sort();
  return sorted.filter((x, i) => i === 0 || x > sorted[i - 1] + margin);
}

/** Joins the ranks' records into a lattice, and refuses cells that form none. */
export function joinRectangles(byRank: readonly Float64Array[]): JoinedRectangles {
  const records = byRank.map((all) =>
    range(all.length / RECORD).map((i) => all.subarray(RECORD * i, RECORD * (i + 1))),
  );
  const lines = [0, 1].map((axis) => linesOf(records.flat(), axis));
  const counts: Pair = [lines[0].length - 1, lines[1].length - 1];
  const irregular = () => refusal("needs cells that fill a rectangle in whole rows and columns, and these do not");
  if (records.flat().length !== counts[0] * counts[1]) throw irregular();
  const cells = new Array<DiffusionCell>(counts[0] * counts[1]);
  const open = new Set<number>();
  const ranks = records.map((own) => {
    const edges: Edge[] = [];
    const indices = own.map(([x, y, right, top, xx, xy, yy, reaction, ...carried]) => {
      const place: Pair = [countUpTo(lines[0], x) - 1, countUpTo(lines[1], y) - 1];
      const index = place[0] + counts[0] * place[1];
      if (cells[index]) throw irregular();
      cells[index] = { place, widths: [right - x, top - y], inverseDiffusivity: [xx, xy, yy], reaction };
      edges.push(...edgesOf(place).filter((_, side) => carried[side]));
      return index;
    });
    for (const edge of edges) {
      if (open.has(placeOf(counts, edge))) throw refusal("cannot take a drained crack within the mesh");
      open.add(placeOf(counts, edge));
    }
    return { indices, edges };
  });
  const lattice = new RectangleLattice(counts, (edge) => open.has(placeOf(counts, edge)));
  return {
    lattice,
    length: Math.max(...lines.map((line) => line[line.length - 1] - line[0])),
    cells,
    ranks: ranks.map(({ indices, edges }) => ({ cells: indices, unknowns: edges.map((e) => lattice.unknownOn(e)) })),
  };
}

/** Vertex patches: the cells around a vertex, with the unknowns inside them and on the faces that meet at it. */
import { MAX_LANES } from "../../kernel/language.js";
import { allocate, type Reals } from "../../kernel/memory.js";
import { type Box, contains, grow } from "../../mesh/box.js";
import { GHOST_LAYERS, type Subdomain } from "../../mesh/subdomain.js";
import { range, sum, tuples } from "../../runtime/util.js";

/** The count of patches that are solved together, one in each SIMD lane. */
export const BATCH = MAX_LANES;

/**
 * The length of a batch's header in the table: its class and its count of patches. The site index of each vertex
 * follows.
 */
export const HEADER = 2;

/** A model's solver for the local problems on one level's patches. */
export interface PatchSolver {
  /**
   * The class of each patch, by the site index of its vertex. Patches of one class can share a batch; a negative class
   * is left out.
   */
  readonly classes: Int32Array;
  /**
   * Whether `solve` is given the right-hand side and works out each patch's residual itself. Otherwise it is given the
   * residual.
   */
  readonly findsResidual: boolean;
  /** Adds the exact local solutions to x, for some ranges of a table's batches, which are of one colour. */
  solve(x: Reals, rhs: Reals, batches: Int32Array, ...ranges: number[]): void;
}

/** Returns the vertices whose patches touch a rank's own unknowns. A patch between two ranks is solved by both. */
export function patchVertices(subdomain: Subdomain): Box {
  return subdomain.live(grow(subdomain.owned, 0, 1));
}

/** Returns the offsets from a vertex to the sites of its patch's cells, x fastest. */
export function patchCells(dimension: number): number[][] {
  return tuples(range(dimension).map(() => 2)).map((cell) => cell.map((i) => i - 1));
}

/**
 * Returns the colour of each parity of vertex (x is bit 0). Those with an even count of odd coordinates go first, like the red
 * squares of a chessboard; counting order takes a third more iterations on SPE10.
 */
export function colourOfParity(dimension: number): number[] {
  const parities = range(2 ** dimension);
  const isBlack = (parity: number) => (parity ^ (parity >> 1) ^ (parity >> 2)) & 1;
  const order = parities.toSorted((a, b) => isBlack(a) - isBlack(b));
  return parities.map((parity) => order.indexOf(parity));
}

interface Batch {
  readonly sites: number[];
  /** The group is 0 for patches that change other ranks' ghosts, and otherwise 1 + the number of their region. */
  readonly group: number;
  /** The lowest and highest layer, along the last axis, of its vertices. */
  readonly bottom: number;
  top: number;
}

/** Fills one batch for each kind of patch at a time. */
class Batcher {
  readonly all: Batch[] = [];
  private readonly open: (Batch | undefined)[] = [];

  constructor(private readonly slab: number) {}

  add(index: number, kind: number, layer: number, group: number): void {
    let batch = this.open[kind];
    if (
      !batch ||
      batch.sites.length === BATCH ||
      Math.floor(batch.bottom / this.slab) < Math.floor(layer / this.slab)
    ) {
      batch = { sites: [], group, bottom: layer, top: layer };
      this.open[kind] = batch;
      this.all.push(batch);
    }
    batch.sites.push(index);
    batch.top = layer;
  }
}

/** A rank's patches on one level, in batches of one colour and one class, in the order in which memory holds them. */
export class PatchBatches {
  readonly table: Int32Array;
  /** The bounds of each colour's groups of batches: first those that change other ranks' ghosts, then each region's. */
  readonly colours: number[][] = [];
  /** For each batch, the lowest and the highest layer of its vertices. */
  readonly spans: Pick<Batch, "bottom" | "top">[] = [];

  /** A region of layers ends at each of `seams`. No batch reaches into the next region, nor the next slab of so many layers. */
  constructor(
    subdomain: Subdomain,
    classes: Int32Array,
    seams: readonly number[] = [],
    slab = Infinity,
    firstParity = 0,
  ) {
    const { layout, grid, owned } = subdomain;
    const last = grid.dimension - 1;
    const colourOf = colourOfParity(grid.dimension);
    const vertices = patchVertices(subdomain);
    const interior = interiorVertices(subdomain);
    const middle = (owned.lo[last] + owned.hi[last]) / 2;
    const colours = colourOf.map(() => new Batcher(slab));
    layout.forEachRow(vertices, (start, vertex) => {
      const layer = vertex[last];
      const region = seams.filter((seam) => seam <= layer).length;
      const rowParity = vertex.reduce((bits, i, axis) => (axis > 0 ? bits + ((i & 1) << axis) : 0), 0);
      const isInteriorRow = contains(interior, vertex.with(0, interior.lo[0]));
      for (let x = vertices.lo[0], index = start; x < vertices.hi[0]; x++, index++) {
        if (classes[index] < 0) continue;
        const isInterior = isInteriorRow && x >= interior.lo[0] && x < interior.hi[0];
        // Edges at the two ends are kept apart, or their batches would span every layer.
        const end = layer < middle ? 1 : 2;
        const kind = 3 * (classes[index] * (seams.length + 1) + region) + (isInterior ? 0 : end);
        colours[colourOf[(rowParity + (x & 1)) ^ firstParity]].add(index, kind, layer, isInterior ? 1 + region : 0);
      }
    });

    const lastSite = ({ sites }: Batch) => sites[sites.length - 1];
    for (const { all } of colours) {
      const begin = this.spans.length;
      for (const { bottom, top } of all.sort((a, b) => a.group - b.group || lastSite(a) - lastSite(b)))
        this.spans.push({ bottom, top });
      this.colours.push(range(seams.length + 3).map((next) => begin + all.filter(({ group }) => group < next).length));
    }
    this.table = batchTable(
      colours.flatMap(({ all }) => all.map(({ sites }) => ({ patchClass: classes[sites[0]], sites }))),
    );
  }
}

/** Returns the vertices whose patches change no ghost of another rank. */
function interiorVertices({ owned, grid }: Subdomain): Box {
  return {
    lo: owned.lo.map((low, axis) => (low > grid.sites.lo[axis] ? low + GHOST_LAYERS + 1 : low)),
    hi: owned.hi.map((high, axis) => (high < grid.sites.hi[axis] ? high - GHOST_LAYERS : high)),
  };
}

/** Returns the table of the batches that some lists of patches make, each of one class. */
export function batchTable(
  lists: readonly { readonly patchClass: number; readonly sites: readonly number[] }[],
): Int32Array {
  const table = allocate("i32", (HEADER + BATCH) * sum(lists.map(({ sites }) => Math.ceil(sites.length / BATCH))));
  let next = 0;
  for (const { patchClass, sites } of lists) {
    for (let first = 0; first < sites.length; first += BATCH, next += HEADER + BATCH) {
      const members = sites.slice(first, first + BATCH);
      table.set([patchClass, members.length, ...members], next);
    }
  }
  return table;
}

/** Returns the count of batches in a table. */
export const batchCount = (table: Int32Array): number => table.length / (HEADER + BATCH);

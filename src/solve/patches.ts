/** Vertex patches: the cells around a vertex, with the unknowns inside them and on the faces that meet at it. */
import { type Builder, MAX_LANES, type Memory, type Term, type Value } from "../kernel/language.js";
import { type Reals, share } from "../kernel/memory.js";
import { type Box, grow } from "../mesh/box.js";
import type { Subdomain } from "../mesh/subdomain.js";
import { range, tuples } from "../util.js";

/** Patches that are solved together, one in each lane. */
export const BATCH = MAX_LANES;

/** A batch in the table: its class, its count of patches, then the site index of each vertex. */
const HEADER = 2;

export interface PatchSolver {
  readonly batches: PatchBatches;
  /** x += the exact local solutions for the residual r, on batches [begin, end) of one colour. */
  solve(x: Reals, r: Reals, begin: number, end: number): void;
}

/** The vertices whose patches touch a rank's own unknowns. A patch on a cut is solved on both sides. */
export function patchVertices(subdomain: Subdomain): Box {
  return subdomain.live(grow(subdomain.owned, 0, 1));
}

/** From a vertex to the sites of its patch's cells, x fastest. */
export function patchCells(dimension: number): number[][] {
  return tuples(range(dimension).map(() => 2)).map((cell) => cell.map((i) => i - 1));
}

/**
 * The colour of each parity of vertex (x is bit 0). Those with an even count of odd coordinates go first, like the red
 * squares of a chessboard; in plain order the footing takes 10 iterations for 9, and SPE10 34 for 26.
 */
export function colourOfParity(dimension: number): number[] {
  const parities = range(2 ** dimension);
  const isBlack = (parity: number) => (parity ^ (parity >> 1) ^ (parity >> 2)) & 1;
  const order = parities.toSorted((a, b) => isBlack(a) - isBlack(b));
  return parities.map((parity) => order.indexOf(parity));
}

/** A rank's patches on one level, in batches of one colour and one class. */
export class PatchBatches {
  readonly table: Int32Array;
  /** The batches of colour c are colourStarts[c] ... colourStarts[c + 1] - 1. */
  readonly colourStarts = [0];
  /** By batch: the highest layer, along the last axis, of its vertices. It never falls within a colour. */
  readonly topLayers: number[] = [];

  /** Patches of one class share their factors. `classes` is by site index. */
  constructor(subdomain: Subdomain, classes: Int32Array) {
    const { layout, grid } = subdomain;
    const vertices = patchVertices(subdomain);
    const [last, colourOf] = [grid.dimension - 1, colourOfParity(grid.dimension)];
    const colours = range(2 ** grid.dimension).map(() => ({ open: new Map<number, Batch>(), all: [] as Batch[] }));
    layout.forEach(vertices, (index, vertex) => {
      let parity = 0;
      for (let axis = 0; axis <= last; axis++) parity += (vertex[axis] & 1) << axis;
      const { open, all } = colours[colourOf[parity]];
      let batch = open.get(classes[index]);
      if (!batch || batch.sites.length === BATCH) {
        batch = { sites: [], top: 0 };
        open.set(classes[index], batch);
        all.push(batch);
      }
      batch.sites.push(index);
      batch.top = vertex[last];
    });
    const table: number[] = [];
    for (const { all } of colours) {
      for (const { sites, top } of all.sort((a, b) => a.sites[a.sites.length - 1] - b.sites[b.sites.length - 1])) {
        // Spare lanes are neither filled nor written back.
        table.push(classes[sites[0]], sites.length);
        for (let lane = 0; lane < BATCH; lane++) table.push(sites[lane] ?? 0);
        this.topLayers.push(top);
      }
      this.colourStarts.push(this.topLayers.length);
    }
    this.table = share("i32", table);
  }
}

interface Batch {
  readonly sites: number[];
  top: number;
}

/** Inside a kernel: one batch. Local data lies as local[entry * BATCH + lane]. */
export class BatchView {
  readonly patchClass: Value;
  readonly count: Value;
  private readonly first: Value;

  constructor(
    private readonly k: Builder,
    private readonly table: Memory,
    batch: Value,
  ) {
    this.first = batch.times(HEADER + BATCH);
    this.patchClass = k.read(table, this.first);
    this.count = k.read(table, this.first.plus(1));
  }

  site(lane: Term): Value {
    return this.k.read(this.table, this.first.plus(HEADER).plus(lane));
  }

  /** local[i] = vector[vertex + offsets[i]] for i < length. */
  gather(local: Memory, vector: Memory, offsets: Memory, length: number): void {
    this.eachEntry(offsets, length, (at, position) => this.k.store(local, at, this.k.read(vector, position)));
  }

  /** vector[vertex + offsets[i]] += local[i] for i < length. */
  scatterAdd(vector: Memory, local: Memory, offsets: Memory, length: number): void {
    this.eachEntry(offsets, length, (at, position) => this.k.addTo(vector, position, this.k.read(local, at)));
  }

  private eachEntry(offsets: Memory, length: number, move: (local: Value, position: Value) => void): void {
    const { k } = this;
    k.routine(() =>
      k.loop(0, length, (i) => {
        const offset = k.read(offsets, i);
        k.loop(0, this.count, (lane) => move(i.times(BATCH).plus(lane), this.site(lane).plus(offset)));
      }),
    );
  }
}

/** A table of one batch with one patch. */
export function batchOfOne(patchClass: number, index: number): Int32Array {
  return Int32Array.of(patchClass, 1, index);
}

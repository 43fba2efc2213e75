/** Hashes by which patches with equal data find each other. They depend on the data alone, never on the partition. */
import { allocate, wordsOf } from "../../kernel/memory.js";
import type { Subdomain } from "../../mesh/subdomain.js";
import { patchCells, patchVertices } from "./patches.js";

/** Mixes 64-bit entries of `source` into as many hashes. Both hold pairs of 32-bit words. */
function mix(hashes: Int32Array, source: Int32Array, count: number): void {
  for (let i = 0; i < 2 * count; i += 2) {
    const low = Math.imul(hashes[i] ^ source[i] ^ (hashes[i + 1] >>> 13), 0x9e3779b1) + source[i + 1];
    const high = Math.imul(hashes[i + 1] ^ source[i + 1] ^ (source[i + 1] >>> 16), 0x85ebca6b) + source[i];
    hashes[i] = Math.imul(low ^ (low >>> 15), 0x2c1b3c6d) + 1;
    hashes[i + 1] = Math.imul(high ^ (high >>> 16), 0x297a2d39) + 1;
  }
}

/** Returns 53 bits of hash i, as a number. */
const fingerprintAt = (hashes: Int32Array, i: number) => (hashes[2 * i + 1] >>> 11) * 2 ** 32 + (hashes[2 * i] >>> 0);

/** A fingerprint of the data of each patch's cells, to which more data can be added. */
export class PatchFingerprints {
  private readonly cells: Int32Array;
  private readonly patches: Int32Array;

  /** `inside` is 1 on the grid's cells. */
  constructor(
    private readonly subdomain: Subdomain,
    private readonly inside: Float64Array,
  ) {
    this.cells = allocate("i32", 2 * subdomain.layout.stride);
    this.patches = allocate("i32", 2 * subdomain.layout.stride);
  }

  /**
   * Mixes more data into the fingerprints. `onCells` have a value per cell; `onFaces[axis]` have one per lower face,
   * and count on both faces of a cell.
   */
  add(onCells: readonly Float64Array[], onFaces: readonly Float64Array[][]): void {
    const { layout, grid } = this.subdomain;
    const upperFaces = onFaces.flatMap((arrays, axis) => arrays.map((array) => array.subarray(layout.steps[axis])));
    for (const source of [...onCells, ...onFaces.flat(), ...upperFaces])
      mix(this.cells, wordsOf(source), source.length);
    clearOutside(this.cells, this.inside);
    const first = layout.index(layout.box.lo.map((low) => low + 1));
    this.patches.fill(0);
    for (const cell of patchCells(grid.dimension)) {
      mix(
        this.patches.subarray(2 * first),
        this.cells.subarray(2 * (first + layout.offset(cell))),
        layout.stride - first,
      );
    }
  }

  /** Visits each run, along x, of a rank's patches that have one fingerprint. `begin` and `end` are site indices. */
  forEachRun(visit: (hash: number, begin: number, end: number) => void): void {
    const vertices = patchVertices(this.subdomain);
    const length = vertices.hi[0] - vertices.lo[0];
    this.subdomain.layout.forEachRow(vertices, (start) => {
      for (let begin = start; begin < start + length; ) {
        const end = endOfRun(this.patches, begin, start + length);
        visit(fingerprintAt(this.patches, begin), begin, end);
        begin = end;
      }
    });
  }
}

function clearOutside(hashes: Int32Array, inside: Float64Array): void {
  for (let i = 0; i < hashes.length; i++) if (inside[i >> 1] === 0) hashes[i] = 0;
}

function endOfRun(hashes: Int32Array, begin: number, limit: number): number {
  let end = begin + 1;
  while (end < limit && hashes[2 * end] === hashes[2 * begin] && hashes[2 * end + 1] === hashes[2 * begin + 1]) end++;
  return end;
}

/**
 * The vectors of a checkpoint on a grid. Each rank writes the sites that it owns as one piece: vector after vector,
 * array after array, x fastest, little-endian and without gaps. Pieces are placed by global site, so any partition can
 * read them.
 */
import { readSync } from "node:fs";
import { join } from "node:path";
import { bytesOf } from "../comm/communicator.js";
import { ARRAY_TYPES, precisionOf, type Reals } from "../kernel/memory.js";
import { extents, intersect, pointCount } from "../mesh/box.js";
import type { Layout } from "../mesh/layout.js";
import type { Subdomain } from "../mesh/subdomain.js";
import { SystemError } from "../runtime/errors.js";
import { range, tupleIndex } from "../runtime/util.js";
import { withFile } from "./durable.js";
import { type CheckpointPiece, checkpointFolder, type SavedState, writePieceFile } from "./state-files.js";

/** Writes the owned sites of `vectors`, each of which has `arrays` arrays, as this rank's piece. */
export function writeState(
  out: string,
  step: number,
  { layout, owned, rank }: Subdomain,
  arrays: number,
  vectors: readonly Reals[],
): CheckpointPiece {
  const [length] = extents(owned);
  function* packedArrays() {
    for (const vector of vectors) {
      const packed = new ARRAY_TYPES[precisionOf(vector)](pointCount(owned));
      for (const array of range(arrays)) {
        const values = layout.array(vector, array);
        let row = 0;
        layout.forEachRow(owned, (index) => packed.set(values.subarray(index, index + length), length * row++));
        yield packed;
      }
    }
  }
  return { ...writePieceFile(out, step, rank, packedArrays()), sites: owned };
}

/** Fills every site that `vectors` hold, ghosts too. Their precision need not be the one that was saved. */
export function readState(out: string, saved: SavedState, layout: Layout, vectors: readonly Reals[]): void {
  for (const { file: name, sites } of saved.pieces as Required<CheckpointPiece>[]) {
    const path = join(checkpointFolder(out, saved.step), name);
    const shared = intersect(sites, layout.box);
    const counts = extents(sites);
    if (pointCount(shared) === 0) continue;
    const positionOf = (site: readonly number[]) =>
      tupleIndex(
        site.map((i, axis) => i - sites.lo[axis]),
        counts,
      );
    const first = positionOf(shared.lo);
    const last = positionOf(shared.hi.map((i) => i - 1));
    const length = extents(shared)[0];
    const rows: [index: number, at: number][] = [];
    layout.forEachRow(shared, (index, site) => rows.push([index, positionOf(site) - first]));
    withFile(path, "r", (file) => {
      let start = 0;
      for (const [i, precision] of saved.vectors.entries()) {
        const span = new ARRAY_TYPES[precision](last + 1 - first);
        for (const array of range(saved.arrays)) {
          const position = start + first * span.BYTES_PER_ELEMENT;
          if (readSync(file, bytesOf(span), 0, span.byteLength, position) < span.byteLength)
            throw new SystemError(`${path} is shorter on this host than on the coordinator's`);
          const values = layout.array(vectors[i], array);
          for (const [index, at] of rows) values.set(span.subarray(at, at + length), index);
          start += pointCount(sites) * span.BYTES_PER_ELEMENT;
        }
      }
    });
  }
}

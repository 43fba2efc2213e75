/**
 * The vectors of a checkpoint. On a grid, each rank writes the sites that it owns as one piece: vector after vector, array after
 * array, x fastest, little-endian and without gaps. Pieces are placed by global site, so any partition can read them.
 */
import { createHash } from "node:crypto";
import { existsSync, fsyncSync, mkdirSync, readdirSync, readSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { bytesOf } from "../comm/communicator.js";
import type { Precision } from "../kernel/language.js";
import { ARRAY_TYPES, precisionOf, type Reals } from "../kernel/memory.js";
import { type Box, extents, intersect, pointCount } from "../mesh/box.js";
import type { Layout } from "../mesh/layout.js";
import type { Subdomain } from "../mesh/subdomain.js";
import { SystemError, writing } from "../runtime/errors.js";
import { range, tupleIndex } from "../runtime/util.js";
import { withFile } from "./durable.js";

export const CHECKPOINTS_FOLDER = "checkpoints";

/** The file that one rank has written for a checkpoint. */
export interface CheckpointPiece {
  readonly file: string;
  /** The sites in the piece, on a grid. */
  readonly sites?: Box;
  /** The count of DoFs in the piece, on a mesh. */
  readonly unknowns?: number;
  readonly sha256: string;
}

/** Where a run stands in time, and all that the choice of its next step depends on. */
export interface Clock {
  readonly step: number;
  readonly time: number;
  /** The length of the last step. */
  readonly length: number;
  /** The length of the backward Euler step as which the last step was solved. */
  readonly tau: number;
  /** The count of steps since the start, or since the last jump in wells or loads. */
  readonly smoothSteps: number;
  /** The length that error control proposes for the next step. */
  readonly wish: number;
  /** The norm against which error control measures errors. */
  readonly scale: number;
}

/** The description of a checkpoint's vectors, which its manifest stores. */
export interface SavedState {
  /** The last step that was solved. */
  readonly step: number;
  readonly clock: Clock;
  /** The count of arrays in each vector. */
  readonly arrays: number;
  /**
   * The precision of each vector. They are the unknowns; those of the step before, if the schedule looks back; the
   * model's memory; and the initial-guess basis.
   */
  readonly vectors: readonly Precision[];
  /** The count of vectors in the model's memory, where it is more than one. Version 2 of the format added it. */
  readonly memories?: number;
  readonly pieces: readonly CheckpointPiece[];
}

/** The state of a run that has solved no step. */
export const AT_START: SavedState = {
  step: 0,
  clock: { step: 0, time: 0, length: 0, tau: 0, smoothSteps: 0, wish: 0, scale: 0 },
  arrays: 0,
  vectors: [],
  pieces: [],
};

export const stepName = (step: number): string => `step-${String(step).padStart(6, "0")}`;

export const checkpointFolder = (out: string, step: number): string => join(out, CHECKPOINTS_FOLDER, stepName(step));

/** Returns the steps of the checkpoints in a folder of results, complete or not, newest first. */
export function checkpointSteps(out: string): number[] {
  const folder = join(out, CHECKPOINTS_FOLDER);
  const names = existsSync(folder) ? readdirSync(folder) : [];
  return names.flatMap((name) => (/^step-\d+$/.test(name) ? [Number(name.slice(5))] : [])).sort((a, b) => b - a);
}

/** Writes arrays end to end, each of them before the next is asked for. */
export function writePieceFile(out: string, step: number, rank: number, arrays: Iterable<Reals>): CheckpointPiece {
  const folder = checkpointFolder(out, step);
  const name = `rank-${rank}.bin`;
  const hash = createHash("sha256");
  const write = (file: number) => {
    for (const array of arrays) {
      writeFileSync(file, array);
      hash.update(array);
    }
    fsyncSync(file);
  };
  writing(join(folder, name), () => {
    mkdirSync(folder, { recursive: true });
    withFile(join(folder, name), "w", write);
  });
  return { file: name, sha256: hash.digest("hex") };
}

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

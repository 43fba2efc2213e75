/**
 * The vectors of a checkpoint on a mesh. Each rank writes the unknowns that it owns as one little-endian piece: their global
 * numbers as doubles, which rise, and then vector after vector, each in its own precision. Any partition can read them.
 */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { bytesOf } from "../comm/communicator.js";
import type { Numbering } from "../comm/ghosts.js";
import type { Precision } from "../kernel/language.js";
import { ARRAY_TYPES, type Reals } from "../kernel/memory.js";
import { SystemError } from "../runtime/errors.js";
import { countUpTo } from "../runtime/util.js";
import { type CheckpointPiece, checkpointFolder, type SavedState, writePieceFile } from "./state-files.js";

export function writeMeshState(
  out: string,
  step: number,
  numbering: Numbering,
  vectors: readonly Reals[],
): CheckpointPiece {
  const { own, comm } = numbering;
  const parts = [own.map((_, i) => numbering.numberAt(i)), ...vectors.map((vector) => vector.slice(0, own.length))];
  return { ...writePieceFile(out, step, comm.rank, parts), unknowns: own.length };
}

/** Fills `vectors` from a checkpoint, their ghosts too. */
export function readMeshState(out: string, saved: SavedState, numbering: Numbering, vectors: readonly Reals[]): void {
  for (const { file, unknowns = 0 } of saved.pieces) {
    const path = join(checkpointFolder(out, saved.step), file);
    const bytes = readFileSync(path);
    let start = 0;
    const readNext = (precision: Precision) => {
      const values = new ARRAY_TYPES[precision](unknowns);
      if (bytes.copy(bytesOf(values), 0, start, start + values.byteLength) < values.byteLength)
        throw new SystemError(`${path} is shorter on this host than on the coordinator's`);
      start += values.byteLength;
      return values;
    };
    const globalNumbers = readNext("f64");
    const stored = saved.vectors.map(readNext);
    for (let i = 0; i < numbering.length; i++) {
      const at = countUpTo(globalNumbers, numbering.numberAt(i)) - 1;
      if (globalNumbers[at] === numbering.numberAt(i))
        for (const [v, vector] of vectors.entries()) vector[i] = stored[v][at];
    }
  }
}

/**
 * The folders and piece files of checkpoints, and the state that they describe. The layout within a piece is in
 * `grid-state.ts` and `mesh-state.ts`.
 */
import { createHash } from "node:crypto";
import { existsSync, fsyncSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Precision } from "../kernel/language.js";
import type { Reals } from "../kernel/memory.js";
import type { Box } from "../mesh/box.js";
import { writing } from "../runtime/errors.js";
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
  /** The preconditioner that the next step may keep. Without this, as in runs of equal steps, that step has its own. */
  readonly kept?: KeptPreconditioner;
}

/** What decides whether a preconditioner is kept, so that a resumed run decides as an unbroken one does. */
export interface KeptPreconditioner {
  /** The length of the backward Euler step that it was built for. */
  readonly tau: number;
  /** The count of steps in a row that were as long as the last. */
  readonly repeats: number;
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

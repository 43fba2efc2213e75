/**
 * The checkpoints of a run: `checkpoints/step-N/`, with a piece from each rank and a manifest. Renaming the manifest
 * into place commits one. That of step 0 has no pieces, and tells which case the folder belongs to.
 */
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { PieceReport } from "../../proto/payloads.js";
import { replaceFile, sha256OfFile, syncFolder } from "../../src/io/durable.js";
import {
  AT_START,
  CHECKPOINTS_FOLDER,
  checkpointFolder,
  checkpointSteps,
  type SavedState,
} from "../../src/io/state-files.js";
import { InputError, messageOf, writing } from "../../src/runtime/errors.js";
import type { Plan } from "../plan.js";
import { type CaseRecord, recordOf } from "./case-record.js";
import type { History, Results } from "./results.js";

/** Version 2 adds `memories`. A checkpoint that has no need of it is written as version 1, which every release reads. */
const CHECKPOINT_VERSION = 2;
const MANIFEST = "manifest.json";
/** The count of checkpoints that are kept: the newest, and one to fall back on. */
const KEPT = 2;

/** The contents of a manifest. */
export interface Checkpoint extends SavedState, History, CaseRecord {
  readonly version: number;
}

const checksumOf = (checkpoint: Checkpoint) => createHash("sha256").update(JSON.stringify(checkpoint)).digest("hex");

/** Reads a checkpoint's manifest. It throws, with the reason, unless all files are there and match their checksums. */
function verified(folder: string): Checkpoint {
  if (!existsSync(join(folder, MANIFEST))) throw new Error("it was never finished");
  const { sha256, checkpoint }: { sha256: string; checkpoint: Checkpoint } = JSON.parse(
    readFileSync(join(folder, MANIFEST), "utf8"),
  );
  if (checksumOf(checkpoint) !== sha256) throw new Error(`${MANIFEST} does not match its checksum`);
  if (checkpoint.version > CHECKPOINT_VERSION)
    throw new InputError(`${folder} is in version ${checkpoint.version} of the format, which needs a later Porolith`);
  for (const { file, sha256 } of checkpoint.pieces)
    if (sha256OfFile(join(folder, file)) !== sha256) throw new Error(`${file} does not match its checksum`);
  return checkpoint;
}

/** Returns the newest checkpoint that is intact, and warns of each newer one that is not. */
export function newestCheckpoint(out: string, warn: (message: string) => void): Checkpoint | undefined {
  for (const folder of checkpointSteps(out).map((step) => checkpointFolder(out, step))) {
    try {
      return verified(folder);
    } catch (error) {
      if (error instanceof InputError) throw error;
      warn(`the checkpoint ${folder} is torn, and is passed over: ${messageOf(error)}`);
    }
  }
  return undefined;
}

/** The writer of a run's manifests, which also removes old and unfinished checkpoints. */
export class Checkpoints {
  private readonly record?: CaseRecord;
  /** The step of the newest complete checkpoint. */
  step: number;

  constructor(
    private readonly results: Results,
    plan: Plan,
    resumedFromStep: number | undefined,
  ) {
    this.step = resumedFromStep ?? 0;
    this.dropUnfinished();
    // A wrong checksum may be the fault of a file server, so such a checkpoint is only put aside.
    for (const folder of this.newer()) {
      writing(folder, () => {
        rmSync(`${folder}.torn`, { recursive: true, force: true });
        renameSync(folder, `${folder}.torn`);
      });
    }
    if (plan.problem.output.checkpointEvery === 0) return;
    this.record = recordOf(plan);
    if (this.step === 0) this.write(AT_START);
  }

  /** Commits a checkpoint, once every rank's piece is on disk. */
  commit(reports: readonly PieceReport[]): void {
    const { step, clock, arrays, vectors, memories } = reports[0];
    const out = this.results.folder;
    this.write({ step, clock, arrays, vectors, memories, pieces: reports.map(({ piece }) => piece) });
    for (const old of checkpointSteps(out).slice(KEPT))
      if (old > 0) rmSync(checkpointFolder(out, old), { recursive: true });
  }

  /** Frees the disk of a checkpoint that was begun and not committed. */
  dropUnfinished(): void {
    for (const folder of this.newer())
      if (!existsSync(join(folder, MANIFEST))) rmSync(folder, { recursive: true, force: true });
  }

  /** Returns the folders of the checkpoints after `step`. */
  private newer(): string[] {
    const out = this.results.folder;
    return checkpointSteps(out).flatMap((step) => (step > this.step ? [checkpointFolder(out, step)] : []));
  }

  private write(state: SavedState): void {
    const { folder: out, steps, series } = this.results;
    const folder = checkpointFolder(out, state.step);
    const record = this.record as CaseRecord;
    const checkpoint: Checkpoint = {
      version: state.memories ? CHECKPOINT_VERSION : 1,
      ...state,
      ...record,
      steps,
      series,
    };
    writing(folder, () => mkdirSync(folder, { recursive: true }));
    replaceFile(join(folder, MANIFEST), `${JSON.stringify({ sha256: checksumOf(checkpoint), checkpoint })}\n`, true);
    syncFolder(join(out, CHECKPOINTS_FOLDER));
    this.step = state.step;
  }
}

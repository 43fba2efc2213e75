/** Reads the residuals, warnings and failure of a run from its `log.jsonl`. */
import { open } from "node:fs/promises";
import { z } from "zod";
import { InputError, messageOf } from "../runtime/errors.js";

/** These are Pino's numbers for the log levels. */
const WARNING = 40;
const ERROR = 50;

const entrySchema = z.object({
  level: z.number(),
  msg: z.string(),
  progress: z.object({ step: z.int(), iteration: z.int(), residual: z.number(), tolerance: z.number() }).optional(),
});

export interface RunLog {
  /** The residual after each iteration of a step's last attempt, by step, counted from 1. */
  readonly residuals: Map<number, { iteration: number; residual: number }[]>;
  tolerance?: number;
  readonly warnings: Set<string>;
  /** The first error since the run was last started, which says why it ended early. */
  failure?: string;
}

export const emptyLog = (): RunLog => ({ residuals: new Map(), warnings: new Set() });

/** Parses one line, or returns undefined if it cannot: a run that was killed may have left an incomplete one. */
function entryOf(line: string): z.infer<typeof entrySchema> | undefined {
  try {
    return entrySchema.parse(JSON.parse(line));
  } catch {
    return undefined;
  }
}

export async function readLog(path: string): Promise<RunLog> {
  const log = emptyLog();
  try {
    for await (const line of (await open(path)).readLines()) {
      const entry = entryOf(line);
      if (!entry) continue;
      if (entry.level >= ERROR) log.failure ??= entry.msg;
      else if (entry.level >= WARNING) log.warnings.add(entry.msg);
      else if (entry.msg === "started") log.failure = undefined;
      if (!entry.progress) continue;
      const { step, iteration, residual, tolerance } = entry.progress;
      const earlier = log.residuals.get(step) ?? [];
      const attempt = iteration > (earlier.at(-1)?.iteration ?? 0) ? earlier : [];
      attempt.push({ iteration, residual });
      log.residuals.set(step, attempt);
      log.tolerance = tolerance;
    }
  } catch (error) {
    throw new InputError(`cannot read ${path}: ${messageOf(error)}`);
  }
  return log;
}

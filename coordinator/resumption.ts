/** Where `--resume` goes on from, and by which steps. */
import type { Logger } from "pino";
import { loadCase } from "../src/case/load.js";
import { type Schedule, stepLength, timeAt } from "../src/case/schedule.js";
import { InputError } from "../src/errors.js";
import { differences } from "./case-record.js";
import { type Checkpoint, newestCheckpoint } from "./checkpoints.js";
import type { Plan } from "./plan.js";
import type { Results } from "./results.js";

/** Times that differ by less are the same but for rounding. */
const SLACK = 1e-9;
const LISTED = 6;

/** Changes nothing in the folder unless the run can go on. Undefined if the folder holds no work yet. */
export function resumption(
  plan: Plan,
  results: Results,
  log: Logger,
): { checkpoint: Checkpoint; schedule: Schedule } | undefined {
  const warn = (message: string) => log.warn(message);
  const checkpoint = newestCheckpoint(results.folder, warn);
  if (!checkpoint || (checkpoint.step === 0 && !results.holdsSteps)) {
    if (results.holdsSteps)
      throw new InputError(
        `${results.folder} holds results, but no whole checkpoint to resume from; --overwrite starts anew`,
      );
    warn(`${results.folder} holds no checkpoint, so the run starts from the beginning`);
    return undefined;
  }
  const refusal = (causes: readonly string[]) => {
    const listed = causes.length > LISTED ? [...causes.slice(0, LISTED), "and more"] : causes;
    return new InputError(
      `${plan.problem.source} no longer fits the checkpoint in ${results.folder}: ${listed.join("; ")}`,
    );
  };
  const causes = differences(checkpoint, plan);
  if (causes.length > 0) throw refusal(causes);
  const schedule = scheduleAfter(checkpoint, plan.problem.time, warn, (cause) => refusal([cause]));
  const aside = results.rewindTo(checkpoint);
  if (aside) warn(`the steps after step ${checkpoint.step} are solved again; what they had left is now in ${aside}`);
  log.info({ step: checkpoint.step }, "resumed");
  return { checkpoint, schedule };
}

function scheduleAfter(
  { step, schedule, case: written }: Checkpoint,
  wanted: Schedule,
  warn: (message: string) => void,
  refusal: (cause: string) => Error,
): Schedule {
  const [before, time, length] = [loadCase(written).time, timeAt(schedule, step), stepLength(wanted)];
  if (before.end === wanted.end && before.steps === wanted.steps) return schedule;
  if (wanted.end < time * (1 - SLACK)) throw refusal(`time.end is ${wanted.end} s, but the run has reached ${time} s`);
  if (Math.abs(timeAt(wanted, step) - time) <= SLACK * time) return wanted;
  if (wanted.end <= before.end)
    throw refusal(`time.steps and time.end gave steps of ${stepLength(before)} s, and now give steps of ${length} s`);
  const steps = step + Math.max(1, Math.ceil((wanted.end - time) / length - SLACK));
  const rest = { end: wanted.end, steps, from: { step, time } };
  warn(`from ${time} s on, steps are ${stepLength(rest)} s long, and no longer ${stepLength(schedule)} s`);
  return rest;
}

/** The choice of the checkpoint from which `--resume` goes on. */
import type { Logger } from "pino";
import { type Schedule, SLACK, stepFrom } from "../../src/case/schedule.js";
import { InputError } from "../../src/runtime/errors.js";
import type { Plan } from "../plan.js";
import { compared } from "./case-record.js";
import { type Checkpoint, newestCheckpoint } from "./checkpoints.js";
import type { Results } from "./results.js";

const MAX_LISTED_CAUSES = 6;

/**
 * Finds the checkpoint to resume from, and rewinds the results to it. It returns undefined if the folder holds no work
 * yet, and changes nothing unless the run can go on.
 */
export function resumption(plan: Plan, results: Results, log: Logger): Checkpoint | undefined {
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
    const listed = causes.length > MAX_LISTED_CAUSES ? [...causes.slice(0, MAX_LISTED_CAUSES), "and more"] : causes;
    return new InputError(
      `${plan.problem.source} no longer fits the checkpoint in ${results.folder}: ${listed.join("; ")}`,
    );
  };
  const { causes, time: before } = compared(checkpoint, plan);
  if (before) causes.push(...timeDifferences(checkpoint, before, plan.problem.time));
  if (causes.length > 0) throw refusal(causes);
  const aside = results.rewindTo(checkpoint);
  if (aside) warn(`the steps after step ${checkpoint.step} are solved again; what they had left is now in ${aside}`);
  log.info({ step: checkpoint.step }, "resumed");
  return checkpoint;
}

/**
 * Lists the changes of the schedule that forbid a resumption. The run goes on to the times that the case now gives, but
 * only a later end may bring other step lengths with it.
 */
function timeDifferences({ clock }: Checkpoint, before: Schedule, wanted: Schedule): string[] {
  if (clock.step === 0) return [];
  if (wanted.end < clock.time - SLACK * clock.length)
    return [`time.end is ${wanted.end} s, but the run has reached ${clock.time} s`];
  const method = ({ scheme, steps }: Schedule) =>
    steps.kind === "steady" ? steps.kind : `${scheme}${steps.kind === "controlled" ? " with a tolerance" : ""}`;
  if (method(before) !== method(wanted)) return [`time was ${method(before)} and is ${method(wanted)}`];
  if (wanted.end > before.end || wanted.steps.kind === "controlled") return [];
  const lastStepStart = clock.time - clock.length;
  const was = stepFrom(before, lastStepStart).length;
  const is = stepFrom(wanted, lastStepStart).length;
  return Math.abs(was - is) <= SLACK * was
    ? []
    : [`time.steps and time.end gave steps of ${was} s, and now give steps of ${is} s`];
}

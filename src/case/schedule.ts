/** Steps of equal length up to `end`. They count from 1. */
export interface Schedule {
  readonly end: number;
  /** The number of the last step. */
  readonly steps: number;
  /** Where the equal steps begin, if a run was resumed with another length of step. */
  readonly from?: { readonly step: number; readonly time: number };
}

const START = { step: 0, time: 0 };

export function stepLength({ end, steps, from = START }: Schedule): number {
  return (end - from.time) / (steps - from.step);
}

/** The time at which a step ends. */
export function timeAt({ end, steps, from = START }: Schedule, step: number): number {
  return step === steps ? end : from.time + ((end - from.time) * (step - from.step)) / (steps - from.step);
}

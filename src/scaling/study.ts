/** Declares the results of a scaling study, which `scaling.json` stores. */
import type { Network, Split } from "./projection.js";

/** The figures of one rank count, taken from the repeat with the median time. */
export interface StudyRun {
  readonly ranks: number;
  readonly threads: number;
  readonly hosts: number;
  readonly cores: number;
  /**
   * Whether the run had more threads than cores. Its time then says nothing about scaling, and it has no speed-up or
   * efficiency.
   */
  readonly oversubscribed: boolean;
  readonly unknowns: number;
  readonly iterations: number;
  /** The time of set-up plus solve. */
  readonly seconds: number;
  /** The seconds of every repeat. */
  readonly repeats: number[];
  readonly speedUp: number | null;
  readonly efficiency: number | null;
  readonly split: Split & { readonly setup: number };
}

/** The modelled times on more ranks. They cover the solves alone, at the iteration count of the last run. */
export interface Projection extends Network {
  readonly points: { ranks: number; unknowns: number; solveSeconds: number; efficiency: number; split: Split }[];
  /**
   * The model beside the measurement of one iteration, for each run. An oversubscribed run can only check the counts.
   */
  readonly checks: ({ ranks: number; calibrates: string[] } & Record<
    "seconds" | "messages" | "bytes",
    { model: number; measured: number | null }
  >)[];
}

/** A scaling study, as `scaling.json` stores it. */
export interface Study {
  readonly version: number;
  readonly kind: "strong" | "weak";
  readonly name: string;
  readonly out: string;
  readonly runs: StudyRun[];
  /** The projection is null without a run on several ranks, and a run that is not oversubscribed. */
  readonly projection: Projection | null;
}

/** The timing of the ranks' reports, from which the coordinator judges when checkpoints are needed. */

/** The points at which the ranks report their progress. At each they can write a checkpoint. */
export type Milestone = "set-up" | "iteration" | "step" | "checkpoint";

/** A silence of this length, beyond an iteration's, comes too near the time in which a run must stop. */
const LONG_SECONDS = 2;

/** The times between the ranks' milestones, which tell how soon they could write a checkpoint. */
export class StepTimes {
  /** Whether the latest set-up of the solver was long. */
  hasLongSetUp = false;
  /** Whether the latest step had a long silence that was not announced as a set-up. */
  hasLongSilence = false;
  private latest?: { readonly milestone: Milestone; readonly seconds: number };
  private isSettingUp = false;
  private isNewStep = true;
  /** The shortest time between two iterations so far. */
  private iterationSeconds?: number;
  /** The longest time so far from the end of a solve to the report of its step. */
  private outputSeconds = 0;

  /** The time that the ranks usually take to their next milestone, with room to spare. */
  get typicalSeconds(): number {
    return 3 * (this.iterationSeconds ?? 0) + 2 * this.outputSeconds;
  }

  record(milestone: Milestone, seconds = performance.now() / 1000): void {
    const silence = seconds - (this.latest?.seconds ?? seconds);
    const previous = this.latest?.milestone;
    this.latest = { milestone, seconds };
    if (milestone === "checkpoint") return;
    if (milestone === "iteration" && previous === "iteration")
      this.iterationSeconds = Math.min(this.iterationSeconds ?? Infinity, silence);
    const isLong = silence > LONG_SECONDS + 2 * (this.iterationSeconds ?? 0);
    if (this.isNewStep) this.hasLongSilence = false;
    if (this.isSettingUp) this.hasLongSetUp = isLong;
    else if (milestone === "step") this.outputSeconds = Math.max(this.outputSeconds, silence);
    else this.hasLongSilence ||= isLong;
    this.isSettingUp = milestone === "set-up";
    this.isNewStep = milestone === "step";
  }
}

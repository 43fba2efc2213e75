/** The news by which the ranks tell where they are. At each they can write a checkpoint. */
export type Milestone = "set-up" | "iteration" | "step" | "checkpoint";

/** A silence of this length, beyond an iteration's, comes too near the time in which a run must stop. */
const LONG_SECONDS = 2;

/** The times between the ranks' milestones, which tell how soon they could write a checkpoint. */
export class Pace {
  /** Whether the latest set-up of the solver was long. */
  hasLongSetUp = false;
  /** Whether the latest step had a long silence that was not announced as a set-up. */
  hasLongSilence = false;
  private latest?: { readonly milestone: Milestone; readonly seconds: number };
  private isSettingUp = false;
  private isNewStep = true;
  private iterationSeconds?: number;
  private outputSeconds = 0;

  /** How long the ranks usually take to their next milestone, with room to spare. */
  get usualSeconds(): number {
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

/** Shows the progress of a run on the terminal. */
import type { Progress } from "../../proto/payloads.js";

const BAR_WIDTH = 24;
const REDRAW_MILLISECONDS = 50;

/** A line on a terminal that shows step, iteration and residual. Elsewhere it shows nothing. */
export class ProgressBar {
  private drawnAt = -Infinity;

  constructor(private readonly stream: NodeJS.WriteStream) {}

  show({ step, steps, iteration, residual, tolerance }: Progress): void {
    if (!this.stream.isTTY || performance.now() - this.drawnAt < REDRAW_MILLISECONDS) return;
    this.drawnAt = performance.now();
    // The residual falls by about the same factor in each iteration, so its logarithm measures the way through a step.
    const withinStep = Math.min(1, Math.max(0, Math.log(residual) / Math.log(tolerance) || 0));
    const filled = Math.round((BAR_WIDTH * Math.max(0, step - 1 + withinStep)) / steps);
    const bar = "█".repeat(filled).padEnd(BAR_WIDTH, "░");
    const line = `${bar} step ${step}/${steps}  iteration ${iteration}  residual ${residual.toExponential(1)}`;
    this.stream.write(`\r${line.slice(0, (this.stream.columns || 80) - 1)}\x1b[K`);
  }

  clear(): void {
    if (this.drawnAt > -Infinity) this.stream.write("\r\x1b[K");
    this.drawnAt = -Infinity;
  }
}

/** The measurement of wall time by phase. */

/** Seconds by phase, and by multigrid level (finest first) where a phase has one. */
export interface Breakdown {
  readonly phases: Record<string, number>;
  readonly levels: Record<string, number>[];
}

/** A stopwatch splits wall time among nested phases; time in an inner phase is not counted in the outer one. */
export class Stopwatch implements Breakdown {
  readonly phases: Record<string, number> = {};
  readonly levels: Record<string, number>[] = [];
  private readonly open: { phase: string; level?: number }[] = [];
  private last = 0;

  time<T>(phase: string, work: () => T, level?: number): T {
    this.enter(phase, level);
    try {
      return work();
    } finally {
      this.leave();
    }
  }

  async timeAsync<T>(phase: string, work: () => Promise<T>, level?: number): Promise<T> {
    this.enter(phase, level);
    try {
      return await work();
    } finally {
      this.leave();
    }
  }

  isIn(phase: string): boolean {
    return this.open.some((entry) => entry.phase === phase);
  }

  private enter(phase: string, level?: number): void {
    this.chargeElapsed();
    this.open.push({ phase, level });
  }

  private leave(): void {
    this.chargeElapsed();
    this.open.pop();
  }

  /** Adds the time since the last change of phase to the innermost open one. */
  private chargeElapsed(): void {
    const now = performance.now();
    const current = this.open.at(-1);
    const seconds = (now - this.last) / 1000;
    this.last = now;
    if (!current) return;
    const { phase, level } = current;
    while (level !== undefined && this.levels.length <= level) this.levels.push({});
    for (const totals of level === undefined ? [this.phases] : [this.phases, this.levels[level]]) {
      totals[phase] = (totals[phase] ?? 0) + seconds;
    }
  }
}

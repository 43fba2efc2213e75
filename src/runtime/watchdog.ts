/** A timeout for the silence of another process. */

const TICKS = 20;

/**
 * A watchdog calls `onExpiry` after some seconds, unless it is renewed or ended. It counts in ticks, so that time in
 * which this process was itself busy or suspended is not held against another.
 */
export class Watchdog {
  private timer?: NodeJS.Timeout;

  constructor(
    private readonly seconds: number,
    private readonly onExpiry: () => void,
  ) {
    this.renew();
  }

  renew(): void {
    this.end();
    let ticks = 0;
    this.timer = setInterval(
      () => {
        if (++ticks < TICKS) return;
        this.end();
        this.onExpiry();
      },
      (1000 * this.seconds) / TICKS,
    ).unref();
  }

  end(): void {
    clearInterval(this.timer);
  }
}

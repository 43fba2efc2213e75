/** Prints the lines of a benchmark's output. */

export const seconds = (value: number): string => `${value.toPrecision(3)} s`;

export function line(label: string, text: string): void {
  console.log(`  ${label.padEnd(52)} ${text}`);
}

/** Prints a figure beside its target, and whether it meets that. */
export function target(label: string, value: number, bound: { atLeast: number } | { atMost: number }, unit = ""): void {
  const [met, wanted] =
    "atLeast" in bound
      ? [value >= bound.atLeast, `at least ${bound.atLeast}`]
      : [value <= bound.atMost, `at most ${bound.atMost}`];
  line(label, `${Number(value.toPrecision(3))}${unit}  (target: ${wanted}, ${met ? "met" : "MISSED"})`);
}

/** Says that a peer or a case is not available. */
export function missing(what: string): void {
  console.log(`  ${what} is not installed, or does not run here: see docs/performance.md`);
}

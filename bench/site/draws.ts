/** The seeded random choices from which a site is made. */
import { randomNumbers } from "../../src/runtime/util.js";

/** Keeps four digits, so that a case stays readable. */
export const rounded = (value: number): number => Number(value.toPrecision(4));

/** Applies the finaliser of MurmurHash3, because neighbouring seeds give a congruential generator correlated streams. */
function scrambled(seed: number): number {
  const first = Math.imul(seed ^ (seed >>> 16), 0x85ebca6b);
  const second = Math.imul(first ^ (first >>> 13), 0xc2b2ae35);
  return second ^ (second >>> 16);
}

export class Draws {
  private readonly next: () => number;

  constructor(seed: number) {
    this.next = randomNumbers(scrambled(seed + 1));
  }

  chance(probability: number): boolean {
    return this.next() < probability;
  }

  uniform(low: number, high: number): number {
    return rounded(low + (high - low) * this.next());
  }

  logUniform(low: number, high: number): number {
    return rounded(low * (high / low) ** this.next());
  }

  /** Draws a whole number; both ends are included. */
  integer(low: number, high: number): number {
    return low + Math.floor((high - low + 1) * this.next());
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.integer(0, choices.length - 1)];
  }

  /**
   * Draws a formula whose values at the cell centres are independent and uniform in [0, 1). It hashes the position, so
   * that rock which differs in every cell needs no data file.
   */
  uniformField(axes: readonly string[]): string {
    const terms = axes.map((axis) => `${this.uniform(10, 100)} * ${axis}`);
    return `mod(43758.5453 * (1 + sin(${terms.join(" + ")} + ${this.uniform(0, 6)})), 1)`;
  }

  /** Draws a formula of independent standard normal values, by the Box-Muller transform. */
  normalField(axes: readonly string[]): string {
    return `sqrt(-2 * log(1 - ${this.uniformField(axes)})) * cos(2 * pi * ${this.uniformField(axes)})`;
  }
}

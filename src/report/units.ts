/** Chooses units, and formats numbers, so that they are short enough for an axis or a table. */

export interface Unit {
  readonly name: string;
  /** The unit's value in SI. */
  readonly size: number;
}

/** The units in which each SI unit may be shown, from the smallest up. */
const DISPLAY_UNITS: Record<string, Record<string, number>> = {
  s: { s: 1, hours: 3600, days: 86400, years: 365.25 * 86400 },
  m: { µm: 1e-6, mm: 1e-3, m: 1 },
  Pa: { Pa: 1, kPa: 1e3, MPa: 1e6 },
  "m³/s": { "m³/day": 1 / 86400, "m³/s": 1 },
};

/** Returns the largest unit of which `magnitude` is at least two, or else the smallest. */
export function unitFor(si: string, magnitude: number): Unit {
  const units = Object.entries(DISPLAY_UNITS[si] ?? { [si]: 1 }).map(([name, size]) => ({ name, size }));
  return units.findLast(({ size }) => magnitude >= 2 * size) ?? units[0];
}

/** Formats a number to so many significant digits, in exponent form if it is very large or small. */
export function short(value: number, digits = 4): string {
  const rounded = Number(value.toPrecision(digits));
  const isPlain = rounded === 0 || (Math.abs(rounded) >= 1e-3 && Math.abs(rounded) < 1e7);
  return isPlain ? String(rounded) : rounded.toExponential();
}

/** Formats an axis tick, with enough digits to tell close ticks apart. */
export const tickText = (value: number): string => short(value, 10).replace(/^-/, "−");

/** Formats an SI value in the unit that suits its magnitude. */
export function withUnit(value: number, si: string): string {
  const { name, size } = unitFor(si, Math.abs(value));
  return value === 0 ? "0" : `${short(value / size)} ${name}`.trim();
}

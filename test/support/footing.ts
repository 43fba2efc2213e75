import { expect } from "vitest";
import { footingValues } from "../../src/verify/analytic/standard-cases.js";
import { relativeError } from "./running.js";

export function expectFooting(summary, expected, share) {
  const values = footingValues(summary);
  expect(relativeError(values.settlement, expected.settlement)).toBeLessThan(share);
  expect(relativeError(values.meanPressure, expected.meanPressure)).toBeLessThan(share);
  expect(relativeError(values.deepPressure, expected.deepPressure)).toBeLessThan(5e-3);
  expect(summary.steps[0].iterations).toBeLessThanOrEqual(12);
  expect(summary.steps[0].massBalance).toBeLessThan(1e-8);
}

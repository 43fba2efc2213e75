/** Reads as much of `summary.json` as a report shows, and does without what earlier releases did not write. */
import { z } from "zod";
import { readTextBytes } from "../io/text.js";
import { InputError, messageOf } from "../runtime/errors.js";

const NEWEST_VERSION = 1;
const LARGEST_SUMMARY = 500 * 2 ** 20;

/** A measured number is null in JSON if it is not finite, and is then read as NaN. */
const measured = z
  .number()
  .nullable()
  .transform((value) => value ?? Number.NaN);
const named = <Value extends z.ZodType>(value: Value) => z.record(z.string(), value);

const stepSchema = z.object({
  time: measured,
  iterations: z.number(),
  massBalance: measured.optional(),
  meanPressure: measured.optional(),
  probes: named(named(z.union([measured, z.array(measured)]))).optional(),
  wells: named(z.object({ rate: measured, pressure: measured, temperature: measured.optional() })).optional(),
});

const summarySchema = z.object({
  unknowns: z.number(),
  ranks: z.number(),
  threads: z.number(),
  backend: z.string(),
  seconds: z.object({ setup: z.number(), solve: z.number(), output: z.number(), total: z.number() }),
  breakdown: z.object({ phases: named(z.number()) }).optional(),
  peakMemoryBytes: z.number(),
  steps: z.array(stepSchema).min(1),
  resumedFromStep: z.number().optional(),
  errors: named(measured).optional(),
  warnings: z.array(z.string()).default([]),
});

export type RecordedStep = z.infer<typeof stepSchema>;
export type RecordedSummary = z.infer<typeof summarySchema>;

export function readSummary(path: string): RecordedSummary {
  const text = readTextBytes(path, LARGEST_SUMMARY).toString();
  let data: { version?: unknown } | null;
  try {
    data = JSON.parse(text);
  } catch (error) {
    throw new InputError(`${path} is not JSON: ${messageOf(error)}`);
  }
  if (typeof data?.version === "number" && data.version > NEWEST_VERSION)
    throw new InputError(`${path} is in version ${data.version} of the results format, which needs a newer Porolith`);
  const result = summarySchema.safeParse(data);
  if (result.success) return result.data;
  const key = result.error.issues[0].path.join(".");
  throw new InputError(`${path} is not the summary of a run${key && `: "${key}" is missing or wrong`}`);
}

/** Turns zod's findings into one plain message. */
import { z } from "zod";
import type { Path } from "./path.js";

type Issue = z.core.$ZodIssue;

/** The keys of every mapping, by their spelling in lower case. */
export const KNOWN_KEYS = new Map<string, string>();

/** A mapping with no other keys. */
export function mapping<Shape extends z.ZodRawShape>(shape: Shape) {
  for (const key of Object.keys(shape)) KNOWN_KEYS.set(key.toLowerCase(), key);
  const unknownKey = (key: string) => {
    const guess = closest(key, Object.keys(shape));
    return `unknown key "${key}"; ${guess ? `did you mean "${guess}"?` : `the keys here are ${Object.keys(shape).join(", ")}`}`;
  };
  return z.strictObject(shape, {
    error: (issue) => (issue.code === "unrecognized_keys" ? unknownKey(issue.keys[0]) : undefined),
  });
}

/** What validation needs of a case's document. */
interface ValidatedDocument {
  readonly data: unknown;
  error(path: Path, cause: string): Error;
}

export function validate<T>(schema: z.ZodType<T>, document: ValidatedDocument): T {
  const result = schema.safeParse(document.data, { error: describe });
  if (result.success) return result.data;
  const { path, message } = mostTelling(result.error.issues);
  throw document.error(path, message);
}

/** A misspelt key also makes the right one missing, so unknown keys come first. Of a union, the branch that got furthest. */
function mostTelling(issues: readonly Issue[]): { path: Path; message: string } {
  const issue = issues.find(({ code }) => code === "unrecognized_keys") ?? issues[0];
  const path = issue.path as Path;
  if (issue.code === "unrecognized_keys") return { path: [...path, issue.keys[0]], message: issue.message };
  const branches = issue.code === "invalid_union" ? issue.errors.map(mostTelling) : [];
  const inner = branches.find((branch) => branch.path.length > 0);
  return inner ? { path: [...path, ...inner.path], message: inner.message } : { path, message: issue.message };
}

const KINDS: Record<string, string> = {
  object: "a mapping of keys",
  record: "a mapping of names",
  array: "a list",
  int: "a whole number",
  boolean: "true or false",
  string: "text",
};

export function found(input: unknown): string {
  if (input === undefined) return "but it is missing";
  return `but found ${input === null ? "nothing" : Array.isArray(input) ? "a list" : typeof input === "object" ? "a mapping" : `"${input}"`}`;
}

function describe(issue: z.core.$ZodRawIssue): string | undefined {
  const size = (bound: number | bigint, origin: string) => (origin === "array" ? `${bound} entries` : `${bound}`);
  switch (issue.code) {
    case "invalid_type":
      return `expected ${KINDS[issue.expected] ?? `a ${issue.expected}`}, ${found(issue.input)}`;
    case "invalid_value":
      return `expected ${issue.values.join(" or ")}, ${found(issue.input)}`;
    case "too_small":
      return `expected ${issue.inclusive ? "at least" : "more than"} ${size(issue.minimum, issue.origin)}${issue.origin === "array" ? "" : `, ${found(issue.input)}`}`;
    case "too_big":
      return `expected ${issue.inclusive ? "at most" : "less than"} ${size(issue.maximum, issue.origin)}${issue.origin === "array" ? "" : `, ${found(issue.input)}`}`;
    default:
      return undefined;
  }
}

/** The candidate within a few typing slips of `word`, if there is one. */
export function closest(word: string, candidates: readonly string[]): string | undefined {
  const distances = candidates.map((candidate) => editDistance(word.toLowerCase(), candidate.toLowerCase()));
  const least = Math.min(...distances);
  return least <= Math.max(2, word.length / 3) && least < word.length
    ? candidates[distances.indexOf(least)]
    : undefined;
}

function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) next.push(Math.min(next[j] + 1, row[j + 1] + 1, row[j] + Number(a[i] !== b[j])));
    row = next;
  }
  return row[b.length];
}

export function oneOf<const Options extends readonly [z.ZodType, z.ZodType, ...z.ZodType[]]>(
  expected: string,
  options: Options,
) {
  return z.union(options, { error: (issue) => `expected ${expected}, ${found(issue.input)}` });
}

export const value = oneOf("a number, a number with a unit, or a formula", [z.number(), z.string()]);
export const vector = z.array(value);
export const count = z.int().min(1);

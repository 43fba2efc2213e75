import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { countsOf, storedCounts } from "../../../bench/verification/counts.js";
import { verificationPage } from "../../../bench/verification/page.js";
import { verificationLine, verificationTotals } from "../../../src/cli/text.js";
import { mapValues, packagePath } from "../../../src/runtime/util.js";
import { orderFindings } from "../../../src/verify/analytic/convergence.js";
import { atMost, published, within } from "../../../src/verify/experiment.js";
import { failsCommand, judge } from "../../../src/verify/guard.js";
import { KNOWN_MISSES } from "../../../src/verify/known-misses.js";
import { METHODS } from "../../../src/verify/methods.js";

const count = (measured) => published("count", 8, measured, 2);
const order = (measured) => orderFindings("grid", 1, { pressure: measured })[0];
const value = (measured) => within("value", -100, measured, 0.02);

/** The row of `finding`, where `listed` is the method's one known miss. */
const against = (listed, finding, cause?) => judge("method", finding, [{ ...listed, cause }]);

describe("a known miss", () => {
  test.for([
    ["a count that is the same", count(12), count(12), "known miss"],
    ["a count that is lower", count(12), count(11), "known miss"],
    ["a count that is higher by one", count(12), count(13), "worse"],
    ["a count that meets its bound", count(12), count(10), "pass"],
    ["a count that has become infinite", count(12), count(Infinity), "worse"],
    ["a count that is still infinite", count(Infinity), count(Infinity), "known miss"],
    ["a count that has become finite", count(Infinity), count(90), "known miss"],
    ["a count that is no number", count(Infinity), count(Number.NaN), "worse"],
    ["an order that is lower", order(1.5), order(1.4), "worse"],
    ["an order that is higher", order(1.5), order(1.6), "known miss"],
    ["a value that differs by rounding", value(-90), value(-89.9), "known miss"],
    ["a value that is further out", value(-90), value(-89), "worse"],
    ["a value that misses on the other side", value(-90), value(-105), "worse"],
    ["a value whose measured bound has moved with it", atMost("a", 20, 23), atMost("a", 21, 24), "known miss"],
    ["a value whose measured bound has moved away", atMost("a", 20, 23), atMost("a", 19, 23), "worse"],
  ])("with %s", ([, listed, finding, status]) => {
    const row = against(listed, finding);
    expect(row).toMatchObject({ status, pass: finding.pass, listed: listed.measured });
    expect(failsCommand(row)).toBe(status === "worse");
  });

  test("prints its tested cause, or says that it has none", () => {
    expect(verificationLine(against(count(12), count(12), "the order"))).toMatch(
      /^known miss .*\n +cause: the order\n$/,
    );
    expect(verificationLine(against(count(12), count(11)))).toMatch(/^known miss .*\n +listed at 12; cause unknown\n$/);
    expect(verificationLine(against(count(12), count(13)))).toMatch(/^FAIL .*\n +worse than the known miss of 12/);
  });

  test("that passes says so, and has no cause", () => {
    const row = against(count(12), count(9), "the order");
    expect(row.cause).toBeUndefined();
    expect(verificationLine(row)).toMatch(/passes now, but is listed as a known miss at 12/);
    expect(verificationTotals([row])).toBe("1 passed, 0 failed, 1 known miss(es) that now pass\n");
  });
});

test("a miss that is not listed fails the command, unless it is timed", () => {
  const rows = [order(1.5), { ...order(1.5), isTimed: true }, published("recorded", 1, 9), order(2)].map((finding) =>
    against(count(12), finding),
  );
  expect(rows.map(({ status }) => status)).toEqual(["fail", "timed miss", "recorded", "pass"]);
  expect(rows.map(failsCommand)).toEqual([true, false, false, false]);
  expect(verificationTotals(rows)).toMatch(/^\nFAIL .*\n1 passed, 1 failed, 1 timed miss\(es\), 1 only recorded\n$/);
});

test("the page of verifications agrees with the list of known misses", () => {
  const counts = storedCounts();
  expect(Object.keys(counts)).toEqual([...METHODS.keys()]);
  const missed = Object.entries(counts).flatMap(([method, { missed }]) => (missed > 0 ? [[method, missed]] : []));
  expect(Object.fromEntries(missed)).toEqual(mapValues(KNOWN_MISSES, ({ length }) => length));
  expect(readFileSync(packagePath("docs/verification.md"), "utf8")).toBe(verificationPage(counts));
});

test("the page takes no counts from rows that disagree with the list", () => {
  const rows = [order(2), published("recorded", 1, 9)].map((finding) => judge("terzaghi", finding, []));
  expect(countsOf(rows)).toEqual({ terzaghi: { passed: 1, missed: 0, recorded: 1 } });
  expect(() => countsOf([...rows, judge("terzaghi", count(12), [])])).toThrow(/disagree on "count/);
});

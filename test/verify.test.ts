import { describe, expect, test } from "vitest";
import { verificationLine, verificationTotals } from "../src/cli/text.js";
import { orderFindings } from "../src/study/convergence.js";
import { atMost, published, within } from "../src/study/experiment.js";
import { failsCommand, judge } from "../src/study/verification/guard.js";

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

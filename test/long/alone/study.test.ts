import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parseHTML } from "linkedom";
import { expect, test } from "vitest";
import { sum } from "../../../src/runtime/util.js";
import { swingingCase } from "../../support/jobs.js";
import { command, relativeError, scratchFile } from "../../support/running.js";

test("a study writes its tables and plots, flags a run with too few cores, and checks its model", async () => {
  const file = scratchFile("<b>&.json", { ...swingingCase(1), mesh: { box: { size: [10, 10], cells: [40, 40] } } });
  const args = ["scale", "weak", file, "--ranks=1,2,3", "--repeats=1", "--out=study", "--latency=5", "--json"];
  const { status, stdout, stderr, cwd } = await command(args, { through: ["taskset", "-c", "0,1"] }).ended;
  expect([status, stderr]).toEqual([0, expect.stringMatching(/3 rank\(s\) .* oversubscribed/)]);
  const read = (name) => readFileSync(join(cwd, "study", name), "utf8");
  const { runs, projection } = JSON.parse(stdout);
  expect(read("scaling.json")).toBe(stdout);
  expect(runs.map(({ ranks, efficiency, oversubscribed }) => [ranks, efficiency, oversubscribed])).toEqual([
    [1, 1, false],
    [2, runs[0].seconds / runs[1].seconds, false],
    [3, null, true],
  ]);
  for (const { ranks, unknowns, seconds, split } of runs) {
    expect(relativeError(unknowns, ranks * runs[0].unknowns)).toBeLessThan(0.05);
    expect(sum(Object.values(split))).toBeLessThanOrEqual(seconds * (1 + 1e-9));
  }
  const [header, ...rows] = read("scaling.csv")
    .trim()
    .split("\n")
    .map((line) => line.split(","));
  expect(rows.map((row) => Number(row[header.indexOf("seconds")]))).toEqual(runs.map(({ seconds }) => seconds));

  // The model takes nothing from the last run, whose middle rank has two neighbours.
  const { calibrates, messages, bytes } = projection.checks[2];
  expect([calibrates, projection.latency, projection.points.at(-1).ranks]).toEqual([[], 5e-6, 4096]);
  for (const { model, measured } of [messages, bytes]) expect(relativeError(model, measured)).toBeLessThan(0.25);

  const { document } = parseHTML(read("scaling.html"));
  expect(document.querySelector("h1").textContent).toBe("Weak scaling of <b>&");
  expect(document.querySelectorAll("section").length).toBe(6);
  expect(document.querySelectorAll("b, script, link, [src]").length).toBe(0);
  expect(document.querySelectorAll("section")[1].querySelectorAll("circle").length).toBe(2);
  expect(read("scaling.html")).toMatch(/A projection, not a measurement/);
});

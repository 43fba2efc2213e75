import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ProgressBar } from "../../src/cli/progress.js";
import { packagePath } from "../../src/runtime/util.js";
import { footingCase } from "../../src/verify/analytic/standard-cases.js";
import { command, LONG, logOf, relativeError, scratchFile, scratchFolder } from "../support/running.js";

const small = () => scratchFile("small.json", footingCase(8));

test("the shipped example runs on two ranks, and says where its results are", LONG, async () => {
  const { status, stdout, stderr, cwd } = await command(["run", packagePath("examples/footing.yaml"), "--ranks", "2"])
    .ended;
  expect([status, stderr]).toEqual([0, ""]);
  expect(stdout).toMatch(/results +results\/footing\n$/);
  const out = join(cwd, "results", "footing");
  expect(new Set(logOf(out).map(({ rank }) => rank))).toEqual(new Set(["coordinator", 0, 1]));

  // The clay drains, and the raft settles, from each step to the next.
  const { steps } = JSON.parse(readFileSync(join(out, "summary.json"), "utf8"));
  for (const [before, after] of steps.slice(1).map((step, i) => [steps[i].probes, step.probes])) {
    expect(after.clay.pressure).toBeLessThan(before.clay.pressure);
    expect(after.raft.displacement[2]).toBeLessThan(before.raft.displacement[2]);
  }
});

test(
  "with --json, standard output is the summary and nothing else, and `check` foresees its memory",
  LONG,
  async () => {
    const args = [small(), "--json", "--ranks", "2", "--set", "mesh.box.cells=[24,24,24]"];
    const { stdout, cwd } = await command(["run", ...args, "--out", "here"]).ended;
    const summary = JSON.parse(stdout);
    expect(summary).toEqual(JSON.parse(readFileSync(join(cwd, "here", "summary.json"), "utf8")));
    expect(summary).toMatchObject({ ranks: 2, threads: 1, backend: "native" });
    expect(Object.keys(summary.breakdown.levels[0])).toEqual(
      expect.arrayContaining(["residual", "patches", "transfer", "exchange"]),
    );

    const check = JSON.parse((await command(["check", ...args]).ended).stdout);
    expect([check.unknowns, check.partition.length]).toEqual([summary.unknowns, 2]);
    expect(relativeError(check.memoryBytes, summary.peakMemoryBytes)).toBeLessThan(0.25);
  },
);

test("the built library runs a case given as data", () => {
  const script = `import { run } from "porolith";
    const { steps } = await run(${JSON.stringify(footingCase(8))}, { out: ${JSON.stringify(scratchFolder())} });
    console.log(steps[0].meanPressure);`;
  const { status, stdout } = spawnSync(process.execPath, ["--input-type=module", "-e", script], {
    cwd: packagePath("."),
    encoding: "utf8",
  });
  expect(status).toBe(0);
  expect(relativeError(Number(stdout), 213281.79)).toBeLessThan(0.01);
});

test("without a compiler, kernels run as JavaScript, with a warning", LONG, async () => {
  const { status, stdout, stderr } = await command(["run", small(), "--json"], { env: { CC: "no-such-compiler" } })
    .ended;
  expect([status, JSON.parse(stdout).backend]).toEqual([0, "js"]);
  expect(stderr).toMatch(/warning: the C compiler "no-such-compiler" was not found/);
});

test.each([
  [["--ranks", "0"], 2, /--ranks/],
  [["--colour"], 2, /unknown option/],
  [["--set", "degree=4"], 2, /degree: expected at most 3/],
  [["--set", "boundaries[3].load=log(t - 1e9)", "--ranks", "2"], 2, /boundaries\[3\].load: "log\(t - 1e9\)" gives NaN/],
  [["--set", "solver.maxIterations=2", "--ranks", "2"], 3, /step 1 did not converge/],
])("run %j ends with status %i and one message", async (options, expected, message) => {
  const { status, stdout, stderr } = await command(["run", small(), "--json", ...options]).ended;
  expect([status, stdout]).toEqual([expected, ""]);
  expect(stderr).toMatch(message);
  expect(stderr.trim().split("\n")).toHaveLength(1);
});

test("verify prints its comparisons, and refuses an unknown method", LONG, async () => {
  const { status, stdout } = await command(["verify", "footing", "--json"]).ended;
  expect(status).toBe(0);
  const row = {
    method: "footing",
    experiment: expect.any(String),
    expected: expect.any(Number),
    measured: expect.any(Number),
    pass: true,
    status: "pass",
  };
  expect(JSON.parse(stdout)).toEqual([row, row, row]);
  expect((await command(["verify", "astrology"]).ended).status).toBe(2);
});

test("earlier results are never lost unasked", LONG, async () => {
  const file = small();
  const cwd = scratchFolder();
  const run = (...options) => command(["run", file, ...options], { cwd }).ended;
  await run();
  expect((await run()).stderr).toMatch(/earlier results .* are now in .*small\.1/);
  expect(readdirSync(join(cwd, "results"))).toEqual(["small", "small.1"]);

  const notes = scratchFile("notes.txt", "mine", join(cwd, "results", "small"));
  expect(await run("--out", "results/small")).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/already holds results/),
  });
  expect((await run("--out", "results/small", "--overwrite")).status).toBe(0);
  expect(readFileSync(notes, "utf8")).toBe("mine");
});

test("a terminal gets a progress bar, and a pipe does not", () => {
  const shownOn = (isTTY) => {
    let text = "";
    const write = (chunk) => {
      text += chunk;
    };
    new ProgressBar({ isTTY, columns: 100, write }).show({
      step: 2,
      steps: 4,
      iteration: 3,
      residual: 1e-4,
      tolerance: 1e-8,
    });
    return text;
  };
  expect(shownOn(true)).toMatch(/\r█{9}░{15} step 2\/4 {2}iteration 3 {2}residual 1.0e-4/);
  expect(shownOn(false)).toBe("");
});

test("report refuses a folder with no results", async () => {
  const { status, stdout, stderr } = await command(["report", ".", "--json"]).ended;
  expect([status, stdout]).toEqual([2, ""]);
  expect(stderr).toMatch(/^porolith: .*neither summary.json nor probes.csv\n$/);
});

import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { afterAll, beforeAll, expect, test } from "vitest";
import { packagePath, randomNumbers, range } from "../../src/runtime/util.js";
import { digestOfState, survivors, swingingCase, underWay } from "../support/jobs.js";
import { command, LONG, relativeError, scratchFile, scratchFolder } from "../support/running.js";
import { coordinate } from "../support/solving.js";

const STEPS = 40;
const problem = { ...swingingCase(STEPS), output: { every: 4, checkpointEvery: 3 } };
const home = mkdtempSync(join(tmpdir(), "porolith-test-"));
const unbroken = join(home, "unbroken");
const quiet = { onWarning: () => {} };
let expected = {};

beforeAll(async () => {
  expected = await coordinate(problem, { out: unbroken });
});
afterAll(() => rmSync(home, { recursive: true }));

const checkpointsIn = (out) => readdirSync(join(out, "checkpoints"));

function copyOfUnbroken() {
  const out = join(scratchFolder(), "out");
  cpSync(unbroken, out, { recursive: true });
  return out;
}

function expectUnbroken({ steps, out }) {
  expect(steps).toEqual(expected.steps);
  expect(digestOfState(out, STEPS)).toBe(digestOfState(unbroken, STEPS));
  for (const name of ["probes.csv", "stresses.csv", "solution.pvd"])
    expect(readFileSync(join(out, name), "utf8")).toBe(readFileSync(join(unbroken, name), "utf8"));
  const indices = readdirSync(join(out, "fields")).filter((name) => name.endsWith(".pvtu"));
  const pieces = indices.flatMap((name) => readFileSync(join(out, "fields", name), "utf8").match(/step-[^"]+/g));
  expect([indices.length, readdirSync(join(out, "fields"))]).toEqual([STEPS / 4, [...indices, ...pieces].sort()]);
}

test("a run keeps its last two checkpoints, and the record of its start", () => {
  expect(checkpointsIn(unbroken)).toEqual(["step-000000", "step-000039", "step-000040"]);
  expect(expected).not.toHaveProperty("resumedFromStep");
});

test("killed at random moments and resumed on other partitions, a run ends with the same bits", LONG, async () => {
  const cwd = scratchFolder();
  const random = randomNumbers(8);
  for (const [turn, ranks] of [2, 1, 3].entries()) {
    const args = [`--ranks=${ranks}`, "--resume", "--set=output.checkpointEvery=1"];
    const { pids, ended } = await underWay(problem, args, { cwd, step: 2 + 5 * turn });
    await setTimeout(60 * random());
    process.kill(turn === 1 ? pids.coordinator : pids[Math.floor(ranks * random())], "SIGKILL");
    expect((await ended).status).toBe(4);
  }
  const summary = await coordinate(problem, { out: join(cwd, "out"), resume: true, threads: 2, ...quiet });
  expect(summary.resumedFromStep).toBeGreaterThanOrEqual(10);
  expectUnbroken(summary);
});

test("Ctrl-C loses no step that is solved, and a folder in use is left alone", async () => {
  const { child, pids, ended, out } = await underWay({ ...problem, output: { every: 4 } }, ["--ranks=2"], {
    detached: true,
    step: 3,
  });
  process.kill(pids[0], "SIGSTOP");
  for (const option of [{ resume: true }, { overwrite: true }])
    await expect(coordinate(problem, { out, ...option })).rejects.toThrow(/in use by a run that is still going/);
  process.kill(pids[0], "SIGCONT");
  // As a terminal does, to the whole group.
  process.kill(-child.pid, "SIGINT");
  const { status, stderr } = await ended;
  expect([status, survivors(pids)]).toEqual([130, []]);
  const [, solved, saved] =
    /^porolith: stopped by SIGINT after step (\d+) of 40; --resume goes on from step (\d+)\n$/.exec(stderr);
  const summary = await coordinate(problem, { out, resume: true });
  expect([Number(saved), summary.resumedFromStep]).toEqual([Number(solved), Number(solved)]);
  expectUnbroken(summary);
});

test.each([
  ["a piece that is cut short", (folder) => truncateSync(join(folder, "rank-0.bin"), 1000)],
  [
    "a changed digit",
    (folder) =>
      writeFileSync(
        join(folder, "manifest.json"),
        readFileSync(join(folder, "manifest.json"), "utf8").replace('"time":1000', '"time":1001'),
      ),
  ],
  ["no manifest", (folder) => rmSync(join(folder, "manifest.json"))],
])("a checkpoint with %s is passed over", async (_, tear) => {
  const out = copyOfUnbroken();
  tear(join(out, "checkpoints", "step-000040"));
  const summary = await coordinate(problem, { out, resume: true, ...quiet });
  expect([summary.resumedFromStep, summary.warnings]).toEqual([
    39,
    [expect.stringMatching(/step-000040 is torn/), expect.stringMatching(/after step 39 are solved again/)],
  ]);
  expect(JSON.parse(readFileSync(join(out, "superseded.1", "summary.json"), "utf8")).steps).toEqual(expected.steps);
  expectUnbroken(summary);
});

test("a finished run goes on to a later end, with the bits of one that had that end from the start", async () => {
  const out = scratchFolder();
  await coordinate({ ...problem, time: swingingCase(8).time, output: { every: 4 } }, { out });
  const summary = await coordinate(problem, { out, resume: true, set: ["materials[0].young=1e9"] });
  expect(summary.resumedFromStep).toBe(8);
  expectUnbroken(summary);
});

test("a later end may bring steps of another length", async () => {
  const { steps } = await coordinate(problem, {
    out: copyOfUnbroken(),
    resume: true,
    set: ["time={end: 45000, steps: 15}"],
  });
  expect(steps.slice(STEPS - 1).map(({ time }) => time)).toEqual([40000, 42000, 45000]);
  for (const { massBalance } of steps) expect(massBalance).toBeLessThan(1e-6);
});

test.each([
  [["materials[0].young=2 GPa"], /materials\[0\].young was "1 GPa" and is "2 GPa"/],
  [
    ["mesh.box.cells=[14,13]", "degree=2"],
    /mesh.box.cells was \[14,12\] and is \[14,13\]; degree was not given and is 2/,
  ],
  [["probes.other=[1,1]"], /probes.other was not given/],
  [["time.scheme=bdf2"], /time was euler and is bdf2/],
  [["time.steps=80"], /time.steps and time.end gave steps of 1000 s, and now give steps of 500 s/],
  [["time={end: 20000, steps: 20}"], /time.end is 20000 s, but the run has reached 40000 s/],
])("resuming with %j is refused, and changes nothing", async (set, message) => {
  const out = copyOfUnbroken();
  await expect(coordinate(problem, { out, resume: true, set })).rejects.toMatchObject({
    exitCode: 2,
    message: expect.stringMatching(message),
  });
  expectUnbroken(JSON.parse(readFileSync(join(out, "summary.json"), "utf8").replace(unbroken, out)));
});

test("results without a checkpoint are not overwritten by resuming", async () => {
  const out = copyOfUnbroken();
  rmSync(join(out, "checkpoints"), { recursive: true });
  await expect(coordinate(problem, { out, resume: true })).rejects.toThrow(/holds results, but no whole checkpoint/);
});

test("a folder in which no step was solved is as good as empty", async () => {
  const out = scratchFolder();
  await expect(coordinate(problem, { out, set: ["solver.maxIterations=1"] })).rejects.toMatchObject({ exitCode: 3 });
  expect((await coordinate(swingingCase(1), { out })).steps).toHaveLength(1);
});

test("a failed solve saves the step before it", async () => {
  const out = scratchFolder();
  const jolted = { ...swingingCase(6), sources: { fluid: "(t > 3500) * 1e-6 * sin(x * y)" } };
  const still = ["boundaries[1].load=0", "solver.maxIterations=2"];
  await expect(coordinate(jolted, { out, set: still })).rejects.toMatchObject({
    exitCode: 3,
    message: expect.stringMatching(/^step 4 /),
  });
  const summary = await coordinate(jolted, { out, resume: true, set: still.slice(0, 1) });
  expect([summary.resumedFromStep, summary.steps]).toEqual([
    3,
    (await coordinate(jolted, { out: scratchFolder(), set: still.slice(0, 1) })).steps,
  ]);
});

test("a disk that takes no more leaves the last checkpoint whole", LONG, async () => {
  const cwd = scratchFolder();
  const args = [
    "run",
    scratchFile("case.json", problem, cwd),
    "--out=out",
    "--set=output={every: 0, checkpointEvery: 1}",
  ];
  // Pieces grow with each step, as hints are added, and that of step 3 is the first beyond this limit.
  const { status, stderr } = await command(args, { cwd, through: ["prlimit", "--fsize=60000"] }).ended;
  expect([status, stderr]).toEqual([4, expect.stringMatching(/rank 0 on .* failed: cannot write to .*step-000003/)]);
  expect(checkpointsIn(join(cwd, "out"))).toEqual(range(3).map((step) => `step-00000${step}`));
  const summary = await coordinate(problem, { out: join(cwd, "out"), resume: true, ...quiet });
  expect(summary.resumedFromStep).toBe(2);
  expectUnbroken(summary);
});

test("a version 1 checkpoint still resumes, unless a file of its case has changed", async () => {
  const folder = scratchFolder();
  cpSync(packagePath("test/fixtures/v1"), folder, { recursive: true });
  const source = join(folder, "case.yaml");
  const out = join(folder, "interrupted");
  const stored = JSON.parse(readFileSync(join(folder, "results", "summary.json"), "utf8"));
  const { resumedFromStep, steps } = await coordinate(source, { out, resume: true });
  expect([resumedFromStep, steps.length]).toEqual([1, 2]);
  expect(relativeError(steps[1].meanPressure, stored.steps[1].meanPressure)).toBeLessThan(1e-6);

  writeFileSync(
    join(folder, "permeability.dat"),
    readFileSync(join(folder, "permeability.dat"), "utf8").replace("1", "2"),
  );
  await expect(coordinate(source, { out, resume: true })).rejects.toThrow(
    /the content of .*permeability.dat has changed/,
  );
});

import { readdirSync } from "node:fs";
import { hostname } from "node:os";
import { setTimeout } from "node:timers/promises";
import { expect, test } from "vitest";
import { run } from "../../../src/index.js";
import { ENDLESS, survivors, swingingCase, timed, underWay, until } from "../../support/jobs.js";
import { scratchFile, scratchFolder } from "../../support/running.js";

const endless = swingingCase(ENDLESS);

test.each([
  [1, "SIGKILL", "was killed by SIGKILL"],
  [1, "SIGSTOP", "is frozen or cut off"],
  [0, "SIGTERM", "got SIGTERM"],
  ["coordinator", "SIGKILL", "was killed by SIGKILL"],
  ["coordinator", "SIGSTOP", "has been frozen for 2 s"],
])("when process %s gets %s, all end with status 4 and its name", async (who, signal, cause) => {
  const TMPDIR = scratchFolder();
  const { pids, ended } = await underWay(endless, ["--ranks=2", "--silence-timeout=2"], { env: { TMPDIR } });
  process.kill(pids[who], signal);
  const { status, stdout, stderr, seconds } = await timed(ended);
  expect([status, stdout]).toEqual([4, ""]);
  const name = who === "coordinator" ? "the coordinator" : `rank ${who}`;
  expect(stderr).toContain(`porolith: ${name} on ${hostname()} (process ${pids[who]}) ${cause}`);
  expect(seconds).toBeLessThan(10);
  expect([survivors(pids), readdirSync(TMPDIR)]).toEqual([[], []]);
});

test.each([["the command"], ["the command and the coordinator"]])("nothing outlives %s", async (victims) => {
  const { pids, child, ended } = await underWay(endless, ["--ranks=2"]);
  if (victims.endsWith("coordinator")) process.kill(child.pid, "SIGSTOP");
  if (victims.endsWith("coordinator")) process.kill(pids.coordinator, "SIGKILL");
  child.kill("SIGKILL");
  const { stderr, seconds } = await timed(ended);
  expect(stderr).toMatch(/the (command|coordinator) on \S+ has (ended|died)/);
  expect(seconds).toBeLessThan(10);
  await until(() => expect(survivors(pids)).toEqual([]));
});

test("a rank or coordinator that is busy for longer than the time for silence is not taken for dead", async () => {
  // Each blocks its only JavaScript thread, as a long kernel does.
  const delay = `if (/(rank|coordinator).main.js$/.test(process.argv[1]) && process.argv[3] !== "0")
    process.on("SIGUSR2", () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 4000));`;
  const env = { NODE_OPTIONS: `--require ${scratchFile("delay.cjs", delay)}` };
  const { pids, child, ended } = await underWay(endless, ["--ranks=2", "--silence-timeout=1.5"], { env });
  for (const pid of [pids[1], pids.coordinator]) process.kill(pid, "SIGUSR2");
  await setTimeout(4500);
  child.kill("SIGHUP");
  expect(await ended).toMatchObject({
    status: 129,
    stderr: expect.stringMatching(/^porolith: stopped by SIGHUP after step/),
  });
});

test("the library stops when its signal is aborted", async () => {
  const stop = new AbortController();
  const onProgress = ({ step }) => step === 3 && stop.abort();
  await expect(run(endless, { out: scratchFolder(), signal: stop.signal, onProgress })).rejects.toMatchObject({
    exitCode: 130,
    message: expect.stringMatching(/--resume goes on from step [1-9]/),
  });
});

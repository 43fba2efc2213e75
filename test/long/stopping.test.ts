import { join } from "node:path";
import { expect, test } from "vitest";
import { ENDLESS, survivors, swingingCase, underWay, until } from "../support/jobs.js";
import { logOf, scratchFile } from "../support/running.js";

/** A run whose processes do `action` when they get SIGUSR2. */
function withTrap(action, problem = swingingCase(ENDLESS)) {
  const trap = scratchFile("trap.cjs", `process.on("SIGUSR2", () => { ${action} });`);
  return underWay(problem, ["--ranks=2"], { env: { NODE_OPTIONS: `--require ${trap}` } });
}

const BLOCK = 'require("fs").writeSync(2, "blocked\\n"); Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);';

test.each(["coordinator", 1])("a run stops though process %s is in an endless computation", async (who) => {
  const { child, pids, ended } = await withTrap(BLOCK);
  const blocked = new Promise((resolve) => child.stderr.once("data", resolve));
  process.kill(pids[who], "SIGUSR2");
  await blocked;
  child.kill("SIGTERM");
  const { status, stderr } = await ended;
  expect([status, survivors(pids)]).toEqual([143, []]);
  expect(stderr).toMatch(/stopped by SIGTERM .*--resume goes on/);
});

test.each(["coordinator", 1])("a promise that rejects unawaited in process %s ends the run", async (who) => {
  const { pids, ended } = await withTrap('Promise.reject(new Error("the cause"));');
  process.kill(pids[who], "SIGUSR2");
  const { status, stderr } = await ended;
  expect([status, survivors(pids)]).toEqual([4, []]);
  expect(stderr).toMatch(/^porolith: .* failed: the cause/m);
});

test("a stop in a long set-up loses no step", async () => {
  // Every step has another length, and so a set-up of its own, which the trap slows down.
  const slow = `if (process.argv[3] === "0") import(${JSON.stringify(join(import.meta.dirname, "../../dist/src/solve/assembled/mesh-solver.js"))}).then(({ MeshSolver: { prototype } }) => {
    const { setUp } = prototype;
    let count = 0;
    prototype.setUp = function (describe) {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ++count === 1 ? 2500 : Infinity);
      return setUp.call(this, describe);
    };
  });`;
  const plain = swingingCase(1);
  const problem = {
    ...plain,
    mesh: { ...plain.mesh, elements: "cubes" },
    solver: { preconditioner: "direct" },
    time: { end: 1e6, first: 1000, growth: 10 },
  };
  const env = { NODE_OPTIONS: `--require ${scratchFile("slow.cjs", slow)}` };
  const { child, pids, ended, out } = await underWay(problem, ["--ranks=2"], { env, step: 1 });
  await until(() => expect(logOf(out).some(({ msg }) => msg === "checkpoint")).toBe(true));
  child.kill("SIGTERM");
  const { status, stderr } = await ended;
  expect([status, survivors(pids)]).toEqual([143, []]);
  expect(stderr).toMatch(/stopped by SIGTERM after step 1; --resume goes on from step 1/);
});

import { expect, test } from "vitest";
import { planRun } from "../../../coordinator/plan.js";
import { check } from "../../../src/cli/check.js";
import { bytesOf, soloCommunicator } from "../../../src/comm/communicator.js";
import { KernelRuntime } from "../../../src/kernel/runtime.js";
import { freeMemoryBytes, machineMemoryBytes } from "../../../src/runtime/free-memory.js";
import { randomNumbers, range } from "../../../src/runtime/util.js";
import { createContext } from "../../../src/solve/context.js";
import { gatheredServices } from "../../../src/solve/coordinator-services.js";
import { MemoryBudget } from "../../../src/solve/direct/memory-budget.js";
import { SparseLu } from "../../../src/solve/direct/sparse-lu.js";
import { RowWriter } from "../../../src/solve/sparse/matrix.js";
import { swingingCase } from "../../support/jobs.js";
import { LONG } from "../../support/running.js";

const MIB = 2 ** 20;
const kernels = await KernelRuntime.with(SparseLu.kernels, { backend: "js" });

test.each([
  [
    "a control group above its own",
    {
      "/proc/self/cgroup": "0::/job/step\n",
      "/sys/fs/cgroup/job/step/memory.max": "max\n",
      "/sys/fs/cgroup/job/memory.max": `${1000 * MIB}\n`,
      "/sys/fs/cgroup/job/memory.current": `${990 * MIB}\n`,
      "/sys/fs/cgroup/job/memory.stat": `anon 5\ninactive_file ${15 * MIB}\nactive_file ${5 * MIB}\n`,
    },
  ],
  [
    "a container's control group of version 1",
    {
      "/proc/self/cgroup": "5:cpu:/\n4:memory:/docker/abc\n",
      "/sys/fs/cgroup/memory/memory.limit_in_bytes": `${1000 * MIB}\n`,
      "/sys/fs/cgroup/memory/memory.usage_in_bytes": `${980 * MIB}\n`,
      "/sys/fs/cgroup/memory/memory.stat": `inactive_file 1\ntotal_inactive_file ${10 * MIB}\n`,
    },
  ],
])("a process is held to %s, in which cached files count as free", (_, files) => {
  const read = (path) => files[path] ?? "";
  expect([machineMemoryBytes(read), freeMemoryBytes(read)]).toEqual([1000 * MIB, 30 * MIB]);
});

/** A random pattern fills in almost wholly. */
function randomMatrix(size) {
  const random = randomNumbers(1);
  const writer = new RowWriter();
  for (const row of range(size)) {
    writer.add(row, 10);
    for (const _ of range(5)) writer.add(Math.floor(size * random()), -1);
    writer.endRow();
  }
  return writer.finish(size);
}

test("factors that do not fit are refused with their need, which is enough for them", LONG, async () => {
  const matrix = randomMatrix(2000);
  const { exitCode, message } = await SparseLu.of(matrix, kernels, () => MIB).catch((error) => error);
  const [, need] = /^the direct solver for 2,000 unknowns needs about (\d+) MiB of memory, and 1024 KiB/.exec(message);
  const { entries } = await SparseLu.of(matrix, kernels, () => MIB * (Number(need) + 1));
  expect(exitCode).toBe(2);
  expect(MIB * need).toBeGreaterThan(8 * entries);
  // So dense a matrix has a front and a stack that are each about as large as its factors.
  expect(MIB * need).toBeLessThan(4 * 8 * entries);
});

test("delayed pivots cannot take more than is free", () => {
  let free = 100 * MIB;
  const budget = new MemoryBudget(1, () => free);
  budget.reserve(80 * MIB, "about");
  budget.take(10 * MIB);
  free = 20 * MIB;
  expect(() => budget.take(5 * MIB)).toThrow(/needs at least 123 MiB of memory, and 100 MiB is free/);
});

test("a matrix that the coordinator cannot hold is refused before it is sent", async () => {
  const services = gatheredServices({ ...createContext(kernels, soloCommunicator()), freeBytes: () => 100 * MIB });
  const reserve = (entries) => services["direct-reserve"](Array(2).fill(bytesOf(Float64Array.of(0, 500, entries))));
  expect(await reserve(1e5)).toHaveLength(2);
  await expect(reserve(1e6)).rejects.toThrow(/for 1,000 unknowns needs at least 160 MiB of memory/);
});

const cubes = (count, solver) => ({
  ...swingingCase(1),
  mesh: { box: { size: [10, 10, 10], cells: [count, count, count] }, elements: "cubes" },
  boundaries: [{ at: "zmin", displacement: [0, 0, 0], pressure: 0 }],
  probes: {},
  solver,
});

test("check forecasts the factors of a direct solver, and refuses those that are far too large", LONG, () => {
  const direct = { preconditioner: "direct" };
  const { memoryBytes, factorBytes } = planRun(cubes(10, direct), {});
  expect(factorBytes / 2 ** 30).toBeGreaterThan(1);
  expect(factorBytes / 2 ** 30).toBeLessThan(3);
  expect(check(cubes(10, direct), {}).memoryBytes).toBe(memoryBytes + factorBytes);
  expect(planRun(cubes(10, {}), {}).factorBytes).toBe(0);
  expect(() => check(cubes(128, direct), {})).toThrow(/need about .* GiB of memory/);
});

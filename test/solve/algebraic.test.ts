import fc from "fast-check";
import { expect, test } from "vitest";
import { bytesOf, doublesOf, soloCommunicator } from "../../src/comm/communicator.js";
import { DELIVERY_SERVICES } from "../../src/comm/delivery.js";
import { Numbering } from "../../src/comm/ghosts.js";
import { FAN_IN, rootsOf } from "../../src/comm/tree-allreduce.js";
import { KernelRuntime } from "../../src/kernel/runtime.js";
import { randomNumbers, range, sum, tupleIndex, tuples } from "../../src/runtime/util.js";
import { AMG_KERNELS, algebraicCycle, GATHERED_ROWS } from "../../src/solve/amg/amg.js";
import { conjugateGradients } from "../../src/solve/amg/conjugate-gradients.js";
import { createContext } from "../../src/solve/context.js";
import { gatheredServices } from "../../src/solve/coordinator-services.js";
import { distributedMatrix, withRows } from "../../src/solve/sparse/distributed-matrix.js";
import { emptyMatrix } from "../../src/solve/sparse/matrix.js";
import { relativeDifference } from "../support/random.js";
import { simulatedRanks } from "../support/ranks.js";

const kernels = await KernelRuntime.with(AMG_KERNELS, { backend: "native" });

/** Anisotropic diffusion with six decades of contrast, as lists of [column, value], and a known solution. */
function diffusion(counts) {
  const cells = tuples(counts);
  const random = randomNumbers(4);
  const permeability = cells.map(() => 10 ** (6 * random()));
  const solution = cells.map(([x, y, z]) => Math.sin(x / 5) + Math.cos(y / 7) + z / 20);
  const rows = cells.map((cell, row) => {
    const links = tuples([3, 2]).flatMap(([axis, side]) => {
      const neighbour = cell.with(axis, cell[axis] + 2 * side - 1);
      if (neighbour[axis] < 0 || neighbour[axis] === counts[axis]) return [];
      const column = tupleIndex(neighbour, counts);
      return [[column, -[1, 4, 100][axis] / (1 / permeability[row] + 1 / permeability[column])]];
    });
    return [...links, [row, (cell[2] === 0 ? permeability[row] : 0) - sum(links.map(([, value]) => value))]];
  });
  return {
    rows,
    solution,
    right: rows.map((entries) => sum(entries.map(([column, value]) => value * solution[column]))),
  };
}

async function solveOn(size, ownerOf, { rows, right }, tolerance) {
  const services = gatheredServices(createContext(kernels, soloCommunicator()));
  let gatheredRows = 0;
  const counting = (parts) => {
    gatheredRows = sum(parts.map(({ length }) => length / 8 - 1));
    return services["algebraic-solve"](parts);
  };
  const x = [];
  const onRank = async (comm) => {
    const own = range(rows.length).filter((row) => ownerOf(row) === comm.rank);
    const addressOf = (row) => row * size + ownerOf(row);
    const numbering = new Numbering(Float64Array.from(own, addressOf), comm);
    const entries = own.map((row) => rows[row].flatMap(([column, value]) => [addressOf(column), value]));
    const matrix = await distributedMatrix(withRows(emptyMatrix(0, 0, 0), entries, numbering), numbering, comm);
    const context = createContext(kernels, comm);
    const part = new Float64Array(own.length);
    const residual = Float64Array.from(own, (row) => right[row]);
    const cycles = await conjugateGradients(matrix, await algebraicCycle(matrix, context), context)(part, residual, {
      absolute: tolerance,
      maxSteps: 200,
    });
    for (const [i, row] of own.entries()) x[row] = part[i];
    return cycles;
  };
  const [cycles] = await Promise.all(
    simulatedRanks(size, { ...services, ...DELIVERY_SERVICES, "algebraic-solve": counting }).map(onRank),
  );
  return { x, cycles, gatheredRows };
}

test("algebraic multigrid solves anisotropic diffusion with six decades of contrast in few cycles", async () => {
  const problem = diffusion([20, 20, 20]);
  const { x, cycles } = await solveOn(1, () => 0, problem, 1e-7);
  expect(relativeDifference(x, problem.solution)).toBeLessThan(1e-6);
  // Diagonal scaling alone takes thousands.
  expect(cycles).toBeLessThan(60);
});

test("any partition, however scattered, gives the same bits", async () => {
  const problem = diffusion([9, 8, 10]);
  const { x } = await solveOn(1, () => 0, problem, 1e3);
  const partitions = fc.record({ size: fc.integer({ min: 2, max: 11 }), run: fc.integer({ min: 1, max: 300 }) });
  const isSame = async ({ size, run }) =>
    expect((await solveOn(size, (row) => Math.floor(row / run) ** 2 % size, problem, 1e3)).x).toEqual(x);
  await fc.assert(
    fc.asyncProperty(partitions, async (partition) => void (await isSame(partition))),
    { seed: 5, numRuns: 15 },
  );
});

test("a large hierarchy keeps its fine levels on the ranks", async () => {
  const problem = diffusion([32, 32, 30]);
  const alone = await solveOn(1, () => 0, problem, 1e3);
  const shared = await solveOn(5, (row) => Math.floor(row / 6144), problem, 1e3);
  expect(shared.x).toEqual(alone.x);
  expect(shared.gatheredRows).toBeGreaterThan(0);
  expect(shared.gatheredRows).toBeLessThanOrEqual(GATHERED_ROWS);
});

test("trees of ranks carry sums and questions, and few of them speak to the coordinator", async () => {
  const mirror = async (parts) => parts.toReversed();
  const carries = async (size) => {
    const ask = async (comm) => {
      const own = Float64Array.of(comm.rank);
      return [...(await comm.sum(own)), ...doublesOf(await comm.callCoordinator("mirror", bytesOf(own)))];
    };
    const answers = await Promise.all(simulatedRanks(size, { mirror }).map(ask));
    expect(answers).toEqual(range(size).map((rank) => [(size * (size - 1)) / 2, size - 1 - rank]));
    expect(rootsOf(size).length).toBeLessThanOrEqual(FAN_IN);
  };
  await fc.assert(fc.asyncProperty(fc.integer({ min: 1, max: 600 }), carries), {
    seed: 6,
    numRuns: 20,
    examples: [[8], [9], [64], [65], [4096]],
  });
});

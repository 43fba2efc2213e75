/** The entry point of a rank: `node main.js COORDINATOR-ADDRESS RANK`. It logs to standard output. */
import { writeSync } from "node:fs";
import { destination, pino } from "pino";
import { Neighbours } from "../src/comm/neighbours.js";
import { messageOf, PorolithError, SystemError } from "../src/errors.js";
import { KernelRuntime } from "../src/kernel/runtime.js";
import { physicsOf } from "../src/models/index.js";
import { createContext } from "../src/solve/context.js";
import { GridSolver } from "../src/solve/grid-solver.js";
import { CoordinatorLink } from "./link.js";
import { runTimeLoop } from "./time-loop.js";

const [address, rank] = [process.argv[2], Number(process.argv[3])];
const log = pino({ base: { rank, pid: process.pid } }, destination({ fd: 1, sync: true }));

function leaveOrphaned(): never {
  try {
    writeSync(2, `porolith: rank ${rank} stops, because the coordinator at ${address} has died\n`);
  } finally {
    process.exit(SystemError.exitCode);
  }
}

// The coordinator holds the other end of standard input for as long as it lives.
process.stdin.on("close", leaveOrphaned).resume();
const link = new CoordinatorLink(address, rank, leaveOrphaned);

try {
  const neighbours = await Neighbours.listen(rank, "127.0.0.1");
  const { job, comm } = await link.register(neighbours);
  const model = physicsOf(job.problem).model(job.survey);
  const kernels = await KernelRuntime.open(job.backend, job.threads);
  await kernels.prepare(GridSolver.kernels(model.discretisation));
  const report = await runTimeLoop(job, model, createContext(kernels, comm), log, (step) => link.recordStep(step));
  log.info({ seconds: report.seconds, peakMemoryBytes: report.peakMemoryBytes }, "finished");
  await kernels.close();
  await link.finish(report);
  neighbours.close();
  process.exit(0);
} catch (error) {
  const expected = error instanceof PorolithError;
  log.error({ stack: expected ? undefined : (error as Error).stack }, messageOf(error));
  const exitCode = expected ? error.exitCode : SystemError.exitCode;
  await link.fail(
    exitCode,
    exitCode === SystemError.exitCode ? `rank ${rank} failed: ${messageOf(error)}` : messageOf(error),
  );
  process.exit(exitCode);
}

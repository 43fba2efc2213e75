/** The time loop, which every rank runs on its own cells. */
import { pack } from "msgpackr";
import type { Logger } from "pino";
import type { FinalReport, Job, Progress, StepReport } from "../proto/payloads.js";
import type { Communicator } from "../src/comm/communicator.js";
import { counted, noTraffic } from "../src/comm/traffic.js";
import type { KernelRuntime } from "../src/kernel/runtime.js";
import type { Model } from "../src/models/model.js";
import { ConvergenceError, Unsolved } from "../src/runtime/errors.js";
import { Stopwatch } from "../src/runtime/stopwatch.js";
import { peakMemoryBytes } from "../src/runtime/system.js";
import { sum } from "../src/runtime/util.js";
import { createContext } from "../src/solve/context.js";
import { Checkpointer } from "./checkpointer.js";
import { StepSolver } from "./step-solver.js";
import { Stepper } from "./stepper.js";

/** Sets up one rank's local problem and steps it through time. */
export async function runTimeLoop(
  job: Job,
  model: Model,
  kernels: KernelRuntime,
  uncounted: Communicator,
  log: Logger,
): Promise<FinalReport> {
  const { problem } = job;
  const clock = new Stopwatch();
  const traffic = noTraffic();
  const comm = counted(uncounted, traffic, () => !clock.isIn("setup") && !clock.isIn("output"));
  const context = { ...createContext(kernels, comm, clock), warn: (message: string) => log.warn(message) };
  const warn = (message: string) => comm.rank === 0 && log.warn(message);

  const local = await clock.timeAsync("setup", () => model.start(context));
  const { simulation } = local;
  const stepper = new Stepper(problem.time, job.saved.clock, local, context);
  const checkpointer = new Checkpointer(job, local, stepper, context);

  /**
   * Reports a milestone, with rank 0's payload. The coordinator answers whether it wants a checkpoint of the last
   * solved step.
   */
  const report = async (service: "set-up" | "iteration" | "step", payload?: Progress | StepReport) => {
    const [isWanted] = await comm.callCoordinator(service, comm.rank === 0 ? pack(payload) : new Uint8Array(0));
    if (isWanted) await checkpointer.save();
  };
  const solver = new StepSolver(job, local, context, {
    beforeSetUp: () => report("set-up"),
    onSetUp: () => log.info({ cells: local.cells, seconds: clock.phases.setup }, "set up"),
    onIteration: (step, iteration, residual) => {
      const steps = stepper.clock.step + 1 + stepper.next.left;
      return clock.timeAsync("reduction", () =>
        report("iteration", { step, steps, iteration, residual, tolerance: problem.solver.tolerance }),
      );
    },
  });

  try {
    await simulation.prepare?.(solver.attempt(0, false));
  } catch (error) {
    throw error instanceof Unsolved
      ? new ConvergenceError(`the initial equilibrium did not converge: ${error.message}`)
      : error;
  }
  clock.time("setup", () => checkpointer.restore());
  while (!stepper.isFinished) {
    checkpointer.beforeStep();
    const { iterations, residual, warning } = await stepper.take(solver, warn).catch(async (error) => {
      if (error instanceof ConvergenceError) await checkpointer.save();
      throw error;
    });
    const { step, time } = stepper.clock;
    const { isFinished: isLast } = stepper;
    const { every } = problem.output;
    if (warning) warn(`step ${step} ${warning}`);
    checkpointer.afterStep();
    await clock.timeAsync("output", async () => {
      const isDue = every > 0 && (step % every === 0 || isLast);
      const fieldFile = isDue ? local.writeFields(job.out, step) : undefined;
      await report("step", { time, iterations, residual, observation: await simulation.observe(), fieldFile, isLast });
    });
  }

  const errors = await clock.timeAsync("output", () => simulation.errors(stepper.clock.time));
  const { setup, output, ...solving } = clock.phases;
  const seconds = { setup, solve: sum(Object.values(solving)), output };
  const breakdown = { phases: solving, levels: clock.levels };
  return { seconds, breakdown, traffic, peakMemoryBytes: peakMemoryBytes(), errors };
}

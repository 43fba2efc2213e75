import { pack } from "msgpackr";
import type { Logger } from "pino";
import type { FinalReport, Job, Progress, StepReport } from "../proto/payloads.js";
import { timeAt } from "../src/case/schedule.js";
import type { Communicator } from "../src/comm/communicator.js";
import { counted, noTraffic } from "../src/comm/traffic.js";
import { ConvergenceError } from "../src/errors.js";
import { writeFields } from "../src/io/field-files.js";
import type { KernelRuntime } from "../src/kernel/runtime.js";
import { Grid } from "../src/mesh/grid.js";
import type { Model } from "../src/models/model.js";
import { createContext } from "../src/solve/context.js";
import type { KrylovResult } from "../src/solve/gmres.js";
import { GridSolver } from "../src/solve/grid-solver.js";
import { Hierarchy } from "../src/solve/hierarchy.js";
import { Stopwatch } from "../src/stopwatch.js";
import { peakMemoryBytes } from "../src/system.js";
import { sum } from "../src/util.js";
import { Checkpointer } from "./checkpointer.js";

/** A residual that rounding holds within this factor of the tolerance is as good an answer as doubles can give. */
const ROUNDING_ALLOWANCE = 1000;

/** Sets up one rank's share of a job and steps it through time. */
export async function runTimeLoop(
  job: Job,
  model: Model,
  kernels: KernelRuntime,
  uncounted: Communicator,
  log: Logger,
): Promise<FinalReport> {
  const { problem, restart } = job;
  const { steps, end } = problem.time;
  const { tolerance, maxIterations } = problem.solver;
  const { every, checkpointEvery } = problem.output;
  const [clock, traffic] = [new Stopwatch(), noTraffic()];
  const comm = counted(uncounted, traffic, () => !clock.isIn("setup") && !clock.isIn("output"));
  const context = createContext(kernels, comm, clock);

  const { solver, simulation, checkpointer } = await clock.timeAsync("setup", async () => {
    const { space } = model.discretisation.form;
    const hierarchy = new Hierarchy(space, new Grid(problem.grid), comm.size);
    const { properties, simulate } = model.start(hierarchy.subdomain(0, comm.rank));
    const solver = await GridSolver.create(model.discretisation, hierarchy, properties, context);
    const simulation = simulate(solver.level, context);
    const checkpointer = new Checkpointer(job, simulation.x, space.arrays, solver, context);
    await solver.level.halo.update(simulation.x);
    return { solver, simulation, checkpointer };
  });
  const { subdomain } = solver.level;
  log.info({ cells: subdomain.ownedCells, seconds: clock.phases.setup }, "set up");

  /** Rank 0 speaks for all. The coordinator answers whether it wants a checkpoint of the last step that is solved. */
  const tell = async (service: "iteration" | "step", news: Progress | StepReport) =>
    (await comm.consult(service, comm.rank === 0 ? pack(news) : new Uint8Array(0)))[0] === 1;

  for (let step = job.saved.step + 1; step <= steps; step++) {
    const time = timeAt(problem.time, step);
    checkpointer.holdOn();
    const system = clock.time("loads", () => simulation.stepTo(time));
    const result = await solver.solve(simulation.x, system, {
      startsFromZero: step === 1 && simulation.startsFromZero,
      // The first change is mostly the jump as loads come on, and no guide to later ones.
      keepsChange: step > 1 && (step < steps || checkpointEvery !== 0),
      tolerance,
      maxIterations,
      restart,
      onIteration: async (iteration, residual) => {
        const progress = { step, steps, iteration, residual, tolerance };
        if (await clock.timeAsync("reduction", () => tell("iteration", progress))) await checkpointer.save();
      },
    });
    const { warning, failure } = judge(result, step, tolerance);
    if (failure) {
      await checkpointer.save();
      throw new ConvergenceError(`step ${step} did not converge: ${failure}`);
    }

    checkpointer.advance();
    await clock.timeAsync("output", async () => {
      const isDue = every > 0 && (step % every === 0 || step === steps);
      const fieldFile = isDue ? writeFields(job.out, step, subdomain, simulation.fields()) : undefined;
      const { iterations, residual } = result;
      const report = { time, iterations, residual, observation: await simulation.observe(), fieldFile, warning };
      if (await tell("step", report)) await checkpointer.save();
    });
  }

  const errors = await clock.timeAsync("output", () => simulation.errors(end));
  const { setup, output, ...solving } = clock.phases;
  const seconds = { setup, solve: sum(Object.values(solving)), output };
  const breakdown = { phases: solving, levels: clock.levels };
  return { seconds, breakdown, traffic, peakMemoryBytes: peakMemoryBytes(), errors };
}

/** A step that is only as good as rounding allows gets a warning. */
function judge(
  { outcome, iterations, residual }: KrylovResult,
  step: number,
  tolerance: number,
): { warning?: string; failure?: string } {
  if (outcome === "converged") return {};
  const state = `the residual at ${residual.toExponential(1)} after ${iterations} iterations, above the tolerance of ${tolerance}`;
  if (outcome === "breakdown") return { failure: `the solver broke down in iteration ${iterations}` };
  if (outcome === "iterations") return { failure: `solver.maxIterations left ${state}` };
  if (residual <= ROUNDING_ALLOWANCE * tolerance)
    return { warning: `step ${step} stopped early: rounding holds ${state}` };
  return {
    failure: `rounding holds ${state}; raise solver.tolerance, set solver.precision to double, or check that the problem has a solution`,
  };
}

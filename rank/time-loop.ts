import type { Logger } from "pino";
import type { FinalReport, Job, Progress, StepReport } from "../proto/payloads.js";
import { ConvergenceError } from "../src/errors.js";
import { writeFields } from "../src/io/field-files.js";
import { Grid } from "../src/mesh/grid.js";
import type { Model } from "../src/models/model.js";
import type { Context } from "../src/solve/context.js";
import type { KrylovResult } from "../src/solve/gmres.js";
import { GridSolver } from "../src/solve/grid-solver.js";
import { Hierarchy } from "../src/solve/hierarchy.js";
import { peakMemoryBytes } from "../src/system.js";
import { sum } from "../src/util.js";

/** A residual that rounding holds within this factor of the tolerance is as good an answer as doubles can give. */
const ROUNDING_ALLOWANCE = 1000;

/** Sets up one rank's share of a job and steps it through time. Rank 0 reports each step. */
export async function runTimeLoop(
  job: Job,
  model: Model,
  context: Context,
  log: Logger,
  record: (step: StepReport) => Promise<void>,
): Promise<FinalReport> {
  const { problem, restart } = job;
  const { comm, clock } = context;
  const { steps, end } = problem.time;
  const { tolerance, maxIterations } = problem.solver;
  const leads = comm.rank === 0;
  const barrier = () => comm.sum(new Float64Array(1));

  await barrier();
  const { solver, simulation } = await clock.timeAsync("setup", async () => {
    const hierarchy = new Hierarchy(model.discretisation.form.space, new Grid(problem.grid), comm.size);
    const { properties, simulate } = model.start(hierarchy.subdomain(0, comm.rank));
    const solver = await GridSolver.create(model.discretisation, hierarchy, properties, context);
    const simulation = simulate(solver.level, context);
    await solver.level.halo.update(simulation.x);
    return { solver, simulation };
  });
  const { subdomain } = solver.level;
  log.info({ cells: subdomain.ownedCells, seconds: clock.phases.setup }, "set up");

  for (let step = 1; step <= steps; step++) {
    const time = step === steps ? end : (end * step) / steps;
    const onIteration = (iteration: number, residual: number) => {
      const progress: Progress = { step, steps, iteration, residual, tolerance };
      if (leads) log.info({ progress }, "iteration");
    };
    const system = clock.time("loads", () => simulation.stepTo(time));
    const result = await solver.solve(simulation.x, system, {
      isLast: step === steps,
      tolerance,
      maxIterations,
      restart,
      onIteration,
    });
    const warning = judge(result, step, tolerance);
    if (warning && leads) log.warn(warning);

    await clock.timeAsync("output", async () => {
      const { every } = problem.output;
      const isDue = every > 0 && (step % every === 0 || step === steps);
      const fieldFile = isDue ? writeFields(job.out, step, subdomain, simulation.fields()) : undefined;
      // Observing is collective, so after it every rank's piece is on disk.
      const observation = await simulation.observe();
      if (leads)
        await record({ time, iterations: result.iterations, residual: result.residual, observation, fieldFile });
    });
  }

  const errors = await clock.timeAsync("output", () => simulation.errors(end));
  const { setup, output, ...solving } = clock.phases;
  const seconds = { setup, solve: sum(Object.values(solving)), output };
  return { seconds, breakdown: { phases: solving, levels: clock.levels }, peakMemoryBytes: peakMemoryBytes(), errors };
}

/** Throws unless the step is solved. Returns a warning if it is only as good as rounding allows. */
function judge({ outcome, iterations, residual }: KrylovResult, step: number, tolerance: number): string | undefined {
  if (outcome === "converged") return undefined;
  const state = `the residual at ${residual.toExponential(1)} after ${iterations} iterations, above the tolerance of ${tolerance}`;
  if (outcome === "breakdown")
    throw new ConvergenceError(`step ${step} did not converge: the solver broke down in iteration ${iterations}`);
  if (outcome === "iterations")
    throw new ConvergenceError(`step ${step} did not converge: solver.maxIterations left ${state}`);
  if (residual <= ROUNDING_ALLOWANCE * tolerance) return `step ${step} stopped early: rounding holds ${state}`;
  throw new ConvergenceError(
    `step ${step} did not converge: rounding holds ${state}; raise solver.tolerance, set solver.precision to double, or check that the problem has a solution`,
  );
}

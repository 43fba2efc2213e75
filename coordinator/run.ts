/** The coordinator: it runs in the calling process, starts the ranks, serves them, and watches over them. */
import { type Logger, pino } from "pino";
import { launchLocally } from "../deploy/local.js";
import type { FinalReport, Job, Progress } from "../proto/payloads.js";
import type { Case } from "../src/case/schema.js";
import { type Services, soloCommunicator } from "../src/comm/communicator.js";
import { InputError, messageOf, PorolithError, SystemError } from "../src/errors.js";
import { type Backend, KernelRuntime } from "../src/kernel/runtime.js";
import { physicsOf } from "../src/models/index.js";
import { createContext } from "../src/solve/context.js";
import { GridSolver } from "../src/solve/grid-solver.js";
import { type Plan, type PlanOptions, planRun } from "./plan.js";
import { Results, type ResultsOptions } from "./results.js";
import { serve } from "./server.js";
import { type Summary, summarise } from "./summary.js";

const WARN_LEVEL = 40;

export interface RunOptions extends PlanOptions, ResultsOptions {
  /** By default native, or JS with a warning where there is no C compiler. */
  readonly backend?: Backend;
  /** Called after every iteration. */
  readonly onProgress?: (progress: Progress) => void;
  /** By default, warnings go to standard error. The summary lists them too. */
  readonly onWarning?: (message: string) => void;
}

/**
 * Solves a case, given as the path of its file or as data, and resolves to its summary. It rejects with a
 * `PorolithError`, once every process that it started has ended.
 */
export async function run(source: string | Case, options: RunOptions = {}): Promise<Summary> {
  const started = performance.now();
  const { onWarning = (message) => console.error(`porolith: warning: ${message}`), onProgress } = options;
  if (![undefined, "native", "js"].includes(options.backend))
    throw new InputError(`backend must be native or js, not "${options.backend}"`);
  const plan = planRun(source, options);
  const results = new Results(plan.problem.name, options, onWarning);

  // Every log line, the ranks' and the coordinator's own, passes through here.
  const warnings: string[] = [];
  const merge = (line: string) => {
    const entry: { level: number; msg: string; progress?: Progress } = JSON.parse(line);
    results.log(line.endsWith("\n") ? line : `${line}\n`);
    if (entry.progress) onProgress?.(entry.progress);
    if (entry.level !== WARN_LEVEL) return;
    warnings.push(entry.msg);
    onWarning(entry.msg);
  };
  const log = pino({ base: { rank: "coordinator", pid: process.pid } }, { write: merge });
  log.info({ case: plan.problem.source, unknowns: plan.unknowns, ranks: plan.ranks, threads: plan.threads }, "started");
  for (const warning of plan.survey.warnings) log.warn(warning);

  try {
    const { reports, job } = await supervise(plan, results, merge, () =>
      prepare(plan, results.folder, options.backend, log),
    );
    const seconds = (performance.now() - started) / 1000;
    const summary = summarise(plan, reports, {
      backend: job.backend,
      steps: results.steps,
      warnings,
      out: results.folder,
      seconds,
    });
    results.writeSummary(summary);
    log.info({ seconds: summary.seconds }, "finished");
    return summary;
  } catch (error) {
    const expected = error instanceof PorolithError;
    log.error({ stack: expected ? undefined : (error as Error).stack }, messageOf(error));
    throw expected ? error : new SystemError(`the coordinator failed: ${messageOf(error)}`);
  }
}

type Prepared = { job: Job; services: Services };

/** Runs the ranks to their end. At the first failure, anywhere, it ends them all. */
async function supervise(
  plan: Plan,
  results: Results,
  onLog: (line: string) => void,
  prepare: () => Promise<Prepared>,
) {
  let onFinished: (reports: FinalReport[]) => void = () => {};
  let onError: (error: unknown) => void = () => {};
  const finished = new Promise<FinalReport[]>((resolve, reject) => {
    [onFinished, onError] = [resolve, reject];
  });
  let preparing: Promise<Prepared> | undefined;
  const prepared = () => (preparing ??= prepare());

  const server = await serve({
    ranks: plan.ranks,
    prepared,
    onStep: (step) => results.recordStep(step),
    onFinished,
    onError,
  });
  const ranks = launchLocally(server.address, plan.ranks, {
    onLog: (line) => {
      try {
        onLog(line);
      } catch (error) {
        onError(error);
      }
    },
    onDeath: (message) => onError(new SystemError(`${message}; all other processes were stopped`)),
  });
  try {
    const [{ job }, reports] = await Promise.all([prepared(), finished]);
    return { job, reports };
  } catch (error) {
    ranks.kill();
    throw error;
  } finally {
    await ranks.ended;
    server.close();
  }
}

/** Compiles the kernels, once for all ranks, and sets up the coordinator's side of the solver. */
async function prepare(plan: Plan, out: string, wanted: Backend | undefined, log: Logger): Promise<Prepared> {
  const { problem, survey, threads, restart, hierarchy } = plan;
  const { discretisation } = physicsOf(problem).model(survey);
  const using = async (backend: Backend): Promise<Prepared> => {
    const kernels = await KernelRuntime.open(backend);
    await kernels.prepare(GridSolver.kernels(discretisation));
    const services = GridSolver.services(discretisation, hierarchy, createContext(kernels, soloCommunicator()));
    return { job: { problem, survey, threads, backend, restart, out }, services };
  };
  try {
    return await using(wanted ?? "native");
  } catch (error) {
    if (wanted || !(error instanceof SystemError)) throw error;
    log.warn(`${error.message}, so kernels run as JavaScript, about ten times slower; install a C compiler or set CC`);
    return using("js");
  }
}

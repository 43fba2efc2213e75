/** The coordinator's work, from the case to the summary. */
import { hostname } from "node:os";
import { type Logger, pino } from "pino";
import { coordinatorAddress, launcherOf, planLaunch } from "../deploy/launchers.js";
import { removeStaleConnectionFiles } from "../proto/connection-file.js";
import { mergesOf } from "../src/case/problem.js";

import { soloCommunicator } from "../src/comm/communicator.js";
import { AT_START, type SavedState } from "../src/io/state-files.js";
import { KernelRuntime } from "../src/kernel/runtime.js";
import type { Case } from "../src/models/registry.js";
import { physicsOf } from "../src/models/registry.js";
import { InputError, messageOf, PorolithError, SystemError } from "../src/runtime/errors.js";
import { createContext } from "../src/solve/context.js";
import type { Caller } from "./caller.js";
import { runInProcess } from "./in-process.js";
import { type CoordinatorOptions, type RunOptions, warnOnStandardError } from "./options.js";
import { type Plan, planRun } from "./plan.js";
import { Checkpoints } from "./results/checkpoints.js";
import { claimFolder, Results } from "./results/results.js";
import { resumption } from "./results/resumption.js";
import { type Summary, summarise } from "./results/summary.js";
import type { PreparedJob } from "./run-context.js";
import { RunControl } from "./supervision/run-control.js";
import { supervise } from "./supervision/supervision.js";

/** The number by which pino marks a warning. */
const WARN_LEVEL = 40;

/** Runs a case with this process as its coordinator. It rejects once every process that it started has ended. */
export async function coordinate(
  source: string | Case,
  options: CoordinatorOptions = {},
  caller?: Caller,
): Promise<Summary> {
  const started = performance.now();
  const { onWarning = warnOnStandardError, onProgress } = options;
  if (![undefined, "native", "js"].includes(options.backend))
    throw new InputError(`backend must be native or js, not "${options.backend}"`);
  const launch = planLaunch(options);
  const ip = await coordinatorAddress(launch, options);
  const planOptions = { ...options, ranks: launch.ranks, threads: launch.threads };
  let plan = planRun(source, planOptions);
  const results = new Results(claimFolder(plan.problem.name, options, onWarning));
  removeStaleConnectionFiles(results.folder);

  // Every log line, the ranks' and the coordinator's own, passes through here.
  const warnings: string[] = [];
  const onLog = (line: string) => {
    const entry: { level: number; msg: string } = JSON.parse(line);
    results.log(line);
    if (entry.level !== WARN_LEVEL || warnings.includes(entry.msg)) return;
    warnings.push(entry.msg);
    onWarning(entry.msg);
  };
  const log = pino({ base: { rank: "coordinator", host: hostname(), pid: process.pid } }, { write: onLog });

  try {
    log.info(
      { case: plan.problem.source, unknowns: plan.unknowns, ranks: plan.ranks, threads: plan.threads },
      "started",
    );
    for (const warning of plan.statistics.warnings) log.warn(warning);
    const resumed = options.resume ? resumption(plan, results, log) : undefined;
    // A resumed run must keep the mesh hierarchy that its checkpoint was numbered by.
    if (resumed?.step && (resumed.merges ?? 0) !== mergesOf(plan.problem))
      plan = planRun(source, planOptions, resumed.merges ?? 0);
    const checkpoints = new Checkpoints(results, plan, resumed?.step);
    const runControl = new RunControl(plan.problem, results, checkpoints, log, onProgress);
    const prepare = () => prepareJob(plan, options, log, results.folder, resumed ?? AT_START);
    const isInProcess = options.inProcess && launcherOf(options) === "local" && plan.ranks === 1 && plan.threads === 1;
    const runRanks = isInProcess ? runInProcess : supervise;
    const outcome = await runRanks({
      plan,
      launch,
      ip,
      options,
      caller,
      runControl,
      prepare,
      log,
      onLog,
      out: results.folder,
    }).finally(() => checkpoints.dropUnfinished());
    const summary = summarise(plan, outcome, {
      steps: results.steps,
      resumedFromStep: resumed?.step,
      warnings,
      out: results.folder,
      seconds: (performance.now() - started) / 1000,
      callerBytes: caller?.bytes ?? 0,
    });
    results.writeSummary(summary);
    log.info({ seconds: summary.seconds }, "finished");
    return summary;
  } catch (error) {
    const expected = error instanceof PorolithError;
    try {
      log.error({ stack: expected ? undefined : (error as Error).stack }, messageOf(error));
    } catch {
      // The disk may be what failed, and the first error says more.
    }
    throw expected ? error : new SystemError(`the coordinator on ${hostname()} failed: ${messageOf(error)}`);
  } finally {
    results.close();
  }
}

/** Compiles the kernels, before any rank asks for them, and sets up the coordinator's side of the solver. */
async function prepareJob(
  { problem, statistics, threads, restart, ranks }: Plan,
  { backend: wanted }: RunOptions,
  log: Logger,
  out: string,
  { step, clock, arrays, vectors, memories, pieces }: SavedState,
): Promise<PreparedJob> {
  const model = physicsOf(problem).model(statistics);
  const kernels = await KernelRuntime.with(model.kernels, {
    backend: wanted ?? "native",
    onFallBack: wanted ? undefined : (warning) => log.warn(warning),
  });
  const { toolchain } = kernels;
  return {
    job: {
      problem,
      statistics,
      threads,
      restart,
      toolchain,
      backend: toolchain ? "native" : "js",
      mayFallBack: !wanted,
      out,
      saved: { step, clock, arrays, vectors, memories, pieces },
    },
    services: model.services(ranks, createContext(kernels, soloCommunicator())),
    kernels,
  };
}

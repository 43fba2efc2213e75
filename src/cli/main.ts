#!/usr/bin/env node
/**
 * The entry point of `porolith`, which declares its commands. Each command imports its own code when it is called: during
 * a run this process only waits, and should stay small.
 */
import { Argument, Command, CommanderError, Option } from "commander";
import type { PlanOptions, RunOptions } from "../../coordinator/options.js";
import { run } from "../../coordinator/run.js";
import { InputError, PorolithError, SystemError } from "../runtime/errors.js";
import { exitCodeOf, STOP_SIGNALS } from "../runtime/signals.js";
import { PACKAGE } from "../runtime/version.js";
import type { ScaleOptions } from "../scaling/scale.js";
import { failsCommand, type Verification } from "../verify/guard.js";
import { JSON_HELP, positiveNumber, wholeNumber, withCaseOptions, withRunOptions } from "./options.js";
import { ProgressBar } from "./progress.js";
import {
  checkText,
  dryRunText,
  initText,
  reportText,
  studyText,
  summaryText,
  verificationLine,
  verificationTotals,
} from "./text.js";

/** A command's options as Commander parses them. */
type Parsed<Options> = Options & { readonly json?: boolean; readonly launcherOption?: string[] };
type VerifyFlags = {
  readonly full?: boolean;
  readonly quick?: boolean;
  readonly jobs?: number;
  readonly data?: string;
};

const VERIFICATION_FAILED = 1;
const RANKS_HELP = "processes that share the mesh (default: 1, or as many as the hosts or the allocation provide)";
/** A second SIGINT within this time is ignored, because npm forwards a Ctrl-C that its child has already received. */
const ECHO_MILLISECONDS = 1000;

const bar = new ProgressBar(process.stderr);
// After a hang-up there is no terminal to write to, but still a checkpoint to wait for.
process.stderr.on("error", () => {});
process.stdout.on("error", (error) => {
  say(`cannot write to standard output: ${error.message}`);
  process.exit(SystemError.exitCode);
});
// Node's own status for a crash is that of a failed verification.
process.on("uncaughtException", (error) => {
  say(error?.stack ?? String(error));
  process.exit(SystemError.exitCode);
});

function say(message: string): void {
  bar.clear();
  process.stderr.write(`porolith: ${message}\n`);
}

const warn = (message: string) => say(`warning: ${message}`);

function print<T>(result: T, json: boolean | undefined, asText: (result: T) => string): void {
  bar.clear();
  process.stdout.write(json ? `${JSON.stringify(result, null, 2)}\n` : asText(result));
}

/**
 * Returns the abort signal of a run. The first stop signal ends the run with a checkpoint; a second Ctrl-C exits at
 * once.
 */
function stopSignal(): AbortSignal {
  const stop = new AbortController();
  let firstSignalAt = Infinity;
  for (const signal of STOP_SIGNALS) {
    process.on(signal, () => {
      if (signal === "SIGINT" && performance.now() - firstSignalAt > ECHO_MILLISECONDS)
        process.exit(exitCodeOf(signal));
      firstSignalAt = Math.min(firstSignalAt, performance.now());
      stop.abort(signal);
    });
  }
  return stop.signal;
}

/** Turns parsed flags into the options of a run, connected to the terminal and to the stop signals. */
function withCallbacks<Options extends Parsed<object>>(options: Options) {
  const callbacks = { onWarning: warn, onNotice: say, onProgress: bar.show.bind(bar) };
  return { ...options, ...callbacks, launcherOptions: options.launcherOption, signal: stopSignal() };
}

const program = new Command("porolith").description(PACKAGE.description).version(PACKAGE.version).exitOverride();

withRunOptions(
  program.command("run").description("solve a case").option("--ranks <n>", RANKS_HELP, wholeNumber),
  "results/CASE-NAME",
)
  .option("--resume", "go on from the newest checkpoint in the folder for results")
  .option("--dry-run", "check the case, and print what would be started")
  .option("--detach", "submit a Slurm job, and do not wait for it")
  .action(async (path: string, parsed: Parsed<RunOptions & { dryRun?: boolean; detach?: boolean }>) => {
    const options = withCallbacks(parsed);
    if (parsed.dryRun) {
      const { dryRun } = await import("../../coordinator/dry-run.js");
      print(await dryRun(path, options), parsed.json, dryRunText);
    } else if (parsed.detach) {
      const { submit } = await import("../../coordinator/queue.js");
      print(submit(path, options), parsed.json, ({ job, out }) => `submitted job ${job}, whose results go to ${out}\n`);
    } else print(await run(path, options), parsed.json, summaryText);
  });

withCaseOptions(
  program
    .command("check")
    .description("validate a case, and print its unknowns, levels, partition and expected memory"),
)
  .option("--ranks <n>", "processes that share the mesh (default: 1)", wholeNumber)
  .action(async (path: string, options: Parsed<PlanOptions>) => {
    const { check } = await import("./check.js");
    const result = check(path, options);
    result.warnings.forEach(warn);
    print(result, options.json, checkText);
  });

withRunOptions(
  program
    .command("scale")
    .description("run a case on a series of rank counts, and write tables and plots of how it scales")
    .addArgument(
      new Argument("<kind>", "the same problem on more ranks, or the case's cells on each rank").choices([
        "strong",
        "weak",
      ]),
    )
    .requiredOption("--ranks <list>", "the rank counts, as in 1,2,4", (list) =>
      list.split(",").map((n) => wholeNumber(n.trim())),
    ),
  "results/CASE-NAME-KIND",
)
  .option("--repeats <n>", "runs of each count, of which the median is taken (default: 3)", wholeNumber)
  .option("--latency <microseconds>", "the network's latency in the projection (default: 50)", positiveNumber)
  .option("--bandwidth <GB/s>", "the bandwidth of each rank in the projection (default: 1)", positiveNumber)
  .action(async (kind: "strong" | "weak", path: string, parsed: Parsed<ScaleOptions>) => {
    const options = withCallbacks(parsed);
    const { scale } = await import("../scaling/scale.js");
    print(await scale(kind, path, options), parsed.json, studyText);
  });

program
  .command("verify")
  .description("compare with series solutions and published results")
  .argument("[methods...]", "such as terzaghi or convergence, each run in full (default: a quick run of all)")
  .option("--full", "run every experiment of every method")
  .addOption(new Option("--quick", "run only the quick experiments of the named methods").conflicts("full"))
  .option("--jobs <n>", "methods that run side by side (default: as many as cores and memory allow)", wholeNumber)
  .option("--data <dir>", "the folder of the public decks and meshes, without which their experiments are skipped")
  .option("--json", JSON_HELP)
  .action(async (methods: string[], { json, full, quick, jobs, data }: Parsed<VerifyFlags>) => {
    const signal = stopSignal();
    const { verify } = await import("../verify/verify.js");
    const extent = full ? "full" : quick ? "quick" : undefined;
    const rows: Verification[] = [];
    for await (const row of verify(methods, { onWarning: warn, signal, data, extent, jobs })) {
      rows.push(row);
      (json ? process.stderr : process.stdout).write(verificationLine(row));
    }
    print(rows, json, verificationTotals);
    if (rows.some(failsCommand)) process.exitCode = VERIFICATION_FAILED;
  });

program
  .command("report")
  .description("make one self-contained HTML page of a run's results")
  .argument("<dir>", "the folder of the results, which gets report.html")
  .option("--json", JSON_HELP)
  .action(async (folder: string, { json }: Parsed<object>) => {
    const { report } = await import("../report/report.js");
    print(await report(folder), json, reportText);
  });

program
  .command("init")
  .description("write a commented case to start from, and its schema for editors")
  .argument("[file]", "the case to write", "case.yaml")
  .option("--json", JSON_HELP)
  .action(async (path: string, { json }: Parsed<object>) => {
    const { init } = await import("./init.js");
    print(init(path, warn), json, initText);
  });

program
  .command("schema")
  .description("print the JSON Schema of case files")
  .option("--json", "changes nothing: the schema is JSON")
  .action(async () => {
    const { caseSchemaText } = await import("./schema.js");
    process.stdout.write(caseSchemaText());
  });

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : InputError.exitCode;
  else if (error instanceof PorolithError) {
    say(error.message);
    process.exitCode = error.exitCode;
  } else throw error;
}

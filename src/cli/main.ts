#!/usr/bin/env node
import { readFileSync } from "node:fs";
import { Command, CommanderError, InvalidArgumentError, Option } from "commander";
import type { PlanOptions } from "../../coordinator/plan.js";
import { type RunOptions, run } from "../../coordinator/run.js";
import { InputError, PorolithError } from "../errors.js";
import { check } from "../study/check.js";
import { METHODS, type Verification, verify } from "../study/verify.js";
import { packagePath } from "../util.js";
import { ProgressBar } from "./progress.js";
import { checkText, summaryText, verificationLine } from "./text.js";

type WithJson<Options> = Options & { readonly json?: boolean };

const VERIFICATION_FAILED = 1;
const JSON_HELP = "print one JSON document, and nothing else, on standard output";

const bar = new ProgressBar(process.stderr);

function complain(message: string): void {
  bar.clear();
  process.stderr.write(`porolith: ${message}\n`);
}

const warn = (message: string) => complain(`warning: ${message}`);

function print<T>(result: T, json: boolean | undefined, asText: (result: T) => string): void {
  bar.clear();
  process.stdout.write(json ? `${JSON.stringify(result, null, 2)}\n` : asText(result));
}

function wholeNumber(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError("It must be a whole number, 1 or more.");
  return Number(text);
}

const { version, description } = JSON.parse(readFileSync(packagePath("package.json"), "utf8"));
const program = new Command("porolith").description(description).version(version).exitOverride();

function caseCommand(name: string, description: string): Command {
  return program
    .command(name)
    .description(description)
    .argument("<case>", "a case file, in YAML or JSON")
    .option("--ranks <n>", "processes that share the mesh (default: 1)", wholeNumber)
    .option("--threads <n>", "threads in each rank (default: 1)", wholeNumber)
    .option("--set <path=yaml>", "override one value of the case; may be repeated", (next, earlier: string[] = []) => [
      ...earlier,
      next,
    ])
    .option("--json", JSON_HELP);
}

caseCommand("run", "solve a case")
  .option("--out <dir>", "the folder for results (default: results/CASE-NAME)")
  .option("--overwrite", "replace the results that the folder holds")
  .addOption(
    new Option("--backend <name>", "how kernels run (default: native, if there is a C compiler)").choices([
      "native",
      "js",
    ]),
  )
  .addOption(new Option("--launcher <name>", "how ranks are started").choices(["local"]))
  .action(async (path: string, options: WithJson<RunOptions>) => {
    print(
      await run(path, { ...options, onWarning: warn, onProgress: (progress) => bar.show(progress) }),
      options.json,
      summaryText,
    );
  });

caseCommand("check", "validate a case, and print its unknowns, levels, partition and expected memory").action(
  (path: string, options: WithJson<PlanOptions>) => {
    const result = check(path, options);
    result.warnings.forEach(warn);
    print(result, options.json, checkText);
  },
);

program
  .command("verify")
  .description("compare with series solutions and published results")
  .argument("[methods...]", `any of ${[...METHODS.keys()].join(", ")} (default: all)`)
  .option("--json", JSON_HELP)
  .action(async (methods: string[], { json }: WithJson<object>) => {
    const rows: Verification[] = [];
    for await (const row of verify(methods, { onWarning: warn })) {
      rows.push(row);
      (json ? process.stderr : process.stdout).write(verificationLine(row));
    }
    const failed = rows.filter(({ pass }) => pass === false).length;
    print(rows, json, () => `${rows.filter(({ pass }) => pass).length} passed, ${failed} failed\n`);
    if (failed > 0) process.exitCode = VERIFICATION_FAILED;
  });

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : InputError.exitCode;
  else if (error instanceof PorolithError) {
    complain(error.message);
    process.exitCode = error.exitCode;
  } else throw error;
}

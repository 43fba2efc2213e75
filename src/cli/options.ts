/** Declares and parses the options that several commands share. */
import { type Command, InvalidArgumentError, Option } from "commander";
import { DEFAULT_SILENCE, LAUNCHERS } from "../../deploy/launch.js";

export const JSON_HELP = "print one JSON document, and nothing else, on standard output";

/** Parses an option's value as an integer of 1 or more. */
export function wholeNumber(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError("It must be a whole number, 1 or more.");
  return Number(text);
}

/** Parses an option's value as a finite number above 0. */
export function positiveNumber(text: string): number {
  if (!(Number(text) > 0 && Number(text) < Infinity)) throw new InvalidArgumentError("It must be a number above 0.");
  return Number(text);
}

/** Collects the values of an option that may be repeated. */
const repeated = (next: string, earlier: string[] = []) => [...earlier, next];

/** Adds the case argument, and the options of every command that reads a case. */
export function withCaseOptions(command: Command): Command {
  return command
    .argument("<case>", "a case file, in YAML or JSON")
    .option("--threads <n>", "threads in each rank (default: 1, or the allocation's)", wholeNumber)
    .option("--set <path=yaml>", "override one value of the case; may be repeated", repeated)
    .addOption(
      new Option("--launcher <name>", "how ranks are started (default: local; with --hosts, ssh)").choices(LAUNCHERS),
    )
    .option("--json", JSON_HELP);
}

/** Adds the case argument and its options, and the options of the commands that start ranks. */
export function withRunOptions(command: Command, defaultOut: string): Command {
  return withCaseOptions(command)
    .option("--out <dir>", `the folder for results (default: ${defaultOut})`)
    .option("--overwrite", "replace the results that the folder holds")
    .addOption(
      new Option("--backend <name>", "how kernels run (default: native, if there is a C compiler)").choices([
        "native",
        "js",
      ]),
    )
    .optionsGroup("On clusters:")
    .option("--hosts <file>", "a line for each host: its name, and perhaps slots=N")
    .option("--nodes <n>", "how many of Slurm's nodes to use", wholeNumber)
    .option("--launcher-option <option>", "passed on to ssh, mpirun, sbatch or srun; may be repeated", repeated)
    .option("--interface <name>", "the network between hosts: an interface like ib0, or a subnet like 10.1.0.0/16")
    .option("--trusted-fabric", "do not encrypt traffic between hosts")
    .addOption(
      new Option("--bind <how>", "whether ranks that fill a machine get cores of their own (default: auto)").choices([
        "auto",
        "none",
      ]),
    )
    .option(
      "--silence-timeout <seconds>",
      `when a frozen or cut-off process counts as dead (default: ${DEFAULT_SILENCE})`,
      positiveNumber,
    )
    .optionsGroup("Options:");
}

/** The script by which Slurm runs a job, warns it of its time limit, and lets it go on. */
import { join } from "node:path";
import { CHECKPOINTS_FOLDER } from "../src/io/state-files.js";
import { InputError } from "../src/runtime/errors.js";
import { exitCodeOf } from "../src/runtime/signals.js";
import { ranksThatFit, readHosts } from "./hosts.js";
import type { LaunchOptions } from "./launch.js";
import { shellLine } from "./shell.js";

/**
 * Returns how long before its time limit a job is warned, to leave time for an iteration and a checkpoint: five
 * minutes, or a fifth of a short job.
 */
function warningSeconds(launcherOptions: readonly string[]): number {
  // Slurm's forms are M, M:S, H:M:S, D-H, D-H:M and D-H:M:S.
  const timeOption = launcherOptions.findLast((option) => /^(--time\b|-t)/.test(option)) ?? "";
  const limit = /^(?:--time[= ]|-t ?)([\d:]+)$/.exec(timeOption)?.[1];
  const parts = limit?.split(":").map(Number) ?? [];
  const seconds = parts.length === 1 ? 60 * parts[0] : parts.reduce((total, part) => 60 * total + part, 0);
  return Math.min(300, Math.ceil(seconds / 5) || Infinity);
}

export const outputFile = (out: string, job: string): string => join(out, `slurm-${job}.out`);
/** The file that holds a job's exit code, once it has ended for good. */
export const statusFile = (out: string, job: string): string => join(out, `slurm-${job}.status`);

/**
 * Returns the script in which `command` runs the case within an allocation. The user's own options come last, and so
 * win.
 */
export function batchScript(
  name: string,
  out: string,
  command: readonly string[],
  options: LaunchOptions & { readonly overwrite?: boolean },
): string {
  const { threads = 1, nodes, launcherOptions = [] } = options;
  const hosts = options.hosts === undefined ? undefined : readHosts(options.hosts);
  const { ranks = hosts && ranksThatFit(hosts, threads) } = options;
  if ([out, ...launcherOptions].some((text) => /[\n\r]/.test(text)) || out.includes("\\"))
    throw new InputError(
      "Slurm takes no line break in an option, and no line break or backslash in the folder for results",
    );
  const quoted = (text: string) => `"${text.replaceAll('"', '\\"')}"`;
  const directives = [
    `--job-name=porolith-${name.replace(/[^\w.-]/g, "_")}`,
    ...(nodes === undefined ? [] : [`--nodes=${nodes}`]),
    ...(hosts === undefined ? [] : [`--nodelist=${hosts.slice(0, ranks).map((host) => host.name)}`]),
    ...(ranks === undefined ? [] : [`--ntasks=${ranks}`]),
    // Slurm would otherwise fill the first nodes, and put a single rank on each of the rest.
    ...(nodes && ranks && ranks % nodes === 0 ? [`--ntasks-per-node=${ranks / nodes}`] : []),
    `--cpus-per-task=${threads}`,
    `--output=${quoted(outputFile(out.replaceAll("%", "%%"), "%j"))}`,
    "--open-mode=append",
    "--requeue",
    `--signal=B:USR1@${warningSeconds(launcherOptions)}`,
    ...launcherOptions.map((option) =>
      option.replace(/^([^=]+=)(.*[\s#'"].*)$/, (_, key, value) => key + quoted(value)),
    ),
  ];
  return `#!/bin/sh
${directives.map((directive) => `#SBATCH ${directive}`).join("\n")}

out=${shellLine([out])}
newest_checkpoint() { ls "$out/${CHECKPOINTS_FOLDER}" 2>/dev/null | grep -x 'step-[0-9]*' | tail -n 1; }
started_from=$(newest_checkpoint)
set -- ${shellLine(command)}
[ "\${SLURM_RESTART_COUNT:-0}" -gt 0 ] && set -- "$@" --resume${options.overwrite ? ' || set -- "$@" --overwrite' : ""}

# Signals reach this shell alone. Each ends a wait, so it waits again.
"$@" &
run=$!
trap 'kill -s USR1 $run' USR1
trap 'kill -s TERM $run' TERM
until wait $run; status=$?; ! kill -0 $run 2>/dev/null; do :; done

# At the time limit, queue again; unless a whole second turn has not seen one step through.
if [ $status = ${exitCodeOf("SIGUSR1")} ]; then
  if [ "\${SLURM_RESTART_COUNT:-0}" = 0 ] || [ "$(newest_checkpoint)" != "$started_from" ]; then
    scontrol requeue "$SLURM_JOB_ID" && exit 0
  else
    echo "porolith: no step fits in the job's time limit" >&2
  fi
fi
echo $status >"${statusFile("$out", "$SLURM_JOB_ID")}"
exit $status
`;
}

/** The launcher that starts the ranks as one step of the Slurm allocation that this process runs in. */
import { sum } from "../src/runtime/util.js";
import { ranksThatFit, readHosts, slurmHosts } from "./hosts.js";
import { type Launch, type LaunchOptions, rankWords } from "./launch.js";

/** After one task has ended, srun ends the rest; but not before the coordinator knows which was the first. */
const GRACE_SECONDS = 3;

export const isInAllocation = (): boolean => Boolean(process.env.SLURM_JOB_ID);

export function slurmLaunch(options: LaunchOptions): Launch {
  const { SLURM_CPUS_PER_TASK = 1, SLURM_NTASKS = Infinity } = process.env;
  const { threads = Number(SLURM_CPUS_PER_TASK), launcherOptions = [], nodes } = options;
  const hosts = options.hosts === undefined ? slurmHosts() : readHosts(options.hosts);
  const allocated = options.threads === undefined ? Number(SLURM_NTASKS) : Infinity;
  const defaultRanks = allocated < Infinity ? allocated : Math.min(Number(SLURM_NTASKS), ranksThatFit(hosts, threads));
  const { ranks = defaultRanks } = options;
  const step = [
    `--ntasks=${ranks}`,
    `--cpus-per-task=${threads}`,
    ...(hosts.length > 0 ? [`--nodes=${Math.min(nodes ?? hosts.length, ranks)}`] : []),
    ...(options.hosts === undefined ? [] : [`--nodelist=${hosts.slice(0, ranks).map(({ name }) => name)}`]),
    ...(ranks * threads > sum(hosts.map(({ slots }) => slots)) ? ["--overcommit"] : []),
    ...["--mpi=none", "--kill-on-bad-exit=0", `--wait=${GRACE_SECONDS}`],
  ];
  return {
    ranks,
    threads,
    hosts: hosts.map(({ name }) => name),
    commands: (connectionFile) => [
      { name: "srun", words: ["srun", ...step, ...launcherOptions, ...rankWords(connectionFile, ["SLURM_PROCID"])] },
    ],
  };
}

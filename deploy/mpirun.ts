import { allocatedHosts, ranksThatFit, readHosts, shareOut } from "./hosts.js";
import { type Launch, type LaunchOptions, rankWords } from "./launch.js";

/** Of Open MPI; of MPICH and Intel MPI; of the rest. Slurm's own variable is wrong under mpirun. */
const RANK_VARIABLES = ["OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK"];

/** mpirun only starts the processes, which is how PBS and LSF let a job reach its nodes. */
export function mpirunLaunch(options: LaunchOptions): Launch {
  const { threads = 1, launcherOptions = [] } = options;
  const hosts = options.hosts === undefined ? allocatedHosts() : readHosts(options.hosts);
  const { ranks = ranksThatFit(hosts, threads) } = options;
  const shares = shareOut(hosts, ranks, threads);
  const placement = shares.length > 0 ? ["-host", shares.map(({ name, count }) => `${name}:${count}`).join()] : [];
  // Left to itself, mpirun pins a rank with all of its threads to one core.
  const binding = launcherOptions.some((option) => /^--?bind-to/.test(option)) ? [] : ["--bind-to", "none"];
  return {
    ranks,
    threads,
    hosts: shares.map(({ name }) => name.replace(/.*@/, "")),
    commands: (ticket) => [
      {
        name: "mpirun",
        words: [
          "mpirun",
          "-n",
          String(ranks),
          ...placement,
          ...binding,
          ...launcherOptions,
          ...rankWords(ticket, RANK_VARIABLES),
        ],
        env: { OMPI_MCA_rmaps_base_oversubscribe: "1" },
      },
    ],
  };
}

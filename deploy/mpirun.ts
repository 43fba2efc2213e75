/** The launcher that starts the ranks through mpirun. */
import { allocatedHosts, ranksThatFit, readHosts, shareOut } from "./hosts.js";
import { type Launch, type LaunchOptions, rankWords } from "./launch.js";

/**
 * The variables in which Open MPI, MPICH or Intel MPI, and the rest give the rank. Slurm's own is wrong under mpirun.
 */
const RANK_VARIABLES = ["OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK"];

/** mpirun only starts the processes, which is how PBS and LSF let a job reach its nodes. */
export function mpirunLaunch(options: LaunchOptions): Launch {
  const { threads = 1, launcherOptions = [] } = options;
  const hosts = options.hosts === undefined ? allocatedHosts() : readHosts(options.hosts);
  const { ranks = ranksThatFit(hosts, threads) } = options;
  const ranksByHost = shareOut(hosts, ranks, threads);
  const placement =
    ranksByHost.length > 0 ? ["-host", ranksByHost.map(({ name, count }) => `${name}:${count}`).join()] : [];
  // Left to itself, mpirun pins a rank with all of its threads to one core.
  const binding = launcherOptions.some((option) => /^--?bind-to/.test(option)) ? [] : ["--bind-to", "none"];
  return {
    ranks,
    threads,
    hosts: ranksByHost.map(({ name }) => name.replace(/.*@/, "")),
    commands: (connectionFile) => [
      {
        name: "mpirun",
        words: [
          "mpirun",
          "-n",
          String(ranks),
          ...placement,
          ...binding,
          ...launcherOptions,
          ...rankWords(connectionFile, RANK_VARIABLES),
        ],
        env: { OMPI_MCA_rmaps_base_oversubscribe: "1" },
      },
    ],
  };
}

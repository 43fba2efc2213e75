/** The placement of the ranks, once they have registered and so their hosts are known. */
import type { Logger } from "pino";
import { shareCores } from "../../deploy/binding.js";
import { type RankPlacement, type Registration, TURNS } from "../../proto/payloads.js";
import { InputError } from "../../src/runtime/errors.js";
import { formatBytes } from "../../src/runtime/system.js";
import { groupBy } from "../../src/runtime/util.js";
import type { RunOptions } from "../options.js";
import type { Plan } from "../plan.js";

/**
 * Gives each rank its cores and its turn to compile kernels. It throws if a machine has too little memory for its
 * ranks, and warns if the processors differ.
 */
export function placeRanks(
  ranks: readonly Registration[],
  plan: Plan,
  { bind }: RunOptions,
  log: Logger,
): RankPlacement[] {
  for (const colocated of groupBy(ranks, ({ machine }) => machine)) {
    const { host, memoryBytes } = colocated[0];
    const need = (plan.memoryBytes * colocated.length) / ranks.length;
    if (need > memoryBytes) {
      const cause = `the ${colocated.length} rank(s) on ${host} need about ${formatBytes(need)} of memory`;
      throw new InputError(`${plan.problem.source}: ${cause}, and it has ${formatBytes(memoryBytes)}`);
    }
  }

  const firstOfKind = groupBy(ranks, ({ processor }) => processor).map(([first]) => first);
  if (firstOfKind.length > 1) {
    const hosts = firstOfKind.map(({ host }) => host).join(" and ");
    log.warn(`${hosts} have different kinds of processor, so the last bits of the results depend on the partition`);
  }
  const firstOnHost = new Set(groupBy(ranks, ({ host }) => host).map(([first]) => first));
  const cpus = new Map<number, number[] | undefined>();
  for (const colocated of bind === "none" ? [] : groupBy(ranks, ({ machine, cores }) => `${machine} ${cores}`)) {
    const coresByRank = shareCores(colocated[0].cores, colocated.length, plan.threads);
    for (const [i, { rank }] of colocated.entries()) cpus.set(rank, coresByRank?.[i]);
  }
  // One rank compiles for each kind of processor, then one for each host, and the rest find the kernels cached.
  const turnOf = (registration: Registration) => {
    if (firstOfKind.includes(registration)) return 0;
    return firstOnHost.has(registration) ? 1 : TURNS - 1;
  };
  return ranks.map((registration) => ({ cpus: cpus.get(registration.rank), turn: turnOf(registration) }));
}

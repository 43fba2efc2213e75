/** What follows from where the ranks have turned out to be. */
import type { Logger } from "pino";
import { shareCores } from "../../deploy/binding.js";
import { type RankPlacement, type Registration, TURNS } from "../../proto/payloads.js";
import { InputError } from "../../src/runtime/errors.js";
import { formatBytes } from "../../src/runtime/system.js";
import { groupBy } from "../../src/runtime/util.js";
import type { RunOptions } from "../options.js";
import type { Plan } from "../plan.js";

export function placeRanks(
  ranks: readonly Registration[],
  plan: Plan,
  { bind }: RunOptions,
  log: Logger,
): RankPlacement[] {
  for (const sharing of groupBy(ranks, ({ machine }) => machine)) {
    const { host, memoryBytes } = sharing[0];
    const need = (plan.memoryBytes * sharing.length) / ranks.length;
    if (need > memoryBytes) {
      const cause = `the ${sharing.length} rank(s) on ${host} need about ${formatBytes(need)} of memory`;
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
  for (const sharing of bind === "none" ? [] : groupBy(ranks, ({ machine, cores }) => `${machine} ${cores}`)) {
    const shares = shareCores(sharing[0].cores, sharing.length, plan.threads);
    for (const [i, { rank }] of sharing.entries()) cpus.set(rank, shares?.[i]);
  }
  return ranks.map((member) => ({
    cpus: cpus.get(member.rank),
    turn: firstOfKind.includes(member) ? 0 : firstOnHost.has(member) ? 1 : TURNS - 1,
  }));
}

/**
 * The allreduce and the coordinator call, over trees of ranks. Only the roots speak to the coordinator, so that it has
 * the same few messages to handle however large the job is. Each subtree is a run of consecutive ranks.
 */
import { pack, unpack } from "msgpackr";
import { range } from "../runtime/util.js";
import { addUp, bytesOf, type Communicator, doublesOf } from "./communicator.js";

/** The most trees in a job, and the factor by which subtrees grow from level to level. */
export const FAN_IN = 8;

/** Returns the count of ranks in a full tree: the least power of FAN_IN that leaves no more than FAN_IN roots. */
function treeSize(ranks: number): number {
  let size = 1;
  while (size * FAN_IN < ranks) size *= FAN_IN;
  return size;
}

export function rootsOf(ranks: number): number[] {
  return range(Math.ceil(ranks / treeSize(ranks))).map((tree) => tree * treeSize(ranks));
}

/** Returns a rank's parent and children. A root has no parent. */
export function placeInTree(rank: number, ranks: number): { parent?: number; children: number[] } {
  const children: number[] = [];
  for (let step = 1; step < treeSize(ranks); step *= FAN_IN) {
    if (rank % (step * FAN_IN) !== 0) return { parent: rank - (rank % (step * FAN_IN)), children };
    children.push(...range(FAN_IN).flatMap((i) => (i > 0 && rank + i * step < ranks ? [rank + i * step] : [])));
  }
  return { children };
}

/** What a root asks of the coordinator, for its whole tree. */
export interface Uplink {
  sum(values: Uint8Array): Promise<Uint8Array>;
  callCoordinator(service: string, parts: Uint8Array[]): Promise<Uint8Array[]>;
}

/** Builds a communicator's collective calls from its point-to-point messages and, on a root, the uplink. */
export function treeAllreduce(
  { rank, size, exchange }: Pick<Communicator, "rank" | "size" | "exchange">,
  uplink: Uplink,
): Pick<Communicator, "sum" | "callCoordinator"> {
  const { parent, children } = placeInTree(rank, size);
  const ask = async (to: number, data: Uint8Array) => (await exchange([{ to, data }], [to]))[0];
  const sendToChildren = (dataFor: (child: number) => Uint8Array) =>
    exchange(
      children.map((to, i) => ({ to, data: dataFor(i) })),
      [],
    );
  return {
    sum: async (values) => {
      if (size === 1) return values;
      const subtotal = addUp([bytesOf(values), ...(await exchange([], children))]);
      const total = await (parent === undefined ? uplink.sum(subtotal) : ask(parent, subtotal));
      await sendToChildren(() => total);
      return doublesOf(total);
    },
    callCoordinator: async (service, part) => {
      const parts = [part, ...(await exchange([], children)).flatMap((packed): Uint8Array[] => unpack(packed))];
      const answers: Uint8Array[] =
        parent === undefined ? await uplink.callCoordinator(service, parts) : unpack(await ask(parent, pack(parts)));
      await sendToChildren((i) => pack(answers.slice(children[i] - rank, (children[i + 1] ?? size) - rank)));
      return answers[0];
    },
  };
}

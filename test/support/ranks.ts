import { addUp, soloCommunicator } from "../../src/comm/communicator.js";
import { rootsOf, treeAllreduce } from "../../src/comm/tree-allreduce.js";
import { deferred, memo, range } from "../../src/runtime/util.js";

/** Communicators for ranks that take turns in this process, with the real trees between them and `services`. */
export function simulatedRanks(size, services) {
  const letters = new Map();
  const counts = new Map();
  const next = (kind, pair) => {
    const number = counts.get(kind + pair) ?? 0;
    counts.set(kind + pair, number + 1);
    return memo(letters, `${pair} ${number}`, deferred);
  };
  const roots = rootsOf(size);
  let round = deferred();
  let arrived = [];
  const meet = async (root, parts, work) => {
    const { promise } = round;
    arrived.push({ root, parts });
    if (arrived.length === roots.length) {
      round.resolve(work(arrived.sort((a, b) => a.root - b.root).flatMap((arrival) => arrival.parts)));
      round = deferred();
      arrived = [];
    }
    return promise;
  };
  return range(size).map((rank) => {
    const direct = {
      ...soloCommunicator(),
      rank,
      size,
      exchange: (messages, sources) => {
        for (const { to, data } of messages) next("sent", `${rank} ${to}`).resolve(Buffer.from(data));
        return Promise.all(sources.map((source) => next("received", `${source} ${rank}`).promise));
      },
    };
    const uplink = {
      sum: (values) => meet(rank, [values], addUp),
      callCoordinator: async (service, parts) =>
        (await meet(rank, parts, services[service])).slice(rank, rank + parts.length),
    };
    return { ...direct, ...treeAllreduce(direct, uplink) };
  });
}

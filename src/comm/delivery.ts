/** The sparse all-to-all exchange, in which receivers do not know their senders until the coordinator tells them. */
import { bytesOf, type Communicator, doublesOf, type Services } from "./communicator.js";

/** Sends each list of numbers to the rank that it is filed under, and returns those that came, by sender. */
export async function deliver(
  comm: Communicator,
  lists: ReadonlyMap<number, readonly number[]>,
): Promise<Map<number, Float64Array>> {
  if (comm.size === 1) return new Map();
  const senders = [...doublesOf(await comm.callCoordinator("senders", bytesOf(Float64Array.from(lists.keys()))))];
  const messages = [...lists].map(([to, list]) => ({ to, data: bytesOf(Float64Array.from(list)) }));
  const received = await comm.exchange(messages, senders);
  return new Map(senders.map((sender, i) => [sender, doublesOf(received[i])]));
}

/** The coordinator's side of `deliver`, which turns the ranks' lists of receivers into lists of senders. */
export const DELIVERY_SERVICES: Services = {
  senders: async (parts) => {
    const senders = parts.map((): number[] => []);
    for (const [sender, part] of parts.entries())
      for (const receiver of doublesOf(part)) senders[receiver].push(sender);
    return senders.map((list) => bytesOf(Float64Array.from(list)));
  },
};

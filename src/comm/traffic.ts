import type { Communicator } from "./communicator.js";

/** What one rank has sent. */
export interface Traffic {
  /** Rounds of messages to its neighbours. */
  exchanges: number;
  messages: number;
  bytes: number;
  /** Sums and other trips to the coordinator. */
  collectives: number;
}

export const noTraffic = (): Traffic => ({ exchanges: 0, messages: 0, bytes: 0, collectives: 0 });

/** The same communicator, which adds to `traffic` whenever `isCounting`. */
export function counted(comm: Communicator, traffic: Traffic, isCounting: () => boolean): Communicator {
  const account = () => (isCounting() ? traffic : noTraffic());
  return {
    ...comm,
    exchange: (messages, sources) => {
      const books = account();
      books.exchanges += Number(messages.length + sources.length > 0);
      books.messages += messages.length;
      for (const { data } of messages) books.bytes += data.length;
      return comm.exchange(messages, sources);
    },
    sum: (values) => {
      account().collectives += Number(comm.size > 1);
      return comm.sum(values);
    },
    callCoordinator: (service, part) => {
      account().collectives++;
      return comm.callCoordinator(service, part);
    },
  };
}

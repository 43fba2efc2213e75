/** The counting of a rank's messages, for the summary and the scaling model. */
import type { Communicator } from "./communicator.js";

/** What one rank has sent. */
export interface Traffic {
  /** The count of rounds of messages to its neighbours. */
  exchanges: number;
  messages: number;
  bytes: number;
  /** The count of allreduces and coordinator calls. */
  collectives: number;
}

export const noTraffic = (): Traffic => ({ exchanges: 0, messages: 0, bytes: 0, collectives: 0 });

/** Wraps a communicator so that it adds to `traffic` whenever `isCounting`. */
export function counted(comm: Communicator, traffic: Traffic, isCounting: () => boolean): Communicator {
  const activeCounts = () => (isCounting() ? traffic : noTraffic());
  return {
    ...comm,
    exchange: (messages, sources) => {
      const counts = activeCounts();
      counts.exchanges += Number(messages.length + sources.length > 0);
      counts.messages += messages.length;
      for (const { data } of messages) counts.bytes += data.length;
      return comm.exchange(messages, sources);
    },
    sum: (values) => {
      activeCounts().collectives += Number(comm.size > 1);
      return comm.sum(values);
    },
    callCoordinator: (service, part) => {
      activeCounts().collectives++;
      return comm.callCoordinator(service, part);
    },
  };
}

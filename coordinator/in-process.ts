/** Runs the only rank of a job inside the coordinator's process, which saves starting another for every small solve. */
import { hostname } from "node:os";
import { setImmediate as nextTurn } from "node:timers/promises";
import { pino } from "pino";
import { allowedCores } from "../deploy/binding.js";
import { runTimeLoop } from "../rank/time-loop.js";
import { type Communicator, type Services, soloCommunicator } from "../src/comm/communicator.js";
import { physicsOf } from "../src/models/registry.js";
import { onAbort } from "../src/runtime/signals.js";
import { machineIdentity } from "../src/runtime/system.js";
import type { JobOutcome } from "./outcome.js";
import type { RunContext } from "./run-context.js";

/** The counterpart of `supervise`, with the same services and time loop, and calls in place of messages. */
export async function runInProcess({ options, runControl, onLog, prepare }: RunContext): Promise<JobOutcome> {
  let stop: { readonly error: unknown } | undefined;
  runControl.stopped.catch((error) => {
    stop = { error };
  });
  const stopListening = onAbort(options.signal, (signal) => runControl.stop(signal));
  try {
    const { job, services: modelServices, kernels } = await prepare();
    const services: Services = { ...runControl.services, ...modelServices };
    const comm: Communicator = {
      ...soloCommunicator(),
      async callCoordinator(service, part) {
        // Both sides reuse their buffers, so each gets a copy, as it would from a socket.
        const [answer] = await services[service]([new Uint8Array(part)]);
        const copy = new Uint8Array(answer);
        // Nothing else in a solve lets the event loop deliver a signal.
        await nextTurn();
        if (stop) throw stop.error;
        return copy;
      },
    };
    const host = hostname();
    const log = pino({ base: { rank: 0, host, pid: process.pid } }, { write: onLog });
    const report = await runTimeLoop(job, physicsOf(job.problem).model(job.statistics), kernels, comm, log);
    return {
      job,
      registrations: [{ host, machine: machineIdentity(), cores: allowedCores() }],
      // The summary counts this process's memory once, as the coordinator's.
      reports: [{ ...report, peakMemoryBytes: 0 }],
      load: { seconds: 0, messages: 0, bytes: 0 },
    };
  } finally {
    stopListening();
  }
}

/** Starts the ranks, serves them, and at the first failure anywhere ends them all. */
import { rmSync } from "node:fs";
import { hostname, tmpdir } from "node:os";
import { pack } from "msgpackr";
import type { Logger } from "pino";
import { DEFAULT_SILENCE, type Launch } from "../../deploy/launch.js";
import { Processes } from "../../deploy/processes.js";
import { writeConnectionFile } from "../../proto/connection-file.js";
import type { FinalReport, Job, JobSpecification, Registration } from "../../proto/payloads.js";
import type { Services } from "../../src/comm/communicator.js";
import { Sockets } from "../../src/comm/sockets.js";
import type { KernelRuntime } from "../../src/kernel/runtime.js";
import { SystemError } from "../../src/runtime/errors.js";
import { onAbort } from "../../src/runtime/signals.js";
import { buildVersion } from "../../src/runtime/version.js";
import { Watchdog } from "../../src/runtime/watchdog.js";
import type { RunOptions } from "../options.js";
import type { Plan } from "../plan.js";
import type { Leftovers } from "../run.js";
import { placeRanks } from "./placement.js";
import { RankRegistry } from "./rank-registry.js";
import { newSecrets } from "./secrets.js";
import { type Load, serve } from "./server.js";
import type { Steering } from "./steering.js";

/** The process that has started this coordinator. */
export interface Caller {
  /** Its peak memory. */
  readonly bytes: number;
  readonly gone: AbortSignal;
  onLaunched(leftovers: Leftovers): void;
}

export interface Undertaking {
  readonly plan: Plan;
  readonly launch: Launch;
  /** Where to listen, if not on loopback. */
  readonly ip?: string;
  readonly out: string;
  readonly options: RunOptions;
  readonly caller?: Caller;
  readonly steering: Steering;
  readonly log: Logger;
  onLog(line: string): void;
  /** Runs while the ranks start up. */
  prepare(): Promise<PreparedJob>;
}

/** A job, with the coordinator's side of its solver and the kernels that both sides run. */
export interface PreparedJob {
  readonly job: Job;
  readonly services: Services;
  readonly kernels: KernelRuntime;
}

export interface Outcome {
  readonly job: Job;
  readonly registrations: readonly Pick<Registration, "host" | "machine" | "cores">[];
  readonly reports: readonly FinalReport[];
  readonly load: Load;
}

/** What ranks need to find the compiler and the kernels. */
const PASSED_ON = ["CC", "POROLITH_CACHE", "XDG_CACHE_HOME"];
/** For ranks that have finished, to leave by themselves. */
const LEAVING_SECONDS = 5;

export async function supervise(undertaking: Undertaking): Promise<Outcome> {
  const { plan, launch, ip, options, caller, steering, log } = undertaking;
  const { silenceTimeout: silence = DEFAULT_SILENCE } = options;
  const secrets = await newSecrets(ip !== undefined && !options.trustedFabric);
  const sockets = new Sockets(secrets.keys, silence, (error) => registry.fail(error));
  const registry: RankRegistry = new RankRegistry(
    plan.ranks,
    sockets,
    silence,
    undertaking.onLog,
    steering.stop.bind(steering),
  );
  const services: Record<string, Services[string]> = { ...steering.services };
  steering.stopped.catch(registry.fail);

  const cleanUps: (() => unknown)[] = [() => sockets.close(), () => registry.close()];
  try {
    const server = await serve({ ip, secrets, registry, services, ranks: plan.ranks });
    cleanUps.push(server.close);
    // Other hosts see the results, but not this one's temporary files.
    const ticket = writeConnectionFile(ip === undefined ? tmpdir() : undertaking.out, {
      ...secrets,
      version: buildVersion(),
      ranks: plan.ranks,
      coordinator: { host: hostname(), ip, port: server.port, lifeline: await sockets.listen(ip) },
      interface: options.interface,
      silence,
      environment: Object.fromEntries(PASSED_ON.map((name) => [name, process.env[name]])),
    });
    const removeTicket = () => rmSync(ticket, { force: true });
    cleanUps.push(removeTicket);

    const processes = new Processes(launch.commands(ticket), {
      onOutput: (command, line) => {
        registry.hear(line);
        registry.guarded(() => log.info({ launcher: command.words[0] }, line));
      },
      onFailure: (command, ending) => registry.processFailed(command, ending),
    });
    // Ranks must not be served while a launcher takes its time to end them.
    cleanUps.push(() => Promise.all([processes.kill(), server.close()]));
    caller?.onLaunched({ processes: processes.started, ticket });
    cleanUps.push(
      onAbort(options.signal, (signal) => steering.stop(signal)),
      onAbort(caller?.gone, () =>
        registry.fail(new SystemError(`the command on ${hostname()} has ended, so all of its processes were stopped`)),
      ),
    );

    // Compiling may outlast the start of the ranks, and must not hold up a failure or a stop.
    const ready = Promise.all([undertaking.prepare(), registry.assembled]);
    const [prepared, registrations] = await Promise.race([ready, registry.finished.then(() => ready)]);
    removeTicket();
    Object.assign(services, prepared.services);
    const briefing: JobSpecification = { job: prepared.job, addresses: registrations.map(({ address }) => address) };
    registry.assign(placeRanks(registrations, plan, options, log), pack(briefing));
    const reports = await registry.finished;
    await new Promise((resolve) => {
      const leaving = new Watchdog(LEAVING_SECONDS, () => resolve(undefined));
      cleanUps.push(() => leaving.end());
      processes.ended.then(resolve);
    });
    return { job: prepared.job, registrations, reports, load: server.load };
  } finally {
    for (const cleanUp of cleanUps.reverse()) await cleanUp();
  }
}

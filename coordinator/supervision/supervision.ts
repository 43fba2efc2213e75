/** Starts the ranks, serves them, and at the first failure anywhere ends them all. */
import { rmSync } from "node:fs";
import { hostname, tmpdir } from "node:os";
import { pack } from "msgpackr";
import { DEFAULT_SILENCE } from "../../deploy/launch.js";
import { Processes } from "../../deploy/processes.js";
import { writeConnectionFile } from "../../proto/connection-file.js";
import type { JobSpecification } from "../../proto/payloads.js";
import type { Services } from "../../src/comm/communicator.js";
import { Sockets } from "../../src/comm/sockets.js";
import { SystemError } from "../../src/runtime/errors.js";
import { onAbort } from "../../src/runtime/signals.js";
import { buildVersion } from "../../src/runtime/version.js";
import { Watchdog } from "../../src/runtime/watchdog.js";
import type { JobOutcome } from "../outcome.js";
import type { RunContext } from "../run-context.js";
import { placeRanks } from "./placement.js";
import { RankRegistry } from "./rank-registry.js";
import { newSecrets } from "./secrets.js";
import { serve } from "./server.js";

/** The environment variables by which ranks find the compiler and the kernels. */
const FORWARDED_VARIABLES = ["CC", "POROLITH_CACHE", "XDG_CACHE_HOME"];
/** The time that ranks which have finished are given to exit by themselves. */
const EXIT_SECONDS = 5;

/** Runs a job on ranks in other processes. It settles once all of them have ended. */
export async function supervise(context: RunContext): Promise<JobOutcome> {
  const { plan, launch, ip, options, caller, runControl, log } = context;
  const { silenceTimeout: silence = DEFAULT_SILENCE } = options;
  const secrets = await newSecrets(ip !== undefined && !options.trustedFabric);
  const sockets = new Sockets(secrets.keys, silence, (error) => registry.fail(error));
  const registry: RankRegistry = new RankRegistry(
    plan.ranks,
    sockets,
    silence,
    context.onLog,
    runControl.stop.bind(runControl),
  );
  const services: Record<string, Services[string]> = { ...runControl.services };
  runControl.stopped.catch(registry.fail);

  const cleanUps: (() => unknown)[] = [() => sockets.close(), () => registry.close()];
  try {
    const server = await serve({ ip, secrets, registry, services, ranks: plan.ranks });
    cleanUps.push(server.close);
    // Other hosts see the folder for results, but not this host's temporary files.
    const connectionFile = writeConnectionFile(ip === undefined ? tmpdir() : context.out, {
      ...secrets,
      version: buildVersion(),
      ranks: plan.ranks,
      coordinator: { host: hostname(), ip, port: server.port, lifeline: await sockets.listen(ip) },
      interface: options.interface,
      silence,
      environment: Object.fromEntries(FORWARDED_VARIABLES.map((name) => [name, process.env[name]])),
    });
    const removeConnectionFile = () => rmSync(connectionFile, { force: true });
    cleanUps.push(removeConnectionFile);

    const processes = new Processes(launch.commands(connectionFile), {
      onOutput: (command, line) => {
        registry.scanLauncherOutput(line);
        registry.guarded(() => log.info({ launcher: command.words[0] }, line));
      },
      onFailure: (command, ending) => registry.processFailed(command, ending),
    });
    // Ranks must not be served while a launcher takes its time to end them.
    cleanUps.push(() => Promise.all([processes.kill(), server.close()]));
    caller?.onLaunched({ processes: processes.started, connectionFile });
    cleanUps.push(
      onAbort(options.signal, (signal) => runControl.stop(signal)),
      onAbort(caller?.gone, () =>
        registry.fail(new SystemError(`the command on ${hostname()} has ended, so all of its processes were stopped`)),
      ),
    );

    // Compiling may outlast the start of the ranks, and must not hold up a failure or a stop.
    const ready = Promise.all([context.prepare(), registry.registered]);
    const [prepared, registrations] = await Promise.race([ready, registry.finished.then(() => ready)]);
    removeConnectionFile();
    Object.assign(services, prepared.services);
    const specification: JobSpecification = {
      job: prepared.job,
      addresses: registrations.map(({ address }) => address),
    };
    registry.assign(placeRanks(registrations, plan, options, log), pack(specification));
    const reports = await registry.finished;
    await new Promise((resolve) => {
      const leaving = new Watchdog(EXIT_SECONDS, () => resolve(undefined));
      cleanUps.push(() => leaving.end());
      processes.ended.then(resolve);
    });
    return { job: prepared.job, registrations, reports, load: server.load };
  } finally {
    for (const cleanUp of cleanUps.reverse()) await cleanUp();
  }
}

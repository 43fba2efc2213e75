/** The life of a rank: it connects, registers, receives the job specification, runs the time loop and reports. */
import { hostname, totalmem } from "node:os";
import { pack, unpack } from "msgpackr";
import { type Logger, pino } from "pino";
import { allowedCores, bindTo } from "../deploy/binding.js";
import { addressOfInterface, addressTowards } from "../deploy/network.js";
import { type ConnectionFile, readConnectionFile } from "../proto/connection-file.js";
import { type Job, type JobSpecification, type RankPlacement, TURNS } from "../proto/payloads.js";
import type { Communicator } from "../src/comm/communicator.js";
import { Neighbours } from "../src/comm/neighbours.js";
import { Sockets } from "../src/comm/sockets.js";
import { placeInTree, treeAllreduce } from "../src/comm/tree-allreduce.js";
import type { KernelDefinition } from "../src/kernel/kernel.js";
import { KernelRuntime } from "../src/kernel/runtime.js";
import { physicsOf } from "../src/models/registry.js";
import { messageOf, PorolithError, SystemError } from "../src/runtime/errors.js";
import { machineIdentity, networkIdentity, processorIdentity } from "../src/runtime/system.js";
import { range } from "../src/runtime/util.js";
import { CoordinatorLink } from "./link.js";
import { runTimeLoop } from "./time-loop.js";

/** Works as one rank of a job. `signalled` resolves at a signal to stop, and `giveUp` ends the process. */
export async function serveAsRank(
  connectionFile: string,
  rank: number,
  signalled: Promise<NodeJS.Signals>,
  giveUp: (cause: string) => never,
): Promise<void> {
  const connection = await readConnectionFile(connectionFile);
  const { coordinator, silence } = connection;
  Object.assign(process.env, connection.environment);
  const onCoordinatorLost = (detail = "") =>
    giveUp(`the coordinator on ${coordinator.host} has died, or has been out of reach for ${silence} s${detail}`);

  const sockets = new Sockets(connection.keys, silence);
  const address = await sockets.listen(await ownAddress(connection));
  sockets.connect(coordinator.lifeline, onCoordinatorLost);
  const link = new CoordinatorLink(connection, rank, onCoordinatorLost);
  const log = pino(
    { base: { rank, host: hostname(), pid: process.pid } },
    { write: (logLine) => link.report({ logLine }) },
  );
  const { placement, specification } = await link.register({
    rank,
    host: hostname(),
    pid: process.pid,
    address,
    machine: machineIdentity(),
    processor: processorIdentity(),
    cores: allowedCores(),
    memoryBytes: totalmem(),
  });
  void signalled.then((signal) => link.report({ signal }));
  const fail = (error: unknown) => {
    const expected = error instanceof PorolithError;
    log.error({ stack: expected ? undefined : (error as Error)?.stack }, messageOf(error));
    link.report({ failure: { exitCode: expected ? error.exitCode : SystemError.exitCode, message: messageOf(error) } });
  };
  // From here on the coordinator can be told of what fails in a callback, a worker thread or a promise that nobody awaits.
  process.removeAllListeners("uncaughtException").on("uncaughtException", fail);

  try {
    if (placement.cpus) bindTo(placement.cpus);
    const neighbours = new Neighbours(rank, sockets, (lost) => link.report({ lost }));
    const { job, comm } = await joinTree(rank, connection.ranks, neighbours, link, specification);
    const model = physicsOf(job.problem).model(job.statistics);
    const kernels = await prepareKernels(job, placement, model.kernels, comm, log);
    const report = await runTimeLoop(job, model, kernels, comm, log);
    log.info({ seconds: report.seconds, peakMemoryBytes: report.peakMemoryBytes }, "finished");
    await kernels.close();
    link.report({ finished: pack(report) });
  } catch (error) {
    fail(error);
  }
  await link.dismissed;
  sockets.close();
}

/** The IP address at which other hosts are to reach this one. */
async function ownAddress({ coordinator, interface: wanted }: ConnectionFile): Promise<string | undefined> {
  if (coordinator.ip !== undefined)
    return wanted === undefined ? addressTowards(coordinator.ip) : addressOfInterface(wanted);
  if (coordinator.lifeline.network === networkIdentity()) return undefined;
  throw new SystemError(
    "the coordinator listens on loopback, as it knew of no other host; give --hosts or --interface",
  );
}

/**
 * Receives the job specification from the parent in the tree of ranks, passes it on, and builds the communicator. A
 * rank needs no address to receive, and the specification holds all that it needs to send.
 */
async function joinTree(
  rank: number,
  size: number,
  neighbours: Neighbours,
  link: CoordinatorLink,
  rootSpecification: Uint8Array,
): Promise<{ job: Job; comm: Communicator }> {
  const { parent, children } = placeInTree(rank, size);
  const [data] = parent === undefined ? [rootSpecification] : await neighbours.exchange([], [parent]);
  const { job, addresses }: JobSpecification = unpack(data);
  neighbours.introduce(addresses);
  await neighbours.exchange(
    children.map((to) => ({ to, data })),
    [],
  );
  const direct = {
    rank,
    size,
    draft: neighbours.draft.bind(neighbours),
    exchange: neighbours.exchange.bind(neighbours),
  };
  return { job, comm: { ...direct, ...treeAllreduce(direct, link) } };
}

/** Compiles or loads the kernels in this rank's turn. An allreduce is the barrier between two turns. */
async function prepareKernels(
  { backend, threads, mayFallBack, toolchain }: Job,
  placement: RankPlacement,
  definitions: readonly KernelDefinition[],
  comm: Communicator,
  log: Logger,
): Promise<KernelRuntime> {
  const wait = async (turns: number) => {
    for (const _ of range(turns)) await comm.sum(new Float64Array(1));
  };
  // Only a host's first rank warns, for all of its ranks.
  const warn = (message: string) => placement.turn < TURNS - 1 && log.warn(`on ${hostname()}, ${message}`);
  await wait(placement.turn);
  const kernels = await KernelRuntime.with(definitions, {
    backend,
    threads,
    toolchain,
    onFallBack: mayFallBack ? warn : undefined,
  });
  await wait(TURNS - placement.turn);
  return kernels;
}

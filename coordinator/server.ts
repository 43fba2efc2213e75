import { Server, ServerCredentials, type ServerDuplexStream } from "@grpc/grpc-js";
import { pack, unpack } from "msgpackr";
import type { Answer } from "../proto/generated/porolith/Answer.js";
import type { Assignment } from "../proto/generated/porolith/Assignment.js";
import type { CoarseSolverHandlers } from "../proto/generated/porolith/CoarseSolver.js";
import type { Part__Output } from "../proto/generated/porolith/Part.js";
import type { ReductionsHandlers } from "../proto/generated/porolith/Reductions.js";
import type { RegistryHandlers } from "../proto/generated/porolith/Registry.js";
import type { ResultsHandlers } from "../proto/generated/porolith/Results.js";
import type { FinalReport, Job, StepReport } from "../proto/payloads.js";
import { CHANNEL_OPTIONS, services } from "../proto/services.js";
import { bytesOf, doublesOf, type Services } from "../src/comm/communicator.js";
import { errorWithExitCode, SystemError } from "../src/errors.js";
import { Rendezvous } from "./rendezvous.js";

/** What the coordinator does behind its services. */
export interface Duties {
  readonly ranks: number;
  /** Ranks may start up, and register, while the job's kernels still compile. */
  prepared(): Promise<{ job: Job; services: Services }>;
  onStep(step: StepReport): void;
  onFinished(reports: FinalReport[]): void;
  onError(error: unknown): void;
}

/** Serves the ranks of one job on a free port of the loopback interface. */
export async function serve(duties: Duties): Promise<{ address: string; close(): void }> {
  const server = new Server(CHANNEL_OPTIONS);
  server.addService(services.Registry.service, registry(duties));
  const reductions: ReductionsHandlers = {
    Sum: collective(duties, async (parts) => addUp(parts.map(({ data }) => data))),
  };
  server.addService(services.Reductions.service, reductions);
  const coarseSolver: CoarseSolverHandlers = {
    Solve: collective(duties, async (parts) =>
      (await duties.prepared()).services[parts[0].service](parts.map(({ data }) => data)),
    ),
  };
  server.addService(services.CoarseSolver.service, coarseSolver);
  const results: ResultsHandlers = {
    RecordStep: ({ request }, reply) => {
      try {
        duties.onStep(unpack(request.content));
        reply(null, {});
      } catch (error) {
        duties.onError(error);
      }
    },
  };
  server.addService(services.Results.service, results);

  const port = await new Promise<number>((resolve, reject) =>
    server.bindAsync("127.0.0.1:0", ServerCredentials.createInsecure(), (error, port) =>
      error ? reject(new SystemError(`the coordinator cannot listen: ${error.message}`)) : resolve(port),
    ),
  );
  return { address: `127.0.0.1:${port}`, close: () => server.forceShutdown() };
}

function registry(duties: Duties): RegistryHandlers {
  const assign = async (addresses: string[]) => {
    const job = pack((await duties.prepared()).job);
    return addresses.map(() => ({ job, addresses }));
  };
  const finish = async (reports: FinalReport[]) => {
    duties.onFinished(reports);
    return reports.map(() => ({}));
  };
  const registering = new Rendezvous<string, Assignment>(duties.ranks, assign, duties.onError);
  const finishing = new Rendezvous(duties.ranks, finish, duties.onError);
  return {
    Register: ({ request }, reply) =>
      registering.arrive(request.rank, request.address, (assignment) => reply(null, assignment)),
    Finish: ({ request }, reply) =>
      finishing.arrive(request.rank, unpack(request.content), (nothing) => reply(null, nothing)),
    Fail: ({ request }, reply) => {
      duties.onError(errorWithExitCode(request.exitCode, request.message));
      reply(null, {});
    },
  };
}

function collective({ ranks, onError }: Duties, work: (parts: Part__Output[]) => Promise<Uint8Array[]>) {
  const rendezvous = new Rendezvous(ranks, work, onError);
  return (stream: ServerDuplexStream<Part__Output, Answer>) => {
    stream.on("data", (part: Part__Output) => rendezvous.arrive(part.rank, part, (data) => stream.write({ data })));
  };
}

function addUp(parts: readonly Uint8Array[]): Uint8Array[] {
  const [total, ...others] = parts.map(doublesOf);
  for (const other of others) for (let i = 0; i < total.length; i++) total[i] += other[i];
  return parts.map(() => bytesOf(total));
}

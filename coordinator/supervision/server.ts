/** The coordinator's gRPC server, which implements the services of `porolith.proto`. */
import { timingSafeEqual } from "node:crypto";
import { Server, ServerCredentials, type ServerDuplexStream, status } from "@grpc/grpc-js";
import { messagesOf, Reassembly } from "../../proto/chunks.js";
import type { Secrets } from "../../proto/connection-file.js";
import type { Answers } from "../../proto/generated/porolith/Answers.js";
import type { CollectivesHandlers } from "../../proto/generated/porolith/Collectives.js";
import type { Parts__Output } from "../../proto/generated/porolith/Parts.js";
import type { SupervisionHandlers } from "../../proto/generated/porolith/Supervision.js";
import { CHANNEL_OPTIONS, services as definitions, TOKEN_KEY } from "../../proto/services.js";
import { addUp, type Services } from "../../src/comm/communicator.js";
import { rootsOf } from "../../src/comm/tree-allreduce.js";
import { SystemError } from "../../src/runtime/errors.js";
import { sum } from "../../src/runtime/util.js";
import type { CoordinatorLoad } from "../outcome.js";
import type { RankRegistry, SupervisionStream } from "./rank-registry.js";
import { Rendezvous } from "./rendezvous.js";

interface ServerOptions {
  /** The address to listen on. The default is loopback. */
  readonly ip?: string;
  readonly ranks: number;
  readonly secrets: Secrets;
  readonly registry: RankRegistry;
  readonly services: Services;
}

/** The limit on concurrent streams. A rank opens at most three. */
const STREAMS_PER_CONNECTION = 4;

/** Serves the ranks of one job on a free port. */
export async function serve({ ip = "127.0.0.1", ranks, secrets, registry, services }: ServerOptions) {
  const trees = rootsOf(ranks).length;
  const load = { seconds: 0, messages: 0, bytes: 0 } satisfies CoordinatorLoad;
  let isSolving = false;
  // A collective call waits for the root of every tree of ranks, does the work once, and answers each root.
  const collective = (work: (service: string, parts: Uint8Array[]) => Promise<Uint8Array[]>) => {
    const round = async (requests: { service: string; data: Uint8Array[] }[]) => {
      const { service } = requests[0];
      const parts = requests.flatMap(({ data }) => data);
      const start = performance.now();
      const answers = await work(service, parts);
      // The load leaves out the set-up before the first solve, and all output.
      isSolving ||= service.endsWith("-solve");
      if (isSolving && service !== "step" && service !== "checkpoint") {
        load.seconds += (performance.now() - start) / 1000;
        load.messages += trees;
        load.bytes += sum([...parts, ...answers].map(({ length }) => length));
      }
      return requests.map(({ data }) => answers.splice(0, data.length));
    };
    const rendezvous = new Rendezvous(trees, round, registry.fail);
    return authenticated(secrets.token, (stream: ServerDuplexStream<Parts__Output, Answers>) => {
      const reassembly = new Reassembly();
      const answer = (answers: Uint8Array[]) => {
        for (const data of messagesOf(answers)) stream.write({ data });
      };
      stream.on("data", (message: Parts__Output) =>
        registry.guarded(() => {
          const data = reassembly.add(message.data);
          if (data) rendezvous.arrive(message.tree, { service: message.service, data }, answer);
        }),
      );
      stream.on("error", (error) => registry.streamFailed(error));
    });
  };
  const supervision: SupervisionHandlers = {
    Attend: authenticated(secrets.token, (stream: SupervisionStream) => registry.attend(stream)),
  };
  const collectives: CollectivesHandlers = {
    Sum: collective(async (_, parts) => Array(parts.length).fill(addUp(parts))),
    Consult: collective((service, parts) => services[service](parts)),
  };

  const server = new Server({ ...CHANNEL_OPTIONS, "grpc.max_concurrent_streams": STREAMS_PER_CONNECTION });
  server.addService(definitions.Supervision.service, supervision);
  server.addService(definitions.Collectives.service, collectives);
  const port = await new Promise<number>((resolve, reject) =>
    server.bindAsync(`${ip}:0`, credentialsOf(secrets), (error, port) =>
      error ? reject(new SystemError(`the coordinator cannot listen on ${ip}: ${error.message}`)) : resolve(port),
    ),
  );
  return { port, load, close: () => server.forceShutdown() };
}

function credentialsOf({ tls }: Secrets): ServerCredentials {
  if (!tls) return ServerCredentials.createInsecure();
  const certificate = Buffer.from(tls.certificate);
  return ServerCredentials.createSsl(
    certificate,
    [{ cert_chain: certificate, private_key: Buffer.from(tls.key) }],
    true,
  );
}

/** Wraps a handler so that a call without the job's token is ended before any of its messages is read. */
function authenticated<Stream extends Pick<SupervisionStream, "metadata"> & NodeJS.EventEmitter>(
  token: string,
  handle: (stream: Stream) => void,
): (stream: Stream) => void {
  return (stream) => {
    const offered = Buffer.from(String(stream.metadata.get(TOKEN_KEY)));
    const expected = Buffer.from(token);
    if (offered.length === expected.length && timingSafeEqual(offered, expected)) handle(stream);
    else stream.emit("error", { code: status.UNAUTHENTICATED, details: "this job has another token" });
  };
}

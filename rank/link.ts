/** A rank's gRPC client, for the services of `porolith.proto`. */
import { type ClientDuplexStream, credentials, Metadata, type ServiceError } from "@grpc/grpc-js";
import { pack, unpack } from "msgpackr";
import { messagesOf, Reassembly } from "../proto/chunks.js";
import type { ConnectionFile } from "../proto/connection-file.js";
import type { Answers__Output } from "../proto/generated/porolith/Answers.js";
import type { Assignment__Output } from "../proto/generated/porolith/Assignment.js";
import type { Parts } from "../proto/generated/porolith/Parts.js";
import type { Report } from "../proto/generated/porolith/Report.js";
import type { RankPlacement, Registration } from "../proto/payloads.js";
import { CERTIFIED_NAME, CHANNEL_OPTIONS, services, TOKEN_KEY } from "../proto/services.js";
import { rootsOf, type Uplink } from "../src/comm/tree-allreduce.js";
import { SystemError } from "../src/runtime/errors.js";
import { deferred } from "../src/runtime/util.js";

type CollectiveCall = (service: string, data: Uint8Array[]) => Promise<Uint8Array[]>;

/** A rank's connection to the coordinator. */
export class CoordinatorLink implements Uplink {
  /** This resolves once the coordinator has ended the stream, as it does when all ranks have finished. */
  readonly dismissed: Promise<unknown>;
  private readonly supervision: ClientDuplexStream<Report, Assignment__Output>;
  /** Only the root of a tree of ranks has these streams. */
  private readonly collectives?: { readonly sum: CollectiveCall; readonly callCoordinator: CollectiveCall };

  /** Connects to the coordinator. `onLost` is called if the connection breaks. */
  constructor({ coordinator, token, tls, ranks }: ConnectionFile, rank: number, onLost: (detail: string) => void) {
    const certificate = Buffer.from(tls?.certificate ?? "");
    const key = Buffer.from(tls?.key ?? "");
    const connection = [
      `ipv4:${coordinator.ip ?? "127.0.0.1"}:${coordinator.port}`,
      tls ? credentials.createSsl(certificate, key, certificate) : credentials.createInsecure(),
      { ...CHANNEL_OPTIONS, "grpc.default_authority": CERTIFIED_NAME, "grpc.ssl_target_name_override": CERTIFIED_NAME },
    ] as const;
    const metadata = new Metadata();
    metadata.set(TOKEN_KEY, token);

    this.supervision = new services.Supervision(...connection).Attend(metadata);
    this.supervision.on("error", ({ details }: ServiceError) => onLost(` (${details})`));
    this.dismissed = new Promise((resolve) => this.supervision.on("status", resolve));
    const tree = rootsOf(ranks).indexOf(rank);
    if (tree < 0) return;
    const client = new services.Collectives(...connection);
    this.collectives = {
      sum: collectiveCallOn(client.Sum(metadata), tree),
      callCoordinator: collectiveCallOn(client.Consult(metadata), tree),
    };
  }

  /** Registers this rank and waits for its assignment. The packed job specification is empty except on a root. */
  register(registration: Registration): Promise<{ placement: RankPlacement; specification: Uint8Array }> {
    this.report({ registration: pack(registration) });
    const chunks: Uint8Array[] = [];
    return new Promise((resolve, reject) => {
      this.supervision.on("data", ({ seat: placement, briefing: chunk }: Assignment__Output) => {
        chunks.push(chunk);
        if (placement.length > 0) resolve({ placement: unpack(placement), specification: Buffer.concat(chunks) });
      });
      this.supervision.on("end", () => reject(new SystemError("the coordinator has closed its stream unanswered")));
    });
  }

  report(report: Report): void {
    if (this.supervision.writable) this.supervision.write(report);
  }

  async sum(values: Uint8Array): Promise<Uint8Array> {
    return (await this.asRoot().sum("", [values]))[0];
  }

  callCoordinator(service: string, parts: Uint8Array[]): Promise<Uint8Array[]> {
    return this.asRoot().callCoordinator(service, parts);
  }

  private asRoot() {
    if (!this.collectives) throw new Error("only the root of a tree speaks for it");
    return this.collectives;
  }
}

/**
 * Makes calls over a stream, whose answers come in the order of the requests. Once the stream has ended, every call
 * fails with the cause.
 */
function collectiveCallOn(stream: ClientDuplexStream<Parts, Answers__Output>, tree: number): CollectiveCall {
  const waiting: ReturnType<typeof deferred<Uint8Array[]>>[] = [];
  const reassembly = new Reassembly();
  let failure: SystemError | undefined;
  const fail = (cause: string) => {
    failure ??= new SystemError(`its stream to the coordinator broke: ${cause}`);
    for (const { reject } of waiting.splice(0)) reject(failure);
  };
  stream.on("data", ({ data }: Answers__Output) => {
    const answers = reassembly.add(data);
    if (answers) waiting.shift()?.resolve(answers);
  });
  stream.on("error", (error) => fail(error.message));
  stream.on("end", () => fail("the coordinator has closed it"));
  return (service, parts) => {
    if (failure) return Promise.reject(failure);
    const answer = deferred<Uint8Array[]>();
    waiting.push(answer);
    for (const data of messagesOf(parts)) stream.write({ tree, service, data });
    return answer.promise;
  };
}

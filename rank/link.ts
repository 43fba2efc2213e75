import { type ClientDuplexStream, credentials, type ServiceError } from "@grpc/grpc-js";
import { pack, unpack } from "msgpackr";
import type { Answer__Output } from "../proto/generated/porolith/Answer.js";
import type { Assignment__Output } from "../proto/generated/porolith/Assignment.js";
import type { Part } from "../proto/generated/porolith/Part.js";
import type { FinalReport, Job, StepReport } from "../proto/payloads.js";
import { CHANNEL_OPTIONS, services } from "../proto/services.js";
import { bytesOf, type Communicator, doublesOf } from "../src/comm/communicator.js";
import type { Neighbours } from "../src/comm/neighbours.js";

/** A rank's connection to the coordinator. */
export class CoordinatorLink {
  private readonly registry;
  private readonly results;
  private readonly reductions;
  private readonly coarseSolver;

  /** `onLost` is called if the connection breaks. */
  constructor(
    address: string,
    private readonly rank: number,
    private readonly onLost: () => void,
  ) {
    const connection = [address, credentials.createInsecure(), CHANNEL_OPTIONS] as const;
    this.registry = new services.Registry(...connection);
    this.results = new services.Results(...connection);
    this.reductions = new services.Reductions(...connection);
    this.coarseSolver = new services.CoarseSolver(...connection);
  }

  async register(neighbours: Neighbours): Promise<{ job: Job; comm: Communicator }> {
    const { rank } = this;
    const { job, addresses } = await this.call<Assignment__Output>((done) =>
      this.registry.Register({ rank, address: neighbours.address }, done),
    );
    neighbours.introduce(addresses);
    const [sum, consult] = [this.reductions.Sum(), this.coarseSolver.Solve()].map((stream) => this.asker(stream));
    const comm: Communicator = {
      rank,
      size: addresses.length,
      sum: async (values) => (addresses.length === 1 ? values : doublesOf(await sum("", bytesOf(values)))),
      exchange: (messages, sources) => neighbours.exchange(messages, sources),
      consult,
    };
    return { job: unpack(job), comm };
  }

  async recordStep(step: StepReport): Promise<void> {
    await this.call((done) => this.results.RecordStep({ rank: this.rank, content: pack(step) }, done));
  }

  async finish(report: FinalReport): Promise<void> {
    await this.call((done) => this.registry.Finish({ rank: this.rank, content: pack(report) }, done));
  }

  async fail(exitCode: number, message: string): Promise<void> {
    await this.call((done) => this.registry.Fail({ rank: this.rank, exitCode, message }, done));
  }

  private call<Reply>(start: (done: (error: ServiceError | null, reply?: Reply) => void) => void): Promise<Reply> {
    return new Promise((resolve) => start((error, reply) => (error ? this.onLost() : resolve(reply as Reply))));
  }

  /** Answers come in the order of the questions. */
  private asker(
    stream: ClientDuplexStream<Part, Answer__Output>,
  ): (service: string, data: Uint8Array) => Promise<Uint8Array> {
    const waiting: ((answer: Uint8Array) => void)[] = [];
    stream.on("data", ({ data }: Answer__Output) => waiting.shift()?.(data));
    stream.on("error", this.onLost);
    return (service, data) =>
      new Promise((resolve) => {
        waiting.push(resolve);
        stream.write({ rank: this.rank, service, data });
      });
  }
}

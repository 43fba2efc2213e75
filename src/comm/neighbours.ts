import { pack, unpack } from "msgpackr";
import { Pull, Push } from "zeromq";
import { memo } from "../util.js";
import type { Message } from "./communicator.js";

interface Header {
  readonly from: number;
  /** Counts the messages between one pair of ranks, so that a lost or stray one is noticed. */
  readonly sequence: number;
}

/** A rank's direct ZeroMQ links: one inbox, and a connection to each rank that it has written to. */
export class Neighbours {
  private readonly outboxes = new Map<number, { socket: Push; sent: number }>();
  /** A neighbour may be an exchange ahead, so messages wait here by sender. */
  private readonly arrived = new Map<number, { waiting: Uint8Array[]; received: number }>();
  private addresses: readonly string[] = [];

  private constructor(
    private readonly rank: number,
    private readonly inbox: Pull,
  ) {}

  static async listen(rank: number, host: string): Promise<Neighbours> {
    const inbox = new Pull({ linger: 0 });
    await inbox.bind(`tcp://${host}:*`);
    return new Neighbours(rank, inbox);
  }

  get address(): string {
    return this.inbox.lastEndpoint ?? "";
  }

  /** Learns every rank's address. */
  introduce(addresses: readonly string[]): void {
    this.addresses = addresses;
  }

  async exchange(messages: readonly Message[], sources: readonly number[]): Promise<Uint8Array[]> {
    await Promise.all(messages.map((message) => this.send(message)));
    const received = [];
    for (const source of sources) received.push(await this.receive(source));
    return received;
  }

  close(): void {
    for (const { socket } of this.outboxes.values()) socket.close();
    this.inbox.close();
  }

  private send({ to, data }: Message): Promise<void> {
    const outbox = memo(this.outboxes, to, () => {
      const socket = new Push({ linger: 0 });
      socket.connect(this.addresses[to]);
      return { socket, sent: 0 };
    });
    const header: Header = { from: this.rank, sequence: outbox.sent++ };
    return outbox.socket.send([pack(header), data]);
  }

  private async receive(source: number): Promise<Uint8Array> {
    const { waiting } = this.queueOf(source);
    while (waiting.length === 0) {
      const [header, data] = await this.inbox.receive();
      const { from, sequence }: Header = unpack(header);
      const queue = this.queueOf(from);
      if (sequence !== queue.received++) throw new Error(`message ${sequence} from rank ${from} is out of order`);
      queue.waiting.push(data);
    }
    return waiting.shift() as Uint8Array;
  }

  private queueOf(rank: number) {
    return memo(this.arrived, rank, () => ({ waiting: [], received: 0 }));
  }
}

/** Ordered point-to-point messages between ranks, over ZeroMQ. */
import { pack, unpack } from "msgpackr";
import type { Push } from "zeromq";
import { memo, range } from "../runtime/util.js";
import type { Message } from "./communicator.js";
import { type Address, LARGEST_FRAME, type Sockets } from "./sockets.js";

/** The most bytes in one frame, which leaves room for what encryption adds. */
const FRAME = LARGEST_FRAME - 1024;

/**
 * A header has the sender, the message's number between the two ranks, and the count of messages that the sender has
 * got from the receiver.
 */
type Header = [from: number, sequence: number, acknowledged: number];

/** The state of the traffic with one other rank. */
class Peer {
  outbox?: Push;
  sent = 0;
  received = 0;
  acknowledged = 0;
  /** A neighbour may be an exchange ahead, so its messages wait here. */
  readonly waiting: Uint8Array[] = [];
  /** The send buffers, each with the number of the last message that used it. */
  readonly drafts: { readonly memory: ArrayBuffer; sequence: number }[] = [];
}

/** A rank's direct links: one inbox, and a connection to each rank that it has written to. */
export class Neighbours {
  private readonly peers = new Map<number, Peer>();
  private addresses: readonly Address[] = [];

  constructor(
    private readonly rank: number,
    private readonly sockets: Sockets,
    private readonly onLost: (rank: number) => void,
  ) {}

  /** Learns every rank's address, which only sending needs. */
  introduce(addresses: readonly Address[]): void {
    this.addresses = addresses;
  }

  /**
   * Returns a send buffer. ZeroMQ goes on reading a message after `send` has resolved, so a buffer is reused only once
   * the peer has acknowledged it.
   */
  draft(to: number, bytes: number): Uint8Array {
    const { drafts, acknowledged, sent } = this.peer(to);
    let draft = drafts.find(({ memory, sequence }) => sequence < acknowledged && memory.byteLength >= bytes);
    if (!draft) {
      draft = { memory: new ArrayBuffer(bytes), sequence: sent };
      drafts.push(draft);
    }
    draft.sequence = sent;
    return new Uint8Array(draft.memory, 0, bytes);
  }

  async exchange(messages: readonly Message[], sources: readonly number[]): Promise<Uint8Array[]> {
    await Promise.all(messages.map((message) => this.send(message)));
    const received = [];
    for (const source of sources) received.push(await this.receive(source));
    return received;
  }

  private send({ to, data }: Message): Promise<void> {
    const peer = this.peer(to);
    peer.outbox ??= this.sockets.connect(this.addresses[to], () => this.onLost(to));
    const header: Header = [this.rank, peer.sent++, peer.received];
    const frames = range(Math.ceil(data.length / FRAME)).map((i) => data.subarray(i * FRAME, (i + 1) * FRAME));
    return peer.outbox.send([pack(header), ...frames]);
  }

  private async receive(source: number): Promise<Uint8Array> {
    const { waiting } = this.peer(source);
    while (waiting.length === 0) {
      const [header, ...frames] = await this.sockets.inbox.receive();
      const [from, sequence, acknowledged]: Header = unpack(header);
      const peer = this.peer(from);
      if (sequence !== peer.received++) throw new Error(`message ${sequence} from rank ${from} is out of order`);
      peer.acknowledged = acknowledged;
      peer.waiting.push(frames.length === 1 ? frames[0] : Buffer.concat(frames));
    }
    return waiting.shift() as Uint8Array;
  }

  private peer(rank: number): Peer {
    return memo(this.peers, rank, () => new Peer());
  }
}

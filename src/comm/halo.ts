/** The halo exchange on grids. */
import type { Reals } from "../kernel/memory.js";
import { type Box, intersect, pointCount } from "../mesh/box.js";
import type { Subdomain } from "../mesh/subdomain.js";
import { range } from "../runtime/util.js";
import type { Communicator } from "./communicator.js";
import type { Packer } from "./packing.js";

interface Overlap {
  readonly rank: number;
  readonly box: Box;
}

/** Returns the boxes to send, which this rank owns and others have as ghosts, and the boxes to receive. */
export function overlapsOf(subdomain: Subdomain): { outgoing: Overlap[]; incoming: Overlap[] } {
  const overlaps = (boxOf: (rank: number) => Box) =>
    range(subdomain.boxes.length)
      .map((rank) => ({ rank, box: boxOf(rank) }))
      .filter(({ rank, box }) => rank !== subdomain.rank && pointCount(box) > 0);
  return {
    outgoing: overlaps((rank) => intersect(subdomain.owned, subdomain.heldBy(rank))),
    incoming: overlaps((rank) => intersect(subdomain.boxes[rank], subdomain.layout.box)),
  };
}

/** A halo keeps the ghost sites of a subdomain's vectors equal to their owners' values. */
export class Halo {
  private readonly outgoing: Overlap[];
  private readonly incoming: Overlap[];

  constructor(
    private readonly subdomain: Subdomain,
    private readonly comm: Communicator,
    private readonly packer: Packer,
  ) {
    ({ outgoing: this.outgoing, incoming: this.incoming } = overlapsOf(subdomain));
  }

  update(vector: Reals): Promise<void> {
    return this.send(vector)();
  }

  /** Starts an update, and returns the function that completes it. In between, only the interior may change. */
  send(vector: Reals): () => Promise<void> {
    const { layout } = this.subdomain;
    const messages = this.outgoing.map(({ rank, box }) => ({
      to: rank,
      data: this.packer.pack(vector, layout, box, (bytes) => this.comm.draft(rank, bytes)),
    }));
    const arriving = this.comm.exchange(
      messages,
      this.incoming.map(({ rank }) => rank),
    );
    return async () => {
      const received = await arriving;
      for (const [i, { box }] of this.incoming.entries()) this.packer.unpack(received[i], vector, layout, box);
    };
  }
}

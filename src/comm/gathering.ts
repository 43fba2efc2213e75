/**
 * The gathering of a grid vector on the coordinator, and the scattering of the reply. Only owned sites travel, each
 * once.
 */
import type { Reals } from "../kernel/memory.js";
import { Layout } from "../mesh/layout.js";
import type { Subdomain } from "../mesh/subdomain.js";
import type { Communicator, Service } from "./communicator.js";
import type { Packer } from "./packing.js";

/** Sends this rank's part of `request` to a service, and fills its part of `answer` from the reply. */
export async function coordinatorCallOn(
  { comm, packer }: { comm: Communicator; packer: Packer },
  service: string,
  { layout, owned }: Subdomain,
  request: Reals,
  answer?: Reals,
): Promise<void> {
  const reply = await comm.callCoordinator(service, packer.pack(request, layout, owned));
  if (answer) packer.unpack(reply, answer, layout, owned);
}

/**
 * Makes the coordinator's service, which gathers the parts in `request`, a vector on the whole grid, and scatters what
 * `work` returns.
 */
export function serviceOn(
  packer: Packer,
  { grid, boxes }: Subdomain,
  request: Reals,
  work: () => Promise<Reals | undefined>,
): Service {
  const layout = new Layout(grid.sites);
  return async (parts) => {
    for (const [rank, part] of parts.entries()) packer.unpack(part, request, layout, boxes[rank]);
    const answer = await work();
    return boxes.map((box) => (answer ? packer.pack(answer, layout, box) : new Uint8Array(0)));
  };
}

/** The two ends of a vector's trip to the coordinator and back. Only owned sites travel, each once. */
import type { Reals } from "../kernel/memory.js";
import { Layout } from "../mesh/layout.js";
import type { Subdomain } from "../mesh/subdomain.js";
import type { Communicator, Service } from "./communicator.js";
import type { Packer } from "./packing.js";

/** On a rank: sends its part of `question`, and fills its part of `answer` from the reply. */
export async function coordinatorCallOn(
  { comm, packer }: { comm: Communicator; packer: Packer },
  service: string,
  { layout, owned }: Subdomain,
  question: Reals,
  answer?: Reals,
): Promise<void> {
  const reply = await comm.callCoordinator(service, packer.pack(question, layout, owned));
  if (answer) packer.unpack(reply, answer, layout, owned);
}

/** On the coordinator: joins the parts in `question`, a vector on the whole grid, and hands out what `work` returns. */
export function serviceOn(
  packer: Packer,
  { grid, boxes }: Subdomain,
  question: Reals,
  work: () => Promise<Reals | undefined>,
): Service {
  const layout = new Layout(grid.sites);
  return async (parts) => {
    for (const [rank, part] of parts.entries()) packer.unpack(part, question, layout, boxes[rank]);
    const answer = await work();
    return boxes.map((box) => (answer ? packer.pack(answer, layout, box) : new Uint8Array(0)));
  };
}

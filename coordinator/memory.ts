/** An estimate of the memory that a run's processes need for themselves. */
import type { RunShape } from "../src/models/model.js";

// These are the measured sizes of Node with the libraries that each kind of process loads.
const COMMAND_BYTES = 52e6;
const COORDINATOR_BYTES = 135e6;
const RANK_BYTES = 90e6;
/** The memory of received messages that wait for the garbage collector. */
const MESSAGE_BYTES = 35e6;
const THREAD_BYTES = 15e6;

/** The memory of all processes together, before they hold a model's data. */
export function processBytes({ ranks, threads }: RunShape): number {
  const perRank = RANK_BYTES + (ranks > 1 ? MESSAGE_BYTES : 0) + (threads - 1) * THREAD_BYTES;
  return COMMAND_BYTES + COORDINATOR_BYTES + ranks * perRank;
}

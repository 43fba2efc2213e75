/** The accounting of a direct solver's memory, and the message with which it refuses a problem that is too large. */
import { hostname } from "node:os";
import { collectGarbage } from "../../kernel/memory.js";
import { InputError } from "../../runtime/errors.js";
import { freeMemoryBytes } from "../../runtime/free-memory.js";
import { formatBytes } from "../../runtime/system.js";
import { withCommas } from "../../runtime/util.js";

/**
 * A request for fewer bytes is granted without a check: small matrices are factorised by the thousand, and a check
 * reads several files.
 */
const SMALL_BYTES = 2 ** 22;
/** Memory beyond the forecast is reserved in steps of this fraction of what was granted so far. */
const STEP = 1 / 32;
/** A typed array holds no more numbers than this. */
export const LONGEST_ARRAY = 2 ** 32 - 1;
const ADVICE = "use an iterative solver.preconditioner, more levels, a coarser mesh, or a host with more memory";

/** The memory of one factorisation. It refuses what would not fit, before the system has to kill a process. */
export class MemoryBudget {
  private granted = 0;
  private taken = 0;

  constructor(
    private readonly unknowns: number,
    private readonly freeBytes: () => number = freeMemoryBytes,
    private readonly longestArray = LONGEST_ARRAY,
  ) {}

  /** Throws unless so many bytes are free, beyond those taken. `certainty` tells the user how well the need is known. */
  reserve(bytes: number, certainty: "about" | "at least"): void {
    this.granted = this.taken + bytes;
    if (this.granted < SMALL_BYTES || bytes <= this.freeBytes()) return;
    // The factors of an earlier matrix may still await collection, and their memory is freed one collection later.
    collectGarbage();
    collectGarbage();
    const free = this.freeBytes();
    if (bytes <= free) return;
    const supply = `${formatBytes(this.taken + free)} is free on ${hostname()}`;
    this.refuse(`needs ${certainty} ${formatBytes(this.granted)} of memory, and ${supply}`);
  }

  /** Accounts for an array of doubles, of which the first `reused` take the place of an earlier one. */
  take(length: number, reused = 0): void {
    this.checkLength(length);
    const bytes = Float64Array.BYTES_PER_ELEMENT * (length - reused);
    if (this.taken + bytes > this.granted) this.reserve(bytes + STEP * this.granted, "at least");
    this.taken += bytes;
  }

  /** Refuses an array of doubles that is too long to be indexed. */
  checkLength(length: number): void {
    if (length <= this.longestArray) return;
    const sizes = [length, this.longestArray].map((count) => formatBytes(Float64Array.BYTES_PER_ELEMENT * count));
    this.refuse(`needs ${sizes[0]} of memory in one array, and the limit is ${sizes[1]}`);
  }

  private refuse(cause: string): never {
    throw new InputError(`the direct solver for ${withCommas(this.unknowns)} unknowns ${cause}; ${ADVICE}`);
  }
}

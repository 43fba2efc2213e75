/** The nodes of an MSH file. */
import { countUpTo, withCommas } from "../../runtime/util.js";
import { NumberList } from "./number-list.js";
import type { FieldSource, GmshScanner } from "./scanner.js";

const MAX_NODES = 50_000_000;

/** The nodes of a file, and the way from their tags to their positions in it. */
export class Nodes {
  readonly coordinates = new NumberList(Float64Array);
  private readonly tags = new NumberList(Float64Array);
  private readonly tagOffsets = new NumberList(Int32Array);
  /**
   * The sorted tags, kept only if they are too sparse to be slots themselves. The slot of a tag is then its position
   * here.
   */
  private sortedTags: number[] | undefined;
  private indexOfSlot = new Int32Array(0);

  constructor(
    private readonly scanner: GmshScanner,
    private readonly fields: FieldSource,
  ) {}

  /** Takes the tag that was read last. */
  addTag(tag: number): void {
    if (tag < 0) this.scanner.refuse(`the node tag ${tag} is negative`);
    if (this.tags.length === MAX_NODES) this.scanner.refuse(`there are more than ${withCommas(MAX_NODES)} nodes`);
    this.tags.push(tag);
    this.tagOffsets.push(this.scanner.last);
  }

  /** Reads the coordinates of the first node that has none yet, and returns its tag. */
  readPoint(): number {
    const tag = this.tags.at(this.coordinates.length / 3);
    for (let axis = 0; axis < 3; axis++) {
      const value = this.fields.double("a coordinate");
      if (!Number.isFinite(value)) this.scanner.refuse(`the ${"xyz"[axis]} coordinate of node ${tag} is not finite`);
      this.coordinates.push(value);
    }
    return tag;
  }

  /** Makes the nodes so far known to `indexOf`. */
  indexTags(): void {
    const tags = this.tags.values;
    const largest = tags.reduce((most, tag) => Math.max(most, tag), 0);
    this.sortedTags = largest > 8 * tags.length ? Array.from(tags.toSorted()) : undefined;
    this.indexOfSlot = new Int32Array(this.sortedTags ? tags.length : largest + 1).fill(-1);
    tags.forEach((tag, index) => {
      const slot = this.slotOf(tag);
      if (this.indexOfSlot[slot] >= 0) this.scanner.refuse(`two nodes have the tag ${tag}`, this.tagOffsets.at(index));
      this.indexOfSlot[slot] = index;
    });
  }

  /** Returns the position of a node in the file, or -1 for an unknown tag. */
  indexOf(tag: number): number {
    return this.indexOfSlot[this.slotOf(tag)] ?? -1;
  }

  private slotOf(tag: number): number {
    if (!this.sortedTags) return tag;
    const rank = countUpTo(this.sortedTags, tag) - 1;
    return this.sortedTags[rank] === tag ? rank : -1;
  }
}

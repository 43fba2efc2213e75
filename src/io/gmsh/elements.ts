/** The elements of an MSH file, as it lists them. */
import { withCommas } from "../../runtime/util.js";
import { type ElementType, type GmshShape, SHAPES } from "./element-types.js";
import type { Nodes } from "./nodes.js";
import { NumberList } from "./number-list.js";
import type { FieldSource, GmshScanner } from "./scanner.js";

export const MAX_GROUPS = 100_000;
const MAX_MEMBERSHIPS = 200_000_000;

/** The elements of one shape as the file lists them, repeats included. */
export class Listings {
  readonly corners = new NumberList(Int32Array);
  readonly tags = new NumberList(Float64Array);
  /** The curve, surface or volume of the CAD model that each was meshed on. */
  readonly entities = new NumberList(Int32Array);
  /** A map from the number of a physical group to the positions of its listings. */
  readonly groups = new Map<number, NumberList<Int32Array>>();
  readonly cornerCount: number;
  hasHigherOrder = false;

  constructor(
    readonly shape: GmshShape,
    /** Where in the file the first one is. */
    readonly offset: number,
  ) {
    this.cornerCount = SHAPES[shape].cornerCount;
  }
}

/** The elements of a file, gathered by shape. */
export class Elements {
  readonly byShape = new Map<GmshShape, Listings>();
  private membershipCount = 0;

  constructor(
    private readonly scanner: GmshScanner,
    private readonly fields: FieldSource,
    private readonly nodes: Nodes,
    /** The type in which this version of the format writes node tags. */
    private readonly tagType: "int" | "size",
  ) {}

  /** Reads the nodes of an element, which end its record. */
  read(tag: number, type: ElementType, groups: readonly number[], entity: number): void {
    const { scanner, fields } = this;
    const listings = this.listingsOf(type.shape);
    for (let n = 0; n < type.nodeCount; n++) {
      const nodeTag = this.tagType === "int" ? fields.int("a node tag") : fields.size("a node tag");
      const index = this.nodes.indexOf(nodeTag);
      if (index < 0) scanner.refuse(`element ${tag} has the node ${nodeTag}, which no $Nodes section before it lists`);
      if (n < listings.cornerCount) listings.corners.push(index);
    }
    fields.endRecord("element", tag);
    for (const group of groups) this.membersOf(listings, group).push(listings.tags.length);
    this.membershipCount += groups.length;
    if (this.membershipCount > MAX_MEMBERSHIPS)
      scanner.refuse(`the physical groups hold more than ${withCommas(MAX_MEMBERSHIPS)} elements in all`);
    listings.tags.push(tag);
    listings.entities.push(entity);
    listings.hasHigherOrder ||= type.nodeCount > listings.cornerCount;
  }

  private listingsOf(shape: GmshShape): Listings {
    const known = this.byShape.get(shape);
    if (known) return known;
    const listings = new Listings(shape, this.scanner.last);
    this.byShape.set(shape, listings);
    return listings;
  }

  private membersOf({ groups }: Listings, group: number): NumberList<Int32Array> {
    const known = groups.get(group);
    if (known) return known;
    if (groups.size === MAX_GROUPS)
      this.scanner.refuse(`there are more than ${withCommas(MAX_GROUPS)} physical groups`);
    const members = new NumberList(Int32Array);
    groups.set(group, members);
    return members;
  }
}

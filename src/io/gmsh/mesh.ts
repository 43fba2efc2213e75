/** The mesh that an MSH file describes: its cells, regions and boundaries. */
import { InputError } from "../../runtime/errors.js";
import { groupBy, mapValues, withCommas } from "../../runtime/util.js";
import type { Contents } from "./contents.js";
import { type GmshShape, SHAPES } from "./element-types.js";
import type { Listings } from "./elements.js";
import { NumberList } from "./number-list.js";
import { type ListingNumbering, numberDistinctListings, numberEachListing } from "./repeats.js";

const FACE_SHAPES = {
  triangle: "line",
  quadrilateral: "line",
  tetrahedron: "triangle",
  hexahedron: "quadrilateral",
} as const;

export interface GmshMesh {
  /** The shape of the elements of the highest dimension, which are the cells. */
  readonly shape: "triangle" | "quadrilateral" | "tetrahedron" | "hexahedron";
  /** The x, y, z of every node of the file, used or not, in the file's order. */
  readonly points: Float64Array;
  /** The corners of each cell as indices into `points`, in Gmsh's order. */
  readonly cells: Int32Array;
  /** The file's tag of each cell, for messages. */
  readonly cellTags: Float64Array;
  /** The physical groups of cells, as increasing cell indices. A group without a name goes by its number. */
  readonly regions: ReadonlyMap<string, Int32Array>;
  /** The physical groups one dimension lower, as the corners of their elements end to end. All have a face's shape. */
  readonly boundaries: ReadonlyMap<string, Int32Array>;
  /** The corners of all elements that have a face's shape, and the surface or curve of the CAD model that each was meshed on. */
  readonly surfaces?: { readonly corners: Int32Array; readonly entities: Int32Array };
  /** The count of elements of each of the six shapes. One that MSH 2.2 repeats for several groups counts once. */
  readonly counts: Readonly<Record<string, number>>;
  /** The warnings, each of which starts with the name of the file. */
  readonly warnings: readonly string[];
}

/** Sorts the elements of a file into cells, regions and boundaries. */
export function meshOf(contents: Contents): GmshMesh {
  const { byShape } = contents.elements;
  const cells = cellListings(contents);
  const shape = cells.shape as GmshMesh["shape"];
  const number = contents.version === "2.2" ? numberDistinctListings : numberEachListing;
  const numberings = new Map([...byShape.values()].map((listings) => [listings.shape, number(listings)]));
  const numbering = numberings.get(shape) as ListingNumbering;
  const firstListings = new Int32Array(numbering.count);
  for (let listing = cells.tags.length - 1; listing >= 0; listing--)
    firstListings[numbering.elementOfListing[listing]] = listing;

  if (cells.hasHigherOrder)
    contents.warn(
      `only the corners of ${SHAPES[shape].plural} of second or higher order are used, so edges are straight`,
    );
  const regions = new Map<string, Int32Array>();
  for (const [name, members] of namedGroups(contents, cells, numbering))
    regions.set(name, members.map((listing) => numbering.elementOfListing[listing]).sort());
  const boundaries = boundariesOf(contents, shape, numberings);
  const faces = byShape.get(FACE_SHAPES[shape]);
  warnOfEmptyGroups(contents, SHAPES[shape].dimension);
  warnOfEmptyGroups(contents, SHAPES[shape].dimension - 1);
  return {
    shape,
    points: contents.nodes.coordinates.values.slice(),
    cells: cornersOf(cells, firstListings),
    cellTags: new Float64Array(numbering.count).map((_, cell) => cells.tags.at(firstListings[cell])),
    regions,
    boundaries,
    surfaces: faces && { corners: faces.corners.values.slice(), entities: faces.entities.values.slice() },
    counts: mapValues(SHAPES, (_, counted) => numberings.get(counted)?.count ?? 0),
    warnings: contents.warnings,
  };
}

function listingsOfDimension({ elements }: Contents, dimension: number): Listings[] {
  return [...elements.byShape.values()].filter(({ shape }) => SHAPES[shape].dimension === dimension);
}

function cellListings(contents: Contents): Listings {
  const { scanner } = contents;
  const solids = listingsOfDimension(contents, 3);
  const kinds = solids.length > 0 ? solids : listingsOfDimension(contents, 2);
  if (kinds.length === 0)
    throw new InputError(
      `${scanner.file}: there are no 2D or 3D elements. Mesh with "gmsh -2" or "gmsh -3", and put the surfaces or ` +
        "volumes in a physical group: once any group exists, Gmsh saves only the elements that are in one",
    );
  const [most, fewest] = kinds.toSorted((a, b) => b.tags.length - a.tags.length);
  if (kinds.length > 1)
    scanner.refuse(
      `element ${fewest.tags.at(0)} is a ${fewest.shape} among ${SHAPES[most.shape].plural}; ` +
        "all cells must have one shape",
      fewest.offset,
    );
  return most;
}

function boundariesOf(
  contents: Contents,
  shape: GmshMesh["shape"],
  numberings: ReadonlyMap<GmshShape, ListingNumbering>,
): Map<string, Int32Array> {
  const boundaries = new Map<string, Int32Array>();
  const misfits: string[] = [];
  for (const faces of listingsOfDimension(contents, SHAPES[shape].dimension - 1)) {
    for (const [name, members] of namedGroups(contents, faces, numberings.get(faces.shape) as ListingNumbering)) {
      if (faces.shape === FACE_SHAPES[shape]) boundaries.set(name, cornersOf(faces, members));
      else {
        misfits.push(name);
        contents.warn(
          `the group "${name}" is left out, because its element ${faces.tags.at(members[0])} is a ${faces.shape} ` +
            `and so no face of a ${shape}`,
        );
      }
    }
  }
  // The rest of such a group would silently put a condition on only a part of its surface.
  for (const name of misfits) boundaries.delete(name);
  return boundaries;
}

/** Maps the name of each group, in the order of their numbers, to one listing of each of its elements. */
function namedGroups(contents: Contents, listings: Listings, numbering: ListingNumbering): Map<string, Int32Array> {
  const { dimension, plural } = SHAPES[listings.shape];
  const nameOf = (group: number) => contents.groupNames[dimension].get(group) ?? String(group);
  const lastGroupOf = new Int32Array(numbering.count).fill(-1);
  const groups = [...listings.groups].sort(([a], [b]) => a - b);
  return new Map(
    groupBy(groups, ([group]) => nameOf(group)).map((namesakes, groupIndex) => {
      const name = nameOf(namesakes[0][0]);
      const kept = new NumberList(Int32Array);
      let repeatCount = 0;
      for (const [, members] of namesakes) {
        for (const listing of members.values) {
          const element = numbering.elementOfListing[listing];
          if (lastGroupOf[element] === groupIndex) repeatCount++;
          else kept.push(listing);
          lastGroupOf[element] = groupIndex;
        }
      }
      if (namesakes.length > 1)
        contents.warn(`${namesakes.length} groups of ${plural} go by the name "${name}" and are joined`);
      else if (repeatCount > 0)
        contents.warn(`the group "${name}" repeats ${withCommas(repeatCount)} of its ${plural}; each is used once`);
      return [name, kept.values];
    }),
  );
}

function warnOfEmptyGroups(contents: Contents, dimension: number): void {
  const kinds = listingsOfDimension(contents, dimension);
  const advice = contents.version === "2.2" ? "; in MSH 2.2, Mesh.SaveAll drops the groups" : "";
  for (const [group, name] of contents.groupNames[dimension])
    if (!kinds.some(({ groups }) => groups.has(group))) contents.warn(`the group "${name}" has no elements${advice}`);
}

function cornersOf({ corners, cornerCount }: Listings, chosen: Int32Array): Int32Array {
  const result = new Int32Array(chosen.length * cornerCount);
  for (let i = 0; i < chosen.length; i++)
    for (let n = 0; n < cornerCount; n++) result[i * cornerCount + n] = corners.at(chosen[i] * cornerCount + n);
  return result;
}

/**
 * Builds a whole mesh from a list of cells: repairs their numbering, finds the entities that they share, and refuses
 * what is no mesh.
 */
import { InputError } from "../../runtime/errors.js";
import { memo, range, sum } from "../../runtime/util.js";
import { sideName, sidesOf } from "../grid.js";
import { centresOf, spatialOrder } from "./bisection.js";
import { type Label, Mesh, rowsOf } from "./mesh.js";
import type { Period } from "./periodicity.js";
import { type CellShape, determinant, meanOf, normalOf, type Point } from "./shapes.js";

/** Cells as a file or a generator gives them, before their edges and faces are known. */
export interface LooseCells {
  readonly shape: CellShape;
  /** The points, with as many coordinates as the shape has dimensions. Some may be unused. */
  readonly points: Float64Array;
  /** The points of each cell, in the order of the shape's vertices or of their mirror image. */
  readonly cells: Int32Array;
  /** The cells of each named region. */
  readonly regions?: ReadonlyMap<string, Iterable<number>>;
  /** For each name, the points of its faces, end to end and in any order. Those that are no cell's face are passed over. */
  readonly faces?: ReadonlyMap<string, Int32Array>;
  /** Faces likewise, each with the number of the surface of a CAD model that it was meshed on. */
  readonly surfaces?: { readonly corners: Int32Array; readonly entities: Int32Array };
  /** The periods of a periodic box, and for each point its image on the lower sides. */
  readonly seams?: { readonly periods: readonly Period[]; readonly originals: Int32Array };
  /** Whether they are the triangles of polygons, as `Mesh.hasPolygons` has them, each with its centre first. */
  readonly areFans?: boolean;
  /** Names a cell for messages, as in "mesh.msh: element 12". */
  describe(cell: number): string;
}

/** A corner whose Jacobian is less than this fraction of the product of its edges' lengths is flat. */
const FLAT = 1e-10;
/** A vertex this near a plane of the bounding box, as a fraction of the mesh's extent across it, lies in it. */
const IN_PLANE = 1e-8;

/** A mesh, and what records it to the cells that it was built from. */
export interface JoinedMesh {
  readonly mesh: Mesh;
  /** For each cell, its index among the loose cells. */
  readonly sources: Int32Array;
  /** For each side, the number of its surface in `LooseCells.surfaces`, or 0. */
  readonly entities: Int32Array;
}

/**
 * Builds the mesh. The boundary faces in each plane of the bounding box are named xmin, xmax and so on, unless other
 * faces have that name.
 */
export function joinCells(loose: LooseCells): JoinedMesh {
  const { shape, points, seams, areFans } = loose;
  const { dimension, vertices } = shape;
  const order = areFans
    ? Int32Array.from(range(loose.cells.length / vertices.length))
    : spatialOrder(centresOf(loose.cells, vertices.length, points, dimension), dimension);
  const describe = (cell: number) => loose.describe(order[cell]);

  // Vertices are numbered as the cells first meet them.
  const vertexOf = new Int32Array(points.length / dimension).fill(-1);
  const sources = [] as number[];
  const vertexAt = (given: number) => {
    const point = seams?.originals[given] ?? given;
    if (vertexOf[point] < 0) vertexOf[point] = sources.push(point) - 1;
    return vertexOf[point];
  };
  const coordinatesOf = (point: number) => range(dimension).map((axis) => points[dimension * point + axis]);
  const cells = rowsOf(loose.cells, vertices.length, order);
  for (const cell of areFans ? order : []) vertexAt(cells[cell * vertices.length]);
  const cellCount = areFans ? sources.length : order.length;
  for (let cell = 0; cell < order.length; cell++) {
    const own = cells.subarray(cell * vertices.length, (cell + 1) * vertices.length);
    const corners = Array.from(own, coordinatesOf);
    own.set(own.map(vertexAt));
    const flaw = orient(shape, own, corners);
    if (flaw) throw new InputError(`${describe(cell)} ${flaw}`);
  }

  const tables = range(dimension).map(() => new EntityTable(sources.length));
  const numbers = [
    new Float64Array(cells),
    ...range(dimension - 1).map((i) => numberEntities(cells, vertices.length, shape.entities[i + 1], tables[i + 1])),
    new Float64Array(order.length).map((_, cell) => cell),
  ];
  const faces = numbers[dimension - 1];

  // A face that only one cell uses is on the boundary.
  const labels = new Labels();
  const faceLabels = new Int32Array(tables[dimension - 1].count);
  const uses = new Int32Array(faceLabels.length);
  for (const [side, face] of faces.entries())
    if (++uses[face] > 2)
      throw new InputError(`${describe(Math.floor(side / shape.faces.length))} has a face that two other cells share`);
  for (const [face, count] of uses.entries()) if (count === 1) faceLabels[face] = labels.boundary;

  // The given faces pass their names and surfaces on to the mesh's.
  const forFaces = (corners: Int32Array, visit: (face: number, position: number) => void) => {
    const { length } = shape.faces[0];
    for (let at = 0; at < corners.length; at += length) {
      const face = tables[dimension - 1].find(
        Array.from(corners.subarray(at, at + length), (point) => vertexOf[point]),
      );
      if (face >= 0) visit(face, at / length);
    }
  };
  for (const [name, corners] of loose.faces ?? [])
    forFaces(corners, (face) => {
      faceLabels[face] = labels.withName(faceLabels[face], name);
    });
  const faceEntities = new Int32Array(uses.length);
  const { surfaces } = loose;
  if (surfaces)
    forFaces(surfaces.corners, (face, position) => {
      faceEntities[face] = surfaces.entities[position];
    });

  // The sides of the bounding box name the boundary faces that lie in them.
  const taken = [...(loose.faces?.keys() ?? [])].map((name) => name.toLowerCase());
  for (const side of sidesOf(dimension).filter((side) => !taken.includes(sideName(side)))) {
    const along = sources.map((point) => (side.upper ? -1 : 1) * points[dimension * point + side.axis]);
    const least = along.reduce((a, b) => Math.min(a, b));
    const most = along.reduce((a, b) => Math.max(a, b));
    faces.forEach((face, at) => {
      const isInPlane = (i: number) =>
        along[cells[Math.floor(at / shape.faces.length) * vertices.length + i]] - least <= IN_PLANE * (most - least);
      if (uses[face] === 1 && shape.faces[at % shape.faces.length].every(isInPlane))
        faceLabels[face] = labels.withName(faceLabels[face], sideName(side));
    });
  }
  const cellLabels = new Int32Array(order.length);
  for (const [name, list] of loose.regions ?? [])
    for (const cell of list) cellLabels[cell] = labels.withName(cellLabels[cell], name);

  const mesh = new Mesh({
    shape,
    numbers,
    totals: [sources.length, ...tables.slice(1).map(({ count }) => count), cellCount],
    hasPolygons: areFans,
    labels: labels.all,
    cellLabels: rowsOf(cellLabels, 1, order),
    sideLabels: rowsOf(faceLabels, 1, faces),
    periods: seams?.periods,
    pointOf: (position) => coordinatesOf(sources[cells[position]]),
    ownerOf: () => 0,
  });
  // The neighbours across a seam lie far apart, and a box has no folds.
  const folded = seams ? -1 : mesh.opposites.findIndex((other, side) => other > side && isFolded(mesh, side, other));
  if (folded >= 0) {
    const cell = describe(mesh.cellOf(folded));
    const other = describe(mesh.cellOf(mesh.opposites[folded]));
    throw new InputError(`${cell} overlaps its neighbour (${other}): they lie on the same side of their face`);
  }
  return { mesh, sources: order, entities: rowsOf(faceEntities, 1, faces) };
}

/** Puts a cell's vertices in the order that `Mesh` has, or says why it cannot. */
function orient(shape: CellShape, vertices: Int32Array, corners: readonly Point[]): string | undefined {
  if (new Set(vertices).size < vertices.length) return "is degenerate: it has one node twice";
  const signs = range(shape.isSimplex ? 1 : corners.length).map((i) => {
    const edges = range(shape.dimension).map((axis) => {
      const from = shape.isSimplex ? 0 : i & ~(1 << axis);
      const to = shape.isSimplex ? axis + 1 : i | (1 << axis);
      return corners[to].map((x, a) => x - corners[from][a]);
    });
    const volume = determinant(edges);
    return Math.abs(volume) > edges.reduce((size, edge) => size * Math.hypot(...edge), FLAT) ? Math.sign(volume) : 0;
  });
  if (signs.includes(0))
    return shape.isSimplex ? "is degenerate: it has no volume" : "is degenerate: one of its corners is flat";
  if (signs.includes(-signs[0])) return "is twisted, or not convex";
  if (shape.isSimplex) vertices.sort();
  else if (signs[0] < 0) vertices.set(vertices.map((_, i) => vertices[i ^ 1]));
  return undefined;
}

/** Tells whether the two cells of a face lie on the same side of it. */
function isFolded(mesh: Mesh, side: number, other: number): boolean {
  const { shape } = mesh;
  const own = mesh.corners(mesh.cellOf(side));
  const beyond = mesh.corners(mesh.cellOf(other));
  const face = shape.faces[side % shape.faces.length].map((i) => own[i]);
  const faceShape = shape.part(shape.dimension - 1);
  const normal = normalOf(faceShape.tangents(face, faceShape.centre));
  const middle = meanOf(face);
  const heightOf = (corners: readonly Point[]) =>
    sum(meanOf(corners).map((x, axis) => (x - middle[axis]) * normal[axis]));
  return heightOf(own) * heightOf(beyond) > 0;
}

/** Returns the numbers of each cell's edges, or faces, and adds those that are new to the table. */
function numberEntities(
  cells: Int32Array,
  corners: number,
  entities: readonly number[][],
  table: EntityTable,
): Float64Array {
  const numbers = new Float64Array((cells.length / corners) * entities.length);
  for (let first = 0, at = 0; first < cells.length; first += corners)
    for (const entity of entities) numbers[at++] = table.add(entity.map((i) => cells[first + i]));
  return numbers;
}

/** Numbers edges or faces by their three lowest vertices, in a chain for each lowest one. */
class EntityTable {
  private readonly latest: Int32Array;
  /** For each entity: its second and third vertex, and the one before it in its chain. */
  private readonly records: number[] = [];

  constructor(vertexCount: number) {
    this.latest = new Int32Array(vertexCount).fill(-1);
  }

  get count(): number {
    return this.records.length / 3;
  }

  /** Returns an entity's number, or -1 if it is not there. It sorts `vertices` in place. */
  find(vertices: number[]): number {
    const [first, second, third = -1] = vertices.sort((a, b) => a - b);
    let entity = this.latest[first] ?? -1;
    while (entity >= 0 && (this.records[3 * entity] !== second || this.records[3 * entity + 1] !== third))
      entity = this.records[3 * entity + 2];
    return entity;
  }

  add(vertices: number[]): number {
    const known = this.find(vertices);
    if (known >= 0) return known;
    this.records.push(vertices[1], vertices[2] ?? -1, this.latest[vertices[0]]);
    this.latest[vertices[0]] = this.count - 1;
    return this.count - 1;
  }
}

/** The distinct labels of a mesh. Label 0 has no names, and is not on the boundary. */
class Labels {
  readonly all: Label[] = [{ names: [] }, { names: [], isBoundary: true }];
  readonly boundary = 1;
  private readonly known = new Map<string, number>();

  withName(label: number, name: string): number {
    const { names, isBoundary } = this.all[label];
    if (names.includes(name)) return label;
    return memo(this.known, `${label} ${name}`, () => this.all.push({ names: [...names, name], isBoundary }) - 1);
  }
}

/** Unstructured meshes: their topology, geometry and labels. */
import { share } from "../../kernel/memory.js";
import { countUpTo, dot, range } from "../../runtime/util.js";
import { type Period, type Placing, unwrapped, wrapped } from "./periodicity.js";
import { QuadraticMaps } from "./quadratic-maps.js";
import { type CellShape, cofactors, determinant, normalOf, type Point } from "./shapes.js";

/** What cells, or the sides of cells, have in common. */
export interface Label {
  readonly names: readonly string[];
  readonly isBoundary?: boolean;
}

/** The input from which a mesh, or a part of one, is built. Lists go by cell, and then by the entities of its shape. */
export interface MeshRecipe {
  readonly shape: CellShape;
  /** The global numbers of the entities, by dimension. Cells must rise, and so must the vertices of a simplex. */
  readonly numbers: readonly Float64Array[];
  /** The count of entities of each dimension in the whole mesh. */
  readonly totals: readonly number[];
  readonly labels: readonly Label[];
  readonly cellLabels: Int32Array;
  readonly sideLabels: Int32Array;
  readonly periods?: readonly Period[];
  readonly hasPolygons?: boolean;
  readonly maps?: Float64Array;
  /**
   * Returns a vertex's coordinates. Like `ownerOf`, it is called once for each entity, with a position in the list of
   * `numbers`.
   */
  pointOf(position: number): Point;
  ownerOf(dimension: number, position: number): number;
}

/**
 * Cells of one shape, with their vertices, edges and faces: all of a mesh, or what one rank holds. Entities are indexed in
 * the order of their global numbers, which do not depend on the partition. A *side* is a face as one cell has it, and is
 * indexed by cell * faces of the shape + face.
 *
 * A simplex has its vertices in rising order, so neighbours agree on the direction of all that they share, though its
 * Jacobian may be negative. Quadrilaterals and hexahedra cannot always agree, and have a positive Jacobian instead.
 */
export class Mesh {
  readonly shape: CellShape;
  readonly totals: readonly number[];
  readonly labels: readonly Label[];
  readonly cellLabels: Int32Array;
  readonly sideLabels: Int32Array;
  /** The global number of each entity, by dimension. */
  readonly numbers: Float64Array[];
  /** The rank that owns each entity, by dimension. */
  readonly owners: Int32Array[];
  /** The entities of each cell, by dimension. */
  readonly cellEntities: Int32Array[];
  /** The coordinates of each vertex. */
  readonly points: Float64Array;
  readonly periods: readonly Period[];
  /**
   * Whether its triangles are only the pieces of polygons. Those of one follow each other, and their first vertex is its centre, whose
   * number is the polygon's. `totals` then counts polygons for cells.
   */
  readonly hasPolygons: boolean;
  /** The vertices, and after them the copies that cells at a periodic seam have for corners. */
  readonly placing: Placing;
  /** The other side of the same face, or -1 on the boundary and at the edge of the halo. */
  readonly opposites: Int32Array;
  /**
   * If the shape is curved: the quadratic map of each cell. The vertices are then still those of the flat mesh, which serve
   * to partition it, to search it and to draw it.
   */
  readonly maps?: Float64Array;

  constructor(recipe: MeshRecipe) {
    const { shape, numbers } = recipe;
    this.shape = shape;
    this.totals = recipe.totals;
    this.labels = recipe.labels;
    this.cellLabels = recipe.cellLabels;
    this.sideLabels = recipe.sideLabels;
    this.periods = recipe.periods ?? [];
    this.hasPolygons = recipe.hasPolygons ?? false;
    this.maps = recipe.maps;
    this.numbers = numbers.map(distinct);
    this.cellEntities = numbers.map((list, d) =>
      share(
        "i32",
        list.map((number) => countUpTo(this.numbers[d], number) - 1),
      ),
    );
    const positions = this.cellEntities.map((entities, d) => firstPositions(entities, this.count(d)));
    this.owners = positions.map((list, d) => list.map((position) => recipe.ownerOf(d, position)));
    this.points = share("f64", new Float64Array(shape.dimension * this.count(0)));
    for (const [vertex, position] of positions[0].entries())
      this.points.set(wrapped(recipe.pointOf(position), this.periods), shape.dimension * vertex);
    const vertices = { points: this.points, corners: this.cellEntities[0] };
    this.placing = unwrapped(vertices, shape.dimension, shape.vertices.length, this.periods);

    const faces = this.cellEntities[shape.dimension - 1];
    const firstSides = positions[shape.dimension - 1];
    this.opposites = new Int32Array(faces.length).fill(-1);
    faces.forEach((face, side) => {
      const first = firstSides[face];
      if (first === side) return;
      this.opposites[side] = first;
      this.opposites[first] = side;
    });
  }

  get dimension(): number {
    return this.shape.dimension;
  }

  get cellCount(): number {
    return this.count(this.dimension);
  }

  count(dimension: number): number {
    return this.numbers[dimension].length;
  }

  entitiesOf(cell: number, dimension: number): Int32Array {
    const { length } = this.shape.entities[dimension];
    return this.cellEntities[dimension].subarray(cell * length, (cell + 1) * length);
  }

  verticesOfSide(side: number): number[] {
    const { faces } = this.shape;
    const vertices = this.entitiesOf(this.cellOf(side), 0);
    return faces[side % faces.length].map((i) => vertices[i]);
  }

  /** Returns the coordinates of a vertex, or of a periodic copy of one. */
  point(vertex: number): Point {
    const { points } = this.placing;
    const { dimension } = this;
    const first = this.dimension * vertex;
    return dimension === 2 ? [points[first], points[first + 1]] : [points[first], points[first + 1], points[first + 2]];
  }

  /** Returns a cell's corners, as indices among the points of `placing`. */
  cornersOf(cell: number): Int32Array {
    const { length } = this.shape.vertices;
    return this.placing.corners.subarray(cell * length, (cell + 1) * length);
  }

  corners(cell: number): Point[] {
    return Array.from(this.cornersOf(cell), (vertex) => this.point(vertex));
  }

  /** Returns where a point of the reference cell lies in a cell. */
  pointAt(cell: number, local: Point): number[] {
    const map = this.mapOf(cell);
    return map ? QuadraticMaps.on(this.shape).evaluate(map, local) : this.shape.map(this.corners(cell), local);
  }

  /** Returns the columns of a cell's Jacobian at a point of the reference cell. */
  tangentsAt(cell: number, local: Point): number[][] {
    const map = this.mapOf(cell);
    if (!map) return this.shape.tangents(this.corners(cell), local);
    return local.map((_, axis) => QuadraticMaps.on(this.shape).evaluate(map, local, axis));
  }

  /** Returns the outward normal at a point of a side, given in the reference cell. Its length is the ratio of area to the reference face's. */
  areaVector(side: number, local: Point): number[] {
    const { shape } = this;
    const face = side % shape.faces.length;
    const faceShape = shape.part(shape.dimension - 1);
    const corners = shape.faces[face].map((i) => shape.vertices[i]);
    const reference = normalOf(faceShape.tangents(corners, faceShape.centre));
    const tangents = this.tangentsAt(this.cellOf(side), local);
    const sign = Math.sign((dot(reference, corners[0]) - dot(reference, shape.centre)) * determinant(tangents));
    const areas = cofactors(tangents);
    const column = (axis: number) => areas.map((area) => area[axis]);
    // Nanson's formula: n da = det(F) F^-T N dA.
    return local.map((_, axis) => sign * dot(reference, column(axis)));
  }

  /** Returns the coefficients of a cell's quadratic map, if the mesh is curved. */
  mapOf(cell: number): Float64Array | undefined {
    const size = (this.maps?.length ?? 0) / this.cellCount;
    return this.maps?.subarray(cell * size, (cell + 1) * size);
  }

  /** Returns the cell's own vertices that make up one of its entities, in the order that all of the entity's cells agree on. */
  agreedVertices(cell: number, dimension: number, entity: number): number[] {
    const { shape } = this;
    const own = shape.entities[dimension][entity];
    if (shape.isSimplex || dimension === shape.dimension) return own;
    const vertices = this.entitiesOf(cell, 0);
    return shape
      .part(dimension)
      .agreedOrder(own.map((i) => vertices[i]))
      .map((i) => own[i]);
  }

  cellOf(side: number): number {
    return Math.floor(side / this.shape.faces.length);
  }

  /** Returns the range of the triangles that make up a cell's polygon, or else of just that cell. */
  piecesOf(cell: number): [first: number, end: number] {
    const vertices = this.cellEntities[0];
    const { length } = this.shape.vertices;
    const isPiece = (other: number) => this.hasPolygons && vertices[other * length] === vertices[cell * length];
    let first = cell;
    let end = cell + 1;
    while (isPiece(first - 1)) first--;
    while (isPiece(end)) end++;
    return [first, end];
  }

  /** Returns the cells, or the sides, whose label passes a test. */
  select(kind: "cells" | "sides", test: (label: Label) => boolean): number[] {
    const passes = this.labels.map(test);
    const labels = kind === "cells" ? this.cellLabels : this.sideLabels;
    const selected: number[] = [];
    for (let i = 0; i < labels.length; i++) if (passes[labels[i]]) selected.push(i);
    return selected;
  }

  /** Returns the cells around each entity of one dimension, in CSR form. */
  cellsAround(dimension: number): { starts: Int32Array; cells: Int32Array } {
    const entities = this.cellEntities[dimension];
    const { length } = this.shape.entities[dimension];
    const starts = new Int32Array(this.count(dimension) + 1);
    const cells = new Int32Array(entities.length);
    for (const entity of entities) starts[entity + 1]++;
    for (let i = 1; i < starts.length; i++) starts[i] += starts[i - 1];
    const next = starts.slice();
    for (let i = 0; i < entities.length; i++) cells[next[entities[i]]++] = Math.floor(i / length);
    return { starts, cells };
  }

  /**
   * Returns the submesh of some cells, which must be in rising order. They keep their numbers, and by default their
   * owners.
   */
  restrictedTo(cells: readonly number[], owners: readonly Int32Array[] = this.owners): Mesh {
    const maps = this.maps && Float64Array.from(cells.flatMap((cell) => [...(this.mapOf(cell) as Float64Array)]));
    return new Mesh({ ...this.recipeOf(cells, owners), maps });
  }

  /** Returns the same mesh with curved cells. */
  withMaps(maps: Float64Array): Mesh {
    return new Mesh({ ...this.recipeOf(range(this.cellCount), this.owners), shape: this.shape.curved, maps });
  }

  private recipeOf(cells: readonly number[], owners: readonly Int32Array[]): MeshRecipe {
    const entities = this.shape.entities.map(({ length }, d) => rowsOf(this.cellEntities[d], length, cells));
    return {
      shape: this.shape,
      totals: this.totals,
      labels: this.labels,
      periods: this.periods,
      hasPolygons: this.hasPolygons,
      numbers: entities.map((list, d) => new Float64Array(list).map((entity) => this.numbers[d][entity])),
      cellLabels: rowsOf(this.cellLabels, 1, cells),
      sideLabels: rowsOf(this.sideLabels, this.shape.faces.length, cells),
      pointOf: (position) => this.point(entities[0][position]),
      ownerOf: (d, position) => owners[d][entities[d][position]],
    };
  }
}

/** Returns the longest side of the mesh's bounding box. */
export function extentOf({ placing: { points }, dimension }: Mesh): number {
  const furthest = (axis: number, sign: number) =>
    points.reduce((most, x, i) => (i % dimension === axis ? Math.max(most, sign * x) : most), -Infinity);
  return Math.max(...range(dimension).map((axis) => furthest(axis, 1) + furthest(axis, -1)));
}

/** Picks some rows from a table of the given width. */
export function rowsOf(table: Int32Array, width: number, rows: ArrayLike<number>): Int32Array {
  const chosen = new Int32Array(width * rows.length);
  for (let i = 0; i < rows.length; i++)
    for (let j = 0; j < width; j++) chosen[width * i + j] = table[width * rows[i] + j];
  return chosen;
}

/** Sorts numbers, and removes repeats. */
function distinct(numbers: Float64Array): Float64Array {
  const sorted = numbers.toSorted();
  let count = 0;
  for (let i = 0; i < sorted.length; i++) if (i === 0 || sorted[i] !== sorted[count - 1]) sorted[count++] = sorted[i];
  return sorted.slice(0, count);
}

/** Returns the position at which each entity first occurs in a list. */
function firstPositions(entities: Int32Array, count: number): Int32Array {
  const positions = new Int32Array(count);
  for (let i = entities.length - 1; i >= 0; i--) positions[entities[i]] = i;
  return positions;
}

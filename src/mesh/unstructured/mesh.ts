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

/** A mesh, or a part of one, told cell by cell. Lists go by cell, and then by the entities of its shape. */
export interface MeshRecipe {
  readonly shape: CellShape;
  /** By dimension, the global numbers. Cells must rise, and so must the vertices of a simplex. */
  readonly numbers: readonly Float64Array[];
  /** By dimension, the count of entities in the whole mesh. */
  readonly totals: readonly number[];
  readonly labels: readonly Label[];
  readonly cellLabels: Int32Array;
  readonly sideLabels: Int32Array;
  readonly periods?: readonly Period[];
  readonly hasPolygons?: boolean;
  readonly maps?: Float64Array;
  /** These two are asked once for each vertex or entity, with a position in the list of `numbers`. */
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
  /** By dimension, then entity. */
  readonly numbers: Float64Array[];
  readonly owners: Int32Array[];
  /** By dimension: the entities of each cell. */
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
  /** The other side of the same face, or -1 on the boundary and at the edge of what is held. */
  readonly opposites: Int32Array;
  /**
   * If the shape is curved: the quadratic map of each cell. The vertices are then still those of the flat mesh, which serve
   * to share it out, to search it and to draw it.
   */
  readonly maps?: Float64Array;

  constructor(recipe: MeshRecipe) {
    const { shape, numbers } = recipe;
    ({ shape: this.shape, totals: this.totals, labels: this.labels } = recipe);
    ({ cellLabels: this.cellLabels, sideLabels: this.sideLabels } = recipe);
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
      if (firstSides[face] !== side)
        [this.opposites[side], this.opposites[firstSides[face]]] = [firstSides[face], side];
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

  /** Of a vertex, or of a copy of one. */
  point(vertex: number): Point {
    const { points } = this.placing;
    const { dimension } = this;
    const first = this.dimension * vertex;
    return dimension === 2 ? [points[first], points[first + 1]] : [points[first], points[first + 1], points[first + 2]];
  }

  /** Among the points of `placing`. */
  cornersOf(cell: number): Int32Array {
    const { length } = this.shape.vertices;
    return this.placing.corners.subarray(cell * length, (cell + 1) * length);
  }

  corners(cell: number): Point[] {
    return Array.from(this.cornersOf(cell), (vertex) => this.point(vertex));
  }

  /** Where a point of the reference cell lies in a cell. */
  pointAt(cell: number, local: Point): number[] {
    const map = this.mapOf(cell);
    return map ? QuadraticMaps.on(this.shape).evaluate(map, local) : this.shape.map(this.corners(cell), local);
  }

  /** The columns of the cell's Jacobian there. */
  tangentsAt(cell: number, local: Point): number[][] {
    const map = this.mapOf(cell);
    if (!map) return this.shape.tangents(this.corners(cell), local);
    return local.map((_, axis) => QuadraticMaps.on(this.shape).evaluate(map, local, axis));
  }

  /** The outward normal at a point of a side, given in the reference cell. Its length is the ratio of area to the reference face's. */
  areaVector(side: number, local: Point): number[] {
    const { shape } = this;
    const face = side % shape.faces.length;
    const faceShape = shape.part(shape.dimension - 1);
    const corners = shape.faces[face].map((i) => shape.vertices[i]);
    const reference = normalOf(faceShape.tangents(corners, faceShape.centre));
    const tangents = this.tangentsAt(this.cellOf(side), local);
    const sign = Math.sign((dot(reference, corners[0]) - dot(reference, shape.centre)) * determinant(tangents));
    const areas = cofactors(tangents);
    return local.map(
      (_, axis) =>
        sign *
        dot(
          reference,
          areas.map((area) => area[axis]),
        ),
    );
  }

  mapOf(cell: number): Float64Array | undefined {
    const size = (this.maps?.length ?? 0) / this.cellCount;
    return this.maps?.subarray(cell * size, (cell + 1) * size);
  }

  /** The cell's own vertices that make up one of its entities, in the order that all of the entity's cells agree on. */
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

  /** The first and the end of the cells that make up one whole with this: a polygon, or else just itself. */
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

  /** The cells, or the sides, whose label passes a test. */
  select(kind: "cells" | "sides", test: (label: Label) => boolean): number[] {
    const passes = this.labels.map(test);
    const labels = kind === "cells" ? this.cellLabels : this.sideLabels;
    const selected: number[] = [];
    for (let i = 0; i < labels.length; i++) if (passes[labels[i]]) selected.push(i);
    return selected;
  }

  /** The cells around each entity of one dimension, as compressed rows. */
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

  /** Some of the cells, which must rise. They keep their numbers, and by default their owners. */
  restrictedTo(cells: readonly number[], owners: readonly Int32Array[] = this.owners): Mesh {
    const maps = this.maps && Float64Array.from(cells.flatMap((cell) => [...(this.mapOf(cell) as Float64Array)]));
    return new Mesh({ ...this.recipeOf(cells, owners), maps });
  }

  /** The same mesh with curved cells. */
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

/** The longest side of the bounding box. */
export function extentOf({ placing: { points }, dimension }: Mesh): number {
  const reach = (axis: number, sign: number) =>
    points.reduce((most, x, i) => (i % dimension === axis ? Math.max(most, sign * x) : most), -Infinity);
  return Math.max(...range(dimension).map((axis) => reach(axis, 1) + reach(axis, -1)));
}

export function rowsOf(table: Int32Array, width: number, rows: ArrayLike<number>): Int32Array {
  const chosen = new Int32Array(width * rows.length);
  for (let i = 0; i < rows.length; i++)
    for (let j = 0; j < width; j++) chosen[width * i + j] = table[width * rows[i] + j];
  return chosen;
}

function distinct(numbers: Float64Array): Float64Array {
  const sorted = numbers.toSorted();
  let count = 0;
  for (let i = 0; i < sorted.length; i++) if (i === 0 || sorted[i] !== sorted[count - 1]) sorted[count++] = sorted[i];
  return sorted.slice(0, count);
}

function firstPositions(entities: Int32Array, count: number): Int32Array {
  const positions = new Int32Array(count);
  for (let i = entities.length - 1; i >= 0; i--) positions[entities[i]] = i;
  return positions;
}

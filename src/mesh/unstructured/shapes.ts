/** Reference cells: the unit simplex and the unit cube, in up to three dimensions. */
import { product, range, sum, tuples } from "../../runtime/util.js";

export type Point = readonly number[];
export type ShapeName = "point" | "segment" | "triangle" | "quadrilateral" | "tetrahedron" | "hexahedron";

/** A reference cell, with its entities and its linear or multilinear map. */
export class CellShape {
  /** The origin and then the unit vectors; or the corners of the cube, first axis fastest. */
  readonly vertices: Point[];
  /** The vertices of each vertex, edge, face and the cell, by dimension, in the order of that entity's own shape. */
  readonly entities: number[][][];

  private constructor(
    readonly name: ShapeName,
    readonly dimension: number,
    readonly isSimplex: boolean,
    /** Whether cells are its images under quadratic maps, and not under linear or multilinear ones. */
    readonly isCurved = false,
  ) {
    const axes = range(dimension);
    this.vertices = isSimplex
      ? range(dimension + 1).map((i) => axes.map((axis) => Number(axis + 1 === i)))
      : tuples(axes.map(() => 2));
    const all = range(this.vertices.length);
    // A simplex has an entity for each set of vertices. Along each axis, one of a cube's is at 0, at 1, or free (2).
    const lists = isSimplex
      ? range(2 ** all.length).map((set) => all.filter((i) => set & (1 << i)))
      : tuples(axes.map(() => 3)).map((at) =>
          all.filter((i) => axes.every((a) => at[a] === 2 || at[a] === this.vertices[i][a])),
        );
    this.entities = range(dimension + 1).map((d) =>
      lists.filter(({ length }) => length === (isSimplex ? d + 1 : 2 ** d)),
    );
  }

  private static readonly all = [
    new CellShape("point", 0, true),
    new CellShape("segment", 1, true),
    new CellShape("triangle", 2, true),
    new CellShape("quadrilateral", 2, false),
    new CellShape("tetrahedron", 3, true),
    new CellShape("hexahedron", 3, false),
  ];

  static named(name: ShapeName): CellShape {
    return CellShape.all.find((shape) => shape.name === name) as CellShape;
  }

  static of(dimension: number, isSimplex: boolean): CellShape {
    return CellShape.all.find(
      (shape) => shape.dimension === dimension && (dimension < 2 || shape.isSimplex === isSimplex),
    ) as CellShape;
  }

  /** The same reference cell, for cells with quadratic maps. */
  get curved(): CellShape {
    return new CellShape(this.name, this.dimension, this.isSimplex, true);
  }

  /** Whether the map of every cell has a constant Jacobian. */
  get isAffine(): boolean {
    return this.isSimplex && !this.isCurved;
  }

  get faces(): number[][] {
    return this.entities[this.dimension - 1];
  }

  get volume(): number {
    return this.isSimplex ? 1 / product(range(this.dimension).map((i) => i + 1)) : 1;
  }

  get centre(): Point {
    return meanOf(this.vertices);
  }

  /** Moves a point some fraction of the way to the centre. */
  inset(point: Point, fraction: number): Point {
    return this.centre.map((x, axis) => point[axis] + fraction * (x - point[axis]));
  }

  faceCentre(face: number): Point {
    return meanOf(this.faces[face].map((i) => this.vertices[i]));
  }

  /** Returns the shape of its entities of one dimension. */
  part(dimension: number): CellShape {
    return CellShape.of(dimension, this.isSimplex);
  }

  /** Evaluates the linear or multilinear shape function of each vertex at a point. */
  weights(point: Point): number[] {
    if (this.isSimplex) return [1 - sum(point), ...point];
    const weights = [1];
    for (const x of point) {
      for (let i = 0, count = weights.length; i < count; i++) {
        weights.push(weights[i] * x);
        weights[i] *= 1 - x;
      }
    }
    return weights;
  }

  /** Returns where a point goes if the vertices go to `corners`. */
  map(corners: readonly Point[], point: Point): number[] {
    const weights = this.weights(point);
    const image = [] as number[];
    for (let axis = 0; axis < corners[0].length; axis++) {
      let x = 0;
      for (let i = 0; i < weights.length; i++) x += weights[i] * corners[i][axis];
      image.push(x);
    }
    return image;
  }

  /** Returns the derivative of `map` along each axis. A difference gives it exactly, as the map is linear along any one. */
  tangents(corners: readonly Point[], point: Point): number[][] {
    return point.map((_, axis) => {
      const from = this.map(corners, point.with(axis, 0));
      const to = this.map(corners, point.with(axis, 1));
      return to.map((x, i) => x - from[i]);
    });
  }

  /** Returns by how much a point lies outside; zero or less if it is inside. */
  excess(point: Point): number {
    return Math.max(...(this.isSimplex ? this.weights(point).map((w) => -w) : point.flatMap((x) => [-x, x - 1])));
  }

  /**
   * Returns the order in which all cells that share an entity of this shape take its vertices, as positions in `numbers`. A
   * quadrilateral starts at its lowest, and goes first towards the lower of that one's neighbours.
   */
  agreedOrder(numbers: ArrayLike<number>): number[] {
    const byNumber = range(this.vertices.length).sort((i, j) => numbers[i] - numbers[j]);
    if (this.isSimplex) return byNumber;
    const [first] = byNumber;
    return [first, ...byNumber.filter((i) => i !== first && i !== 3 - first), 3 - first];
  }
}

export function meanOf(points: readonly Point[]): number[] {
  return points[0].map((_, axis) => sum(points.map((point) => point[axis])) / points.length);
}

export function unit(vector: Point): number[] {
  const length = Math.hypot(...vector);
  return vector.map((x) => x / length);
}

/** Returns the determinant of d vectors in d dimensions. */
export function determinant(vectors: readonly Point[]): number {
  const normal = normalOf(vectors.slice(1));
  return sum(vectors[0].map((x, axis) => x * normal[axis]));
}

/** Returns the normal to d - 1 vectors in d dimensions, with the area that they span as its length. */
export function normalOf([a, b]: readonly Point[]): number[] {
  return b ? [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]] : [a[1], -a[0]];
}

/** Returns the rows of det(F) F^-1, where F has the `tangents` as columns. */
export function cofactors(tangents: readonly Point[]): number[][] {
  if (tangents.length === 2) return [normalOf([tangents[1]]), normalOf([tangents[0]]).map((x) => -x)];
  return tangents.map((_, a) => normalOf([tangents[(a + 1) % 3], tangents[(a + 2) % 3]]));
}

/**
 * The maps of curved cells: P2 on simplices, and the quadratic serendipity space on quadrilaterals and hexahedra. Both are fixed
 * by the vertices and the midpoints of the edges, and both are closed under uniform refinement. A map is stored as the
 * coefficients of its monomials, each a point.
 */
import { inverse, Matrix } from "ml-matrix";
import { memo, range, sum, tuples } from "../../runtime/util.js";
import { type CellShape, meanOf, type Point } from "./shapes.js";

/** The space of quadratic maps on one reference cell. */
export class QuadraticMaps {
  private static readonly known = new Map<string, QuadraticMaps>();

  /** The exponents of each monomial, the constant first. */
  readonly exponents: readonly (readonly number[])[];
  /** The interpolation nodes in the reference cell: the vertices, and then the midpoints of the edges. */
  readonly nodes: readonly Point[];
  /** The count of numbers in one map. */
  readonly size: number;
  /** The inverse of the Vandermonde matrix, by monomial and then node. */
  private readonly interpolation: number[][];

  private constructor(private readonly shape: CellShape) {
    this.exponents = tuples(range(shape.dimension).map(() => 3)).filter((powers) =>
      shape.isSimplex ? sum(powers) <= 2 : powers.filter((power) => power === 2).length <= 1,
    );
    this.nodes = [...shape.vertices, ...shape.entities[1].map((ends) => meanOf(ends.map((i) => shape.vertices[i])))];
    this.size = this.exponents.length * shape.dimension;
    this.interpolation = inverse(new Matrix(this.nodes.map((node) => this.monomials(node)))).to2DArray();
  }

  static on(shape: CellShape): QuadraticMaps {
    return memo(QuadraticMaps.known, shape.name, () => new QuadraticMaps(shape));
  }

  /** Returns the map that takes the `nodes` to these points. */
  through(images: readonly Point[]): number[] {
    // Differences from the first point keep map coordinates of a million metres from swamping the curvature.
    const [origin] = images;
    return this.interpolation.flatMap((row, monomial) =>
      origin.map((x, axis) => (monomial === 0 ? x : sum(row.map((weight, i) => weight * (images[i][axis] - x))))),
    );
  }

  /** Returns the image of a point of the reference cell, or with `slopeAxis`, the derivative along that axis. */
  evaluate(map: ArrayLike<number>, local: Point, slopeAxis?: number): number[] {
    const { dimension } = this.shape;
    const image = new Array<number>(dimension).fill(0);
    this.monomials(local, slopeAxis).forEach((value, monomial) => {
      for (let axis = 0; axis < dimension; axis++) image[axis] += value * map[dimension * monomial + axis];
    });
    return image;
  }

  /** Evaluates the monomials at a point, or with `slopeAxis`, their derivatives along that axis. */
  monomials(local: Point, slopeAxis?: number): number[] {
    // This runs for every point of every curved cell, where `**` and lists of factors would take most of the time.
    return this.exponents.map((powers) => {
      let value = 1;
      for (let axis = 0; axis < powers.length; axis++) {
        const x = local[axis];
        const power = powers[axis];
        if (axis === slopeAxis) value *= power === 2 ? 2 * x : power;
        else if (power > 0) value *= power === 2 ? x * x : x;
      }
      return value;
    });
  }
}

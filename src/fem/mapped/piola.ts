/**
 * Inside a kernel: the shapes of cells, and the Piola map u = F U / J, which keeps the flux through every face. U is a vector
 * on the reference cell, F the Jacobian and J its determinant. `fem/mapped/values.ts` is the counterpart outside kernels.
 */
import type { Memory, Term, Value } from "../../kernel/language.js";
import {
  apply,
  combination,
  cross,
  dot,
  type Matrix,
  minus,
  plus,
  times,
  transposed,
  type Vector,
} from "../../kernel/triples.js";
import { CORNERS } from "../../mesh/hexahedron.js";
import { memo, product, range } from "../../runtime/util.js";
import type { SiteView } from "../grid/site-view.js";

/** This keeps what is computed outside a grid finite, so that a coefficient of zero can cancel it. */
const GUARD = 1e-90;

export const lengthOf = (vector: Vector): Value => dot(vector, vector).plus(GUARD).sqrt();

/**
 * Returns a function that gives the Jacobian of a quadrilateral or hexahedron with these corners, at a point of the
 * unit cube.
 */
export function multilinear(corners: Matrix): (local: readonly Term[]) => CellJacobian {
  // After the differences along each axis, entry c is the coefficient of the product of the axes that are bits of c.
  const coefficients = [...corners];
  const axes = range(corners[0].length);
  for (const axis of axes)
    for (const c of coefficients.keys())
      if (c & (1 << axis)) coefficients[c] = minus(coefficients[c], coefficients[c - (1 << axis)]);
  return (local) => {
    // The derivative along the axes that are set in `bits`, by Horner's rule over the others from `axis` on.
    const derivative = (bits: number, axis = 0): Vector => {
      if (axis === axes.length) return coefficients[bits];
      const lower = derivative(bits, axis + 1);
      if (bits & (1 << axis)) return lower;
      return plus(lower, times(derivative(bits | (1 << axis), axis + 1), local[axis]));
    };
    return new CellJacobian(
      axes.map((a) => derivative(1 << a)),
      axes.map((b) => axes.flatMap((a) => (a === b ? [] : [{ a, twist: derivative((1 << a) | (1 << b)) }]))),
    );
  };
}

/** Returns the Jacobian function of a cell with a polynomial map, from each monomial's exponents and coefficient. */
export function polynomial(
  exponents: readonly (readonly number[])[],
  coefficients: Matrix,
): (local: Vector) => CellJacobian {
  const axes = range(exponents[0].length);
  return (local) => {
    const derivative = (by: readonly number[]): Vector => {
      const terms = exponents.flatMap((given, monomial) => {
        const powers = [...given];
        const factor = product(by.map((axis) => powers[axis]--));
        if (factor === 0) return [];
        const variables = powers.flatMap((power, axis) => range(power).map(() => local[axis]));
        const monomialValue = variables.reduce<Term>((total, x) => x.times(total), factor);
        return [times(coefficients[monomial], monomialValue)];
      });
      return terms.reduce(plus);
    };
    const twists = new Map<string, Vector>();
    const twistOf = (by: number[]) => memo(twists, `${by.toSorted()}`, () => derivative(by));
    return new CellJacobian(
      axes.map((a) => derivative([a])),
      axes.map((b) => axes.map((a) => ({ a, twist: twistOf([a, b]) }))),
    );
  };
}

/** Returns the Jacobian function of the trilinear cells of a grid that are in view. */
export function trilinear(view: SiteView, vertices: Memory): (local: readonly Term[]) => CellJacobian {
  return multilinear(CORNERS.map((corner) => corner.map((_, i) => view.load(vertices, i, corner))));
}

/**
 * The Jacobian of a cell at one point, in two dimensions or three. `tangents` are the columns of F, `areas` those of
 * its cofactor matrix, and `volume` is J, as in `Hexahedron`.
 */
export class CellJacobian {
  readonly areas: Matrix;
  readonly volume: Value;
  readonly perVolume: Value;

  constructor(
    readonly tangents: Matrix,
    /**
     * The second derivatives of the map: for each axis b, the derivatives along it of the tangents a, where they are
     * not zero.
     */
    private readonly twists: readonly (readonly { a: number; twist: Vector }[])[] = tangents.map(() => []),
  ) {
    const [x, y, z] = tangents;
    this.areas = z
      ? [cross(y, z), cross(z, x), cross(x, y)]
      : [
          [y[1], y[0].times(-1)],
          [x[1].times(-1), x[0]],
        ];
    this.volume = dot(x, this.areas[0]);
    this.perVolume = this.volume.over(this.volume.times(this.volume).plus(GUARD));
  }

  value(reference: Vector): Vector {
    return times(combination(this.tangents, reference), this.perVolume);
  }

  /**
   * Computes grad u from U and its derivatives `slopes[b][a]` = d_b U_a, by the product rule:
   *
   *     d_b u = (F d_b U + (d_b F) U - u d_b J) / J,    grad u = sum over b of d_b u (x) areas[b] / J
   */
  gradient(reference: Vector, slopes: Matrix): Matrix {
    const value = this.value(reference);
    const perSquare = this.perVolume.times(this.perVolume);
    const along = this.twists.map((twists, b) => {
      const numerator = twists.reduce(
        (total, { a, twist }) => plus(total, times(twist, reference[a])),
        combination(this.tangents, slopes[b]),
      );
      return times(minus(numerator, times(value, this.volumeSlope(b))), perSquare);
    });
    return transposed(along).map((row) => combination(this.areas, row));
  }

  /** Applies the transpose of `value`, which takes the factors of u to those of U. */
  againstValue(factors: Vector): Vector {
    return times(apply(this.tangents, factors), this.perVolume);
  }

  /** Applies the transposes of `value` and `gradient` together. */
  againstBoth(ofValue: Vector, ofGradient: Matrix): { reference: Vector; slopes: Matrix } {
    const perSquare = this.perVolume.times(this.perVolume);
    const along = this.areas.map((area) => times(apply(ofGradient, area), perSquare));
    const volumeTerm = combination(
      along,
      along.map((_, b) => this.volumeSlope(b)),
    );
    // The mixed derivatives are symmetric in their two axes.
    const curvatureTerm = this.twists.map((twists) => this.total(twists.map(({ a, twist }) => dot(twist, along[a]))));
    return {
      reference: plus(this.againstValue(minus(ofValue, volumeTerm)), curvatureTerm),
      slopes: along.map((factors) => apply(this.tangents, factors)),
    };
  }

  /**
   * The upper triangular factor R of F = Q R. Its columns are the tangents in the directions of `Hexahedron.layerAxes`.
   */
  get inLayerAxes(): Matrix {
    const [first, second, third] = this.tangents;
    const across = this.areas[2];
    const length = lengthOf(first);
    const area = lengthOf(across);
    const zero = length.times(0);
    const perLength = length.inverse();
    const perArea = area.inverse();
    return [
      [length, dot(first, second).times(perLength), dot(first, third).times(perLength)],
      [zero, area.times(perLength), dot(cross(across, first), third).times(perLength).times(perArea)],
      [zero, zero, this.volume.times(perArea)],
    ];
  }

  private volumeSlope(b: number): Value {
    return this.total(this.twists[b].map(({ a, twist }) => dot(this.areas[a], twist)));
  }

  private total(terms: readonly Value[]): Value {
    return terms.reduce((sum, term) => sum.plus(term), this.volume.times(0));
  }
}

/**
 * Inside a kernel: trilinear cells, and the Piola map u = F U / J, which keeps the flux through every face. U is a vector
 * on the unit cube, F the Jacobian and J its determinant. `fem/mapped/values.ts` is the counterpart outside kernels.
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
import { CORNERS, OTHER_AXES } from "../../mesh/hexahedron.js";
import type { SiteView } from "../site-view.js";

/** Keeps what is worked out beyond the grid finite, so that a coefficient of zero can cancel it. */
const GUARD = 1e-60;

const AXES = [0, 1, 2];

export const lengthOf = (vector: Vector): Value => dot(vector, vector).plus(GUARD).sqrt();

/** The cells in view, as a function that gives their shape at a point of the unit cube. */
export function trilinear(view: SiteView, vertices: Memory): (local: readonly Term[]) => Shape {
  // After the differences along each axis, entry c is the coefficient of the product of the axes that are bits of c.
  const by = CORNERS.map((corner): Vector => AXES.map((i) => view.load(vertices, i, corner)));
  for (const bit of [1, 2, 4]) for (let c = 0; c < 8; c++) if (c & bit) by[c] = minus(by[c], by[c - bit]);
  return (local) => {
    const twists = AXES.map((a) => plus(by[7 - (1 << a)], times(by[7], local[a])));
    const tangents = OTHER_AXES.map(([b, c], a) =>
      plus(plus(by[1 << a], times(by[(1 << a) + (1 << b)], local[b])), times(twists[b], local[c])),
    );
    return new Shape(tangents, twists);
  };
}

/** A cell at one point. The members are those of `Hexahedron`. */
export class Shape {
  readonly areas: Matrix;
  readonly volume: Value;
  readonly perVolume: Value;

  constructor(
    readonly tangents: Matrix,
    private readonly twists: Matrix,
  ) {
    this.areas = OTHER_AXES.map(([b, c]) => cross(tangents[b], tangents[c]));
    this.volume = dot(tangents[0], this.areas[0]);
    this.perVolume = this.volume.over(this.volume.times(this.volume).plus(GUARD));
  }

  value(reference: Vector): Vector {
    return times(combination(this.tangents, reference), this.perVolume);
  }

  /**
   * From U and its derivatives `slopes[b][a]` = d_b U_a, by the product rule:
   *
   *     d_b u = (F d_b U + (d_b F) U - u d_b J) / J,    grad u = sum over b of d_b u (x) areas[b] / J
   */
  gradient(reference: Vector, slopes: Matrix): Matrix {
    const [value, perSquare] = [this.value(reference), this.perVolume.times(this.perVolume)];
    const along = OTHER_AXES.map(([c, a], b) => {
      const turning = combination([this.twists[a], this.twists[c]], [reference[c], reference[a]]);
      const change = minus(plus(combination(this.tangents, slopes[b]), turning), times(value, this.volumeSlope(b)));
      return times(change, perSquare);
    });
    return transposed(along).map((row) => combination(this.areas, row));
  }

  /** The transpose of `value`: from the factors of u to those of U. */
  againstValue(factors: Vector): Vector {
    return times(apply(this.tangents, factors), this.perVolume);
  }

  /** The transposes of `value` and `gradient`, together. */
  againstBoth(ofValue: Vector, ofGradient: Matrix): { reference: Vector; slopes: Matrix } {
    const perSquare = this.perVolume.times(this.perVolume);
    const along = this.areas.map((area) => times(apply(ofGradient, area), perSquare));
    const swelling = combination(
      along,
      AXES.map((b) => this.volumeSlope(b)),
    );
    const turning = OTHER_AXES.map(([b, c]) => dot(this.twists[c], along[b]).plus(dot(this.twists[b], along[c])));
    return {
      reference: plus(this.againstValue(minus(ofValue, swelling)), turning),
      slopes: along.map((factors) => apply(this.tangents, factors)),
    };
  }

  /** The tangents in the directions of `Hexahedron.layerAxes`, as columns: F = Q (this), which is upper triangular. */
  get inLayerAxes(): Matrix {
    const [[first, second, third], across] = [this.tangents, this.areas[2]];
    const [length, area] = [lengthOf(first), lengthOf(across)];
    const [zero, perLength, perArea] = [length.times(0), length.inverse(), area.inverse()];
    return [
      [length, dot(first, second).times(perLength), dot(first, third).times(perLength)],
      [zero, area.times(perLength), dot(cross(across, first), third).times(perLength).times(perArea)],
      [zero, zero, this.volume.times(perArea)],
    ];
  }

  private volumeSlope(b: number): Value {
    const [c, a] = OTHER_AXES[b];
    return dot(this.areas[c], this.twists[a]).plus(dot(this.areas[a], this.twists[c]));
  }
}

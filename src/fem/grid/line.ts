/**
 * The two one-dimensional spaces from which every space on a grid is a tensor product. Each has `modes` unknowns a site:
 *
 *   discontinuous  Legendre polynomials L_0 ... L_(modes-1)
 *   continuous     mode 0, the hat on the site's lower face; mode j, the bubble whose derivative is L_j
 */
import { range, sum } from "../../runtime/util.js";
import { gauss, integratedLegendre, legendre, legendreSlope } from "../elements/polynomials.js";

/** A DoF, given by its mode and by its site relative to the current one. */
export interface LineUnknown {
  readonly site: number;
  readonly mode: number;
}

/** One entry of a one-dimensional stencil: a DoF with its weight. */
export interface Tap extends LineUnknown {
  readonly weight: number;
}

/** A sparse linear map from unknowns to a few numbers, one per row. */
export type LineMap = readonly (readonly Tap[])[];

interface ShapeFunction extends LineUnknown {
  value(x: number): number;
  slope(x: number): number;
}

/**
 * Rounds a value that is within rounding error of a multiple of 1/2. Kernels depend on seeing zeros and ones exactly,
 * which quadrature does not give.
 */
export function snap(value: number): number {
  const whole = Math.round(value * 2) / 2;
  return Math.abs(value - whole) < 1e-13 ? whole : value;
}

/** A one-dimensional space, with the maps from its DoFs to values, derivatives and jumps. */
export class LineSpace {
  /** The shape functions of one cell. */
  readonly shapes: readonly ShapeFunction[];

  // These give Legendre coefficients on a cell of unit width, so that the integral of a product is a dot product.
  readonly value: LineMap;
  readonly slope: LineMap;

  // These have one row each, for the lower face of a site. A slope is per unit of its own cell's width.
  /** The value below the face, minus that above. */
  readonly jump: LineMap;
  readonly slopeBelow: LineMap;
  readonly slopeAbove: LineMap;
  readonly valueBelow: LineMap;
  readonly valueAbove: LineMap;

  constructor(
    readonly continuous: boolean,
    readonly modes: number,
  ) {
    this.shapes = continuous ? continuousShapes(modes) : discontinuousShapes(modes);
    const { points, weights } = gauss(modes + 1);
    const moments = (rows: number, part: "value" | "slope") =>
      range(rows).map((j) =>
        this.row((shape) => sum(points.map((x, q) => weights[q] * legendre(j, x) * shape[part](x)))),
      );
    this.value = moments(this.shapes.length, "value");
    this.slope = moments(this.shapes.length - 1, "slope");
    this.valueBelow = [this.row((shape) => shape.value(1), -1)];
    this.valueAbove = [this.row((shape) => shape.value(0))];
    this.slopeBelow = [this.row((shape) => shape.slope(1), -1)];
    this.slopeAbove = [this.row((shape) => shape.slope(0))];
    this.jump = [continuous ? [] : [...this.valueBelow[0], ...this.row((shape) => -shape.value(0))]];
  }

  /** Gives a unit cell's mass or stiffness matrix, in the order of `shapes`. */
  cellMatrix(part: "value" | "slope"): number[][] {
    const matrix = this.shapes.map(() => this.shapes.map(() => 0));
    const numberOf = ({ site, mode }: LineUnknown) => site * this.modes + mode;
    for (const { test, trial, weight } of couplings(this[part], this[part]))
      matrix[numberOf(test)][numberOf(trial)] = weight;
    return matrix;
  }

  /** Gives the map to the value at one point of a cell. */
  valueAt(x: number): LineMap {
    return [this.row((shape) => shape.value(x))];
  }

  /**
   * In the result, `matrix[shape][point]` turns a function's values at `points` into the coefficients of `shapes`. It
   * is the L2 projection, or for the continuous space the end values and the L2 projection of the derivative.
   */
  interpolation(): { points: number[]; matrix: number[][] } {
    const { points, weights } = gauss(this.modes + 2);
    if (!this.continuous)
      return { points, matrix: range(this.modes).map((j) => points.map((x, q) => weights[q] * legendre(j, x))) };
    const inner = points.map(() => 0);
    // By parts: the integral of f' L_j is [f L_j] minus the integral of f L_j'.
    const bubble = (j: number) => [
      -legendre(j, 0),
      legendre(j, 1),
      ...points.map((x, q) => -weights[q] * legendreSlope(j, x)),
    ];
    const matrix = this.shapes.map(({ site, mode }) => (mode > 0 ? bubble(mode) : [1 - site, site, ...inner]));
    return { points: [0, 1, ...points], matrix };
  }

  private row(weightOf: (shape: ShapeFunction) => number, cell = 0): Tap[] {
    const taps = this.shapes.map((shape) => ({
      site: shape.site + cell,
      mode: shape.mode,
      weight: snap(weightOf(shape)),
    }));
    return taps.filter(({ weight }) => weight !== 0);
  }
}

function discontinuousShapes(modes: number): ShapeFunction[] {
  return range(modes).map((j) => ({
    site: 0,
    mode: j,
    value: (x) => legendre(j, x),
    slope: (x) => legendreSlope(j, x),
  }));
}

function continuousShapes(modes: number): ShapeFunction[] {
  const bubble = (j: number): ShapeFunction => ({
    site: 0,
    mode: j,
    value: (x) => integratedLegendre(j, x),
    slope: (x) => legendre(j, x),
  });
  return [
    { site: 0, mode: 0, value: (x) => 1 - x, slope: () => -1 },
    ...range(modes).slice(1).map(bubble),
    { site: 1, mode: 0, value: (x) => x, slope: () => 1 },
  ];
}

/** Turns a map to Legendre coefficients into the stencil of the value at one point of a cell. */
export function atPoint(map: LineMap, x: number): Tap[] {
  const taps = new Map<string, Tap>();
  for (const [j, row] of map.entries()) {
    for (const tap of row) {
      const key = `${tap.site},${tap.mode}`;
      taps.set(key, { ...tap, weight: (taps.get(key)?.weight ?? 0) + tap.weight * legendre(j, x) });
    }
  }
  return [...taps.values()];
}

/** One entry of a one-dimensional matrix. */
export interface LineCoupling {
  readonly test: LineUnknown;
  readonly trial: LineUnknown;
  readonly weight: number;
}

/** Lists the non-zero entries of test' trial. With both maps `value`, for instance, that is a cell's mass matrix. */
export function couplings(test: LineMap, trial: LineMap): LineCoupling[] {
  const entries = new Map<string, LineCoupling>();
  test.slice(0, trial.length).forEach((row, j) => {
    for (const a of row) {
      for (const b of trial[j]) {
        const key = [a.site, a.mode, b.site, b.mode].join();
        entries.set(key, { test: a, trial: b, weight: (entries.get(key)?.weight ?? 0) + a.weight * b.weight });
      }
    }
  });
  return [...entries.values()].filter(({ weight }) => snap(weight) !== 0);
}

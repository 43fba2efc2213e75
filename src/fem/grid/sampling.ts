/**
 * Converts between functions of position and vectors of DoFs, one cell or face at a time: for loads, interpolation and
 * evaluation.
 */
import type { Box } from "../../mesh/box.js";
import type { Grid } from "../../mesh/grid.js";
import type { Layout } from "../../mesh/layout.js";
import { addScaled, product, range, tuples } from "../../runtime/util.js";
import { gauss } from "../elements/polynomials.js";
import { atPoint, type LineMap, snap } from "./line.js";
import type { GridField, SpaceOperand } from "./space.js";

/**
 * A function of position. The array `point` is reused between calls, and `local` is the same point in the unit cell.
 */
export type PointFunction = (point: readonly number[], local: readonly number[]) => number;

/** The points of the unit cell along one axis, each with a row of weights on the DoFs around it. */
export interface AxisRule {
  readonly points: readonly number[];
  readonly map: LineMap;
}

/**
 * A tensor product of one-dimensional maps between the unknowns around a site and values at points, applied one axis at
 * a time. Values run x fastest. A map that looks at a site's lower face has the single point 0.
 */
export class Sampler {
  readonly values: Float64Array;
  /** The points, in the unit cell. */
  readonly locals: readonly (readonly number[])[];
  /** The unknowns that the maps touch, as positions relative to the site. */
  private readonly positions: Int32Array;
  /** The dense matrix of each axis, as [point][DoF]. */
  private readonly matrices: number[][][];
  private readonly buffers: Float64Array[];
  private readonly point: number[];

  constructor(
    field: GridField,
    private readonly rules: readonly AxisRule[],
    layout: Layout,
  ) {
    const unknowns = rules.map(({ map }) => [
      ...new Map(map.flat().map((tap) => [`${tap.site},${tap.mode}`, tap])).values(),
    ]);
    this.matrices = rules.map(({ map }, axis) =>
      map.map((row) =>
        unknowns[axis].map(({ site, mode }) => row.find((tap) => tap.site === site && tap.mode === mode)?.weight ?? 0),
      ),
    );
    this.positions = Int32Array.from(tuples(unknowns.map(({ length }) => length)), (tuple) => {
      const chosen = tuple.map((i, axis) => unknowns[axis][i]);
      return (
        field.array(chosen.map(({ mode }) => mode)) * layout.stride + layout.offset(chosen.map(({ site }) => site))
      );
    });
    this.locals = tuples(rules.map(({ points }) => points.length)).map((tuple) =>
      tuple.map((q, axis) => rules[axis].points[q]),
    );
    // Buffer i has points along the axes before i, and unknowns along the rest.
    this.buffers = range(rules.length + 1).map(
      (done) =>
        new Float64Array(product(rules.map(({ points }, axis) => (axis < done ? points : unknowns[axis]).length))),
    );
    this.values = this.buffers[rules.length];
    this.point = rules.map(() => 0);
  }

  /** Fills `values` from a vector. */
  evaluate(vector: Float64Array, index: number): Float64Array {
    for (let i = 0; i < this.positions.length; i++) this.buffers[0][i] = vector[index + this.positions[i]];
    for (let axis = 0; axis < this.rules.length; axis++) this.contract(axis, false);
    return this.values;
  }

  /** Fills `values` from a function, on the cell of `site` or on the boundary face that an outside site stands for. */
  sample(f: PointFunction, grid: Grid, site: readonly number[]): Float64Array {
    const { point, locals, values } = this;
    for (let q = 0; q < values.length; q++) values[q] = f(grid.position(site, locals[q], point), locals[q]);
    return values;
  }

  /** Adds `factor` times the transposed map of `values` to a vector. */
  addTo(vector: Float64Array, index: number, factor: number): void {
    const result = this.transposed();
    for (let i = 0; i < result.length; i++) vector[index + this.positions[i]] += factor * result[i];
  }

  /**
   * Works as `addTo` does, for a function that is `value` in every cell of a box, or that times the cell's entry in
   * `factors`.
   */
  addCellwise(
    vector: Float64Array,
    grid: Grid,
    layout: Layout,
    cells: Box,
    value: number,
    factors?: Float64Array,
  ): void {
    this.values.fill(1);
    const widths = Float64Array.from(grid.widths[0].slice(cells.lo[0], cells.hi[0]));
    // Most test functions are orthogonal to a constant.
    const entries = [...this.transposed().entries()].filter(([, integral]) => snap(integral) !== 0);
    for (const [i, integral] of entries) {
      layout.forEachRow(cells, (start, cell) =>
        addScaled(
          vector,
          factors ? widths.map((width, x) => width * factors[start + x]) : widths,
          value * integral * grid.area(cell, 0),
          start + this.positions[i],
        ),
      );
    }
  }

  /** Works as `addTo` does, but overwrites. */
  writeTo(vector: Float64Array, index: number, factor: number): void {
    const result = this.transposed();
    for (let i = 0; i < result.length; i++) vector[index + this.positions[i]] = factor * result[i];
  }

  /** Zeroes the unknowns that `writeTo` would write. */
  clear(vector: Float64Array, index: number): void {
    for (const position of this.positions) vector[index + position] = 0;
  }

  private transposed(): Float64Array {
    for (let axis = this.rules.length - 1; axis >= 0; axis--) this.contract(axis, true);
    return this.buffers[0];
  }

  /** Applies the matrix of one axis, or its transpose, from one buffer to the next. */
  private contract(axis: number, transposed: boolean): void {
    const matrix = this.matrices[axis];
    const unknowns = this.buffers[axis];
    const points = this.buffers[axis + 1];
    const nPoints = matrix.length;
    const nUnknowns = matrix[0].length;
    let inner = 1;
    for (let before = 0; before < axis; before++) inner *= this.matrices[before].length;
    (transposed ? unknowns : points).fill(0);
    for (let outer = 0; outer * inner * nPoints < points.length; outer++) {
      for (let q = 0; q < nPoints; q++) {
        for (let j = 0; j < nUnknowns; j++) {
          const weight = matrix[q][j];
          const atPoint = (outer * nPoints + q) * inner;
          const atUnknown = (outer * nUnknowns + j) * inner;
          if (transposed) for (let i = 0; i < inner; i++) unknowns[atUnknown + i] += weight * points[atPoint + i];
          else for (let i = 0; i < inner; i++) points[atPoint + i] += weight * unknowns[atUnknown + i];
        }
      }
    }
  }
}

/** A boundary face, given by the map that takes a function there. */
export interface FaceMap {
  readonly axis: number;
  readonly map: LineMap;
}

function samplerOf(
  field: GridField,
  layout: Layout,
  face: FaceMap | undefined,
  ruleOf: (axis: number) => AxisRule,
): Sampler {
  return new Sampler(
    field,
    field.lines.map((_, axis) => (axis === face?.axis ? { points: [0], map: face.map } : ruleOf(axis))),
    layout,
  );
}

/** Gives a Gauss rule that suffices for a load or an error of the order of the discretisation. */
export function quadratureFor(field: GridField) {
  return gauss(field.lines[0].modes + 2);
}

/**
 * Builds a sampler whose `evaluate` gives the mean of an operand over a cell, which is its first Legendre coefficient.
 */
export function averager({ field, maps }: SpaceOperand, layout: Layout): Sampler {
  return samplerOf(field, layout, undefined, (axis) => ({ points: [0.5], map: maps[axis].slice(0, 1) }));
}

/** Builds a sampler whose `evaluate` gives an operand's values at the given points of the unit cell along each axis. */
export function pointSampler(
  { field, maps }: SpaceOperand,
  layout: Layout,
  pointsOf: (axis: number) => readonly number[],
): Sampler {
  return samplerOf(field, layout, undefined, (axis) => ({
    points: pointsOf(axis),
    map: pointsOf(axis).map((x) => atPoint(maps[axis], x)),
  }));
}

/**
 * Builds a sampler whose `sample` and `addTo` integrate a function over a unit cell or face, against a field's test
 * functions or their derivatives along one axis.
 */
export function integrator(field: GridField, layout: Layout, face?: FaceMap, slopeAxis?: number): Sampler {
  const { points, weights } = quadratureFor(field);
  return samplerOf(field, layout, face, (axis) => ({
    points,
    map: points.map((x, q) =>
      (axis === slopeAxis ? atPoint(field.lines[axis].slope, x) : field.lines[axis].valueAt(x)[0]).map((tap) => ({
        ...tap,
        weight: tap.weight * weights[q],
      })),
    ),
  }));
}

/**
 * Builds a sampler whose `sample` and `writeTo` interpolate a function, on a cell or on the lower face of a site across
 * `normal`.
 */
export function interpolator(field: GridField, layout: Layout, normal?: number): Sampler {
  const face = normal === undefined ? undefined : { axis: normal, map: field.lines[normal].valueAbove };
  return samplerOf(field, layout, face, (axis) => {
    const line = field.lines[axis];
    const { points, matrix } = line.interpolation();
    return {
      points,
      map: points.map((_, q) => line.shapes.map(({ site, mode }, i) => ({ site, mode, weight: matrix[i][q] }))),
    };
  });
}

import type { BoundaryFace } from "../../../case/cell-values.js";
import { compile, dependsOn, type Formula, isZero } from "../../../case/formula.js";
import { integrator, interpolator, type Sampler } from "../../../fem/grid/sampling.js";
import type { GridField } from "../../../fem/grid/space.js";
import { grow, intersect } from "../../../mesh/box.js";
import type { Subdomain } from "../../../mesh/subdomain.js";
import { memo } from "../../../runtime/util.js";

/** It may use the material of the cell with this site index, and the point's position in the unit cell. */
export type LoadFunction = (point: readonly number[], time: number, index: number, local: readonly number[]) => number;
export type LoadIntegrand = Formula | LoadFunction;
/** One for each component; those that are missing count as zero. */
export type LoadIntegrands = readonly (LoadIntegrand | undefined)[];

export type GridFace = BoundaryFace<unknown>;

/** What the penalty method needs of a boundary face, in the solver's units. */
export interface NitscheCoefficients {
  readonly penalty: number;
  readonly mu: number;
}

export const isPresent = (density?: LoadIntegrand): density is LoadIntegrand =>
  density !== undefined && (typeof density === "function" || !isZero(density));

export const functionOf = (density: LoadIntegrand): LoadFunction =>
  typeof density === "function" ? density : compile(density);

/**
 * Puts a case's formulas into vectors, on a Cartesian grid. Integrals are over cells and faces as measured in the solver's
 * unit of length. `fields` are the components of a Raviart-Thomas function.
 */
export class LoadAssembler {
  private readonly samplers = new Map<string, Sampler>();

  constructor(
    protected readonly subdomain: Subdomain,
    protected readonly lengthUnit: number,
  ) {}

  /** b += factor (density, q) */
  addSource(b: Float64Array, field: GridField, density: LoadIntegrand | undefined, time: number, factor: number): void {
    this.addInCells(b, field, density, time, factor);
  }

  /** b += factor (force, w) */
  addForce(b: Float64Array, fields: readonly GridField[], force: LoadIntegrands, time: number, factor: number): void {
    for (const [a, density] of force.entries()) this.addInCells(b, fields[a], density, time, factor);
  }

  /** b += (force, w) for a constant force, or one that is scaled by the cells' `factors` */
  addWeight(b: Float64Array, fields: readonly GridField[], force: readonly number[], factors?: Float64Array): void {
    for (const [a, value] of force.entries()) this.addCellwise(b, fields[a], value, factors);
  }

  /** b += factor <traction, w> */
  addTraction(
    b: Float64Array,
    fields: readonly GridField[],
    face: GridFace,
    traction: LoadIntegrands,
    time: number,
    factor: number,
  ): void {
    for (const [a, density] of traction.entries()) this.addOnFace(b, fields[a], face, density, time, factor);
  }

  /** Tangential displacements g enter weakly, as a jump does: b += factor <g, penalty w - 2 mu eps(w) n> */
  addNitscheTerms(
    b: Float64Array,
    fields: readonly GridField[],
    face: GridFace,
    given: LoadIntegrands,
    time: number,
    factor: number,
    { penalty, mu }: NitscheCoefficients,
  ): void {
    const { axis, upper } = face.side;
    const { grid } = this.subdomain;
    const shearAlong = (b: number) =>
      ((upper ? -mu : mu) * factor * this.lengthUnit) / grid.width(b, this.cellOf(face)[b]);
    for (const [a, value] of given.entries()) {
      if (a === axis) continue;
      this.addOnFace(b, fields[a], face, value, time, factor * penalty);
      this.addOnFace(b, fields[a], face, value, time, shearAlong(axis), axis);
      if (!given[axis]) this.addOnFace(b, fields[axis], face, value, time, shearAlong(a), a);
    }
  }

  /**
   * b += factor <density, w>, or with `slopeAxis`, against the derivative of w in the unit cell. For the component across
   * the face that is <density, w.n> on any grid, with n towards increasing indices.
   */
  addOnFace(
    b: Float64Array,
    field: GridField,
    face: GridFace,
    density: LoadIntegrand | undefined,
    time: number,
    factor: number,
    slopeAxis?: number,
  ): void {
    if (!isPresent(density)) return;
    const { grid, layout } = this.subdomain;
    const { axis, upper } = face.side;
    const trace = `${slopeAxis === axis ? "slope" : "value"}${upper ? "Below" : "Above"}` as const;
    const create = () => integrator(field, layout, { axis, map: field.lines[axis][trace] }, slopeAxis);
    const sampler = memo(this.samplers, `${field.firstArray} ${axis} ${trace} ${slopeAxis}`, create);
    this.sample(sampler, density, time, face.index, face.site);
    sampler.addTo(b, face.index, (factor * grid.area(face.site, axis)) / this.lengthUnit ** (grid.dimension - 1));
  }

  /** Sets a scalar, or a normal component, on a face to factor * density; without one, to zero. */
  prescribe(
    x: Float64Array,
    field: GridField,
    face: GridFace,
    density: LoadIntegrand | undefined,
    time: number,
    factor: number,
  ): void {
    this.setOnFace(x, field, face, density, time, factor);
  }

  /** Sets the normal component on a face to that of factor * vector. */
  prescribeVector(
    x: Float64Array,
    fields: readonly GridField[],
    face: GridFace,
    vector: LoadIntegrands,
    time: number,
    factor: number,
  ): void {
    const { axis } = face.side;
    this.setOnFace(x, fields[axis], face, vector[axis], time, factor);
  }

  /** Sets a scalar to factor * density at time 0. */
  interpolate(x: Float64Array, field: GridField, density: LoadIntegrand, factor: number): void {
    const { layout, heldCells } = this.subdomain;
    const sampler = interpolator(field, layout);
    // The last ghost cells would write to faces that are not held; their own unknowns come with the first exchange.
    layout.forEach(intersect(heldCells, grow(layout.box, 0, -1)), (index, cell) => {
      this.sample(sampler, density, 0, index, cell);
      sampler.writeTo(x, index, factor);
    });
  }

  interpolateVector(
    x: Float64Array,
    fields: readonly GridField[],
    vector: readonly LoadIntegrand[],
    factor: number,
  ): void {
    for (const [a, density] of vector.entries()) this.interpolate(x, fields[a], density, factor);
  }

  protected setOnFace(
    x: Float64Array,
    field: GridField,
    face: GridFace,
    density: LoadIntegrand | undefined,
    time: number,
    factor: number,
  ): void {
    const { axis } = face.side;
    const create = () => interpolator(field, this.subdomain.layout, axis);
    const sampler = memo(this.samplers, `${field.firstArray} ${axis}`, create);
    if (isPresent(density)) {
      this.sample(sampler, density, time, face.index, face.site);
      sampler.writeTo(x, face.index, factor);
    } else sampler.clear(x, face.index);
  }

  protected addInCells(
    b: Float64Array,
    field: GridField,
    density: LoadIntegrand | undefined,
    time: number,
    factor: number,
  ): void {
    if (!isPresent(density)) return;
    if (typeof density === "object" && !dependsOn(density.tree, ["x", "y", "z"])) {
      this.addCellwise(b, field, factor * compile(density)([], time));
      return;
    }
    const { grid, layout, reachingCells } = this.subdomain;
    const sampler = this.onCells(field);
    const scale = factor / this.lengthUnit ** grid.dimension;
    layout.forEach(reachingCells, (index, cell) => {
      this.sample(sampler, density, time, index, cell);
      sampler.addTo(b, index, scale * grid.volume(cell));
    });
  }

  protected cellOf({ site, side: { axis, upper } }: GridFace): number[] {
    return site.with(axis, site[axis] + (upper ? -1 : 1));
  }

  private addCellwise(b: Float64Array, field: GridField, value: number, factors?: Float64Array): void {
    const { grid, layout, reachingCells } = this.subdomain;
    if (value !== 0)
      this.onCells(field).addCellwise(
        b,
        grid,
        layout,
        reachingCells,
        value / this.lengthUnit ** grid.dimension,
        factors,
      );
  }

  private sample(sampler: Sampler, density: LoadIntegrand, time: number, index: number, site: readonly number[]): void {
    const valueAt = functionOf(density);
    sampler.sample((point, local) => valueAt(point, time, index, local), this.subdomain.grid, site);
  }

  protected onCells(field: GridField): Sampler {
    return memo(this.samplers, `${field.firstArray} cell`, () => integrator(field, this.subdomain.layout));
  }
}

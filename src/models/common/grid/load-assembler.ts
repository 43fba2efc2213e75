/** Assembles right-hand sides and sets Dirichlet values from a case's formulas, on a Cartesian grid. */
import type { BoundaryFace } from "../../../case/cell-values.js";
import { compile, dependsOn, type Formula, isZero } from "../../../case/formula.js";
import { integrator, interpolator, type Sampler } from "../../../fem/grid/sampling.js";
import type { GridField } from "../../../fem/grid/space.js";
import { grow, intersect } from "../../../mesh/box.js";
import type { Subdomain } from "../../../mesh/subdomain.js";
import { memo } from "../../../runtime/util.js";

/**
 * An integrand that may use the material of the cell with this site index, and the point's position in the unit cell.
 */
export type LoadFunction = (point: readonly number[], time: number, index: number, local: readonly number[]) => number;
export type LoadIntegrand = Formula | LoadFunction;
/** An integrand for each component of a vector. Those that are missing count as zero. */
export type LoadIntegrands = readonly (LoadIntegrand | undefined)[];

export type GridFace = BoundaryFace<unknown>;

/** What Nitsche's method needs of a boundary face, in the solver's units. */
export interface NitscheCoefficients {
  readonly penalty: number;
  readonly mu: number;
}

export const isPresent = (integrand?: LoadIntegrand): integrand is LoadIntegrand =>
  integrand !== undefined && (typeof integrand === "function" || !isZero(integrand));

export const functionOf = (integrand: LoadIntegrand): LoadFunction =>
  typeof integrand === "function" ? integrand : compile(integrand);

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

  /** b += factor (integrand, q) */
  addSource(
    b: Float64Array,
    field: GridField,
    integrand: LoadIntegrand | undefined,
    time: number,
    factor: number,
  ): void {
    this.addInCells(b, field, integrand, time, factor);
  }

  /** b += factor (force, w) */
  addForce(b: Float64Array, fields: readonly GridField[], force: LoadIntegrands, time: number, factor: number): void {
    for (const [a, integrand] of force.entries()) this.addInCells(b, fields[a], integrand, time, factor);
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
    for (const [a, integrand] of traction.entries()) this.addOnFace(b, fields[a], face, integrand, time, factor);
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
   * b += factor <integrand, w>, or with `slopeAxis`, against the derivative of w in the unit cell. For the component across
   * the face that is <integrand, w.n> on any grid, with n towards increasing indices.
   */
  addOnFace(
    b: Float64Array,
    field: GridField,
    face: GridFace,
    integrand: LoadIntegrand | undefined,
    time: number,
    factor: number,
    slopeAxis?: number,
  ): void {
    if (!isPresent(integrand)) return;
    const { grid, layout } = this.subdomain;
    const { axis, upper } = face.side;
    const trace = `${slopeAxis === axis ? "slope" : "value"}${upper ? "Below" : "Above"}` as const;
    const create = () => integrator(field, layout, { axis, map: field.lines[axis][trace] }, slopeAxis);
    const sampler = memo(this.samplers, `${field.firstArray} ${axis} ${trace} ${slopeAxis}`, create);
    this.sample(sampler, integrand, time, face.index, face.site);
    sampler.addTo(b, face.index, (factor * grid.area(face.site, axis)) / this.lengthUnit ** (grid.dimension - 1));
  }

  /** Sets a scalar, or a normal component, on a face to factor * integrand; without one, to zero. */
  prescribe(
    x: Float64Array,
    field: GridField,
    face: GridFace,
    integrand: LoadIntegrand | undefined,
    time: number,
    factor: number,
  ): void {
    this.setOnFace(x, field, face, integrand, time, factor);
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

  /** Sets a scalar to factor * integrand at time 0. */
  interpolate(x: Float64Array, field: GridField, integrand: LoadIntegrand, factor: number): void {
    const { layout, heldCells } = this.subdomain;
    const sampler = interpolator(field, layout);
    // The last ghost cells would write to faces that this rank does not store; their own unknowns come with the first exchange.
    layout.forEach(intersect(heldCells, grow(layout.box, 0, -1)), (index, cell) => {
      this.sample(sampler, integrand, 0, index, cell);
      sampler.writeTo(x, index, factor);
    });
  }

  interpolateVector(
    x: Float64Array,
    fields: readonly GridField[],
    vector: readonly LoadIntegrand[],
    factor: number,
  ): void {
    for (const [a, integrand] of vector.entries()) this.interpolate(x, fields[a], integrand, factor);
  }

  protected setOnFace(
    x: Float64Array,
    field: GridField,
    face: GridFace,
    integrand: LoadIntegrand | undefined,
    time: number,
    factor: number,
  ): void {
    const { axis } = face.side;
    const create = () => interpolator(field, this.subdomain.layout, axis);
    const sampler = memo(this.samplers, `${field.firstArray} ${axis}`, create);
    if (isPresent(integrand)) {
      this.sample(sampler, integrand, time, face.index, face.site);
      sampler.writeTo(x, face.index, factor);
    } else sampler.clear(x, face.index);
  }

  protected addInCells(
    b: Float64Array,
    field: GridField,
    integrand: LoadIntegrand | undefined,
    time: number,
    factor: number,
  ): void {
    if (!isPresent(integrand)) return;
    if (typeof integrand === "object" && !dependsOn(integrand.tree, ["x", "y", "z"])) {
      this.addCellwise(b, field, factor * compile(integrand)([], time));
      return;
    }
    const { grid, layout, reachingCells } = this.subdomain;
    const sampler = this.onCells(field);
    const scale = factor / this.lengthUnit ** grid.dimension;
    layout.forEach(reachingCells, (index, cell) => {
      this.sample(sampler, integrand, time, index, cell);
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

  private sample(
    sampler: Sampler,
    integrand: LoadIntegrand,
    time: number,
    index: number,
    site: readonly number[],
  ): void {
    const valueAt = functionOf(integrand);
    sampler.sample((point, local) => valueAt(point, time, index, local), this.subdomain.grid, site);
  }

  protected onCells(field: GridField): Sampler {
    return memo(this.samplers, `${field.firstArray} cell`, () => integrator(field, this.subdomain.layout));
  }
}

import type { BoundaryFace } from "../case/cell-values.js";
import { compile, dependsOn, type Formula, isZero } from "../case/formula.js";
import { integrator, interpolator, type Sampler } from "../fem/sampling.js";
import type { Field } from "../fem/space.js";
import { type Box, grow, intersect } from "../mesh/box.js";
import type { Subdomain } from "../mesh/subdomain.js";
import { memo } from "../util.js";

/** A formula, or a function that may also use the material of the cell with this site index. */
export type Density = Formula | ((point: readonly number[], time: number, index: number) => number);

/** Puts a case's formulas into vectors. Integrals are over cells and faces as measured in the solver's unit of length. */
export class Loading {
  private readonly samplers = new Map<string, Sampler>();

  constructor(
    private readonly subdomain: Subdomain,
    private readonly lengthUnit: number,
  ) {}

  /** b += factor (density, w) */
  addSource(b: Float64Array, field: Field, density: Density | undefined, time: number, factor: number): void {
    if (!density || (typeof density === "object" && isZero(density))) return;
    const { grid, layout } = this.subdomain;
    const valueAt = typeof density === "object" ? compile(density) : density;
    if (typeof density === "object" && !dependsOn(density.tree, ["x", "y", "z"])) {
      this.addCellwise(b, field, factor * valueAt([], time, 0));
      return;
    }
    const [sampler, scale] = [this.onCells(field), factor / this.lengthUnit ** grid.dimension];
    layout.forEach(this.reachingCells, (index, cell) => {
      sampler.sample((point) => valueAt(point, time, index), grid, cell);
      sampler.addTo(b, index, scale * grid.volume(cell));
    });
  }

  /** b += (value, w), or with the cells' `factors`, (value factors, w) */
  addCellwise(b: Float64Array, field: Field, value: number, factors?: Float64Array): void {
    const { grid, layout } = this.subdomain;
    if (value !== 0)
      this.onCells(field).addCellwise(
        b,
        grid,
        layout,
        this.reachingCells,
        value / this.lengthUnit ** grid.dimension,
        factors,
      );
  }

  /** b += factor <formula, the derivative of w along `tangent`> */
  addAlongFace(
    b: Float64Array,
    field: Field,
    tangent: number,
    face: BoundaryFace<unknown>,
    formula: Formula,
    time: number,
    factor: number,
  ): void {
    if (isZero(formula)) return;
    const { grid, layout } = this.subdomain;
    const { axis } = face.side;
    const create = () => integrator(field, layout, { axis, map: field.lines[axis].valueAbove }, tangent);
    const sampler = memo(this.samplers, `${field.firstArray} ${axis} along ${tangent}`, create);
    sampler.sample((point) => compile(formula)(point, time), grid, face.site);
    const measure = grid.area(face.site, axis) / grid.width(tangent, face.site[tangent]);
    sampler.addTo(b, face.index, (factor * measure) / this.lengthUnit ** (grid.dimension - 2));
  }

  /** b += factor <formula, w>, or with `slope`, against the derivative of w across the face, per unit of its cell. */
  addOnFace(
    b: Float64Array,
    field: Field,
    part: "value" | "slope",
    face: BoundaryFace<unknown>,
    formula: Formula,
    time: number,
    factor: number,
  ): void {
    if (isZero(formula)) return;
    const { grid, layout } = this.subdomain;
    const { axis, upper } = face.side;
    const trace = `${part}${upper ? "Below" : "Above"}` as const;
    const create = () => integrator(field, layout, { axis, map: field.lines[axis][trace] });
    const sampler = memo(this.samplers, `${field.firstArray} ${axis} ${trace}`, create);
    sampler.sample((point) => compile(formula)(point, time), grid, face.site);
    sampler.addTo(b, face.index, (factor * grid.area(face.site, axis)) / this.lengthUnit ** (grid.dimension - 1));
  }

  /** Sets a field on a face to factor * formula, or without one, to zero. */
  prescribe(
    x: Float64Array,
    field: Field,
    face: BoundaryFace<unknown>,
    formula: Formula | undefined,
    time: number,
    factor: number,
  ): void {
    const { grid, layout } = this.subdomain;
    const { axis } = face.side;
    const sampler = memo(this.samplers, `${field.firstArray} ${axis}`, () => interpolator(field, layout, axis));
    if (!formula || isZero(formula)) sampler.clear(x, face.index);
    else {
      sampler.sample((point) => compile(formula)(point, time), grid, face.site);
      sampler.writeTo(x, face.index, factor);
    }
  }

  /** The cells just below reach the owned faces too. */
  private get reachingCells(): Box {
    return intersect(grow(this.subdomain.owned, 1, 0), this.subdomain.grid.cells);
  }

  private onCells(field: Field): Sampler {
    return memo(this.samplers, `${field.firstArray} cell`, () => integrator(field, this.subdomain.layout));
  }
}

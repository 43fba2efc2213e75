import type { BoundaryFace } from "../case/cell-values.js";
import { compile, dependsOn, type Formula, isZero } from "../case/formula.js";
import { integrator, interpolator, type Sampler } from "../fem/sampling.js";
import type { Field } from "../fem/space.js";
import { grow, intersect } from "../mesh/box.js";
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
    const { grid, layout, owned } = this.subdomain;
    const sampler = memo(this.samplers, `${field.firstArray} cell`, () => integrator(field, layout));
    const valueAt = typeof density === "object" ? compile(density) : density;
    const isUniform = typeof density === "object" && !dependsOn(density.tree, ["x", "y", "z"]);
    const scale = factor / this.lengthUnit ** grid.dimension;
    // The cells just below reach the owned faces too.
    const cells = intersect(grow(owned, 1, 0), grid.cells);
    if (isUniform) sampler.addUniform(b, grid, layout, cells, scale * valueAt([], time, 0));
    else {
      layout.forEach(cells, (index, cell) => {
        sampler.sample((point) => valueAt(point, time, index), grid, cell);
        sampler.addTo(b, index, scale * grid.volume(cell));
      });
    }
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
}

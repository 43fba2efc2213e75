/** The materials of a case, cell by cell, in SI units. */
import { cellsWhere, propertyAt } from "../../case/cell-values.js";
import { type BiotProblem, type Material, type Property, SCALAR_PROPERTIES } from "../../case/problem.js";
import { InputError } from "../../errors.js";
import type { Subdomain } from "../../mesh/subdomain.js";

type PropertyName = (typeof SCALAR_PROPERTIES)[number] | "permeability";

const RANGES: Record<PropertyName, [allows: (value: number) => boolean, text: string]> = {
  young: [(value) => value > 0, "be positive"],
  poisson: [(value) => value > -1 && value < 0.5, "lie above -1 and below 0.5"],
  lambda: [() => true, ""],
  mu: [(value) => value > 0, "be positive"],
  biot: [(value) => value >= 0 && value <= 1, "lie between 0 and 1"],
  storage: [(value) => value >= 0, "not be negative"],
  permeability: [(value) => value >= 0, "not be negative"],
};

export function lameOf(young: number, poisson: number): [lambda: number, mu: number] {
  return [(young * poisson) / ((1 + poisson) * (1 - 2 * poisson)), young / (2 * (1 + poisson))];
}

export function engineeringOf(lambda: number, mu: number): [young: number, poisson: number] {
  return [(mu * (3 * lambda + 2 * mu)) / (lambda + mu), lambda / (2 * (lambda + mu))];
}

/** Arrays by site index, set on the cells that a subdomain holds. */
export class Rock {
  readonly lambda: Float64Array;
  readonly mu: Float64Array;
  readonly biot: Float64Array;
  readonly storage: Float64Array;
  readonly permeability: Float64Array[];
  /** 1 while a cell's `lambda` and `mu` hold Young's modulus and Poisson's ratio instead. */
  private readonly engineering: Uint8Array;

  constructor(
    problem: BiotProblem,
    private readonly subdomain: Subdomain,
    /** Told of each entry that applies to none of the held cells. */
    onIdle?: (entry: Material) => void,
  ) {
    const filled = (value: number) => new Float64Array(subdomain.layout.stride).fill(value);
    [this.lambda, this.mu, this.biot, this.storage] = [Number.NaN, Number.NaN, 1, 0].map(filled);
    this.permeability = subdomain.grid.counts.map(() => filled(Number.NaN));
    this.engineering = new Uint8Array(subdomain.layout.stride);
    for (const entry of problem.materials) {
      const cells = cellsWhere(subdomain, entry.where);
      if (cells.length > 0) this.apply(entry, cells);
      else onIdle?.(entry);
    }
    this.complete(problem.materials[0].place.replace(/\[0\]$/, ""));
  }

  private apply(entry: Material, cells: readonly number[]): void {
    if (entry.young ?? entry.poisson) this.describeAs(true, cells);
    if (entry.lambda ?? entry.mu) this.describeAs(false, cells);
    const { lambda, mu, biot, storage } = this;
    const arrays = { young: lambda, poisson: mu, lambda, mu, biot, storage };
    for (const name of SCALAR_PROPERTIES) {
      const property = entry[name];
      if (property) this.assign(name, property, [arrays[name]], cells);
    }
    entry.permeability?.forEach((property, axis, all) => {
      this.assign("permeability", property, all.length > 1 ? [this.permeability[axis]] : this.permeability, cells);
    });
  }

  private assign(
    name: PropertyName,
    property: Property,
    targets: readonly Float64Array[],
    cells: readonly number[],
  ): void {
    const [allows, text] = RANGES[name];
    const blocks = propertyAt(this.subdomain, property, cells, targets.length > 1);
    targets.forEach((target, axis) => {
      const values = blocks[axis] ?? blocks[0];
      for (let i = 0; i < cells.length; i++) {
        if (!allows(values[i]))
          throw new InputError(
            `${property.place}: ${name} must ${text}, but is ${values[i]} ${this.describe(cells[i])}`,
          );
        target[cells[i]] = values[i];
      }
    });
  }

  /** An entry may override one elastic constant of either pair; the other then keeps the value that it has. */
  private describeAs(engineering: boolean, cells: readonly number[]): void {
    for (const index of cells) {
      if (this.engineering[index] === Number(engineering)) continue;
      const pair = (engineering ? engineeringOf : lameOf)(this.lambda[index], this.mu[index]);
      this.lambda[index] = pair[0];
      this.mu[index] = pair[1];
      this.engineering[index] = Number(engineering);
    }
  }

  private complete(place: string): void {
    const cells = cellsWhere(this.subdomain);
    this.describeAs(false, cells);
    for (const index of cells) {
      const fail = (cause: string) => new InputError(`${place}: ${cause} ${this.describe(index)}`);
      const bulk = this.lambda[index] + (2 * this.mu[index]) / 3;
      if (Number.isNaN(bulk)) throw fail("no entry gives young and poisson, or lambda and mu,");
      if (bulk <= 0) throw fail(`the bulk modulus lambda + 2 mu / 3 must be positive, but is ${bulk}`);
      if (Number.isNaN(this.permeability[0][index])) throw fail("no entry gives a permeability");
    }
  }

  private describe(index: number): string {
    const { grid, layout } = this.subdomain;
    return `in the cell at (${grid
      .centre(layout.site(index))
      .map((x) => Number(x.toPrecision(6)))
      .join(", ")})`;
  }
}

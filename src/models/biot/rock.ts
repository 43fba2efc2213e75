/** The materials of a case, cell by cell, in SI units. */
import { cellsWhere, FileWindows, propertyOn, type Runs } from "../../case/cell-values.js";
import { type BiotProblem, type Material, type Property, SCALAR_PROPERTIES } from "../../case/problem.js";
import { InputError } from "../../errors.js";
import type { Field } from "../../fem/space.js";
import { allocate } from "../../kernel/memory.js";
import { contains, intersect, pointCount } from "../../mesh/box.js";
import type { Subdomain } from "../../mesh/subdomain.js";
import { sum, tupleIndex } from "../../util.js";

type PropertyName = (typeof SCALAR_PROPERTIES)[number] | "permeability";

const RANGES: Record<PropertyName, [allows: (value: number) => boolean, text: string]> = {
  young: [(value) => value > 0, "be positive"],
  poisson: [(value) => value > -1 && value < 0.5, "lie above -1 and below 0.5"],
  lambda: [() => true, ""],
  mu: [(value) => value > 0, "be positive"],
  biot: [(value) => value >= 0 && value <= 1, "lie between 0 and 1"],
  storage: [(value) => value >= 0, "not be negative"],
  density: [(value) => value >= 0, "not be negative"],
  porosity: [(value) => value >= 0 && value <= 100, "lie between 0 and 1"],
  grainCompressibility: [(value) => value >= 0, "not be negative"],
  permeability: [(value) => value >= 0, "not be negative"],
};

const lambdaOf = (young: number, poisson: number) => (young * poisson) / ((1 + poisson) * (1 - 2 * poisson));
const muOf = (young: number, poisson: number) => young / (2 * (1 + poisson));
export const youngOf = (lambda: number, mu: number): number => (mu * (3 * lambda + 2 * mu)) / (lambda + mu);
export const poissonOf = (lambda: number, mu: number): number => lambda / (2 * (lambda + mu));

/** Arrays by site index, set on the cells that a subdomain holds. */
export class Rock {
  readonly lambda: Float64Array;
  readonly mu: Float64Array;
  readonly biot: Float64Array;
  readonly storage: Float64Array;
  readonly permeability: Float64Array[];
  /** Of the saturated rock, if there is gravity. */
  readonly density?: Float64Array;
  /** 1 in rock that holds no pore pressure. It has no biot, storage or permeability. */
  readonly dry: Uint8Array;
  hasDry = false;
  readonly warnings = new Set<string>();
  /** If storage may follow from them. */
  private readonly porosity?: Float64Array;
  private readonly grainCompressibility?: Float64Array;
  /** The entries that hold in some of those cells. */
  readonly applied: Material[] = [];
  /** 1 while a cell's `lambda` and `mu` hold Young's modulus and Poisson's ratio instead. */
  private readonly engineering: Uint8Array;
  /** The last that was asked for. */
  private tensor?: { readonly index: number; readonly rows: number[][] };

  constructor(
    private readonly problem: BiotProblem,
    private readonly subdomain: Subdomain,
    files = new FileWindows(subdomain.heldCells, problem.core),
    create = (length: number) => allocate("f64", length),
  ) {
    const filled = (value: number) => create(subdomain.layout.stride).fill(value);
    [this.lambda, this.mu, this.biot, this.storage] = [
      Number.NaN,
      Number.NaN,
      1,
      problem.compressibility === undefined ? 0 : Number.NaN,
    ].map(filled);
    if (problem.gravity) this.density = filled(Number.NaN);
    if (problem.compressibility !== undefined) [this.porosity, this.grainCompressibility] = [Number.NaN, 0].map(filled);
    this.dry = new Uint8Array(subdomain.layout.stride);
    this.permeability = subdomain.grid.counts.map(() => filled(Number.NaN));
    this.engineering = new Uint8Array(subdomain.layout.stride);
    this.applyMesh(files);
    for (const entry of problem.materials) {
      const cells = cellsWhere(subdomain, entry.where);
      if (cells.length === 0) continue;
      this.apply(entry, cells, files);
      this.applied.push(entry);
    }
    this.complete(problem.materials[0].place.replace(/\[0\]$/, ""));
  }

  /** On a mapped grid the axes of `permeability` are those of the layers. */
  permeabilityTensor(index: number): number[][] {
    if (this.tensor?.index === index) return this.tensor.rows;
    const [{ grid, layout }, { permeability }] = [this.subdomain, this];
    const axes = grid.mapping?.layerAxes(layout.site(index));
    const entry = (a: number, b: number) =>
      axes
        ? sum(axes.map((axis, i) => permeability[i][index] * axis[a] * axis[b]))
        : Number(a === b) * permeability[a][index];
    this.tensor = { index, rows: permeability.map((_, a) => permeability.map((_, b) => entry(a, b))) };
    return this.tensor.rows;
  }

  /** Zeroes a field in the dry cells. */
  clearDry(vector: Float64Array, field: Field): void {
    for (const modes of this.hasDry ? field.modeTuples : [])
      this.clearDryIn(this.subdomain.layout.array(vector, field.array(modes)));
  }

  clearDryIn(array: Float64Array): void {
    const { dry } = this;
    if (this.hasDry) for (let i = 0; i < dry.length; i++) if (dry[i]) array[i] = 0;
  }

  /** The burden is dry, as are a deck's inactive cells; its active ones bring their rock. */
  private applyMesh({ deck }: FileWindows): void {
    const [{ layout, heldCells }, { cells, subdivision }] = [this.subdomain, this.problem.core];
    if (!deck && pointCount(intersect(heldCells, cells)) === pointCount(heldCells)) return;
    layout.forEach(heldCells, (index, cell) => {
      if (!contains(cells, cell)) this.dry[index] = 1;
      if (this.dry[index] || !deck) return;
      const at = tupleIndex(
        cell.map((i, axis) => Math.floor((i - cells.lo[axis]) / subdivision)),
        deck.counts,
      );
      this.dry[index] = 1 - deck.active[at];
      if (this.dry[index]) return;
      for (const [axis, values] of deck.permeability?.entries() ?? []) this.permeability[axis][index] = values[at];
      if (this.porosity && deck.porosity) this.porosity[index] = deck.porosity[at];
    });
  }

  private apply(entry: Material, cells: Runs, files: FileWindows): void {
    if (entry.young ?? entry.poisson) this.describeAs(true, cells);
    if (entry.lambda ?? entry.mu) this.describeAs(false, cells);
    const { lambda, mu, biot, storage, density, porosity, grainCompressibility } = this;
    const arrays = { young: lambda, poisson: mu, lambda, mu, biot, storage, density, porosity, grainCompressibility };
    if (entry.dry !== undefined)
      for (let run = 0; run < cells.length; run += 2) this.dry.fill(Number(entry.dry), cells[run], cells[run + 1]);
    for (const name of SCALAR_PROPERTIES) {
      const [property, array] = [entry[name], arrays[name]];
      if (property && array) this.assign(name, property, [array], cells, files);
    }
    entry.permeability?.forEach((property, axis, all) => {
      this.assign(
        "permeability",
        property,
        all.length > 1 ? [this.permeability[axis]] : this.permeability,
        cells,
        files,
      );
    });
  }

  private assign(
    name: PropertyName,
    property: Property,
    targets: readonly Float64Array[],
    cells: Runs,
    files: FileWindows,
  ): void {
    const [allows, text] = RANGES[name];
    const checked = (value: number, index: number) => {
      if (name === "porosity" && value > 1)
        this.warnings.add(`${property.place}: a porosity above 1 is taken to be in per cent`);
      if (allows(value)) return name === "porosity" && value > 1 ? value / 100 : value;
      throw new InputError(`${property.place}: ${name} must ${text}, but is ${value} ${this.describe(index)}`);
    };
    const blocks = propertyOn(this.subdomain, property, files, targets.length > 1);
    targets.forEach((target, axis) => {
      const values = blocks[axis] ?? blocks[0];
      for (let run = 0; run < cells.length; run += 2) {
        if (typeof values === "number") target.fill(checked(values, cells[run]), cells[run], cells[run + 1]);
        else {
          for (let i = cells[run]; i < cells[run + 1]; i++) {
            const value = values(i);
            if (!Number.isNaN(value)) target[i] = checked(value, i);
          }
        }
      }
    });
  }

  /** An entry may override one elastic constant of either pair; the other then keeps the value that it has. */
  private describeAs(engineering: boolean, cells: Runs): void {
    const { lambda, mu } = this;
    const [first, second] = engineering ? [youngOf, poissonOf] : [lambdaOf, muOf];
    for (let run = 0; run < cells.length; run += 2) {
      for (let i = cells[run]; i < cells[run + 1]; i++) {
        if (this.engineering[i] === Number(engineering)) continue;
        const converted = first(lambda[i], mu[i]);
        mu[i] = second(lambda[i], mu[i]);
        lambda[i] = converted;
        this.engineering[i] = Number(engineering);
      }
    }
  }

  private complete(place: string): void {
    const cells = cellsWhere(this.subdomain);
    this.describeAs(false, cells);
    for (let run = 0; run < cells.length; run += 2) {
      for (let i = cells[run]; i < cells[run + 1]; i++) {
        if (this.dry[i] || this.porosity) this.completePores(i);
        const flaw = this.flawAt(i);
        if (flaw) throw new InputError(`${place}: ${flaw} ${this.describe(i)}`);
      }
    }
  }

  /** storage = porosity fluid compressibility + (biot - porosity) grain compressibility, unless it is given. */
  private completePores(index: number): void {
    const { porosity, grainCompressibility, biot, storage } = this;
    if (this.dry[index]) {
      this.hasDry = true;
      for (const array of [biot, storage, ...this.permeability]) array[index] = 0;
    } else if (porosity && grainCompressibility && Number.isNaN(storage[index])) {
      storage[index] =
        porosity[index] * (this.problem.compressibility ?? 0) +
        (biot[index] - porosity[index]) * grainCompressibility[index];
    }
  }

  private flawAt(index: number): string | undefined {
    const bulk = this.lambda[index] + (2 * this.mu[index]) / 3;
    if (Number.isNaN(bulk)) return "no entry gives young and poisson, or lambda and mu,";
    if (bulk <= 0) return `the bulk modulus lambda + 2 mu / 3 must be positive, but is ${bulk}`;
    if (Number.isNaN(this.storage[index])) return "no entry gives a storage or a porosity";
    if (this.storage[index] < 0) return "the porosity exceeds biot so far that the storage is negative";
    if (this.density && Number.isNaN(this.density[index])) return "gravity needs a density, and no entry gives one";
    return Number.isNaN(this.permeability[0][index]) ? "no entry gives a permeability" : undefined;
  }

  private describe(index: number): string {
    const { grid, layout } = this.subdomain;
    return `in the cell at (${grid
      .centre(layout.site(index))
      .map((x) => Number(x.toPrecision(6)))
      .join(", ")})`;
  }
}

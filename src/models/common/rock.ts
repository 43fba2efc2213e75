/** The materials of a case, cell by cell, in SI units. */
import type { CellSet, Runs } from "../../case/cell-values.js";
import type { Property } from "../../case/problem.js";
import { allocate } from "../../kernel/memory.js";
import { cofactors, determinant } from "../../mesh/unstructured/shapes.js";
import { InputError } from "../../runtime/errors.js";
import { range } from "../../runtime/util.js";
import type { BiotProblem, Material } from "./problem.js";
import { NOT_NEGATIVE, PROPERTIES, PROPERTY_NAMES, type PropertyName, type PropertyRange } from "./properties.js";

/** The entries of the permeability are checked like the scalar properties. */
type CheckedName = PropertyName | "permeability" | "offDiagonal";

function rangeOf(name: CheckedName): PropertyRange | undefined {
  if (name === "offDiagonal") return undefined;
  return name === "permeability" ? NOT_NEGATIVE : PROPERTIES[name].range;
}

const lambdaOf = (young: number, poisson: number) => (young * poisson) / ((1 + poisson) * (1 - 2 * poisson));
const muOf = (young: number, poisson: number) => young / (2 * (1 + poisson));
export const youngOf = (lambda: number, mu: number): number => (mu * (3 * lambda + 2 * mu)) / (lambda + mu);
export const poissonOf = (lambda: number, mu: number): number => lambda / (2 * (lambda + mu));

/** The material properties of a set of cells, as arrays by the cells' indices. */
export class Rock {
  /** The array of each property that the problem has a use for. The usual ones have members of their own as well. */
  readonly scalars: Partial<Record<PropertyName, Float64Array>> = {};
  readonly lambda: Float64Array;
  readonly mu: Float64Array;
  readonly biot: Float64Array;
  readonly storage: Float64Array;
  readonly permeability: Float64Array[];
  /** If some entry gives a whole tensor: all of it, with the arrays above on its diagonal. */
  private readonly offDiagonal?: Float64Array[][];
  /** The effective viscosity of the viscous term, if there is one. */
  readonly viscosity?: Float64Array;
  /** The density of the saturated rock, if there is gravity. */
  readonly density?: Float64Array;
  /** 1 in rock that holds no pore pressure. It has no biot, storage or permeability. */
  readonly dry: Uint8Array;
  hasDry = false;
  readonly warnings = new Set<string>();
  /** The porosity and the grain compressibility exist only if storage may follow from them. */
  readonly porosity?: Float64Array;
  private readonly grainCompressibility?: Float64Array;
  /** The entries of `materials` that select some of these cells. */
  readonly applied: Material[] = [];
  /** 1 while a cell's `lambda` and `mu` hold Young's modulus and Poisson's ratio instead. */
  private readonly engineering: Uint8Array;
  /** A cache of the last permeability tensor that was asked for. */
  private tensor?: { readonly index: number; readonly rows: number[][] };

  /** `fromMesh` sets what the mesh itself says of the rock, before the case's entries apply. */
  constructor(
    private readonly problem: BiotProblem,
    private readonly cells: CellSet,
    create = (length: number) => allocate("f64", length),
    fromMesh?: (rock: Rock) => void,
  ) {
    const filled = (value: number) => create(cells.length).fill(value);
    for (const name of PROPERTY_NAMES) {
      const initial = PROPERTIES[name].initial?.(problem);
      if (initial !== undefined) this.scalars[name] = filled(initial);
    }
    const scalars = this.scalars as Record<PropertyName, Float64Array>;
    this.lambda = scalars.lambda;
    this.mu = scalars.mu;
    this.biot = scalars.biot;
    this.storage = scalars.storage;
    this.viscosity = scalars.viscosity;
    this.density = scalars.density;
    this.porosity = scalars.porosity;
    this.grainCompressibility = scalars.grainCompressibility;
    this.dry = new Uint8Array(cells.length);
    this.engineering = new Uint8Array(cells.length);
    this.permeability = range(cells.dimension).map(() =>
      filled(problem.model.endsWith("stokes") ? Infinity : Number.NaN),
    );
    if (problem.materials.some(({ permeability = [] }) => permeability.length > cells.dimension))
      this.offDiagonal = this.permeability.map((_, a) =>
        this.permeability.map((along, b) => (a === b ? along : filled(0))),
      );
    fromMesh?.(this);
    for (const entry of problem.materials) {
      const runs = cells.where(entry.where);
      if (runs.length === 0) continue;
      this.apply(entry, runs);
      this.applied.push(entry);
    }
    this.complete(problem.materials[0].place.replace(/\[0\]$/, ""));
  }

  /** A cell's permeability in the axes x, y and z. */
  permeabilityTensor(index: number): number[][] {
    if (this.tensor?.index !== index) this.tensor = { index, rows: this.tensorAt(index) };
    return this.tensor.rows;
  }

  /** The inverse of that tensor, after its diagonal is raised to at least `floor`. It is zero in a free fluid. */
  inversePermeability(index: number, floor = 0): number[][] {
    const tensor = this.permeabilityTensor(index).map((row, a) => row.with(a, Math.max(row[a], floor)));
    if (tensor[0][0] === Infinity) return tensor.map((row) => row.map(() => 0));
    const volume = determinant(tensor);
    return cofactors(tensor).map((row) => row.map((entry) => entry / volume));
  }

  protected tensorAt(index: number): number[][] {
    const { permeability, offDiagonal } = this;
    return permeability.map((along, a) =>
      permeability.map((_, b) => (a === b ? along[index] : (offDiagonal?.[a][b][index] ?? 0))),
    );
  }

  private apply(entry: Material, cells: Runs): void {
    if (entry.young ?? entry.poisson) this.convertModuli(true, cells);
    if (entry.lambda ?? entry.mu) this.convertModuli(false, cells);
    const arrays = { ...this.scalars, young: this.lambda, poisson: this.mu };
    const fill = (array: Float64Array | Uint8Array, value: number) => {
      for (let run = 0; run < cells.length; run += 2) array.fill(value, cells[run], cells[run + 1]);
    };
    if (entry.dry !== undefined) fill(this.dry, Number(entry.dry));
    for (const name of PROPERTY_NAMES) {
      const property = entry[name];
      const array = arrays[name];
      if (property && array) this.assign(name, property, [array], cells);
    }
    const given = entry.drag ? [entry.drag] : entry.permeability;
    const { permeability, offDiagonal = [] } = this;
    if (!given) return;
    for (const array of offDiagonal.flat().filter((array) => !permeability.includes(array))) fill(array, 0);
    // One value sets the whole diagonal. Otherwise each sets one entry, of the diagonal or of the whole tensor.
    const entries = given.length > permeability.length ? offDiagonal.flat() : permeability;
    for (const [i, property] of given.entries()) {
      const targets = given.length === 1 ? permeability : [entries[i]];
      const name = permeability.includes(targets[0]) ? "permeability" : "offDiagonal";
      this.assign(entry.drag ? "drag" : name, property, targets, cells);
    }
  }

  /** Checks the values of a property, and writes them to some arrays. A drag is stored as a permeability. */
  private assign(name: CheckedName, property: Property, targets: readonly Float64Array[], cells: Runs): void {
    const { allows = () => true, text = "" } = rangeOf(name) ?? {};
    const checked = (value: number, index: number) => {
      if (name === "porosity" && value > 1)
        this.warnings.add(`${property.place}: a porosity above 1 is taken to be in per cent`);
      if (allows(value) && name === "drag") return this.problem.viscosity / value;
      if (allows(value)) return name === "porosity" && value > 1 ? value / 100 : value;
      throw new InputError(`${property.place}: ${name} must ${text}, but is ${value} ${this.describe(index)}`);
    };
    const blocks = this.cells.valuesOf(property, targets.length > 1);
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
  private convertModuli(engineering: boolean, cells: Runs): void {
    const { lambda, mu } = this;
    const first = engineering ? youngOf : lambdaOf;
    const second = engineering ? poissonOf : muOf;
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
    const cells = this.cells.where();
    this.convertModuli(false, cells);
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
      for (const array of [biot, storage, ...(this.offDiagonal?.flat() ?? this.permeability)]) array[index] = 0;
    } else if (porosity && grainCompressibility && Number.isNaN(storage[index])) {
      storage[index] =
        porosity[index] * (this.problem.compressibility ?? 0) +
        (biot[index] - porosity[index]) * grainCompressibility[index];
    }
  }

  /** Says what is missing or unphysical in a cell's materials, if anything is. */
  private flawAt(index: number): string | undefined {
    const bulk = this.lambda[index] + (2 * this.mu[index]) / 3;
    if (Number.isNaN(bulk)) return "no entry gives young and poisson, or lambda and mu,";
    if (bulk <= 0) return `the bulk modulus lambda + 2 mu / 3 must be positive, but is ${bulk}`;
    if (Number.isNaN(this.storage[index])) return "no entry gives a storage or a porosity";
    if (this.storage[index] < 0) return "the porosity exceeds biot so far that the storage is negative";
    if (this.density && Number.isNaN(this.density[index])) return "gravity needs a density, and no entry gives one";
    if (Number.isNaN(this.permeability[0][index])) return "no entry gives a permeability";
    if (this.viscosity?.[index] === 0 && this.permeability[0][index] === Infinity)
      return "a fluid without drag needs a viscosity";
    if (!this.offDiagonal) return undefined;
    const k = this.tensorAt(index);
    const pairs = k.flatMap((_, a) => range(a).map((b) => [a, b]));
    if (pairs.some(([a, b]) => Math.abs(k[a][b] - k[b][a]) > 1e-9 * (k[a][a] + k[b][b])))
      return "the permeability is not symmetric";
    const isDefinite = pairs.every(([a, b]) => k[a][b] ** 2 < k[a][a] * k[b][b]) && determinant(k) > 0;
    return isDefinite || pairs.every(([a, b]) => k[a][b] === 0)
      ? undefined
      : "the permeability is not positive definite";
  }

  private describe(index: number): string {
    const centre = this.cells.centre(index).map((x) => Number(x.toPrecision(6)));
    return `in the cell at (${centre.join(", ")})`;
  }
}

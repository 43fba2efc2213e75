/** The readers that resolve a case's values to SI units and formulas. */
import { resolve } from "node:path";
import { sideName, sidesOf } from "../mesh/grid.js";
import { InputError, messageOf } from "../runtime/errors.js";
import type { CaseDocument } from "./document.js";
import type { Domain } from "./domain.js";
import { differentiate, isCondition, parseFormula } from "./expressions.js";
import { compile, type Formula, type FormulaTree, VARIABLES, type VariableName } from "./formula.js";
import type { Path } from "./path.js";
import type { CellCondition, ExactField, Property, Selection } from "./problem.js";
import type { Region } from "./regions.js";
import type { RawProperty, RawSelection, RawTimed, RawValue } from "./schema.js";
import { resolveTable } from "./time-table.js";
import { parseMeasure, type Quantity, unitFactor } from "./units.js";
import { closest } from "./validation.js";

/** Resolves the values of a case that need no mesh. Every error names the value's place. */
export class ConstantReader {
  /** The tables and included files that have been read. */
  readonly inputs: string[] = [];
  /** The times at which some well changes its control. */
  readonly changes: number[] = [];
  /** The values that may depend on time: those of boundaries, sources and wells, and the initial and exact fields. */
  readonly loads: { readonly formula: Formula; readonly isInitial: boolean }[] = [];
  readonly warnings: string[] = [];

  constructor(
    readonly document: CaseDocument,
    /** The folder that paths are relative to. */
    readonly folder: string,
  ) {}

  /** Reads a function of time alone. */
  history(raw: RawTimed, path: Path, quantity: Quantity): Formula {
    return this.parse(raw, path, quantity, ["t"]);
  }

  /** Puts the place of the key before what is wrong with the file that it names. */
  reading<T>(path: Path, read: () => T): T {
    try {
      return read();
    } catch (error) {
      throw error instanceof InputError ? this.document.error(path, error.message) : error;
    }
  }

  constant(raw: RawValue, path: Path, quantity: Quantity): number {
    return compile(this.parse(raw, path, quantity, []))([]);
  }

  positive(raw: RawValue, path: Path, quantity: Quantity): number {
    const value = this.constant(raw, path, quantity);
    if (value <= 0) throw this.document.error(path, `"${raw}" must be positive`);
    return value;
  }

  notNegative(raw: RawValue, path: Path, quantity: Quantity): number {
    const value = this.constant(raw, path, quantity);
    if (value < 0) throw this.document.error(path, "it must not be negative");
    return value;
  }

  /** Reads, in metres, a unit, as "mm", or a length, as "100 m". */
  lengthUnit(unit: string | undefined, path: Path): number {
    return unit === undefined ? 1 : this.positive(/^\s*[\d.]/.test(unit) ? unit : `1 ${unit}`, path, "length");
  }

  /** Checks that a list has one entry per axis, and resolves each. */
  perAxis<Raw, T>(list: readonly Raw[], path: Path, dimension: number, read: (raw: Raw, path: Path) => T): T[] {
    if (list.length !== dimension)
      throw this.document.error(path, `expected ${dimension} entries, one per axis, but found ${list.length}`);
    return list.map((raw, axis) => read(raw, [...path, axis]));
  }

  protected parse(raw: RawTimed, path: Path, quantity: Quantity, variables: readonly VariableName[]): Formula {
    const formula =
      typeof raw === "object"
        ? { tree: resolveTable(raw, path, quantity, this), text: raw.table, place: this.document.place(path) }
        : this.formulaOf(raw, path, (text) => parseMeasure(text, quantity) ?? parseFormula(text, variables));
    if (variables.includes("t")) this.loads.push({ formula, isInitial: path[0] === "initial" });
    return formula;
  }

  protected formulaOf(raw: RawValue, path: Path, treeOf: (text: string) => FormulaTree): Formula {
    const text = String(raw);
    return { tree: this.explained(text, path, () => treeOf(text)), text, place: this.document.place(path) };
  }

  protected explained<T>(text: string, path: Path, work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw error instanceof InputError
        ? error
        : this.document.error(path, `in "${text.slice(0, 200)}": ${messageOf(error)}`);
    }
  }
}

/** Resolves the values that vary in space. */
export class FieldReader extends ConstantReader {
  readonly coordinates: VariableName[];

  constructor(
    document: CaseDocument,
    folder: string,
    readonly domain: Domain,
  ) {
    super(document, folder);
    this.coordinates = VARIABLES.slice(0, domain.dimension);
  }

  /** Reads a function of position and time. */
  formula(raw: RawTimed, path: Path, quantity: Quantity): Formula {
    return this.parse(raw, path, quantity, [...this.coordinates, "t"]);
  }

  vector(list: readonly RawTimed[], path: Path, quantity: Quantity): Formula[] {
    return this.perAxis(list, path, this.domain.dimension, (raw, at) => this.formula(raw, at, quantity));
  }

  /** Reads a point, which must lie in the mesh. */
  point(list: readonly RawValue[], path: Path): number[] {
    const point = this.perAxis(list, path, this.domain.dimension, (entry, at) => this.constant(entry, at, "length"));
    const extent = this.domain.extentBeside(point);
    if (extent) throw this.document.error(path, `the point [${point.join(", ")}] lies outside the mesh (${extent})`);
    return point;
  }

  /** Reads an exact solution. `wanted` names the derivatives, each by its variables. */
  exact(raw: RawValue, path: Path, quantity: Quantity, wanted: readonly string[]): ExactField {
    const formula = this.formula(raw, path, quantity);
    const derivative = (by: string) =>
      this.formulaOf(raw, path, (text) =>
        typeof formula.tree === "number"
          ? 0
          : differentiate(text, [...by] as VariableName[], [...this.coordinates, "t"]),
      );
    const named = (by: string): Formula => ({
      ...derivative(by),
      place: `${formula.place}, differentiated by ${[...by].join(" and ")}`,
    });
    return { ...formula, derivatives: Object.fromEntries(wanted.map((by) => [by, named(by)])) };
  }

  /** Reads a formula or a condition, of position alone. */
  inSpace(text: string, path: Path): Formula {
    return this.formulaOf(text, path, () => parseFormula(text, this.coordinates));
  }

  condition(text: string | undefined, path: Path): Formula | undefined {
    if (text === undefined) return undefined;
    const formula = this.inSpace(text, path);
    if (!isCondition(formula.tree)) throw this.document.error(path, `"${text}" is not a condition, such as "x > 10"`);
    return formula;
  }

  selection({ at, where }: RawSelection, path: Path): Selection {
    const names = [at]
      .flat()
      .map((name) => this.known(name, [...path, "at"], "side", [...this.domain.sideNames, "all"]));
    const sides = names.flatMap((name) =>
      sidesOf(this.domain.dimension).filter((side) => name === "all" || sideName(side) === name),
    );
    return { place: this.document.place(path), names, sides, where: this.condition(where, [...path, "where"]) };
  }

  /** Reads the condition that selects the cells of an entry. */
  cells({ where, region: given }: { where?: string; region?: string | number }, path: Path): CellCondition | undefined {
    const condition = this.condition(where, [...path, "where"]);
    const { placed, regionNames } = this.domain;
    if (given === undefined) return condition;
    const region = this.known(given, [...path, "region"], "region", regionNames);
    const part =
      "grid" in placed ? { within: { name: region as Region["name"], reservoir: placed.core.cells } } : { region };
    if (!condition) return { tree: 1, ...part, text: region, place: this.document.place([...path, "region"]) };
    return { ...condition, ...part, text: `${condition.text}, in the ${region}` };
  }

  /** Checks that a name is among those of the mesh, and returns it in lower case. */
  private known(given: string | number, path: Path, kind: string, names: readonly string[]): string {
    const name = String(given).toLowerCase();
    if (names.some((own) => own.toLowerCase() === name)) return name;
    if (kind === "side" && this.domain.innerNames?.some((own) => own.toLowerCase() === name))
      throw this.document.error(
        path,
        `the group "${given}" lies within the body, and only the boundary takes conditions`,
      );
    const guess = closest(name, names);
    const listed =
      names
        .slice(0, 40)
        .join(", ")
        .replace(/, all$/, " and all") || "none";
    throw this.document.error(
      path,
      `there is no ${kind} "${given}"; this mesh has ${listed}${guess ? `. Did you mean "${guess}"?` : ""}`,
    );
  }

  property(raw: RawProperty, path: Path, quantity: Quantity): Property {
    if (typeof raw !== "object") return this.parse(raw, path, quantity, this.coordinates);
    const window = this.domain.fileShape;
    const stray = window.length === 1 && (["shape", "offset", "order"] as const).find((key) => raw[key]);
    if (stray)
      throw this.document.error(
        [...path, stray],
        "on a mesh, a file has one number for each cell, in the mesh's order",
      );
    const perAxis = (key: string, list: readonly number[]) =>
      this.perAxis(list, [...path, key], window.length, (entry) => entry);
    const shape = perAxis("shape", raw.shape ?? window);
    const offset = perAxis("offset", raw.offset ?? window.map(() => 0));
    if (window.some((count, axis) => offset[axis] + count > shape[axis])) {
      const cause = `a window of ${window.join(" x ")} cells at offset [${offset}] does not fit in the shape ${shape.join(" x ")}`;
      throw this.document.error([...path, raw.offset ? "offset" : "shape"], cause);
    }
    const { unit } = raw;
    const factor = unit === undefined ? 1 : this.explained(unit, [...path, "unit"], () => unitFactor(unit, quantity));
    const place = this.document.place([...path, "file"]);
    return {
      path: resolve(this.folder, raw.file),
      place,
      factor,
      shape,
      offset,
      topDown: raw.order === "top-down",
    };
  }
}

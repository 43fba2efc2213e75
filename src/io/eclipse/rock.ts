/** The porosity, permeability and active cells of a deck, checked and converted to SI. */
import { InputError } from "../../runtime/errors.js";
import { withCommas } from "../../runtime/util.js";
import type { GridArrays } from "./arrays.js";

/** One millidarcy, in square metres. */
const MILLIDARCY = 9.869233e-16;

/** The rock's arrays, in the deck's order and in SI, with zeros in inactive cells. Permeability is along I, J and K. */
export interface DeckRock {
  readonly active: Uint8Array;
  readonly permeability?: Float64Array[];
  readonly porosity?: Float64Array;
}

export function activeCells(arrays: GridArrays): Uint8Array {
  const active = new Uint8Array(arrays.cellCount).fill(1);
  const actnum = arrays.get("ACTNUM");
  if (!actnum) return active;
  actnum.values.forEach((value, cell) => {
    // 2 and 3 mark the active cells of thermal and dual-porosity models.
    if (!Number.isInteger(value) || value < 0 || value > 3)
      throw new InputError(`${actnum.place}: ACTNUM is ${value} in ${arrays.cellName(cell)}, but must be 0 or 1`);
    if (value === 0) active[cell] = 0;
  });
  if (!active.includes(1)) throw new InputError(`${actnum.place}: ACTNUM leaves no cell active`);
  return active;
}

export function rockOf(arrays: GridArrays, active: Uint8Array, path: string, warnings: string[]): DeckRock {
  const netToGross = checkedValues(arrays, "NTG", active);
  const net = (values: Float64Array) => (netToGross ? values.map((value, cell) => value * netToGross[cell]) : values);
  if (netToGross?.some((value) => value > 1)) warnings.push(`${arrays.get("NTG")?.place}: NTG exceeds 1 in some cells`);
  const porosity = porosityOf(arrays, active, warnings);
  const permeability = permeabilityOf(arrays, active, path, warnings);
  return {
    active,
    porosity: porosity && net(porosity),
    permeability: permeability?.map((values, axis) => (axis < 2 ? net(values) : values)),
  };
}

function porosityOf(arrays: GridArrays, active: Uint8Array, warnings: string[]): Float64Array | undefined {
  const values = checkedValues(arrays, "PORO", active);
  const largest = values?.reduce((a, b) => Math.max(a, b)) ?? 0;
  if (largest <= 1) return values;
  const finding = `${arrays.get("PORO")?.place}: PORO reaches ${largest}`;
  if (largest > 100) throw new InputError(`${finding}, which is neither a fraction nor a percentage`);
  warnings.push(`${finding}, so it is taken as percent and divided by 100`);
  return values?.map((value) => value / 100);
}

function permeabilityOf(arrays: GridArrays, active: Uint8Array, path: string, warnings: string[]) {
  const alongX = checkedValues(arrays, "PERMX", active);
  if (!alongX) {
    const other = arrays.get("PERMY") ?? arrays.get("PERMZ");
    if (other) throw new InputError(`${other.place}: PERMY and PERMZ need PERMX, which is missing`);
    return undefined;
  }
  const others = ["PERMY", "PERMZ"].map((name) => {
    const array = arrays.get(name);
    let unset = 0;
    array?.values.forEach((value, cell) => {
      if (active[cell] && Number.isNaN(value)) unset++;
    });
    if (!array) warnings.push(`${path}: ${name} is missing, and defaults to PERMX`);
    else if (unset > 0) warnings.push(`${array.place}: ${name} defaults to PERMX in ${withCommas(unset)} cells`);
    return checkedValues(arrays, name, active, alongX) ?? alongX;
  });
  return [alongX, ...others].map((values) => values.map((value) => value * MILLIDARCY));
}

/**
 * Returns an array's values, with zeros in inactive cells. Decks hold any filler there, so only active cells are
 * checked.
 */
function checkedValues(arrays: GridArrays, name: string, active: Uint8Array, defaults?: Float64Array) {
  const array = arrays.get(name);
  return array?.values.map((given, cell) => {
    if (!active[cell]) return 0;
    const value = defaults && Number.isNaN(given) ? defaults[cell] : given;
    if (value >= 0 && Number.isFinite(value)) return value;
    const problem = Number.isNaN(value) ? "has no value" : `is ${value < 0 ? "negative" : "too large"} (${value})`;
    throw new InputError(`${array.place}: ${name} ${problem} in active ${arrays.cellName(cell)}`);
  });
}

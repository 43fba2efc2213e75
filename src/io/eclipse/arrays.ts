/** The grid arrays of an Eclipse deck, and the keywords that set and change them. */
import { InputError } from "../../runtime/errors.js";
import { product, withCommas } from "../../runtime/util.js";
import type { DeckScanner, Items } from "./scanner.js";

const MAX_CELLS = 20_000_000;
/** A short file of operations on a large grid could otherwise keep the reader busy for hours. */
const MAX_ASSIGNMENTS = 1_000_000_000;

const SIZES = ["DX", "DY", "DZ"];
const SIZE_VECTORS = ["DXV", "DYV", "DZV"];
const CELL_ARRAYS = [...SIZES, "TOPS", "PERMX", "PERMY", "PERMZ", "PORO", "NTG", "ACTNUM"];
const ONE_BY_DEFAULT = ["NTG", "ACTNUM"];
const OPERATIONS = ["EQUALS", "COPY", "MULTIPLY", "ADD"];
export const ARRAY_KEYWORDS = [...CELL_ARRAYS, ...SIZE_VECTORS, ...OPERATIONS, "COORD", "ZCORN", "BOX", "ENDBOX"];

/** The counts of cells along the three axes. */
export type GridCounts = readonly [number, number, number];

/** Values in the deck's own order and units, NaN where it gives none, with the place that last set them. */
export interface DeckArray {
  readonly values: Float64Array;
  place: string;
}

/** A box is I1, I2, J1, J2, K1, K2, counted from 1 with both ends included. */
type Box = readonly number[];

/** The arrays of a deck, as its keywords set and change them. */
export class GridArrays {
  readonly counts: GridCounts;
  readonly cellCount: number;
  private readonly arrays = new Map<string, DeckArray>();
  private readonly wholeGrid: Box;
  private box: Box;
  private assignments = 0;

  /** Reads the size of the grid from the record of DIMENS or SPECGRID. */
  constructor(
    keyword: string,
    scanner: DeckScanner,
    private readonly warnings: string[],
    private readonly skipped: Set<string>,
  ) {
    const items = scanner.record(keyword);
    const countAlong = (axis: number) => scanner.number(items[axis] ?? "0", keyword);
    this.counts = [countAlong(0), countAlong(1), countAlong(2)];
    this.cellCount = product(this.counts);
    if (!this.counts.every((count) => Number.isInteger(count) && count > 0))
      scanner.refuse(`${keyword} needs three positive whole numbers of cells`);
    if (this.cellCount > MAX_CELLS)
      scanner.refuse(`${this.counts.join(" x ")} cells are more than the limit of ${withCommas(MAX_CELLS)}`);
    if (keyword === "SPECGRID" && Number(items[3] ?? 1) > 1) scanner.refuse("only one reservoir a grid is supported");
    if (keyword === "SPECGRID" && /^t/i.test(items[4] ?? "")) scanner.refuse("radial grids are not supported");
    this.wholeGrid = this.counts.flatMap((count) => [1, count]);
    this.box = this.wholeGrid;
  }

  get(name: string): DeckArray | undefined {
    return this.arrays.get(name);
  }

  /** Names a cell as "cell (i, j, k)", in the deck's own counting. */
  cellName(cell: number): string {
    const [nx, ny] = this.counts;
    return `cell (${(cell % nx) + 1}, ${(Math.floor(cell / nx) % ny) + 1}, ${Math.floor(cell / (nx * ny)) + 1})`;
  }

  /** Reads the data of one of `ARRAY_KEYWORDS`. */
  read(keyword: string, scanner: DeckScanner): void {
    if (keyword === "ENDBOX") this.box = this.wholeGrid;
    else if (keyword === "BOX") this.box = this.boxOf(scanner.record(keyword), this.wholeGrid, keyword, scanner);
    else if (OPERATIONS.includes(keyword)) this.operate(keyword, scanner);
    else if (CELL_ARRAYS.includes(keyword)) this.readCells(keyword, scanner);
    else this.readWhole(keyword, scanner);
  }

  private readCells(keyword: string, scanner: DeckScanner): void {
    const { place } = scanner;
    const extents = [0, 2, 4].map((at) => this.box[at + 1] - this.box[at] + 1);
    const given = new Float64Array(product(extents));
    const count = scanner.numbers(keyword, given);
    const layer = extents[0] * extents[1];
    const isWholeGrid = given.length === this.cellCount;
    // TOPS may stop after any whole layer, and the sizes after the first.
    const mayStop = keyword === "TOPS" ? count > 0 && count % layer === 0 : SIZES.includes(keyword) && count === layer;
    if (count !== given.length && !(mayStop && count < given.length)) {
      const owner = `the ${isWholeGrid ? "grid" : "box"} of ${extents.join(" x ")} cells`;
      throw wrongCount(place, keyword, count, owner, given.length);
    }
    if (isWholeGrid) this.warnIfRepeated(keyword, place);
    const { values } = this.toChange(keyword, place);
    let next = 0;
    let defaulted = 0;
    this.forEachRow(this.box, scanner, (start, end) => {
      for (let cell = start; cell < end && next < count; cell++, next++) {
        if (Number.isNaN(given[next])) defaulted++;
        else values[cell] = given[next];
      }
    });
    if (defaulted > 0)
      this.warnings.push(
        `${place}: ${keyword} defaults ${withCommas(defaulted)} of its values, which stay as they were`,
      );
  }

  /** Reads an array that is not given by cell, and to which no box applies. */
  private readWhole(keyword: string, scanner: DeckScanner): void {
    const { place } = scanner;
    const [nx, ny] = this.counts;
    const axis = SIZE_VECTORS.indexOf(keyword);
    const cornerValues = keyword === "COORD" ? 6 * (nx + 1) * (ny + 1) : 8 * this.cellCount;
    const given = new Float64Array(axis < 0 ? cornerValues : this.counts[axis]);
    const count = scanner.numbers(keyword, given);
    if (count !== given.length)
      throw wrongCount(place, keyword, count, `the grid of ${this.counts.join(" x ")} cells`, given.length);
    if (given.includes(Number.NaN)) throw new InputError(`${place}: the values of ${keyword} cannot be defaulted`);
    this.warnIfRepeated(SIZES[axis] ?? keyword, place);
    if (axis < 0) this.arrays.set(keyword, { values: given, place });
    else {
      const { values } = this.toChange(SIZES[axis], place);
      const stride = product(this.counts.slice(0, axis));
      this.forEachRow(this.wholeGrid, scanner, (start, end) => {
        for (let cell = start; cell < end; cell++) values[cell] = given[Math.floor(cell / stride) % count];
      });
    }
  }

  /** Applies the records of EQUALS, COPY, MULTIPLY or ADD. */
  private operate(keyword: string, scanner: DeckScanner): void {
    let box = this.box;
    for (let items = scanner.record(keyword); items.length > 0; items = scanner.record(keyword)) {
      const [first, second] = items.map((item) => item?.toUpperCase());
      if (first === undefined || second === undefined)
        scanner.refuse(`a record of ${keyword} needs ${keyword === "COPY" ? "two arrays" : "an array and a number"}`);
      const operand = keyword === "COPY" ? 0 : scanner.number(second, keyword);
      box = this.boxOf(items.slice(2), box, keyword, scanner);
      const target = keyword === "COPY" ? second : first;
      if (["COORD", "ZCORN"].includes(target)) scanner.refuse(`${keyword} on ${target} is not supported`);
      if (!CELL_ARRAYS.includes(target)) {
        this.skipped.add(`${keyword} ${target}`);
        continue;
      }
      if (keyword !== "EQUALS" && !this.arrays.has(first) && !ONE_BY_DEFAULT.includes(first)) {
        const cause = CELL_ARRAYS.includes(first) ? "has no values yet" : "is not an array that is read";
        scanner.refuse(`${keyword} needs ${first}, which ${cause}`);
      }
      const source = (this.arrays.get(first) ?? this.toChange(first, scanner.place)).values;
      const { values } = this.toChange(target, scanner.place);
      this.forEachRow(box, scanner, (start, end) => {
        if (keyword === "EQUALS") values.fill(operand, start, end);
        else if (keyword === "MULTIPLY") for (let cell = start; cell < end; cell++) values[cell] *= operand;
        else for (let cell = start; cell < end; cell++) values[cell] = source[cell] + operand;
      });
    }
  }

  /** As in OPM Flow, no bounds at all mean `fallback`, and a single defaulted bound is that of the grid. */
  private boxOf(items: Items, fallback: Box, keyword: string, scanner: DeckScanner): Box {
    if (items.slice(6).some(Boolean)) scanner.refuse(`a record of ${keyword} has too many items; is a "/" missing?`);
    if (!items.some(Boolean)) return fallback;
    const box = this.wholeGrid.map((bound, at) => scanner.number(items[at] ?? String(bound), keyword));
    this.counts.forEach((count, axis) => {
      const [low, high] = box.slice(2 * axis);
      if (!(Number.isInteger(low) && Number.isInteger(high) && low >= 1 && low <= high && high <= count))
        scanner.refuse(
          `the box of ${keyword} has ${"IJK"[axis]} from ${low} to ${high}, not a range within 1 to ${count}`,
        );
    });
    return box;
  }

  private forEachRow([i1, i2, j1, j2, k1, k2]: Box, scanner: DeckScanner, visit: (start: number, end: number) => void) {
    const [nx, ny] = this.counts;
    this.assignments += (i2 - i1 + 1) * (j2 - j1 + 1) * (k2 - k1 + 1);
    if (this.assignments > MAX_ASSIGNMENTS)
      scanner.refuse(`the deck sets more than the limit of ${withCommas(MAX_ASSIGNMENTS)} values`);
    for (let k = k1 - 1; k < k2; k++)
      for (let j = j1 - 1; j < j2; j++) visit((k * ny + j) * nx + i1 - 1, (k * ny + j) * nx + i2);
  }

  private toChange(name: string, place: string): DeckArray {
    const initial = ONE_BY_DEFAULT.includes(name) ? 1 : Number.NaN;
    const array = { values: this.arrays.get(name)?.values ?? new Float64Array(this.cellCount).fill(initial), place };
    this.arrays.set(name, array);
    return array;
  }

  private warnIfRepeated(name: string, place: string): void {
    const earlier = this.arrays.get(name);
    if (earlier) this.warnings.push(`${place}: ${name} is repeated, and replaces the values from ${earlier.place}`);
  }
}

function wrongCount(place: string, keyword: string, count: number, owner: string, needed: number): InputError {
  return new InputError(
    `${place}: ${keyword} has ${withCommas(count)} values, but ${owner} needs ${withCommas(needed)}`,
  );
}

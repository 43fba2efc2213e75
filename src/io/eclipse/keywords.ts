/** The walk through the keywords of a deck and its included files, which reads those of the grid and skips the rest. */
import { existsSync, realpathSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { InputError, messageOf } from "../../runtime/errors.js";
import { withCommas } from "../../runtime/util.js";
import { readTextBytes } from "../text.js";
import { ARRAY_KEYWORDS, GridArrays } from "./arrays.js";
import { DeckScanner } from "./scanner.js";

/** This limit is just under the longest string that the runtime holds. */
const MAX_FILE_BYTES = 500 * 2 ** 20;
const MAX_TOTAL_BYTES = 2 * 2 ** 30;
const MAX_NESTING = 20;
const MAX_INCLUDES = 10_000;
const MAX_LISTED = 300;

const names = (list: string) => list.split(" ");
const UNUSED_SECTIONS = names("EDIT PROPS REGIONS SOLUTION SUMMARY SCHEDULE");
const READ_ANYWHERE = new Set([...UNUSED_SECTIONS, ...names("INCLUDE END ENDINC TITLE SKIP")]);
const READ_FOR_GRID = new Set([
  ...ARRAY_KEYWORDS,
  ...names("RUNSPEC GRID DIMENS SPECGRID METRIC FIELD LAB PVT-M GRIDUNIT FILEUNIT PATHS RADIAL SPIDER CARFIN REFINE"),
]);
/** Skipped keywords whose data may name an array or a unit, and so must not be searched for the next keyword. */
const ONE_RECORD = names("RPTGRID RPTGRIDL RPTINIT MAPUNITS GDORIENT");
const REGION_OPERATIONS = names("EQUALREG ADDREG MULTIREG COPYREG COPYBOX OPERATE OPERATER MINVALUE MAXVALUE");
const MANY_RECORDS = [...REGION_OPERATIONS, ...names("FAULTS MULTFLT")];
/** Skipped keywords without which the model differs from the one that a reservoir simulator sees. */
const CONSEQUENTIAL = [
  ...REGION_OPERATIONS,
  ...names("MULTX MULTY MULTZ MULTFLT MULTPV MULTREGT MINPV NNC DEPTHZ ADDZCORN GDFILE IMPORT DUALPORO CARFIN"),
];

export type DeckUnits = "metric" | "field";
const UNIT_NAMES: Record<string, DeckUnits> = {
  METRIC: "metric",
  "PVT-M": "metric",
  METRES: "metric",
  METERS: "metric",
  FIELD: "field",
  FEET: "field",
};

/** What the keywords of a deck say, before any of it is interpreted. */
export interface DeckContents {
  readonly arrays: GridArrays;
  readonly units?: { readonly name: DeckUnits; readonly place: string };
  readonly files: string[];
}

export function readKeywords(path: string, warnings: string[]): DeckContents {
  return new KeywordReader(path, warnings).read();
}

class KeywordReader {
  private arrays?: GridArrays;
  private deckUnits: DeckContents["units"];
  private gridUnits: DeckContents["units"];
  private unusedSection?: string;
  private hasEnded = false;
  private includeCount = 0;
  private byteCount = 0;
  private readonly files = new Set<string>();
  private readonly skipped = new Set<string>();
  private readonly aliases = new Map<string, string>();
  /** The real paths of the files being read, outermost first. */
  private readonly chain: string[] = [];

  constructor(
    private readonly path: string,
    private readonly warnings: string[],
  ) {}

  read(): DeckContents {
    const { path, warnings } = this;
    this.readFile(path, readTextBytes(path, MAX_FILE_BYTES));
    if (!this.arrays) throw new InputError(`${path}: neither DIMENS nor SPECGRID gives the size of the grid`);
    const listed = [...this.skipped].slice(0, MAX_LISTED).join(", ");
    if (listed) warnings.push(`${path}: skipped keywords: ${listed}${this.skipped.size > MAX_LISTED ? ", ..." : ""}`);
    const { deckUnits, gridUnits } = this;
    if (deckUnits && gridUnits && deckUnits.name !== gridUnits.name)
      warnings.push(`${gridUnits.place}: GRIDUNIT makes lengths ${gridUnits.name}, in a ${deckUnits.name} deck`);
    return { arrays: this.arrays, units: gridUnits ?? deckUnits, files: [...this.files] };
  }

  /**
   * Goes line by line, since the layout of a skipped keyword's data is unknown. A line starts a keyword if its first
   * word is one that is read, or is a name that stands alone between records.
   */
  private readFile(path: string, bytes: Buffer): void {
    const scanner = new DeckScanner(path, bytes.toString());
    this.files.add(resolve(path));
    this.chain.push(realpathSync(path));
    let isSkipping = false;
    let isInRecord = false;
    for (let word = scanner.word(); word !== "" && !this.hasEnded; word = scanner.word()) {
      const keyword = word.toUpperCase();
      const isName = /^[A-Z][A-Z0-9_+-]{0,31}$/.test(keyword);
      const isAlone = scanner.atLineEnd();
      const isRead = READ_ANYWHERE.has(keyword) || (!this.unusedSection && READ_FOR_GRID.has(keyword));
      const hasOwnLayout = !this.unusedSection && (ONE_RECORD.includes(keyword) || MANY_RECORDS.includes(keyword));
      if (isRead && (isAlone || !isInRecord)) {
        if (keyword === "ENDINC") break;
        this.readKeyword(keyword, scanner);
        isSkipping = false;
        isInRecord = false;
      } else if (isName && !isInRecord && (isAlone || !isSkipping || hasOwnLayout)) {
        this.noteSkipped(keyword, scanner);
        if (!hasOwnLayout) scanner.skipLine();
        else while (scanner.skipRecord(keyword) && MANY_RECORDS.includes(keyword));
        isSkipping = !hasOwnLayout;
      } else {
        if (!isSkipping && /^[+-]?\.?\d/.test(word) && !this.unusedSection) {
          this.warnings.push(`${scanner.place}: numbers that belong to no keyword are ignored`);
          isSkipping = true;
        }
        while (word !== "/" && !scanner.atLineEnd()) word = scanner.word();
        isInRecord = isSkipping && word !== "/";
        scanner.skipLine();
      }
    }
    this.chain.pop();
  }

  private noteSkipped(keyword: string, scanner: DeckScanner): void {
    if (CONSEQUENTIAL.includes(keyword) && !this.skipped.has(keyword))
      this.warnings.push(`${scanner.place}: ${keyword} is not applied, though it may change the grid or its rock`);
    this.skipped.add(keyword);
  }

  private readKeyword(keyword: string, scanner: DeckScanner): void {
    if (ARRAY_KEYWORDS.includes(keyword)) {
      if (!this.arrays) scanner.refuse(`${keyword} comes before DIMENS or SPECGRID gives the size of the grid`);
      this.arrays.read(keyword, scanner);
      return;
    }
    if (UNUSED_SECTIONS.includes(keyword)) this.unusedSection = keyword;
    switch (keyword) {
      case "DIMENS":
      case "SPECGRID":
        this.readDimensions(keyword, scanner);
        break;
      case "METRIC":
      case "FIELD":
      case "PVT-M":
      case "LAB":
      case "FILEUNIT":
      case "GRIDUNIT":
        this.readUnits(keyword, scanner);
        break;
      case "INCLUDE":
        this.include(scanner);
        break;
      case "PATHS":
        for (let items = scanner.record(keyword); items.length > 0; items = scanner.record(keyword))
          this.aliases.set(items[0] ?? "", items[1] ?? "");
        break;
      case "TITLE":
        scanner.skipTitle();
        break;
      case "SKIP":
        skipTo("ENDSKIP", scanner);
        break;
      // The arrays of a local refinement have its size, not that of the grid.
      case "CARFIN":
      case "REFINE":
        this.noteSkipped(keyword, scanner);
        skipTo("ENDFIN", scanner);
        break;
      case "END":
        this.hasEnded = true;
        break;
      case "RADIAL":
      case "SPIDER":
        scanner.refuse("radial grids are not supported");
    }
    scanner.skipLine();
  }

  private readDimensions(keyword: string, scanner: DeckScanner): void {
    const stated = new GridArrays(keyword, scanner, this.warnings, this.skipped);
    this.arrays ??= stated;
    const now = stated.counts.join(" x ");
    const before = this.arrays.counts.join(" x ");
    if (now !== before) scanner.refuse(`${keyword} gives ${now} cells, but the grid already has ${before}`);
  }

  private readUnits(keyword: string, scanner: DeckScanner): void {
    const word = keyword.endsWith("UNIT") ? (scanner.record(keyword)[0] ?? "METRES").toUpperCase() : keyword;
    const name = UNIT_NAMES[word] ?? scanner.refuse(`${word} units are not supported; use metric or field units`);
    const key = keyword === "GRIDUNIT" ? "gridUnits" : "deckUnits";
    const earlier = this[key];
    if (earlier && earlier.name !== name)
      scanner.refuse(`${word} contradicts the ${earlier.name} units stated at ${earlier.place}`);
    this[key] = { name, place: scanner.place };
  }

  private include(scanner: DeckScanner): void {
    const { place } = scanner;
    const refusal = (cause: string) => new InputError(`${place}: ${cause}`);
    const name = scanner
      .fileName("INCLUDE")
      .replace(/\$(\w+)/g, (written, alias) => this.aliases.get(alias) ?? written)
      .replaceAll("\\", "/");
    if (++this.includeCount > MAX_INCLUDES)
      throw refusal(`the deck has more than the limit of ${withCommas(MAX_INCLUDES)} INCLUDEs`);
    // Simulators look beside the deck; files that were written to stand alone expect their own folder.
    const candidates = [this.path, scanner.file].map((file) => resolve(dirname(file), name));
    const path = candidates.find((candidate) => existsSync(candidate)) ?? candidates[0];
    let bytes: Buffer;
    try {
      if (existsSync(path) && !statSync(path).isFile()) throw new Error(`${path} is not a file`);
      bytes = readTextBytes(path, MAX_FILE_BYTES);
    } catch (error) {
      if (!this.unusedSection) throw refusal(`INCLUDE: ${messageOf(error)}`);
      this.warnings.push(`${place}: INCLUDE: ${messageOf(error)}; the ${this.unusedSection} section is not used`);
      return;
    }
    const cycleStart = this.chain.indexOf(realpathSync(path));
    if (cycleStart >= 0) throw refusal(`INCLUDE cycle: ${[...this.chain.slice(cycleStart), path].join(" -> ")}`);
    if (this.chain.length > MAX_NESTING) throw refusal(`INCLUDEs are nested deeper than the limit of ${MAX_NESTING}`);
    this.byteCount += bytes.length;
    if (this.byteCount > MAX_TOTAL_BYTES)
      throw refusal(`the included files hold more than the limit of ${MAX_TOTAL_BYTES / 2 ** 30} GiB`);
    this.readFile(path, bytes);
  }
}

function skipTo(closing: string, scanner: DeckScanner): void {
  const { place } = scanner;
  for (let word = ""; word.toUpperCase() !== closing; ) {
    scanner.skipLine();
    word = scanner.word();
    if (word === "") throw new InputError(`${place}: the file ends before ${closing} closes this part`);
  }
}

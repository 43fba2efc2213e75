/** The headings of a table, among the titles, notes and comments above its numbers. */
import { cellsOf, DELIMITERS, type Row } from "./table-rows.js";

export interface Heading {
  /** The name of the column, which is empty if the table has no header. */
  readonly name: string;
  /** The unit, from brackets after the name or from a row below it. */
  readonly unit?: string;
}

const TIME_UNIT = /^(m?s|secs?|seconds?|mins?|minutes?|h|hrs?|hours?|d|days?|weeks?|months?|yrs?|years?)$/i;
const RULING = /^[-–—=_\s,;"]*$/;
const OTHER_UNIT = /^([kmg]?pa|bar|psia?|k?n|[kmg]n\/m.*|m\^?[3³]?\/\w+|°\s*[cf]|deg[cf])$/i;

export const isTimeName = (name: string): boolean => /^(t|time)$/i.test(name);
export const isTimeUnit = (unit = ""): boolean => TIME_UNIT.test(unit);

const unbracketed = (cell: string) => cell.replace(/^[([{](.*)[)\]}]$/, "$1").trim();

function headingOf(cell: string): Heading {
  const [, name = "", unit] = /^(.*?)\s*(?:[([{](.*)[)\]}])?$/.exec(cell) ?? [];
  return { name, unit: unit?.trim() };
}

const hasTimeUnit = (cells: readonly string[]) =>
  cells.map(headingOf).some(({ name, unit }) => name !== "" && isTimeUnit(unit));

const hasTimeHeading = (cells: readonly string[]) =>
  cells.length > 1 && (hasTimeUnit(cells) || cells.some((cell) => isTimeName(headingOf(cell).name)));

const hasNamedUnit = (cells: readonly string[]) =>
  cells.length > 1 && cells.map(headingOf).some(({ name, unit }) => name !== "" && unit !== undefined);

const hasUnitCell = (cells: readonly string[] = []) =>
  cells.map(unbracketed).some((cell) => isTimeUnit(cell) || OTHER_UNIT.test(cell));

/** Finds the headings among `above`, the rows above the numbers. The first row of numbers has `width` cells. */
export function headingsOf(above: readonly Row[], delimiter: string, width: number): Heading[] {
  const rows = above
    .filter(({ text, isComment }) => !isComment && !RULING.test(text))
    .map(({ text }) => cellsOf(text, delimiter));
  const timeHeader = rows.findLastIndex(hasTimeHeading);
  const below = rows.slice(timeHeader + 1);
  // Notes and units may follow the header. A title may mention the time too, but then the header follows it.
  const mayFollow = (cells: string[]) =>
    cells.length < 2 || hasUnitCell(cells) || cells.length === rows[timeHeader].length;
  if (timeHeader >= 0 && below.every(mayFollow) && !below.some(hasNamedUnit))
    return withUnits(rows[timeHeader], below.find(hasUnitCell));

  // Programs such as NumPy write the header as a comment. Without it, the units would be taken for SI.
  for (const { text } of above.toReversed()) {
    const candidates = DELIMITERS.map((mark) => cellsOf(text.replace(/^\s*#+(?![,;\t])/, ""), mark));
    const numbered = /^#[,;\t]/.test(text);
    const found = candidates.find((cells) => cells.length >= width && (numbered ? hasTimeHeading : hasTimeUnit)(cells));
    if (found && (rows.at(-1)?.length ?? 0) < 2) return withUnits(found);
  }

  const upper = rows.at(-2) ?? [];
  const lower = rows.at(-1) ?? [];
  const isBracketed = (cell: string) => /[)\]]$/.test(cell);
  const hasUnits = hasUnitCell(lower) || (upper.some(isBracketed) && upper.length === lower.length);
  if (upper.length > 1 && hasUnits) return withUnits(upper, lower);
  return lower.length > 1 ? withUnits(lower) : [];
}

function withUnits(names: readonly string[], units: readonly string[] = []): Heading[] {
  return names.map(headingOf).map(({ name, unit }, i) => ({
    name,
    unit: unit ?? (unbracketed(units[i] ?? "") || undefined),
  }));
}

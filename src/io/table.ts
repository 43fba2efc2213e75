/** Tables of numbers, as spreadsheets save them. */
import { InputError } from "../runtime/errors.js";
import { range } from "../runtime/util.js";
import { isNumber, valuesOf } from "./decimal-marks.js";
import { errorCause, isErrorCell } from "./spreadsheet-errors.js";
import { type Heading, headingsOf } from "./table-header.js";
import { cellsOf, DELIMITERS, readRows } from "./table-rows.js";

/** What programs and people write for a value that is missing. */
const MISSING = /^([-+]?(nan|inf|infinity)|n\/?a|n\.[ad]\.|null|none|missing|\?+)$/i;
/** This matches a number with a unit or a sign of currency, which a cell may not have. */
const MEASURE = /^[-+<>~$€£(]*[.,]?\d[\d.,]*(\s*[%)$€£]|\s+\p{L}\S*|[a-z]*(pa|bar|psi|m))$/iu;
const DATE = /^\d{1,4}([-/.]\w{1,3}[-/.]\d{1,4}|:\d\d)/;

export interface Column extends Heading {
  /** Whether the column is meant to hold numbers, unlike one of remarks. */
  readonly hasNumbers: boolean;
  readonly hasDates: boolean;
  /** Parses the column, and throws at the first cell that is not a finite number. */
  numbers(): { value: number; line: number }[];
}

/** Whether a row was meant to hold numbers, so that a bad one is refused and not taken for a header. */
function isData(cells: readonly string[]): boolean {
  if (cells.some((cell) => isNumber(cell) || isErrorCell(cell))) return true;
  return cells.length > 1 && cells.every((cell) => cell === "" || MISSING.test(cell) || /^[-+'=]?[.,]?\d/.test(cell));
}

/**
 * Reads the columns of a table. Titles above the header, blank lines and `#` comments are passed over. Every other row
 * must have its numbers.
 */
export function readTable(path: string): Column[] {
  const withComments = readRows(path);
  const lines = withComments.filter(({ isComment }) => !isComment);
  const last = lines.at(-1)?.text ?? "";
  const delimiter =
    DELIMITERS.find((mark) => cellsOf(last, mark).length > 1) ??
    DELIMITERS.find((mark) => lines.some(({ text }) => text.includes(mark))) ??
    ",";
  const all = lines.map(({ text, line }) => ({ cells: cellsOf(text, delimiter), line }));
  let first = all.findIndex(({ cells }) => cells.filter((cell) => isNumber(cell) || isErrorCell(cell)).length > 1);
  if (first < 0)
    throw new InputError(`${path}: no line has a time and a value, divided by a comma, a semicolon or a tab`);
  while (first > 0 && isData(all[first - 1].cells)) first--;
  const rows = all.slice(first);
  const above = withComments.filter(({ line }) => line < rows[0].line);
  const headings = headingsOf(above, delimiter, rows[0].cells.length);
  const wide = headings.length > 0 && rows.find(({ cells }) => cells.length > headings.length);
  if (wide)
    throw new InputError(
      `${path}:${wide.line}: there are more values than headings; are decimal commas mixed with dividing ones?`,
    );

  const width = rows.reduce((most, { cells }) => Math.max(most, cells.length), headings.length);
  const textsOf = (index: number) => rows.map(({ cells }) => cells[index] ?? "");
  const texts = () =>
    range(width)
      .map(textsOf)
      .filter((column) => column.every((text) => text === "" || isNumber(text)))
      .flat();
  const numbers = (index: number) => {
    const cells = textsOf(index).map((text, i) => ({ text, line: rows[i].line }));
    const refusal = ({ text, line }: (typeof cells)[number]) =>
      new InputError(
        `${path}:${line}: ${isErrorCell(text) ? errorCause(text) : `"${text.slice(0, 40)}" is not a number`}`,
      );
    const bad = cells.find(({ text }) => !isNumber(text));
    if (bad) throw refusal(bad);
    return valuesOf(cells, { path, delimiter, texts }).map((value, i) => {
      if (!Number.isFinite(value)) throw refusal(cells[i]);
      return { value, line: cells[i].line };
    });
  };
  return range(width).map((i) => {
    const column = textsOf(i);
    return {
      name: headings[i]?.name ?? "",
      unit: headings[i]?.unit,
      // A column of bad numbers counts, or another would be read in its place.
      hasNumbers: column.some(isNumber) || column.every((text) => isErrorCell(text) || MEASURE.test(text)),
      hasDates: column.some((text) => DATE.test(text) && !isNumber(text)),
      numbers: () => numbers(i),
    };
  });
}

/** Tables of numbers, as spreadsheets save them. */
import { InputError } from "../errors.js";
import { range } from "../util.js";
import { readTextBytes } from "./text.js";

const MOST_BYTES = 2 ** 24;
const LONGEST_LINE = 10_000;
const DELIMITERS = [";", "\t", ","];
const NUMBER = /^[-+]?(\d+[.,]?\d*|[.,]\d+)([ed][-+]?\d+)?$/i;
/** By these a row of units is told from a row of names. */
const TIME_UNIT = /^[([]?(s|sec|seconds?|min|minutes?|h|hours?|d|days?|yr|years?)[)\]]?$/i;

export interface Column {
  /** Empty if the table has no header. */
  readonly name: string;
  /** From brackets after the name, or from a row below it. */
  readonly unit?: string;
  /** False for one of remarks, say. */
  readonly hasNumbers: boolean;
  numbers(): { value: number; line: number }[];
}

function cellsOf(line: string, delimiter: string): string[] {
  const cells = line.split(new RegExp(`${delimiter}(?=(?:[^"]*"[^"]*")*[^"]*$)`));
  const texts = cells.map((cell) =>
    cell
      .trim()
      .replace(/^"(.*)"$/, "$1")
      .replaceAll('""', '"')
      .trim(),
  );
  return texts.slice(0, texts.findLastIndex((text) => text !== "") + 1);
}

/** Titles above the header, blank lines and `#` comments are passed over. Semicolons or tabs allow decimal commas. */
export function readTable(path: string): Column[] {
  const lines = readTextBytes(path, MOST_BYTES)
    .toString()
    // East Asian keyboards give wide forms of digits and brackets.
    .replace(/[\uff01-\uff5e]/g, (wide) => wide.normalize("NFKC"))
    .split(/\r\n?|\n/)
    .map((text, i) => ({ text, line: i + 1 }))
    .filter(({ text }) => /[^\s,;"]/.test(text) && !/^\s*#/.test(text));
  const long = lines.find(({ text }) => text.length > LONGEST_LINE);
  if (long) throw new InputError(`${path}:${long.line}: the line is longer than ${LONGEST_LINE} characters`);

  const last = lines.at(-1)?.text ?? "";
  const delimiter =
    DELIMITERS.find((mark) => cellsOf(last, mark).length > 1) ??
    DELIMITERS.find((mark) => lines.some(({ text }) => text.includes(mark))) ??
    ",";
  const all = lines.map(({ text, line }) => ({ cells: cellsOf(text, delimiter), line }));
  // The data goes up from the first row with two numbers, through rows with one, so that a bad value is not taken for a header.
  const numbersIn = (row: number) => all[row].cells.filter((cell) => NUMBER.test(cell)).length;
  let first = all.findIndex((_, row) => numbersIn(row) > 1);
  if (first < 0)
    throw new InputError(`${path}: no line has a time and a value, divided by a comma, a semicolon or a tab`);
  while (first > 0 && numbersIn(first - 1) > 0) first--;
  const rows = all.slice(first);
  const [upper = [], lower = []] = [2, 1].map((up) => all[first - up]?.cells);
  const hasUnits =
    upper.length > 1 &&
    (lower.some((cell) => TIME_UNIT.test(cell)) ||
      (upper.some((cell) => /[)\]]$/.test(cell)) && upper.length === lower.length));
  const [header, units] = hasUnits ? [upper, lower] : [lower, []];
  const names = header.length > 1 ? header : [];
  const wide = names.length > 0 && rows.find(({ cells }) => cells.length > names.length);
  if (wide)
    throw new InputError(
      `${path}:${wide.line}: there are more values than headings; are decimal commas mixed with dividing ones?`,
    );

  const numbers = (index: number) => {
    const entries = rows.map(({ cells: { [index]: text = "" }, line }) => {
      const value = NUMBER.test(text) ? Number(text.replace(",", ".").replace(/d/i, "e")) : Number.NaN;
      if (!Number.isFinite(value)) throw new InputError(`${path}:${line}: "${text.slice(0, 40)}" is not a number`);
      return { value, line, text };
    });
    const withComma = entries.find(({ text }) => text.includes(","));
    if (
      withComma &&
      (entries.some(({ text }) => text.includes(".")) || (delimiter === "," && /,\d{3}$/.test(withComma.text)))
    )
      throw new InputError(
        `${path}:${withComma.line}: in "${withComma.text}" the comma may mark decimals or thousands; write it with a point`,
      );
    return entries;
  };
  return range(rows.reduce((most, { cells }) => Math.max(most, cells.length), names.length)).map((i) => {
    const [, name = "", unit] = /^(.*?)\s*(?:[([](.*)[)\]])?$/.exec(names[i] ?? "") ?? [];
    return {
      name,
      unit: unit ?? (units[i]?.replace(/^[([](.*)[)\]]$/, "$1") || undefined),
      hasNumbers: rows.some(({ cells }) => NUMBER.test(cells[i] ?? "")),
      numbers: () => numbers(i),
    };
  });
}

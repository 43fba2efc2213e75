/** Tables of numbers, as spreadsheets save them. */
import { InputError } from "../errors.js";
import { readTextBytes } from "./text.js";

const MOST_BYTES = 2 ** 24;
const DELIMITERS = [";", "\t", ","];
const NUMBER = /^[-+]?(\d+[.,]?\d*|[.,]\d+)([ed][-+]?\d+)?$/i;

export interface Table {
  /** Of the columns, from the line above the numbers; a unit is what follows a name in brackets. */
  readonly headings: readonly { readonly name: string; readonly unit?: string }[];
  /** The numbers of one column, with their lines. */
  column(index: number): { value: number; line: number }[];
}

function cellsOf(line: string, delimiter: string): string[] {
  const cells = line.split(new RegExp(`${delimiter}(?=(?:[^"]*"[^"]*")*[^"]*$)`));
  return cells.map((cell) =>
    cell
      .trim()
      .replace(/^"(.*)"$/, "$1")
      .replaceAll('""', '"')
      .trim(),
  );
}

/** Titles above the header, blank lines and `#` comments are passed over. Semicolons or tabs allow decimal commas. */
export function readTable(path: string): Table {
  const lines = readTextBytes(path, MOST_BYTES)
    .toString()
    .split(/\r\n?|\n/)
    .map((text, i) => ({ text, line: i + 1 }))
    .filter(({ text }) => /[^\s,;"]/.test(text) && !/^\s*#/.test(text));
  const long = lines.find(({ text }) => text.length > 10_000);
  if (long) throw new InputError(`${path}:${long.line}: the line is longer than 10,000 characters`);
  const delimiterOf = (text: string) =>
    DELIMITERS.find((delimiter) => {
      const cells = cellsOf(text, delimiter);
      return cells.length > 1 && NUMBER.test(cells[0]) && cells.slice(1).some((cell) => NUMBER.test(cell));
    });
  const first = lines.findIndex(({ text }) => delimiterOf(text));
  if (first < 0)
    throw new InputError(`${path}: no line has a time and a value, divided by a comma, a semicolon or a tab`);
  const delimiter = delimiterOf(lines[first].text) as string;
  const rows = lines.slice(first).map(({ text, line }) => ({ cells: cellsOf(text, delimiter), line }));
  const names = first > 0 ? cellsOf(lines[first - 1].text, delimiter) : [];
  const width = (cells: readonly string[]) => cells.findLastIndex((cell) => cell !== "") + 1;
  const wide = width(names) > 1 && rows.find(({ cells }) => width(cells) > width(names));
  if (wide)
    throw new InputError(
      `${path}:${wide.line}: there are more values than headings; are decimal commas mixed with dividing ones?`,
    );

  const column = (index: number) => {
    const numbers = rows.map(({ cells: { [index]: text = "" }, line }) => {
      const value = NUMBER.test(text) ? Number(text.replace(",", ".").replace(/d/i, "e")) : Number.NaN;
      if (!Number.isFinite(value)) throw new InputError(`${path}:${line}: "${text.slice(0, 40)}" is not a number`);
      return { value, line, text };
    });
    const withComma = numbers.find(({ text }) => text.includes(","));
    if (
      withComma &&
      (numbers.some(({ text }) => text.includes(".")) || (delimiter === "," && /,\d{3}$/.test(withComma.text)))
    )
      throw new InputError(
        `${path}:${withComma.line}: in "${withComma.text}" the comma may mark decimals or thousands; write it with a point`,
      );
    return numbers;
  };
  const headings = rows[0].cells.slice(0, Math.max(width(names), width(rows[0].cells))).map((_, i) => {
    const [, name = "", unit] = /^(.*?)\s*(?:[([](.*)[)\]])?$/.exec(width(names) > 1 ? (names[i] ?? "") : "") ?? [];
    return { name, unit };
  });
  return { headings, column };
}

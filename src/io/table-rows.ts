/** The rows and cells of a text that a spreadsheet has saved. */
import { InputError } from "../runtime/errors.js";
import { errorCause, leadingError } from "./spreadsheet-errors.js";
import { readTextBytes } from "./text.js";

const MAX_BYTES = 2 ** 24;
const LONGEST_LINE = 10_000;
/** A quoted cell, such as a heading above its unit, may take this many lines. */
const TALLEST_CELL = 5;
export const DELIMITERS = [";", "\t", ","];

export interface Row {
  readonly text: string;
  readonly line: number;
  readonly isComment: boolean;
}

/** The cells of a row, without their quotes and without the empty ones at its end. */
export function cellsOf(text: string, delimiter: string): string[] {
  const cells = text.split(text.includes('"') ? new RegExp(`${delimiter}(?=(?:[^"]*"[^"]*")*[^"]*$)`) : delimiter);
  const texts = cells.map((cell) =>
    cell
      .trim()
      .replace(/^"(.*)"$/, "$1")
      .replaceAll('""', '"')
      .trim(),
  );
  return texts.slice(0, texts.findLastIndex((cell) => cell !== "") + 1);
}

/** The rows that are not blank. One that starts with a spreadsheet's error is refused, wherever it stands. */
export function readRows(path: string): Row[] {
  const lines = readTextBytes(path, MAX_BYTES)
    .toString()
    // East Asian keyboards give wide forms of digits and brackets.
    .replace(/[\uff01-\uff5e]/g, (wide) => wide.normalize("NFKC"))
    .replaceAll("\u2212", "-")
    .split(/\r\n?|\n/);
  const rows: Row[] = [];
  for (let i = 0; i < lines.length; i++) {
    const line = i + 1;
    const error = leadingError(lines[i]);
    if (error) throw new InputError(`${path}:${line}: ${errorCause(error)}`);
    const isComment = /^\s*#/.test(lines[i]);
    if (!isComment && lines[i].length > LONGEST_LINE)
      throw new InputError(`${path}:${line}: the line is longer than ${LONGEST_LINE} characters`);
    let text = lines[i];
    while (!isComment && text.length <= LONGEST_LINE && endsInQuotes(text)) {
      const more = lines.slice(i + 1, i + TALLEST_CELL);
      const last = more.findIndex((next) => next.includes('"'));
      // A stray quote must not swallow the rows below it.
      if (last < 0 || !/^[^"]*"\s*([,;\t]|$)/.test(more[last]) || more.slice(0, last + 1).some(isLikeData)) break;
      text = [text, ...more.slice(0, last + 1)].join(" ");
      i += last + 1;
    }
    if (/[^\s,;"]/.test(text)) rows.push({ text, line, isComment });
  }
  return rows;
}

const endsInQuotes = (text: string) => /(^|[,;\t])"[^"]*$/.test(text) && text.split('"').length % 2 === 0;

const isLikeData = (text: string) => /^[^"]*\d\s*[,;\t]\s*[-+.]?\d/.test(text);

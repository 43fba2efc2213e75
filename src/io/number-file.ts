/** The reader of text files that are one long list of numbers. */
import { InputError } from "../runtime/errors.js";
import { errorCause, leadingError } from "./spreadsheet-errors.js";
import { readTextBytes } from "./text.js";

const MAX_BYTES = 2 ** 31 - 2 ** 20;

const TAB = "\t".charCodeAt(0);
const NEWLINE = "\n".charCodeAt(0);
const RETURN = "\r".charCodeAt(0);
const SPACE = " ".charCodeAt(0);
const HASH = "#".charCodeAt(0);
const PLUS = "+".charCodeAt(0);
const COMMA = ",".charCodeAt(0);
const MINUS = "-".charCodeAt(0);
const DOT = ".".charCodeAt(0);
const ZERO = "0".charCodeAt(0);
const SEMICOLON = ";".charCodeAt(0);

/** This many bytes of a line are enough to tell a spreadsheet's error from a comment. */
const LOOKAROUND_BYTES = 200;
/** A spreadsheet fills no more than a column's width with marks. */
const NARROW_COLUMN = /^(#{3,20}[\s,;]*$|#[^#])/;
/** These powers are exact as doubles, so that one multiplication or division rounds correctly. */
const POWERS_OF_TEN = Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));

/**
 * Visits the numbers of a text file in order, and returns their count. Spaces, line ends, commas and semicolons
 * separate them, `#` and `--` start a comment, and an exponent may be Fortran's `D`. A spreadsheet's error is no comment.
 */
export function readNumbers(path: string, visit: (value: number, position: number, line: number) => void): number {
  const bytes = readTextBytes(path, MAX_BYTES);
  let count = 0;
  let line = 1;
  // The first comma between digits decides whether they can be told from decimal commas.
  let commasSeparate = false;
  for (let at = 0; at < bytes.length; ) {
    const byte = bytes[at];
    if (byte === HASH || (byte === MINUS && bytes[at + 1] === MINUS)) {
      const end = endOfLine(bytes, at);
      const error = byte === HASH && errorAt(bytes, at, end);
      if (error) throw new InputError(`${path}:${line}: ${errorCause(error)}`);
      at = end;
    } else if (separates(byte)) {
      if (byte === NEWLINE || (byte === RETURN && bytes[at + 1] !== NEWLINE)) line++;
      at++;
    } else {
      const start = at;
      while (at < bytes.length && !separates(bytes[at]) && bytes[at] !== HASH) at++;
      // Microsoft's C library writes what is not finite as 1.#INF, 1.#IND or 1.#QNAN.
      if (bytes[at] === HASH && /^\.#(INF|IND|[QS]NAN)/.test(bytes.toString("latin1", at - 1, at + 5)))
        while (at < bytes.length && !separates(bytes[at])) at++;
      if (bytes[at] === COMMA && isDigit(bytes[at + 1]) && (!commasSeparate || bytes[start - 1] !== COMMA)) {
        const [word] = bytes.toString("latin1", start, at + 60).split(/[\s;]/);
        if ((!commasSeparate && !/,.*[,.]/.test(word)) || isGrouped(word, bytes, start))
          throw new InputError(
            `${path}:${line}: "${word}" may be one number or two; write decimals with a point and no groups of digits, or a space after a comma`,
          );
        commasSeparate = true;
      }
      const value = parseNumber(bytes, start, at);
      if (!Number.isFinite(value)) {
        throw new InputError(
          `${path}:${line}: "${bytes.toString("utf8", start, Math.min(at, start + 40))}" is not a finite number`,
        );
      }
      visit(value, count++, line);
    }
  }
  return count;
}

const endsLine = (byte: number) => byte === NEWLINE || byte === RETURN;

function endOfLine(bytes: Buffer, from: number): number {
  let end = from;
  while (end < bytes.length && !endsLine(bytes[end])) end++;
  return end;
}

function startOfLine(bytes: Buffer, from: number): number {
  let start = from;
  while (start > 0 && !endsLine(bytes[start - 1])) start--;
  return start;
}

/**
 * Whether commas may group the digits of a word, as in 1,040.5. They do not if they are all that divides its line, and no
 * group starts with a zero.
 */
function isGrouped(word: string, bytes: Buffer, start: number): boolean {
  if (!/^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/.test(word)) return false;
  const after = bytes.toString("latin1", start + word.length, start + word.length + 20);
  const before = bytes.toString("latin1", Math.max(0, start - 20), start);
  return word.includes(",0") || /^[ \t;]+[-+.\d]/.test(after) || /\d[ \t;]+$/.test(before);
}

/** The spreadsheet's error that starts at a `#`, if that does not start a comment. */
function errorAt(bytes: Buffer, at: number, end: number): string | undefined {
  const text = bytes.toString("utf8", at, Math.min(end, at + LOOKAROUND_BYTES));
  if (!leadingError(text, true)) return undefined;
  const start = startOfLine(bytes, at);
  if (/\d/.test(bytes.toString("latin1", start, at))) return leadingError(text, !/^##\s*$/.test(text));
  // Alone on its line, a short run of marks is a value within a single column of numbers, and elsewhere a ruling.
  const before = bytes.toString("latin1", Math.max(0, start - LOOKAROUND_BYTES), start).trimEnd();
  const after = bytes.toString("latin1", end, end + LOOKAROUND_BYTES).trimStart();
  const neighbours = [before.split(/[\r\n]/).at(-1), after.split(/[\r\n]/)[0]].filter((other) => other);
  const isInColumn = neighbours.every((other = "") => /^\s*[-+]?[\d.][-+\w.]*[\s,;]*$/.test(other));
  return leadingError(text, isInColumn && NARROW_COLUMN.test(text));
}

function separates(byte: number): boolean {
  return byte === SPACE || (byte >= TAB && byte <= RETURN) || byte === COMMA || byte === SEMICOLON;
}

function isDigit(byte: number): boolean {
  return byte >= ZERO && byte <= ZERO + 9;
}

function isSign(byte: number): boolean {
  return byte === PLUS || byte === MINUS;
}

/**
 * Parses a number, or returns NaN if it is malformed. Files hold millions of short numbers, so those are converted
 * without making a string.
 */
function parseNumber(bytes: Buffer, start: number, end: number): number {
  let at = isSign(bytes[start]) ? start + 1 : start;
  let mantissa = 0;
  let digits = 0;
  let exponent = 0;
  let pointSeen = false;
  for (; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit >= 0 && digit <= 9) {
      mantissa = 10 * mantissa + digit;
      digits++;
      if (pointSeen) exponent--;
    } else if (bytes[at] === DOT && !pointSeen) pointSeen = true;
    else break;
  }
  if (digits === 0) return Number.NaN;
  if (at < end) {
    if (!"eEdD".includes(String.fromCharCode(bytes[at++]))) return Number.NaN;
    const exponentSign = bytes[at] === MINUS ? -1 : 1;
    if (isSign(bytes[at])) at++;
    let power = at < end ? 0 : Number.NaN;
    for (; at < end; at++) power = isDigit(bytes[at]) ? 10 * power + bytes[at] - ZERO : Number.NaN;
    if (Number.isNaN(power)) return power;
    exponent += exponentSign * power;
  }
  if (digits > 15 || Math.abs(exponent) >= POWERS_OF_TEN.length)
    return Number(bytes.toString("latin1", start, end).replace(/d/i, "e"));
  const size = exponent < 0 ? mantissa / POWERS_OF_TEN[-exponent] : mantissa * POWERS_OF_TEN[exponent];
  return bytes[start] === MINUS ? -size : size;
}

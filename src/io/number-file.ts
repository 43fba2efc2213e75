import { InputError } from "../errors.js";
import { readTextBytes } from "./text.js";

const MAX_BYTES = 2 ** 31 - 2 ** 20;
const [TAB, NEWLINE, RETURN, SPACE, HASH, PLUS, COMMA, MINUS, DOT, ZERO, SEMICOLON] = [..."\t\n\r #+,-.0;"].map((c) =>
  c.charCodeAt(0),
);
/** Exact as doubles, so that one multiplication or division rounds correctly. */
const POWERS_OF_TEN = Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));

/**
 * Visits the numbers of a text file in order, and returns their count. Spaces, line ends, commas and semicolons
 * separate them, `#` and `--` start a comment, and an exponent may be Fortran's `D`.
 */
export function readNumbers(path: string, visit: (value: number, position: number) => void): number {
  const bytes = readTextBytes(path, MAX_BYTES);
  let [count, line] = [0, 1];
  // The first comma between digits decides whether they can be told from decimal commas.
  let commasSeparate = false;
  for (let at = 0; at < bytes.length; ) {
    const byte = bytes[at];
    if (byte === HASH || (byte === MINUS && bytes[at + 1] === MINUS)) {
      while (at < bytes.length && bytes[at] !== NEWLINE && bytes[at] !== RETURN) at++;
    } else if (separates(byte)) {
      if (byte === NEWLINE || (byte === RETURN && bytes[at + 1] !== NEWLINE)) line++;
      at++;
    } else {
      const start = at;
      while (at < bytes.length && !separates(bytes[at]) && bytes[at] !== HASH) at++;
      if (!commasSeparate && bytes[at] === COMMA && isDigit(bytes[at + 1])) {
        const [word] = bytes.toString("latin1", start, at + 60).split(/[\s;]/);
        if (!/,.*[,.]/.test(word))
          throw new InputError(
            `${path}:${line}: "${word}" may be one number or two; write decimals with a point, or a space after a comma`,
          );
        commasSeparate = true;
      }
      const value = parseNumber(bytes, start, at);
      if (!Number.isFinite(value)) {
        throw new InputError(
          `${path}:${line}: "${bytes.toString("utf8", start, Math.min(at, start + 40))}" is not a finite number`,
        );
      }
      visit(value, count++);
    }
  }
  return count;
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

/** NaN if malformed. Files hold millions of short numbers, so those are converted without making a string. */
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

/** The tokeniser of Eclipse decks. */
import { InputError } from "../../runtime/errors.js";
import { withCommas } from "../../runtime/util.js";

const MAX_REPEAT = 200_000_000;
const MAX_RECORD_ITEMS = 100;

const NEWLINE = "\n".charCodeAt(0);
const RETURN = "\r".charCodeAt(0);
const SPACE = " ".charCodeAt(0);
const QUOTE = "'".charCodeAt(0);
const DOUBLE_QUOTE = '"'.charCodeAt(0);
const HASH = "#".charCodeAt(0);
const COMMA = ",".charCodeAt(0);
const MINUS = "-".charCodeAt(0);
const DOT = ".".charCodeAt(0);
const SLASH = "/".charCodeAt(0);
const ZERO = "0".charCodeAt(0);
const NO_BREAK_SPACE = "\u00a0".charCodeAt(0);

const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)([ed][+-]?\d+)?$/i;
const DECIMAL_COMMA = /(?<!,)(\d+\*)?[+-]?\d+,\d+(e[+-]?\d+)?(?=[\s/;]|$)/iy;

/** The items of a record without their quotes, repeats written out; a defaulted one is undefined. */
export type Items = (string | undefined)[];

/** A scanner splits the text of one file into words and records. */
export class DeckScanner {
  private at = 0;
  private line = 1;

  constructor(
    readonly file: string,
    private readonly text: string,
  ) {}

  /** The place of the last word, as "file:line". */
  get place(): string {
    return `${this.file}:${this.line}`;
  }

  refuse(cause: string): never {
    throw new InputError(`${this.place}: ${cause}`);
  }

  /** The next word, with its quotes if it has any, or "/", or "" at the end of the file. */
  word(): string {
    this.skipBlanks(true);
    const { text, at: start } = this;
    const first = text.charCodeAt(start);
    let end = Math.min(start + 1, text.length);
    if (first === QUOTE || first === DOUBLE_QUOTE) {
      while (end < text.length && text.charCodeAt(end) !== first && !endsLine(text.charCodeAt(end))) end++;
      if (text.charCodeAt(end) === first) end++;
    } else if (first !== SLASH) {
      while (end < text.length && !this.endsWord(end) && text.charCodeAt(end) !== SLASH) end++;
      // What may be a decimal comma stays in its word, so that `number` can say so.
      if (text.charCodeAt(end) === COMMA) {
        DECIMAL_COMMA.lastIndex = start;
        if (DECIMAL_COMMA.test(text)) end = DECIMAL_COMMA.lastIndex;
      }
    }
    this.at = end;
    return text.slice(start, end);
  }

  atLineEnd(): boolean {
    this.skipBlanks(false);
    return this.at >= this.text.length || endsLine(this.text.charCodeAt(this.at));
  }

  skipLine(): void {
    while (this.at < this.text.length && !endsLine(this.text.charCodeAt(this.at))) this.at++;
  }

  /** Passes the text of a title, which is on this line or the next one that is not blank. */
  skipTitle(): void {
    this.skipBlanks(true);
    this.skipLine();
  }

  /** Passes a record, and returns whether it held anything. */
  skipRecord(keyword: string): boolean {
    let isEmpty = true;
    while (this.wordOfRecord(keyword) !== undefined) isEmpty = false;
    return !isEmpty;
  }

  record(keyword: string): Items {
    const items: Items = [];
    for (let word = this.wordOfRecord(keyword); word !== undefined; word = this.wordOfRecord(keyword)) {
      const star = /^\d*\*/.test(word) ? word.indexOf("*") : -1;
      const repeat = star < 0 ? 1 : this.repeatCount(word, star);
      if (items.length + repeat > MAX_RECORD_ITEMS)
        this.refuse(`a record of ${keyword} has more than ${MAX_RECORD_ITEMS} items; is a "/" missing?`);
      for (let n = 0; n < repeat; n++) items.push(unquoted(word.slice(star + 1)) || undefined);
    }
    return items;
  }

  /** Reads a record that names a file. Without quotes, only a slash at the end of the name closes the record. */
  fileName(keyword: string): string {
    this.skipBlanks(true);
    const start = this.at;
    if (/["']/.test(this.text.charAt(start))) this.word();
    else {
      while (this.at < this.text.length && !this.endsWord(this.at)) this.at++;
      if (this.at > start && this.text.charCodeAt(this.at - 1) === SLASH) this.at--;
    }
    const name = unquoted(this.text.slice(start, this.at));
    if (name === "" || this.skipRecord(keyword))
      this.refuse(`${keyword} takes one file name, in quotes if it has spaces, and then a "/"`);
    return name;
  }

  /** Fills `values` from a record of numbers, with NaN for defaults. Returns their count, which may exceed the room. */
  numbers(keyword: string, values: Float64Array): number {
    for (let count = 0; ; ) {
      const plain = this.plainDecimal();
      if (!Number.isNaN(plain)) {
        if (count < values.length) values[count] = plain;
        count++;
        continue;
      }
      const word = this.wordOfRecord(keyword);
      if (word === undefined) return count;
      const star = word.indexOf("*");
      const repeat = star < 0 ? 1 : this.repeatCount(word, star);
      const value = star + 1 < word.length ? this.number(word.slice(star + 1), keyword) : Number.NaN;
      for (let at = count; at < Math.min(count + repeat, values.length); at++) values[at] = value;
      count += repeat;
    }
  }

  number(word: string, keyword: string): number {
    if (NUMBER.test(word)) {
      const plain = Number(word);
      const value = Number.isNaN(plain) ? Number(word.replace(/d/i, "e")) : plain;
      if (Number.isFinite(value)) return value;
    }
    const shown = `"${word.slice(0, 40)}" in ${keyword}`;
    if (word.includes(","))
      this.refuse(`${shown} may be one number or two; write decimals with a point, or a space after a comma`);
    const mayBeKeyword = /^[a-z]{2}/i.test(word) && !/^(nan|inf)/i.test(word);
    return this.refuse(`${shown} is not a finite number${mayBeKeyword ? '; is a "/" missing before it?' : ""}`);
  }

  /**
   * Reads a number like 12.5 without making a string, since decks hold millions. At anything else it returns NaN and
   * does not advance.
   */
  private plainDecimal(): number {
    const { text, at, line } = this;
    this.skipBlanks(true);
    let end = this.at;
    let mantissa = 0;
    let scale = 0;
    for (; end < text.length; end++) {
      const code = text.charCodeAt(end);
      if (code >= ZERO && code <= ZERO + 9) {
        mantissa = 10 * mantissa + (code - ZERO);
        scale *= 10;
      } else if (code === DOT && scale === 0) scale = 1;
      else break;
    }
    const length = end - this.at;
    // Up to 15 digits are exact in a double, so that the one division rounds correctly.
    if (length > (scale > 0 ? 1 : 0) && length <= 15 && text.charCodeAt(end) <= SPACE) {
      this.at = end;
      return mantissa / (scale || 1);
    }
    this.at = at;
    this.line = line;
    return Number.NaN;
  }

  /** Returns the next word, or undefined at the closing slash, after which the rest of the line is a comment. */
  private wordOfRecord(keyword: string): string | undefined {
    const lastLine = this.line;
    const word = this.word();
    if (word === "")
      throw new InputError(`${this.file}:${lastLine}: the file ends before the "/" that closes ${keyword}`);
    if (word !== "/") return word;
    this.skipLine();
    return undefined;
  }

  private repeatCount(word: string, star: number): number {
    const digits = word.slice(0, star) || (word === "*" ? "1" : "");
    if (!/^\d+$/.test(digits) || Number(digits) < 1 || Number(digits) > MAX_REPEAT)
      this.refuse(
        `the repeat count of "${word.slice(0, 40)}" must be a whole number from 1 to ${withCommas(MAX_REPEAT)}`,
      );
    return Number(digits);
  }

  private skipBlanks(acrossLines: boolean): void {
    while (this.at < this.text.length) {
      const code = this.text.charCodeAt(this.at);
      if (endsLine(code)) {
        if (!acrossLines) return;
        if (code === NEWLINE || this.text.charCodeAt(this.at + 1) !== NEWLINE) this.line++;
        this.at++;
      } else if (separates(code)) this.at++;
      else if (code === HASH || this.endsWord(this.at)) this.skipLine();
      else return;
    }
  }

  /** Whether a separator or a comment starts at this position. */
  private endsWord(at: number): boolean {
    const code = this.text.charCodeAt(at);
    return separates(code) || (code === MINUS && this.text.charCodeAt(at + 1) === MINUS);
  }
}

function endsLine(code: number): boolean {
  return code === NEWLINE || code === RETURN;
}

function separates(code: number): boolean {
  return code <= SPACE || code === COMMA || code === NO_BREAK_SPACE;
}

function unquoted(word: string): string {
  return word.replace(/^["']|["']$/g, "").trim();
}

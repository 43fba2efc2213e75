/** The tokeniser of MSH files. */
import { InputError } from "../../runtime/errors.js";
import { withCommas } from "../../runtime/util.js";
import { asUtf8 } from "../text.js";

const NEWLINE = "\n".charCodeAt(0);
const RETURN = "\r".charCodeAt(0);
const SPACE = " ".charCodeAt(0);
const MINUS = "-".charCodeAt(0);
const DOT = ".".charCodeAt(0);
const ZERO = "0".charCodeAt(0);

const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)([ed][+-]?\d+)?$/i;
const LONGEST_WORD = 400;
const LONGEST_NAME = 4096;

/** The numbers of a section, named after the types of the format. `what` completes "expected ..." in messages. */
export interface FieldSource {
  int(what: string): number;
  /** Reads a `size_t`. */
  size(what: string): number;
  /** Reads a double, which may be infinite or NaN. */
  double(what: string): number;
  /** Passes doubles that need not be valid, such as the bounds of an empty entity. */
  skipDoubles(count: number): void;
  /** Begins a node or an element, which in text has a line to itself. */
  beginRecord(): void;
  endRecord(kind: string, tag: number): void;
  /** The fewest bytes that a number takes. */
  readonly leastBytes: number;
}

/** A position in one file, and the text that is found there. Even binary files have their headers in text. */
export class GmshScanner implements FieldSource {
  readonly leastBytes = 2;
  at = 0;
  /** Where the last word or number began. */
  last = 0;
  section = "$MeshFormat";
  isBinary = false;
  private isInRecord = false;

  constructor(
    readonly file: string,
    readonly bytes: Buffer,
  ) {}

  /**
   * Names a position for a message. Lines are counted only here, which keeps the count out of the loops over numbers.
   */
  place(offset = this.last): string {
    if (this.isBinary) return `${this.file}: byte ${offset}`;
    const { bytes } = this;
    let line = 1;
    for (let at = 0; at < offset; at++)
      if (bytes[at] === NEWLINE || (bytes[at] === RETURN && bytes[at + 1] !== NEWLINE)) line++;
    return `${this.file}:${line}`;
  }

  refuse(cause: string, offset = this.last): never {
    throw new InputError(`${this.place(offset)}: ${cause}`);
  }

  refuseTruncation(): never {
    return this.refuse(`the file ends inside ${this.section}; was it cut short?`);
  }

  /** Returns `count` if the rest of the file has room for that many things of `bytesEach`. */
  fitting(count: number, things: string, bytesEach: number): number {
    const left = this.bytes.length - this.at;
    if (count < 0) this.refuse(`${this.section} announces ${count} ${things}`);
    if (count * bytesEach > left)
      this.refuse(
        `${this.section} announces ${withCommas(count)} ${things}, which the remaining ${withCommas(left)} bytes ` +
          "cannot hold; the count is wrong or the file was cut short",
      );
    return count;
  }

  /** The next word, or "" at the end of the file. */
  word(): string {
    this.skipBlanks();
    const { bytes, at: start } = this;
    if (start === bytes.length) return "";
    while (this.at < bytes.length && this.blankLength(this.at) === 0) this.at++;
    this.last = start;
    return bytes.toString("utf8", start, Math.min(this.at, start + LONGEST_WORD));
  }

  /** Reads the rest of the line, and decodes it by itself, because in a binary file it may be in any code page. */
  restOfLine(): string {
    const start = this.at;
    this.skipLine();
    if (this.at - start > LONGEST_NAME) this.refuse(`a line of ${this.section} is over ${LONGEST_NAME} bytes long`);
    return asUtf8(this.bytes.subarray(start, this.at)).toString().trim();
  }

  /** Moves on to just before the next line break. */
  skipLine(): void {
    while (this.at < this.bytes.length && !endsLine(this.bytes[this.at])) this.at++;
  }

  /** Passes one line break and no more, since binary data may begin with bytes that look blank. */
  skipToBinaryData(): void {
    const lineEnd = this.bytes.indexOf(NEWLINE, this.at);
    if (lineEnd < 0) this.refuseTruncation();
    this.at = lineEnd + 1;
  }

  endSection(): void {
    const word = this.word();
    if (word === "") this.refuseTruncation();
    if (word !== this.endMark)
      this.refuse(`expected ${this.endMark} but found ${quoted(word)}; does the section hold more than it announces?`);
  }

  skipSection(): void {
    const end = this.bytes.indexOf(this.endMark, this.at);
    if (end < 0) this.refuse(`${quoted(this.section)} is never closed by ${quoted(this.endMark)}; was it cut short?`);
    this.at = end;
    this.word();
  }

  int(what: string): number {
    const plain = this.plainDecimal();
    const value = Number.isNaN(plain) ? this.spelledNumber(what) : plain;
    return Number.isSafeInteger(value) ? value : this.refuseLastWord(what);
  }

  size(what: string): number {
    const value = this.int(what);
    return value >= 0 ? value : this.refuseLastWord(what);
  }

  double(what: string): number {
    const plain = this.plainDecimal();
    return Number.isNaN(plain) ? this.spelledNumber(what) : plain;
  }

  skipDoubles(count: number): void {
    for (let n = 0; n < count; n++) if (this.word().startsWith("$")) this.refuseLastWord("a number");
  }

  beginRecord(): void {
    this.skipBlanks();
    this.isInRecord = true;
  }

  endRecord(kind: string, tag: number): void {
    this.isInRecord = false;
    const end = this.at;
    if (!this.skipBlanks() && this.at < this.bytes.length)
      this.refuse(`${kind} ${tag} is followed by ${quoted(this.word())} on its line; is a count or a type wrong?`, end);
  }

  private get endMark(): string {
    return `$End${this.section.slice(1)}`;
  }

  /** Reads a number like -12.5 without making a string, since meshes hold millions. At anything else it returns NaN. */
  private plainDecimal(): number {
    if (this.skipBlanks() && this.isInRecord && this.at < this.bytes.length)
      this.refuse(`this line of ${this.section} has too few numbers; is a count or a type wrong?`);
    const { bytes, at: start } = this;
    const firstDigit = bytes[start] === MINUS ? start + 1 : start;
    let end = firstDigit;
    let mantissa = 0;
    let scale = 0;
    for (; end < bytes.length; end++) {
      const code = bytes[end];
      if (code >= ZERO && code <= ZERO + 9) {
        mantissa = 10 * mantissa + (code - ZERO);
        scale *= 10;
      } else if (code === DOT && scale === 0) scale = 1;
      else break;
    }
    // Within these bounds both numbers are exact in a double, so that the one division rounds correctly.
    const isExact = mantissa <= Number.MAX_SAFE_INTEGER && scale <= 1e22;
    if (!isExact || end - firstDigit <= (scale > 0 ? 1 : 0) || !(bytes[end] <= SPACE)) return Number.NaN;
    this.last = start;
    this.at = end;
    return (firstDigit > start ? -mantissa : mantissa) / (scale || 1);
  }

  private spelledNumber(what: string): number {
    const word = this.word();
    // A section ends with its mark, so a number that touches the end of the file is likely a part of one.
    if (this.at === this.bytes.length && !word.startsWith("$")) this.refuseTruncation();
    if (NUMBER.test(word) && word.length < LONGEST_WORD) return Number(word.replace(/d/i, "e"));
    return /^[+-]?(nan|inf)/i.test(word) ? Number.NaN : this.refuseLastWord(what);
  }

  private refuseLastWord(what: string): never {
    this.at = this.last;
    const word = this.word();
    let advice = /\d,\d/.test(word) ? "; write decimals with a point, and no commas" : "";
    if (word.startsWith("$")) advice = "; does the section hold less than it announces?";
    return this.refuse(`expected ${what} in ${this.section} but found ${quoted(word)}${advice}`);
  }

  /** Passes white space, and returns whether a line ended. */
  private skipBlanks(): boolean {
    let hasLineEnded = false;
    while (this.at < this.bytes.length) {
      const length = this.blankLength(this.at);
      if (length === 0) break;
      hasLineEnded ||= endsLine(this.bytes[this.at]);
      this.at += length;
    }
    return hasLineEnded;
  }

  /**
   * Returns the bytes of the white-space character at a position, or 0. Text that was copied from a page has no-break
   * spaces, which take two.
   */
  private blankLength(at: number): number {
    const code = this.bytes[at];
    if (code <= SPACE) return 1;
    return code === 0xc2 && this.bytes[at + 1] === 0xa0 ? 2 : 0;
  }
}

/** A word of the file, made fit for a message. */
export function quoted(word: string): string {
  return `"${word.slice(0, 40).replace(/\p{C}/gu, "?")}"`;
}

function endsLine(code: number): boolean {
  return code === NEWLINE || code === RETURN;
}

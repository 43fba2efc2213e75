/** The reading of numbers from binary MSH files. */
import type { FieldSource, GmshScanner } from "./scanner.js";

/** The numbers of a binary file, read at the position of its scanner. */
export class BinaryFields implements FieldSource {
  readonly leastBytes = 4;
  private readonly view: DataView;
  private readonly isLittleEndian: boolean;

  /** The scanner must stand at the integer 1 with which the file shows its byte order. */
  constructor(
    private readonly scanner: GmshScanner,
    private readonly sizeBytes: number,
  ) {
    const { buffer, byteOffset, length } = scanner.bytes;
    this.view = new DataView(buffer, byteOffset, length);
    this.isLittleEndian = this.view.getInt32(this.take(4), true) === 1;
    if (this.view.getInt32(scanner.last, this.isLittleEndian) !== 1)
      scanner.refuse("the file says that it is binary but lacks the mark of its byte order; was it saved as text?");
  }

  int(): number {
    return this.view.getInt32(this.take(4), this.isLittleEndian);
  }

  size(what: string): number {
    const { view, isLittleEndian } = this;
    const at = this.take(this.sizeBytes);
    if (this.sizeBytes === 4) return view.getUint32(at, isLittleEndian);
    const low = view.getUint32(isLittleEndian ? at : at + 4, isLittleEndian);
    const high = view.getUint32(isLittleEndian ? at + 4 : at, isLittleEndian);
    if (high >= 2 ** 21)
      this.scanner.refuse(`expected ${what} in ${this.scanner.section} but found a number beyond 2^53`);
    return high * 2 ** 32 + low;
  }

  double(): number {
    return this.view.getFloat64(this.take(8), this.isLittleEndian);
  }

  skipDoubles(count: number): void {
    this.take(8 * count);
  }

  beginRecord(): void {}

  endRecord(): void {}

  private take(byteCount: number): number {
    const { scanner } = this;
    scanner.last = scanner.at;
    if (scanner.at + byteCount > scanner.bytes.length) scanner.refuseTruncation();
    scanner.at += byteCount;
    return scanner.last;
  }
}

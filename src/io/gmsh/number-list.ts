/** A growing list of numbers for the Gmsh reader. */

/** A typed array that grows, so that memory follows what a file holds and not what it announces. */
export class NumberList<Values extends Int32Array | Float64Array> {
  length = 0;
  private storage: Values;

  constructor(private readonly Kind: new (length: number) => Values) {
    this.storage = new Kind(8);
  }

  push(value: number): void {
    if (this.length === this.storage.length) {
      const larger = new this.Kind(2 * this.length);
      larger.set(this.storage);
      this.storage = larger;
    }
    this.storage[this.length++] = value;
  }

  at(index: number): number {
    return this.storage[index];
  }

  /** A view of the numbers so far, which a later `push` may leave out of date. */
  get values(): Values {
    return this.storage.subarray(0, this.length) as Values;
  }
}

/** A typed array that grows, so that memory follows what a file holds and not what it announces. */
export class NumberList<Values extends Int32Array | Float64Array> {
  length = 0;
  private room: Values;

  constructor(private readonly Kind: new (length: number) => Values) {
    this.room = new Kind(8);
  }

  push(value: number): void {
    if (this.length === this.room.length) {
      const larger = new this.Kind(2 * this.length);
      larger.set(this.room);
      this.room = larger;
    }
    this.room[this.length++] = value;
  }

  at(index: number): number {
    return this.room[index];
  }

  /** A view, which a later `push` may leave behind. */
  get values(): Values {
    return this.room.subarray(0, this.length) as Values;
  }
}

/** Numbers the degrees of freedom (DoFs) of a tree on one rank. */
import type { Communicator } from "../../comm/communicator.js";
import { Numbering } from "../../comm/ghosts.js";
import { MAX_LANES } from "../../kernel/language.js";
import { allocate } from "../../kernel/memory.js";
import { range, roundUp } from "../../runtime/util.js";
import type { TreeSpace } from "./space.js";

/** Vectors are padded, so that they can be cut into so many arrays of equal length. */
export const FOLDS = 15;

/**
 * The DoFs of a rank: `components` of them for each basis function. It owns those of the functions whose home leaf it
 * owns.
 */
export class TreeUnknowns {
  readonly numbering: Numbering;
  readonly ownFunctions: Int32Array;
  /** For each basis function, its first DoF plus 1 if the rank owns it, and otherwise 0. */
  private readonly firsts: Int32Array;
  private leaves?: readonly number[];

  constructor(
    readonly space: TreeSpace,
    readonly components: number,
    /** The rank that owns each leaf. */
    readonly owners: Int32Array,
    readonly comm: Pick<Communicator, "rank" | "size">,
  ) {
    const own = allocate("i32", space.count);
    const firsts = allocate("i32", space.count);
    const addresses = allocate("f64", space.count * components);
    const { homes } = space;
    const { rank, size } = comm;
    let count = 0;
    for (let f = 0; f < own.length; f++) {
      if (owners[homes[f]] !== rank) continue;
      for (let c = 0; c < components; c++) addresses[count * components + c] = (f * components + c) * size + rank;
      firsts[f] = count * components + 1;
      own[count++] = f;
    }
    this.firsts = firsts;
    this.ownFunctions = own.subarray(0, count);
    this.numbering = new Numbering(addresses.subarray(0, count * components), comm);
  }

  get ownCount(): number {
    return this.numbering.own.length;
  }

  get ownLeaves(): readonly number[] {
    this.leaves ??= range(this.owners.length).filter((leaf) => this.owners[leaf] === this.comm.rank);
    return this.leaves;
  }

  isOwn(f: number): boolean {
    return this.firsts[f] > 0;
  }

  /**
   * Gives the first DoF of a basis function, which its others follow. Those of another rank become ghosts on first use.
   */
  firstOf(f: number): number {
    if (this.firsts[f] > 0) return this.firsts[f] - 1;
    const { components, comm, numbering } = this;
    const address = f * components * comm.size + this.owners[this.space.homes[f]];
    return range(components).map((c) => numbering.indexOf(address + c * comm.size))[0];
  }

  /** Allocates a vector. All ghosts must be numbered by then. */
  vector(): Float64Array {
    return allocate("f64", roundUp(this.numbering.length + 1, FOLDS * MAX_LANES));
  }

  /** Lists the leaves that the rank owns, or that carry any of its own DoFs. It numbers all DoFs on them. */
  nearLeaves(): number[] {
    const all = range(this.owners.length);
    if (this.comm.size === 1) return all;
    return all.filter((leaf) => {
      const { functions } = this.space.extractionOf(leaf);
      if (this.owners[leaf] !== this.comm.rank && !functions.some((f) => this.isOwn(f))) return false;
      for (const f of functions) this.firstOf(f);
      return true;
    });
  }

  /** Extracts the coefficients of a leaf's local basis from a vector, component by component. */
  gather(x: Float64Array, leaf: number, out: Float64Array, first: number): void {
    const { functions, weights } = this.space.extractionOf(leaf);
    const { size } = this.space;
    for (let c = 0, at = first; c < this.components; c++, at += size) {
      out.fill(0, at, at + size);
      for (let j = 0; j < functions.length; j++) {
        const value = x[this.firstOf(functions[j]) + c];
        if (!weights) out[at + j] = value;
        else for (let i = 0; i < size; i++) out[at + i] += weights[i * functions.length + j] * value;
      }
    }
  }

  /** Adds the transpose of `gather` to the rank's own DoFs. The components of `local` lie `stride` apart. */
  scatter(b: Float64Array, leaf: number, local: Float64Array, first: number, stride: number): void {
    const { functions, weights } = this.space.extractionOf(leaf);
    const { size } = this.space;
    for (let j = 0; j < functions.length; j++) {
      const row = this.firsts[functions[j]] - 1;
      for (let c = 0, at = first; row >= 0 && c < this.components; c++, at += stride) {
        if (!weights) b[row + c] += local[at + j];
        else for (let i = 0; i < size; i++) b[row + c] += weights[i * functions.length + j] * local[at + i];
      }
    }
  }
}

/**
 * A frontal matrix and its partial factorisation. Only its leading rows and columns are fully summed, and so may pivot:
 *
 *     P [F11 F12] Q = [L11 0] [U11 U12]      S = F22 - L21 U12
 *       [F21 F22]     [L21 I] [ 0   S ]
 *
 * Those that find no stable pivot stay in S, delayed until the parent front.
 */

import type { KernelRuntime } from "../../kernel/runtime.js";
import type { Interruptible } from "../../runtime/interruptible.js";
import { BLOCK, padded } from "./dense.js";
import { applyPanel, eliminateInPanel, packBlock } from "./front-kernels.js";
import { NONE } from "./graph.js";
import type { WorkSpace } from "./work-space.js";

/** A pivot is at least this fraction of the largest entry in its column. */
const THRESHOLD = 0.1;

/**
 * The least sizes of a pivot, in successive passes. Small pivots go last, and a few of them may wait for the parent.
 * Taken early, they would magnify the rounding errors in a later pivot that ought to be zero, as in a pure Neumann
 * problem of high contrast.
 */
const PIVOT_FLOORS = [1e-2, 1e-4, 1e-6, 1e-9, 0];
/** The most small pivots that a front delays until its parent. */
const MOST_WAITING = 8;

/** The count of columns that are eliminated before the rest of the front is brought up to date. */
const PANEL = 32;

/**
 * Returns the distance between a front's columns. It is an odd count of cache lines, so that the entries of a row do
 * not compete for the same few cache sets.
 */
const strideOf = (size: number) => (padded(size) + BLOCK) | BLOCK;

/** The count of numbers that a front of so many rows takes. */
export const frontLength = (size: number): number => strideOf(size) * (size + BLOCK);

/** Work space that holds one front after another. */
export class Front {
  values: Float64Array;
  private readonly space: WorkSpace;
  stride = 0;
  /** The equation of each row and the unknown of each column. Pivoting permutes them. */
  rows: Int32Array = new Int32Array(0);
  columns: Int32Array = new Int32Array(0);
  private summed = 0;
  private readonly kernels;

  constructor(runtime: KernelRuntime, space: WorkSpace) {
    this.space = space;
    this.values = space.values;
    this.kernels = {
      eliminateInPanel: runtime.get(eliminateInPanel),
      applyPanel: runtime.get(applyPanel),
      packBlock: runtime.get(packBlock),
    };
  }

  get size(): number {
    return this.rows.length;
  }

  /** Starts a front of zeros. */
  open(rows: Int32Array, columns: Int32Array): void {
    this.rows = rows;
    this.columns = columns;
    this.stride = strideOf(this.size);
    const length = frontLength(this.size);
    this.values = this.space.grow(length, 0).fill(0, 0, length);
  }

  /**
   * Eliminates what it can of the first `summed` rows and columns; entries up to `noise` count as zeros. Afterwards the
   * pivots come first, then the rows and columns that are dropped because they vanish, and then S.
   */
  *factor(summed: number, noise: number): Interruptible<{ pivots: number; dropped: number }> {
    this.summed = summed;
    const mayWait = summed < this.size ? MOST_WAITING : 0;
    let pivots = 0;
    for (const floor of PIVOT_FLOORS) {
      // A column that was refused may do once others have been eliminated.
      for (let before = NONE; pivots > before; ) {
        before = pivots;
        pivots = yield* this.sweep(pivots, Math.max(floor, noise));
      }
      if (summed - pivots <= mayWait) break;
    }
    return { pivots, dropped: this.dropZeros(pivots, noise) };
  }

  /** Copies the rows from `top` to `bottom` of the columns from `left` to `right`. */
  pack(target: Float64Array, first: number, [top, bottom]: number[], [left, right]: number[]): void {
    const { values: front, stride } = this;
    this.kernels.packBlock({ target, first, front, stride, top, height: bottom - top }, left, right);
  }

  /** Tries each column from `next` on once, a panel at a time. Returns the new count of pivots. */
  private *sweep(next: number, floor: number): Interruptible<number> {
    const front = { front: this.values, stride: this.stride, size: this.size, firstColumn: 0 };
    for (let untriedEnd = this.summed; next < untriedEnd; ) {
      yield;
      const begin = next;
      const end = Math.min(next + PANEL, untriedEnd);
      for (let column = begin; column < end; column++) {
        const row = this.pivotRow(column, next, floor);
        if (row === NONE) continue;
        this.bringTo(next, row, column);
        this.kernels.eliminateInPanel(front, next++, end);
      }
      front.firstColumn = end;
      this.kernels.applyPanel(front, begin, next);
      for (let refused = end - 1; refused >= next; refused--) {
        untriedEnd--;
        this.bringTo(untriedEnd, untriedEnd, refused);
      }
    }
    return next;
  }

  /**
   * Returns the fully summed row, from `first` on, with the largest entry in the column, or NONE if that is too small
   * to be a pivot.
   */
  private pivotRow(column: number, first: number, floor: number): number {
    const { values, summed, size } = this;
    const start = column * this.stride;
    let row = NONE;
    let largest = floor;
    for (let i = first; i < summed; i++) {
      if (Math.abs(values[start + i]) <= largest) continue;
      row = i;
      largest = Math.abs(values[start + i]);
    }
    for (let i = summed; i < size; i++) if (THRESHOLD * Math.abs(values[start + i]) > largest) return NONE;
    return row;
  }

  /**
   * Moves vanishing rows and columns to just after the pivots, and returns their count. It takes them in pairs, which
   * keeps S square. At a root, they are all that is left.
   */
  private dropZeros(pivots: number, noise: number): number {
    const { values, stride, summed, size } = this;
    const vanishes = (start: number, step: number) => {
      for (let i = pivots; i < size; i++) if (Math.abs(values[start + i * step]) > noise) return false;
      return true;
    };
    let next = pivots;
    let row = pivots;
    let column = pivots;
    for (;;) {
      while (column < summed && !vanishes(column * stride, 1)) column++;
      while (row < summed && !vanishes(row, stride)) row++;
      if (row === summed || column === summed) return next - pivots;
      this.bringTo(next++, row++, column++);
    }
  }

  /** Exchanges rows and columns, so that the entry (row, column) comes to lie at (place, place). */
  private bringTo(place: number, row: number, column: number): void {
    const { values, stride, size } = this;
    if (row !== place) {
      exchange(this.rows, place, row);
      for (let j = 0; j < size; j++) exchange(values, place + j * stride, row + j * stride);
    }
    if (column !== place) {
      exchange(this.columns, place, column);
      for (let i = 0; i < size; i++) exchange(values, i + place * stride, i + column * stride);
    }
  }
}

function exchange(array: Int32Array | Float64Array, i: number, j: number): void {
  const kept = array[i];
  array[i] = array[j];
  array[j] = kept;
}

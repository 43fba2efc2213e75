/**
 * Matrix-free transfer between two uniform trees. It isInBulk the *bulk*: the coarse cells that are inside the shape,
 * and whose unknowns are all the rank's own. Each cell gives the fine functions that start in it, so no two give the
 * same one. A work item is a coarse cell, whose record lists its own unknowns and then those fine ones.
 */
import { Matrix } from "ml-matrix";
import type { LineBasis } from "../../fem/immersed/line-basis.js";
import type { TreeUnknowns } from "../../fem/immersed/unknowns.js";
import { defineKernel, reads, SERIAL, writes } from "../../kernel/kernel.js";
import { allocate } from "../../kernel/memory.js";
import type { KernelRuntime } from "../../kernel/runtime.js";
import { INSIDE } from "../../mesh/immersed/shape.js";
import { range } from "../../runtime/util.js";
import { contractFastestAxis } from "./uncut-kernels.js";

const SIGNATURE = { out: writes("f64"), x: reads("f64"), records: reads("i32") };

/** Defines the kernel for out += P x, or with `isRestriction`, out += P' x. */
export function bulkTransferKernel(basis: LineBasis, dimension: number, isRestriction: boolean) {
  const name = `bulk-${isRestriction ? "restriction" : "prolongation"}-${dimension}-${basis.degree}`;
  return defineKernel({ name, grain: isRestriction ? SERIAL : 256, signature: SIGNATURE }, (k, p, begin, end) => {
    const line = Matrix.zeros(2 * basis.step, basis.size);
    for (const i of range(line.rows)) for (const { index, weight } of basis.parentsOf(i, 2)) line.set(i, index, weight);
    const coarseCount = line.columns ** dimension;
    const fineCount = line.rows ** dimension;
    k.loop(begin, end, (cell) => {
      const record = range(coarseCount + fineCount).map((i) =>
        k.read(p.records, cell.times(coarseCount + fineCount).plus(i)),
      );
      const coarse = record.slice(0, coarseCount);
      const fine = record.slice(coarseCount);
      const from = isRestriction ? fine : coarse;
      const to = isRestriction ? coarse : fine;
      const matrix = isRestriction ? line.transpose() : line;
      const given = from.map((unknown) => k.read(p.x, unknown));
      const terms = range(dimension).reduce((last) => contractFastestAxis(k, last, matrix), given);
      for (const [i, unknown] of to.entries()) k.addTo(p.out, unknown, terms[i]);
    });
  });
}

export class BulkTransfer {
  /** The rank's own fine unknowns that lie outside the bulk, and so need a sparse matrix. */
  readonly others: number[] = [];
  /** Adds the bulk's part of P coarse to `fine`. */
  readonly prolong: (fine: Float64Array, coarse: Float64Array) => void;
  /** Adds the bulk's part of P' fine to `coarse`. */
  readonly restrict: (coarse: Float64Array, fine: Float64Array) => void;

  constructor(fine: TreeUnknowns, coarse: TreeUnknowns, kernels: KernelRuntime) {
    const { tree, basis, size } = coarse.space;
    const { dimension } = coarse.space.tree.lattices;
    const length = size + (2 * basis.step) ** dimension;
    const records = allocate("i32", length * tree.count);
    const isInBulk = new Uint8Array(fine.ownCount);
    let count = 0;
    let at = 0;
    /**
     * Appends the unknowns of `across` functions along each axis to the record. It fails if one of them is another
     * rank's.
     */
    const write = (unknowns: TreeUnknowns, place: readonly number[], step: number, across: number) => {
      const { space } = unknowns;
      const { deepest } = space.tree;
      for (let c = 0; c < (dimension === 3 ? across : 1); c++) {
        for (let b = 0; b < across; b++) {
          for (let a = 0; a < across; a++) {
            const f = space.numberAt(deepest, step * place[0] + a, step * place[1] + b, step * place[2] + c);
            if (!unknowns.isOwn(f)) return false;
            records[at++] = unknowns.firstOf(f);
          }
        }
      }
      return true;
    };
    for (let leaf = 0; leaf < tree.count; leaf++) {
      // This overwrites any record that was left unfinished.
      at = count * length;
      const place = tree.placeOf(leaf);
      if (tree.kinds[leaf] !== INSIDE || !write(coarse, place, basis.step, basis.size)) continue;
      if (!write(fine, place, 2 * basis.step, 2 * basis.step)) continue;
      for (let i = count * length + size; i < at; i++) isInBulk[records[i]] = 1;
      count++;
    }
    for (let i = isInBulk.indexOf(0); i >= 0; i = isInBulk.indexOf(0, i + 1)) this.others.push(i);
    const bind = (isRestriction: boolean) => {
      const transfer = kernels.bind(bulkTransferKernel(basis, dimension, isRestriction), { records });
      return (out: Float64Array, x: Float64Array) => transfer({ out, x }, 0, count);
    };
    this.prolong = bind(false);
    this.restrict = bind(true);
  }
}

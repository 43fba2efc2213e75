/** The prolongation of smoothed aggregation, for diffusion matrices of any contrast and anisotropy. */
import { SparseBuilder, type SparseMatrix } from "./sparse.js";

/** A link is strong for a row if it has this share of the row's strongest. */
const STRENGTH = 0.25;
/** A row whose links add up to less than this share of its diagonal is left to the smoother. */
const DOMINANCE = 0.2;
const DAMPING = 2 / 3;

const UNASSIGNED = -1;
const SMOOTHER_ONLY = -2;

/** P = (I - DAMPING D^-1 A) P0, where P0 is constant on aggregates and A's weak links are lumped into its diagonal D. */
export function smoothedAggregation(a: SparseMatrix, diagonal: Float64Array): SparseMatrix {
  const { rowCount, starts, columns, values } = a;
  const thresholds = new Float64Array(rowCount);
  const aggregates = new Int32Array(rowCount).fill(UNASSIGNED);
  for (let i = 0; i < rowCount; i++) {
    let total = 0;
    for (let e = starts[i]; e < starts[i + 1]; e++) {
      if (columns[e] === i) continue;
      thresholds[i] = Math.max(thresholds[i], -STRENGTH * values[e]);
      total += Math.abs(values[e]);
    }
    if (thresholds[i] === 0 || total <= DOMINANCE * diagonal[i]) aggregates[i] = SMOOTHER_ONLY;
  }
  const prolongation = new SparseBuilder(rowCount, aggregate(a, thresholds, aggregates), 4 * rowCount);
  for (let i = 0; i < rowCount; i++) {
    if (aggregates[i] >= 0) {
      let lumped = 0;
      for (let e = starts[i]; e < starts[i + 1]; e++) if (-values[e] < thresholds[i]) lumped += values[e];
      const step = DAMPING / Math.max(lumped, 0.1 * diagonal[i]);
      prolongation.add(aggregates[i], 1 - step * lumped);
      for (let e = starts[i]; e < starts[i + 1]; e++) {
        const other = aggregates[columns[e]];
        if (-values[e] >= thresholds[i] && other >= 0) prolongation.add(other, -step * values[e]);
      }
    }
    prolongation.endRow();
  }
  return prolongation.finish();
}

/** Numbers the aggregates, in place, and returns their count. */
function aggregate(
  { rowCount, starts, columns, values }: SparseMatrix,
  thresholds: Float64Array,
  aggregates: Int32Array,
): number {
  // Only a link that is strong for both rows founds an aggregate: a tight cell must not join two permeable ones.
  const binds = (i: number, e: number) =>
    -values[e] >= Math.max(thresholds[i], thresholds[columns[e]]) && aggregates[columns[e]] !== SMOOTHER_ONLY;
  let count = 0;
  for (let i = 0; i < rowCount; i++) {
    if (aggregates[i] !== UNASSIGNED) continue;
    let [free, taken] = [0, 0];
    for (let e = starts[i]; e < starts[i + 1]; e++) {
      if (!binds(i, e)) continue;
      if (aggregates[columns[e]] === UNASSIGNED) free++;
      else taken++;
    }
    if (free === 0 || taken > 0) continue;
    for (let e = starts[i]; e < starts[i + 1]; e++) if (binds(i, e)) aggregates[columns[e]] = count;
    aggregates[i] = count++;
  }

  // The rest follow their strongest link into an aggregate, as it stood before the pass.
  for (let pass = 0; pass < 2; pass++) {
    const settled = aggregates.slice();
    for (let i = 0; i < rowCount; i++) {
      let best = thresholds[i];
      for (let e = starts[i]; settled[i] === UNASSIGNED && e < starts[i + 1]; e++) {
        if (-values[e] < best || settled[columns[e]] < 0) continue;
        best = -values[e];
        aggregates[i] = settled[columns[e]];
      }
    }
  }
  for (let i = 0; i < rowCount; i++) if (aggregates[i] === UNASSIGNED) aggregates[i] = count++;
  return count;
}

/** Finds the equation and the cell in which the residual of a failed solve sits. */
import { ExactSums } from "../src/comm/exact-sums.js";
import { largestOf } from "../src/comm/largest.js";
import type { Reals } from "../src/kernel/memory.js";
import { equationOf } from "../src/models/common/equation-names.js";
import type { RowMap } from "../src/models/model.js";
import { sum } from "../src/runtime/util.js";
import type { Context } from "../src/solve/context.js";

/** Squares go to the exact sums in batches of this length, which bounds their memory. */
const BATCH = 4096;

/** Says which equation has most of a weighted defect's squared norm, and where its largest entry is. All ranks must call it. */
export async function placeOfResidual(
  defect: Reals,
  rows: RowMap,
  model: string,
  context: Context,
): Promise<string | undefined> {
  const equations = rows.fields.map((field) => equationOf(field, model));
  const squares = await squaresByField(defect, rows, context);
  const byEquation = equations.map((equation) => sum(squares.filter((_, field) => equations[field] === equation)));
  const most = Math.max(...byEquation);
  const worst = equations[byEquation.indexOf(most)];
  const place = await placeOfLargest(rows, context, (row, field) =>
    equations[field] === worst ? Math.abs(defect[row]) : 0,
  );
  const percent = Math.round((100 * most) / sum(squares));
  return place && `the residual lies mainly in ${worst} (${percent} %), and peaks in ${place}`;
}

/** Says where a defect first fails to be finite. All ranks must call it. */
export async function placeOfNonFinite(
  defect: Reals,
  rows: RowMap,
  model: string,
  context: Context,
): Promise<string | undefined> {
  for (const equation of new Set(rows.fields.map((field) => equationOf(field, model)))) {
    const isWanted = rows.fields.map((field) => equationOf(field, model) === equation);
    const isFlawed = (row: number, field: number) => Number(isWanted[field] && !Number.isFinite(defect[row]));
    const place = await placeOfLargest(rows, context, isFlawed);
    if (place) return `the residual of ${equation} is not finite in ${place}`;
  }
  return undefined;
}

async function placeOfLargest(
  rows: RowMap,
  { comm }: Context,
  sizeOf: (row: number, field: number) => number,
): Promise<string | undefined> {
  const forEach = (visit: (row: number, size: number) => void) =>
    rows.forEachOwned((row, field) => visit(row, sizeOf(row, field)));
  return (await largestOf({ forEach, numberOf: rows.numberOf, describe: rows.placeOf }, comm))?.description;
}

function squaresByField(defect: Reals, rows: RowMap, context: Context): Promise<number[]> {
  const sums = new ExactSums(rows.fields.length, context);
  const batches = rows.fields.map((): number[] => []);
  const flush = (field: number) => sums.addAll(field, Float64Array.from(batches[field].splice(0)));
  rows.forEachOwned((row, field) => {
    if (batches[field].push(defect[row] ** 2) === BATCH) flush(field);
  });
  for (const field of batches.keys()) flush(field);
  return sums.total();
}

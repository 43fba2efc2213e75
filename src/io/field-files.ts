/** The names and the writing of the field files in a folder for results. */
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { writing } from "../runtime/errors.js";
import { stepName } from "./state-files.js";
import { type OutputFields, stepIndex, type VtkGeometry, writePiece } from "./vtk.js";

export const FIELDS_FOLDER = "fields";

/**
 * Writes a rank's piece of one step, and on rank 0 the step's index. `writers` are the ranks that own cells. Returns the
 * index's path within `out`.
 */
export function writeFields(
  out: string,
  step: number,
  { rank, writers }: { readonly rank: number; readonly writers: readonly number[] },
  geometry: VtkGeometry,
  fields: OutputFields,
): string {
  const stem = stepName(step);
  const pieceOf = (rank: number) => `${stem}-rank-${rank}.vtu`;
  const folder = join(out, FIELDS_FOLDER);
  writing(folder, () => {
    mkdirSync(folder, { recursive: true });
    if (writers.includes(rank)) writePiece(join(folder, pieceOf(rank)), geometry, fields);
    if (rank === 0) writeFileSync(join(folder, `${stem}.pvtu`), stepIndex(writers.map(pieceOf), fields));
  });
  return `${FIELDS_FOLDER}/${stem}.pvtu`;
}

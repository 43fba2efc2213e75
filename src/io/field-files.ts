import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { writing } from "../errors.js";
import { intersect, pointCount } from "../mesh/box.js";
import type { Subdomain } from "../mesh/subdomain.js";
import { stepName } from "./state-files.js";
import { type OutputFields, stepIndex, writePiece } from "./vtk.js";

export const FIELDS_FOLDER = "fields";

/** Writes a rank's piece of one step, and on rank 0 the step's index. Returns the index's path within `out`. */
export function writeFields(out: string, step: number, subdomain: Subdomain, fields: OutputFields): string {
  const { grid, boxes, rank, ownedCells } = subdomain;
  const stem = stepName(step);
  const pieceOf = (rank: number) => `${stem}-rank-${rank}.vtu`;
  const folder = join(out, FIELDS_FOLDER);
  writing(folder, () => {
    mkdirSync(folder, { recursive: true });
    if (pointCount(ownedCells) > 0) writePiece(join(folder, pieceOf(rank)), grid, ownedCells, fields);
    const pieces = boxes.flatMap((box, rank) => (pointCount(intersect(box, grid.cells)) > 0 ? [pieceOf(rank)] : []));
    if (rank === 0) writeFileSync(join(folder, `${stem}.pvtu`), stepIndex(pieces, fields));
  });
  return `${FIELDS_FOLDER}/${stem}.pvtu`;
}

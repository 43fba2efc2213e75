/** Describes a cell in a message: where it lies, and which entry of `materials` applies there. */
import type { CellSet, Runs } from "../../case/cell-values.js";
import type { CommonProblem } from "../../case/problem.js";
import { pointText } from "../../mesh/unstructured/flaws.js";
import type { Material } from "./problem.js";

/** A problem of any model, which may or may not have materials. */
export type WithMaterials = CommonProblem & { readonly materials?: readonly Pick<Material, "place" | "where">[] };

/** `indices` are those of a grid's cell, from 0. Of several entries that select the cell, the last has the last word. */
export function cellText(
  { materials = [] }: WithMaterials,
  cells: CellSet,
  cell: number,
  indices?: readonly number[],
): string {
  const entry = materials.findLast(({ where }) => includes(cells.where(where), cell));
  const name = indices ? `the cell [${indices.join(", ")}]` : "the cell";
  return `${name} at ${pointText(cells.centre(cell))}${entry ? `, with the material from ${entry.place}` : ""}`;
}

function includes(runs: Runs, cell: number): boolean {
  for (let run = 0; run < runs.length; run += 2) if (runs[run] <= cell && cell < runs[run + 1]) return true;
  return false;
}

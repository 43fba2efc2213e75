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
  const entry = materials.filter(setsAnything).findLast(({ where }) => includes(cells.where(where), cell));
  const name = indices ? `the cell [${indices.join(", ")}]` : "the cell";
  return `${name} at ${pointText(cells.centre(cell))}${entry ? `, with the material from ${entry.place}` : ""}`;
}

/** A case of free flow that lists no materials is given an empty entry, which its author would not recognise. */
function setsAnything({ place: _place, where: _where, ...properties }: Pick<Material, "place" | "where">): boolean {
  return Object.values(properties).some((value) => value !== undefined);
}

function includes(runs: Runs, cell: number): boolean {
  for (let run = 0; run < runs.length; run += 2) if (runs[run] <= cell && cell < runs[run + 1]) return true;
  return false;
}

/** The materials and conditions that a case gives an equation, on one part of a mesh. */

import { boundarySides } from "../../../case/boundary-sides.js";
import type { CellSet } from "../../../case/cell-values.js";
import type { Selection } from "../../../case/problem.js";
import type { Equation } from "../../../fem/weak/equation.js";
import type { Mesh } from "../../../mesh/unstructured/mesh.js";
import { InputError } from "../../../runtime/errors.js";
import { mapValues } from "../../../runtime/util.js";
import type { NamedMaterial } from "../problem.js";

/** An array by cell for each of an equation's materials. `applied` are the entries that select some cell. */
export function materialsOn(
  cells: CellSet,
  { materials: entries, source }: { readonly materials: readonly NamedMaterial[]; readonly source: string },
  equation: { readonly materials?: Readonly<Record<string, { readonly default?: number }>> },
) {
  const materials = mapValues(equation.materials ?? {}, (key) =>
    new Float64Array(cells.length).fill(key.default ?? Number.NaN),
  );
  const applied = entries.filter(({ where, values }) => {
    const runs = cells.where(where);
    for (const [key, property] of Object.entries(values)) {
      const [value] = cells.valuesOf(property);
      for (let run = 0; run < runs.length; run += 2)
        for (let cell = runs[run]; cell < runs[run + 1]; cell++)
          materials[key][cell] = typeof value === "number" ? value : value(cell);
    }
    return runs.length > 0;
  });
  for (const [key, values] of Object.entries(materials)) {
    const lacking = values.findIndex(Number.isNaN);
    if (lacking >= 0)
      throw new InputError(
        `${source}: materials: no entry gives ${key} in the cell at (${cells.centre(lacking).join(", ")})`,
      );
  }
  return { materials, applied };
}

/**
 * For each key of a condition, the sides that have it, each with the entry that gives it. `applied` are the entries
 * that select some side.
 */
export function conditionsOn<Boundary extends Selection & { readonly values: object }>(
  mesh: Mesh,
  { boundaries: entries }: { readonly boundaries: readonly Boundary[] },
  { boundaries: keys = {} }: Equation,
) {
  const holders = mapValues(keys, () => new Map<number, Boundary>());
  const applied = new Set<Boundary>();
  for (const { side, entries: selecting } of boundarySides(mesh, entries)) {
    const last = new Map<string | undefined, [string, Boundary]>();
    for (const entry of selecting) {
      applied.add(entry);
      for (const key of Object.keys(entry.values)) last.set(keys[key].group, [key, entry]);
    }
    for (const [key, entry] of last.values()) holders[key].set(side, entry);
  }
  return { holders, applied };
}

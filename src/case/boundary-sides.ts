/** The faces of a mesh that the boundary entries of a case select. */
import type { Label, Mesh } from "../mesh/unstructured/mesh.js";
import { meanOf } from "../mesh/unstructured/shapes.js";
import { compile } from "./formula.js";
import type { Selection } from "./problem.js";

/** A case's names are in lower case, and match a mesh's in either. */
export const hasName = ({ names }: Label, name: string) => names.some((own) => own.toLowerCase() === name);

export function cornersOfSide(mesh: Mesh, side: number) {
  const corners = mesh.corners(mesh.cellOf(side));
  return mesh.shape.faces[side % mesh.shape.faces.length].map((i) => corners[i]);
}

export interface BoundarySide<Entry> {
  readonly side: number;
  /** The entries that select the side, in the order of the case. */
  readonly entries: readonly Entry[];
}

/** Every side on the boundary. */
export function boundarySides<Entry extends Selection>(mesh: Mesh, entries: readonly Entry[]): BoundarySide<Entry>[] {
  const byLabel = mesh.labels.map((label) =>
    entries.filter(({ names }) => names.some((name) => name === "all" || hasName(label, name))),
  );
  return mesh
    .select("sides", ({ isBoundary = false }) => isBoundary)
    .map((side) => ({
      side,
      entries: byLabel[mesh.sideLabels[side]].filter(
        ({ where }) => !where || compile(where)(meanOf(cornersOfSide(mesh, side))),
      ),
    }));
}

/** Which models and meshes the auxiliary-space preconditioner can take. */
import type { MixedElement } from "../../../fem/weak/function-space.js";
import type { Mesh } from "../../../mesh/unstructured/mesh.js";
import { refusal } from "../../../solve/asmg/rectangles.js";
import type { PreconditionerSpec } from "../../../solve/assembled/discretisation.js";
import { resistanceName } from "./tensors.js";

/** The materials that are the inverse diffusivity of Darcy flow in a plane. */
export const PLANE_RESISTANCES = [resistanceName(0, 0), resistanceName(0, 1), resistanceName(1, 1)];

function usesAsmg(spec?: PreconditionerSpec): boolean {
  if (spec?.type === "condensed") return usesAsmg(spec.inner);
  if (spec?.type === "blocks") return spec.blocks.some(({ inner }) => usesAsmg(inner));
  return spec?.type === "asmg";
}

/** Refuses, before a run starts, asmg for anything but Darcy flow, even as the solver of a block. */
export function refuseUnfitModel(
  spec: PreconditionerSpec | undefined,
  isMixedDiffusion: boolean,
  source: string,
): void {
  if (usesAsmg(spec) && !isMixedDiffusion) throw refusal("is for `model: darcy` only", source);
}

/** Refuses, before a run starts, anything but the lowest degree on rectangles. */
export function refuseUnfitElement(mesh: Mesh, { fields }: MixedElement, source: string): void {
  const refuse = (cause: string) => {
    throw refusal(cause, source);
  };
  if (mesh.dimension !== 2) refuse("is for two dimensions, and this mesh has three");
  if (mesh.shape.isSimplex) refuse("needs rectangles, as from `mesh.elements: cubes`, and these are triangles");
  if (mesh.periods.length > 0) refuse("cannot take a periodic box");
  if (fields[1].element.size > 1) refuse("needs `degree: 0`");
}

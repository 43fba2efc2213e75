/**
 * The operators of coarse meshes. Those too coarse to resolve the obstacles in a flow may take a homogenised law,
 *
 *     brinkman:  -nu lap v + K v + grad p        darcy:  K v + grad p        stokes:  -nu lap v + grad p
 *
 * where the drag K is the viscosity over a permeability.
 */

import type { CaseCycleOptions, CoarseOptions } from "../../../case/coarse-operator.js";
import type { Mesh } from "../../../mesh/unstructured/mesh.js";
import { range } from "../../../runtime/util.js";
import type { MatrixData, WeakDiscretisation } from "../../../solve/assembled/discretisation.js";
import { resistanceName } from "./tensors.js";

/**
 * Returns the function that adapts a coarse level's data. `width` is that of the finest cells. The data's constant
 * `perStep` scales a drag to its resistances.
 */
export function coarseLevels(
  { penalty, coarse }: CaseCycleOptions,
  width: number,
  usualLimit = width,
): NonNullable<WeakDiscretisation["coarsened"]> {
  return (data, mesh, depth) => {
    const isHomogenised = coarse && width * 2 ** depth > (coarse.above ?? usualLimit) * (1 + 1e-9);
    return {
      ...data,
      materials: { ...data.materials, ...(isHomogenised && homogenised(coarse, data, mesh)) },
      constants: { ...data.constants, penaltyFactor: penalty === "inherited" ? 2 ** depth : 1 },
    };
  };
}

/** Brinkman's law without a drag keeps the means over the cells. */
function homogenised({ operator, drag }: CoarseOptions, { constants }: MatrixData, { cellCount, dimension }: Mesh) {
  const everywhere = (value: number) => new Float64Array(cellCount).fill(value * constants.perStep);
  const materials: Record<string, Float64Array> = operator === "darcy" ? { nu: everywhere(0) } : {};
  if (drag || operator === "stokes")
    for (const a of range(dimension))
      for (const b of range(a + 1)) materials[resistanceName(a, b)] = everywhere(drag?.[a][b] ?? 0);
  return materials;
}

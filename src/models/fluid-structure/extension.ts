/** How stiff the extension of the displacement is, cell by cell. */
import type { Mesh } from "../../mesh/unstructured/mesh.js";
import { range } from "../../runtime/util.js";
import { phasesOn, wholeMeshOf } from "./phases.js";
import type { FluidStructureMeshProblem } from "./problem.js";

/**
 * The extension's largest modulus over the solid's. It only scales rows, so no solution depends on it. But the smaller it
 * is, the nearer the one-way matrix comes to a symmetric one, as patches and coarse meshes need.
 */
const RELATIVE_MODULUS = 1e-4;

/**
 * An even stiffness would crush the fluid's cells at the solid's corners first. So it falls with the square of a cell's
 * layer around the solid: near cells move with it, and those further off take the strain.
 */
export function extensionModuli(problem: FluidStructureMeshProblem, mesh: Mesh, solidModulus: number): Float64Array {
  const moduli = new Float64Array(mesh.cellCount).fill(RELATIVE_MODULUS * solidModulus);
  if (!(problem.hasSolid && problem.isViscous)) return moduli;
  const whole = wholeMeshOf(problem);
  const phases = phasesOn(problem, whole);
  const { starts, cells } = whole.cellsAround(0);
  const { dimension } = whole;
  const layers = new Map(range(whole.cellCount).flatMap((cell) => (phases[cell] === "elastic" ? [[cell, 0]] : [])));
  for (const [cell, layer] of layers)
    for (const vertex of whole.entitiesOf(cell, 0))
      for (const next of cells.subarray(starts[vertex], starts[vertex + 1]))
        if (!layers.has(next)) layers.set(next, layer + 1);
  const byNumber = new Map([...layers].map(([cell, layer]) => [whole.numbers[dimension][cell], layer]));
  return moduli.map((modulus, cell) => modulus / (byNumber.get(mesh.numbers[dimension][cell]) || 1) ** 2);
}

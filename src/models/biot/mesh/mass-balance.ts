/** The terms of the mass balance on a mesh. */
import type { FormData } from "../../../fem/weak/form.js";
import { range } from "../../../runtime/util.js";
import type { LevelSpace } from "../../../solve/assembled/level-space.js";
import { ownedBoundary, ownedCells } from "../../common/mesh/owned-cells.js";
import type { Rock } from "../../common/rock.js";
import type { MassBalanceTerms } from "../system.js";
import { type BiotOutputs, constantRows } from "./outputs.js";

export function meshMassBalance(
  { contents, outflow }: BiotOutputs,
  { dry }: Rock,
  { space, context }: LevelSpace,
  fixedVectors: FormData["vectors"],
): MassBalanceTerms<{ data: FormData }> {
  const { mesh, element } = space;
  const { kernels, comm } = context;
  const cells = ownedCells(mesh, comm.rank);
  // No rule is exact on curved cells, so the balance holds only with the matrix's own.
  const degree = mesh.shape.isCurved ? 2 * element.degree : element.degree + (mesh.shape.isSimplex ? 0 : 1);
  const sides = ownedBoundary(mesh, comm.rank);
  const means = constantRows(space, "pressure").filter((row) => row < space.ownCount);
  return {
    addCellTerms(sums, first, what, x, { data }) {
      const integrals = contents.integrals(space, { ...data, vectors: { ...fixedVectors, x } }, kernels, cells, degree);
      const terms = range(2).map(() => new Float64Array(cells.length));
      cells.forEach((cell, i) => {
        const [volume, stored, dilation, pressure] = integrals.subarray(4 * i, 4 * i + 4);
        terms[0][i] = what === "content" ? stored + dilation : pressure;
        terms[1][i] = what === "content" ? Math.abs(stored) + Math.abs(dilation) : volume * (1 - dry[cell]);
      });
      for (const [i, list] of terms.entries()) sums.addAll(first + i, list);
    },
    outflows: (x, { data }) =>
      outflow.integrals(space, { ...data, vectors: { x } }, kernels, sides, degree).filter((_, i) => i % 2 === 1),
    meanRows: (b) => Float64Array.from(means, (row) => b[row]),
  };
}

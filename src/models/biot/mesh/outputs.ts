/** What is measured of a state on a mesh: quantities for output, errors, and the terms of the fluid's books. */
import type { BiotKeys } from "../../../case/problem.js";
import { Expression } from "../../../fem/weak/expression.js";
import { div, type FormData, type InCell, strain } from "../../../fem/weak/form.js";
import type { MixedElement } from "../../../fem/weak/function-space.js";
import { dot, stack, type Tensor, type TensorLike } from "../../../fem/weak/tensor.js";
import type { Stage } from "../../../solve/assembled/level.js";
import { range } from "../../../util.js";
import { ErrorNorms, ownedCells, Quantities } from "../../mesh-output.js";
import type { Rock } from "../rock.js";
import { TENSOR_ENTRIES } from "../stress.js";
import type { Ledger } from "../system.js";
import { contentOf } from "./forms.js";

/** Those of `stress.ts`. In 2D the tensors still have six entries. */
function quantitiesAt(cell: InCell, hasEquilibrium: boolean): Record<string, Tensor> {
  const { displacement, flux, pressure } = cell.known("x");
  const ofFluid = { flux: flux.over(cell.constant("tau")), pressure };
  if (!displacement) return ofFluid;
  const before = hasEquilibrium ? cell.known("equilibrium").displacement : undefined;
  const [since, swelling] = [
    strain(displacement),
    div(displacement)
      .plus(before ? div(before) : 0)
      .times(cell.material("lambda")),
  ];
  const entries = (tensor: typeof since, diagonal: TensorLike) =>
    stack(
      TENSOR_ENTRIES.map(([a, b]) =>
        (b < cell.dimension ? tensor.at(a).at(b) : tensor.at(0).at(0).times(0)).plus(a === b ? diagonal : 0),
      ),
    );
  const shear = (before ? since.plus(strain(before)) : since).times(cell.material("mu").times(2));
  return {
    displacement,
    ...ofFluid,
    stress: entries(shear, swelling.minus(cell.material("biot").times(pressure))),
    effectiveStress: entries(shear, swelling),
    strain: entries(since, 0),
  };
}

export function biotOutputs(element: MixedElement, { initial, exact, isViscous }: BiotKeys) {
  const measured = [
    ...(exact.displacement ? ["displacement"] : []),
    ...((isViscous ? exact.flux : exact.pressure) ? ["flux"] : []),
    ...(exact.pressure ? ["pressure"] : []),
  ];
  return {
    quantities: new Quantities(element, (cell) => quantitiesAt(cell, initial.equilibrate === true)),
    errors: new ErrorNorms(element, (cell) =>
      Object.fromEntries(measured.map((name) => [name, quantitiesAt(cell, false)[name]])),
    ),
    contents: new Expression(element, (cell) => stack([...contentOf(cell, cell.known("x")), cell.known("x").pressure])),
    outflow: new Expression(element, (side) => dot(side.known("x").flux, side.normal), "boundary"),
  };
}

export type BiotOutputs = ReturnType<typeof biotOutputs>;

export function meshLedger(
  { contents, outflow }: BiotOutputs,
  { dry }: Rock,
  { space, context }: Stage,
): Ledger<{ data: FormData }> {
  const [{ mesh, element }, { kernels, comm }] = [space, context];
  const [cells, degree] = [ownedCells(mesh, comm.rank), element.degree + (mesh.shape.isSimplex ? 0 : 1)];
  const sides = mesh
    .select("sides", ({ isBoundary = false }) => isBoundary)
    .filter((side) => mesh.owners[mesh.dimension][mesh.cellOf(side)] === comm.rank);
  return {
    bookCells(sums, first, what, x, { data }) {
      const integrals = contents.integrals(space, { ...data, vectors: { x } }, kernels, cells, degree);
      const terms = range(2).map(() => new Float64Array(cells.length));
      cells.forEach((cell, i) => {
        const [volume, stored, swollen, pressure] = integrals.subarray(4 * i, 4 * i + 4);
        terms[0][i] = what === "content" ? stored + swollen : pressure;
        terms[1][i] = what === "content" ? Math.abs(stored) + Math.abs(swollen) : volume * (1 - dry[cell]);
      });
      for (const [i, list] of terms.entries()) sums.addAll(first + i, list);
    },
    outflows: (x) => outflow.integrals(space, { vectors: { x } }, kernels, sides, degree).filter((_, i) => i % 2 === 1),
    meanRows: (b) =>
      Float64Array.from(cells, (cell) => b[space.firstOf(mesh.dimension, cell, element.indexOf("pressure"))]),
  };
}

/**
 * A displacement that leads its extension and feels nothing of it. No single weak form says so, since a function on the
 * interface reaches into both regions: two are assembled, and each row is taken from one of them.
 */
import { BilinearForm, LinearForm } from "../../fem/weak/assembly.js";
import type { FormData } from "../../fem/weak/form.js";
import type { FunctionSpace, MixedElement } from "../../fem/weak/function-space.js";
import type { NodeMatrix } from "../../fem/weak/node-matrix.js";
import type { KernelDefinition } from "../../kernel/kernel.js";
import type { KernelRuntime } from "../../kernel/runtime.js";
import type { OneWayForms } from "./forms.js";

/** The unknowns of the displacement on the elastic cells, their boundaries included. */
export function solidRows(space: FunctionSpace, { materials }: FormData): Set<number> {
  const { size, fields } = space.element;
  const rows = new Set<number>();
  const { first, element } = fields[space.element.indexOf("displacement")];
  materials?.elastic.forEach((isElastic, cell) => {
    for (let i = 0; isElastic > 0 && i < element.size; i++) rows.add(space.cellUnknowns[cell * size + first + i]);
  });
  return rows;
}

/** The Jacobian, whose rows of the solid come from one form and all other rows from another. */
export class OneWayMatrix extends BilinearForm {
  private readonly solid?: BilinearForm;

  constructor(element: MixedElement, { rest, solid }: OneWayForms) {
    super(element, rest);
    this.solid = solid && new BilinearForm(element, solid);
  }

  override get kernels(): KernelDefinition[] {
    return [...super.kernels, ...(this.solid?.kernels ?? [])];
  }

  override get couplings() {
    return [...super.couplings, ...(this.solid?.couplings ?? [])];
  }

  /** Coarse meshes are given no state, and take the derivative at rest. */
  override assemble(space: FunctionSpace, given: FormData, kernels: KernelRuntime, into?: NodeMatrix): NodeMatrix {
    const data = { ...given, vectors: given.vectors ?? { x: space.vector() } };
    const matrix = super.assemble(space, data, kernels, into);
    if (!this.solid) return matrix;
    const { starts } = matrix;
    const { values } = this.solid.assemble(space, data, kernels, { ...matrix, values: matrix.values.slice() });
    for (const row of solidRows(space, data))
      matrix.values.set(values.subarray(starts[row], starts[row + 1]), starts[row]);
    return matrix;
  }
}

/** The residual, whose rows are chosen as those of `OneWayMatrix` are. */
export class OneWayResidual {
  private readonly rest: LinearForm;
  private readonly solid?: LinearForm;

  constructor(element: MixedElement, { rest, solid }: OneWayForms) {
    this.rest = new LinearForm(element, rest);
    this.solid = solid && new LinearForm(element, solid);
  }

  get kernels(): KernelDefinition[] {
    return [...this.rest.kernels, ...(this.solid?.kernels ?? [])];
  }

  assemble(out: Float64Array, space: FunctionSpace, data: FormData, kernels: KernelRuntime): void {
    this.rest.addTo(out.fill(0), space, data, kernels);
    if (!this.solid) return;
    const ofSolid = new Float64Array(out.length);
    this.solid.addTo(ofSolid, space, data, kernels);
    for (const row of solidRows(space, data)) out[row] = ofSolid[row];
  }
}

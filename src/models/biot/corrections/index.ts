/** The corrections that start each cycle of Biot's solver on a grid. */
import type { Form } from "../../../fem/grid/form.js";
import type { KernelDefinition } from "../../../kernel/kernel.js";
import type { Precision } from "../../../kernel/language.js";
import type { Context } from "../../../solve/context.js";
import type { GridCorrection, GridLevel } from "../../../solve/grid/discretisation.js";
import type { BiotSpace } from "../grid/space.js";
import { ColumnSubspace } from "./columns.js";
import type { CyclePlan } from "./plan.js";
import { PressureCorrection } from "./pressure.js";
import { SubspaceCorrection } from "./subspace.js";
import { vertexSubspace } from "./vertices.js";

export class BiotCorrections {
  private readonly pressure: PressureCorrection;
  private readonly subspaces: SubspaceCorrection[];

  constructor(plan: CyclePlan, space: BiotSpace, form: Form, precision: Precision, lengthUnit: number) {
    this.pressure = new PressureCorrection(space, form, precision, plan.subdivision);
    // The coordinator keeps the coarsest matrix of each correction in a slot of its own. The pressure's is the first.
    const subspaces = [
      ...(plan.correctsVertices ? [vertexSubspace(space, lengthUnit, 1)] : []),
      ...(plan.columnAxis === undefined ? [] : [new ColumnSubspace(space, form, plan.columnAxis, 2)]),
    ];
    this.subspaces = subspaces.map((subspace) => new SubspaceCorrection(subspace, space, form, precision));
  }

  get kernels(): KernelDefinition[] {
    return [this.pressure, ...this.subspaces].flatMap(({ kernels }) => kernels);
  }

  async on(level: GridLevel, context: Context): Promise<GridCorrection> {
    const correctPressure = await this.pressure.on(level, context);
    const further: Awaited<ReturnType<SubspaceCorrection["on"]>>[] = [];
    for (const subspace of this.subspaces) further.push(await subspace.on(level, context));
    return async (x, b, residualOf) => {
      let residual = await correctPressure(x, b, residualOf);
      for (const correct of further) {
        await correct(x, residual);
        residual = await residualOf();
      }
      return residual;
    };
  }
}

/** The corrections that start each cycle of Biot's solver on a grid. */
import type { Form } from "../../../fem/grid/form.js";
import type { KernelDefinition } from "../../../kernel/kernel.js";
import type { ProblemStatistics } from "../../model.js";
import type { Context } from "../../../solve/context.js";
import type { GridCorrection, GridLevel } from "../../../solve/grid/discretisation.js";
import type { BiotSpace } from "../grid/space.js";
import { PressureCorrection } from "./pressure.js";
import { VertexCorrection } from "./vertices.js";

export class BiotCorrections {
  private readonly pressure: PressureCorrection;
  private readonly vertices?: VertexCorrection;

  constructor(space: BiotSpace, form: Form, { precision, stiffnessContrast = 1 }: ProblemStatistics, lengthUnit: number) {
    this.pressure = new PressureCorrection(space, form, precision, Number(process.env.X_SUB ?? space.modes));
    if (space.hasSolid && (process.env.X_V ? process.env.X_V === "1" : stiffnessContrast > 30)) this.vertices = new VertexCorrection(space, form, precision, lengthUnit);
  }

  get kernels(): KernelDefinition[] {
    return [...this.pressure.kernels, ...(this.vertices?.kernels ?? [])];
  }

  async on(level: GridLevel, context: Context): Promise<GridCorrection> {
    const correctPressure = await this.pressure.on(level, context);
    const correctVertices = await this.vertices?.on(level, context);
    if (!correctVertices) return correctPressure;
    return async (x, b, residualOf) => {
      await correctVertices(x, await correctPressure(x, b, residualOf));
      return residualOf();
    };
  }
}

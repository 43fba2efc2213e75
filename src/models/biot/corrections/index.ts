/** The corrections that start each cycle of Biot's solver on a grid. */
import type { Form } from "../../../fem/grid/form.js";
import type { KernelDefinition } from "../../../kernel/kernel.js";
import type { Precision } from "../../../kernel/language.js";
import type { Context } from "../../../solve/context.js";
import type { GridCorrection, GridLevel } from "../../../solve/grid/discretisation.js";
import type { BiotSpace } from "../grid/space.js";
import { PressureCorrection } from "./pressure.js";

export class BiotCorrections {
  private readonly pressure: PressureCorrection;

  constructor(space: BiotSpace, form: Form, precision: Precision) {
    this.pressure = new PressureCorrection(space, form, precision, Number(process.env.X_SUB ?? space.modes));
  }

  get kernels(): KernelDefinition[] {
    return this.pressure.kernels;
  }

  async on(level: GridLevel, context: Context): Promise<GridCorrection> {
    return this.pressure.on(level, context);
  }
}

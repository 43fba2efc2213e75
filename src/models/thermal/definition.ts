/** Thermo-poroelasticity: Biot's model with a temperature. */
import type { KeyHelp } from "../../case/help.js";
import { validate } from "../../case/validation.js";
import { cellsAsMesh } from "../common/mesh/cells-as-mesh.js";
import { meshPhysics } from "../common/mesh/physics.js";
import type { ModelDefinition } from "../definition.js";
import { resolveThermal, thermalSystemOf } from "./case.js";
import { thermalOnMesh } from "./model.js";
import type { ThermalMeshProblem } from "./problem.js";
import { thermalSchema } from "./schema.js";

const HELP: KeyHelp = {
  "fluid.thermalExpansion": "The fluid's expansion by volume, in 1/K. With it, poreExpansion follows from porosity.",
  "fluid.heatCapacity": "Per volume, in J/(m^3 K). With it, the flow carries heat.",
  referenceTemperature: "The temperature at which the rock is free of thermal stress, such as 20 degC or 350 K.",
  heatCapacity: "The heat capacity of the saturated rock, per volume, in J/(m^3 K).",
  conductivity: "The thermal conductivity of the saturated rock, in W/(m K).",
  thermalExpansion: "The thermal expansion of the drained rock, by length, in 1/K. Default 0.",
  poreExpansion: "The fluid driven out per volume and kelvin, at constant strain and pressure. Default 0.",
  temperature: "In kelvin, unless it names degC or degF. Default: the reference.",
  heatFlux: "Outward, in W/m^2. Default 0.",
  heat: "In W/m^3.",
  "wells.temperature": "The temperature of what the well injects. Default: the rock's own.",
  coupledSteps: "At the start and after each jump in the loads, so many steps are not split. Default 2.",
};

export const thermoPoroelastic = {
  schema: thermalSchema,
  help: HELP,
  read(constants) {
    const raw = validate(thermalSchema, constants.document);
    return {
      raw,
      mesh: cellsAsMesh(raw, constants),
      system: thermalSystemOf(raw),
      resolveModel: (reader) => resolveThermal(raw, reader),
    };
  },
  physics: (problem: ThermalMeshProblem) => meshPhysics(problem, thermalOnMesh(problem)),
} satisfies ModelDefinition;

/** Viscous rock with inertia, and in it a pore pressure or a temperature. */
import type { KeyHelp } from "../../case/help.js";
import { validate } from "../../case/validation.js";
import { cellsAsMesh } from "../common/mesh/cells-as-mesh.js";
import { meshPhysics } from "../common/mesh/physics.js";
import type { ModelDefinition } from "../definition.js";
import { resolveViscoelastic, takesPolygons, viscoelasticSystemOf } from "./case.js";
import { viscoelasticOnMesh } from "./model.js";
import type { ViscoelasticMeshProblem } from "./problem.js";
import { poroViscoelasticSchema, thermoViscoelasticSchema, type ViscoelasticCase } from "./schema.js";

const HELP: KeyHelp = {
  retardation: "The time by which Kelvin-Voigt rock lags behind its load. Default 0.",
  lambdaRetardation: "The retardation time of lambda alone. Default: retardation.",
  relaxation: "The time in which Zener rock relaxes from its unrelaxed moduli. Default 0.",
  unrelaxedMu: "The shear modulus under a sudden load.",
  unrelaxedLambda: "Lame's first constant under a sudden load. Default: that of the same Poisson's ratio.",
  fluxRelaxation: "The time by which the flux lags behind the gradient. Default 0.",
  couplingRelaxation: "The relaxation time of the solid's term in the scalar's balance. Default: fluxRelaxation.",
  "exact.heatFlux": "One formula for each axis.",
  creep: "The displacement w for which relaxation w' + w is the exact one.",
  "initial.velocity": "The velocity of the solid, along each axis.",
  points: "Sources at points, each a function of time.",
  "points.at": "The point.",
  "points.force": "Along each axis, in N.",
  moment: "The rows of a tensor, in N m.",
  power: "In W.",
  theta: "Where in a step the equations hold: 0.5 (default with inertia) is of order 2, and 1 damps.",
};

function viscoelastic<Schema extends typeof poroViscoelasticSchema | typeof thermoViscoelasticSchema>(
  schema: Schema,
): ModelDefinition<Schema> {
  return {
    schema,
    help: HELP,
    read(constants) {
      const raw = validate<ViscoelasticCase>(schema, constants.document);
      return {
        raw,
        mesh: cellsAsMesh(raw, constants),
        system: viscoelasticSystemOf(raw),
        hasPolygons: takesPolygons(raw),
        resolveModel: (reader) => resolveViscoelastic(raw, reader),
      };
    },
    physics: (problem: ViscoelasticMeshProblem) => meshPhysics(problem, viscoelasticOnMesh(problem)),
  };
}

export const poroViscoelastic = viscoelastic(poroViscoelasticSchema);
export const thermoViscoelastic = viscoelastic(thermoViscoelasticSchema);

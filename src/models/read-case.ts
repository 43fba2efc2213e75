import { dirname, parse, resolve } from "node:path";
import { CaseDocument } from "../case/document.js";
import { domainOf } from "../case/domain.js";
import { resolveMesh } from "../case/mesh.js";
import type { CommonProblem, Problem } from "../case/problem.js";
import {
  type Case,
  equationSchema,
  FLOW_SCHEMAS,
  type FlowCase,
  modelSchema,
  type PoissonCase,
  permeabilitySchema,
  poissonSchema,
  type RawCommon,
} from "../case/schema.js";
import { resolveSolver, type SystemFields } from "../case/solver.js";
import { validate } from "../case/validation.js";
import { ConstantReader, FieldReader } from "../case/values.js";
import { fieldsOf, resolveBiot } from "./biot/case.js";
import { biotSystemOf, meshFor } from "./biot/schemes/case.js";
import { withSmoothWalls } from "./common/smooth-walls.js";
import { loadEquation, resolveEquation, schemaFor } from "./equation/case.js";
import {
  cellsAsMesh,
  fluidStructureSchema,
  LOWEST_DEGREE,
  resolveFluidStructure,
  systemOf,
} from "./fluid-structure/case.js";
import {
  checkImmersedMesh,
  elasticitySchema,
  navierStokesSchema,
  poissonSchemeOf,
  resolveElasticity,
  resolveImmersion,
  resolveNavierStokes,
} from "./immersed/case.js";
import { resolvePoisson } from "./poisson/case.js";
import { boxOfImage, resolvePermeabilityCase } from "./pore-scale/case.js";
import { resolveThermal, thermalSchema, thermalSystemOf } from "./thermal/case.js";
import { resolveViscoelastic, takesPolygons, viscoelasticSystemOf } from "./viscoelastic/case.js";
import { poroViscoelasticSchema, thermoViscoelasticSchema, type ViscoelasticCase } from "./viscoelastic/schema.js";

/** What the paths in a case are relative to. */
export const folderOf = (source: string | Case): string => (typeof source === "string" ? dirname(source) : ".");

/** Reads and checks a case, given as a file or as data, with `PATH=YAML` overrides. */
export function loadCase(source: string | Case, overrides: readonly string[] = []): Problem {
  return readCase(source, overrides).problem;
}

/** The same, and the case as it is written, with the overrides applied. */
export function readCase(
  source: string | Case,
  overrides: readonly string[] = [],
  folder = folderOf(source),
): { problem: Problem; written: Case; warnings: string[] } {
  const document = typeof source === "string" ? CaseDocument.read(source) : CaseDocument.of(source);
  document.respell();
  for (const assignment of overrides) document.override(assignment);
  document.respell();
  const constants = new ConstantReader(document, folder);
  const { raw, system, resolveModel, mesh = raw.mesh, degree = 1, hasPolygons } = modelOf(constants);
  if (mesh.elements === "polygons" && !hasPolygons)
    throw document.error(
      ["mesh", "elements"],
      "only the scheme kelvin-voigt-dg of the viscoelastic models takes polygons",
    );
  const scheme = system.immersed?.scheme;
  checkImmersedMesh(mesh, scheme !== undefined, document);
  const { placed, warnings } = resolveMesh(mesh, constants);
  const reader = new FieldReader(document, folder, domainOf(placed, "shape" in mesh));
  const name = typeof source === "string" ? parse(source).name : "case";
  const common = { name, degree: raw.degree ?? degree, ...placed, ...resolveCommon(raw, system, reader) };
  const ofModel = {
    ...resolveModel(reader),
    ...(scheme && { immersion: resolveImmersion(raw as PoissonCase, scheme, common.degree, reader) }),
  };
  const inputs = [...constants.inputs, ...reader.inputs].map((path) => ({ path }));
  return {
    problem: withSmoothWalls({ ...common, ...ofModel, inputs } as Problem),
    written: raw as Case,
    warnings: [...warnings, ...reader.warnings],
  };
}

interface ModelReading {
  readonly raw: RawCommon & { readonly degree?: number };
  readonly system: SystemFields;
  resolveModel(reader: FieldReader): Partial<Problem>;
  /** If it is not the case's own. */
  readonly mesh?: RawCommon["mesh"];
  /** For a case that gives none. */
  readonly degree?: number;
  readonly hasPolygons?: boolean;
}

/** Checks the shape of a case against the schema of its model. */
function modelOf(constants: ConstantReader): ModelReading {
  const { document, folder } = constants;
  const { model } = validate(modelSchema, document);
  if (model === "poisson") {
    const raw = validate(poissonSchema, document);
    const scheme = poissonSchemeOf(raw);
    return {
      raw,
      system: {
        fields: ["value"],
        multipliers: [],
        immersed: scheme && { scheme, usual: scheme === "immersed" ? { method: "cg" } : {} },
      },
      resolveModel: (reader) => resolvePoisson(raw, reader),
    };
  }
  if (model === "elasticity") {
    const raw = validate(elasticitySchema, document);
    const system = {
      fields: ["displacement"],
      multipliers: [],
      immersed: { scheme: "immersed", usual: { method: "cg" } },
    } as const;
    return { raw, system, degree: 2, resolveModel: (reader) => resolveElasticity(raw, reader) };
  }
  if (model === "navier-stokes") {
    const raw = validate(navierStokesSchema, document);
    // Newton's method gains nothing from solving its steps more exactly.
    const immersed = {
      scheme: "finite-cell",
      usual: raw.fluid.density === undefined ? {} : { tolerance: 1e-2 },
    } as const;
    const system = { fields: ["velocity", "pressure"], multipliers: ["pressure"], isUnsymmetric: true, immersed };
    return { raw, system, resolveModel: (reader) => resolveNavierStokes(raw, reader) };
  }
  if (model === "permeability") {
    const raw = validate(permeabilitySchema, document);
    return {
      raw,
      mesh: boxOfImage(raw, constants),
      degree: 0,
      system: {
        fields: ["velocity", "pressure"],
        multipliers: ["pressure"],
        inForms: { velocity: "flux" },
        hasDrag: true,
      },
      resolveModel: (reader) => resolvePermeabilityCase(raw, reader),
    };
  }
  if (model === "fluid-structure") {
    const raw = validate(fluidStructureSchema, document);
    return {
      raw,
      mesh: cellsAsMesh(raw, constants),
      degree: LOWEST_DEGREE,
      system: systemOf(raw),
      resolveModel: (reader) => resolveFluidStructure(raw, reader),
    };
  }
  if (model === "thermo-poroelastic") {
    const raw = validate(thermalSchema, document);
    const resolveModel = (reader: FieldReader) => resolveThermal(raw, reader);
    return { raw, mesh: cellsAsMesh(raw, constants), system: thermalSystemOf(raw), resolveModel };
  }
  if (model === "poro-viscoelastic" || model === "thermo-viscoelastic") {
    const raw = validate<ViscoelasticCase>(
      model === "poro-viscoelastic" ? poroViscoelasticSchema : thermoViscoelasticSchema,
      document,
    );
    const resolveModel = (reader: FieldReader) => resolveViscoelastic(raw, reader);
    const mesh = cellsAsMesh(raw, constants);
    const system = viscoelasticSystemOf(raw);
    return { raw, mesh, system, resolveModel, hasPolygons: takesPolygons(raw) };
  }
  if (model === "equation") {
    const path = resolve(folder, validate(equationSchema, document).equation);
    const equation = constants.reading(["equation"], () => loadEquation(path));
    const schema = schemaFor(equation);
    document.respell();
    const raw = validate(schema, document);
    const system = { fields: Object.keys(equation.fields(raw.degree ?? 1)), multipliers: equation.multipliers ?? [] };
    return { raw, system, resolveModel: (reader) => resolveEquation(raw, equation, reader) };
  }
  const raw = validate<FlowCase>(FLOW_SCHEMAS[model ?? "biot"], document);
  const resolveModel = (reader: FieldReader) => resolveBiot(raw, reader);
  if ((model ?? "biot") === "biot")
    return { raw, mesh: meshFor(raw, document), system: biotSystemOf(raw), resolveModel };
  return {
    raw,
    degree: raw.scheme === "continuous" ? 2 : 1,
    system: {
      fields: fieldsOf(raw),
      multipliers: ["pressure"],
      inForms: raw.scheme === "continuous" ? undefined : { velocity: "flux" },
      hasDrag: raw.model === "stokes" && raw.scheme !== "continuous",
    },
    resolveModel,
  };
}

function resolveCommon(
  raw: RawCommon,
  system: SystemFields,
  reader: FieldReader,
): Pick<CommonProblem, "source" | "probes" | "solver" | "output"> {
  return {
    source: reader.document.source,
    probes: Object.entries(raw.probes ?? {}).map(([name, list]) => ({
      name,
      point: reader.point(list, ["probes", name]),
    })),
    solver: resolveSolver(raw.solver, system, reader),
    output: { every: raw.output?.every ?? 1, checkpointEvery: raw.output?.checkpointEvery },
  };
}

/** Reads a case: the keys that all models have, and through the registry those of its own model. */
import { dirname, parse } from "node:path";
import { z } from "zod";
import { CaseDocument } from "../case/document.js";
import { domainOf } from "../case/domain.js";
import { resolveMesh } from "../case/mesh.js";
import type { CommonProblem, Problem } from "../case/problem.js";
import type { RawCommon } from "../case/schema.js";
import { resolveSolver, type SystemFields } from "../case/solver.js";
import { validate } from "../case/validation.js";
import { ConstantReader, FieldReader } from "../case/values.js";
import { withSmoothWalls } from "./common/smooth-walls.js";
import { checkImmersedMesh } from "./immersed/immersion.js";
import { type Case, DEFAULT_MODEL, MODELS } from "./registry.js";

/** The one key that says which model reads the rest. */
const modelSchema = z.looseObject({ model: z.enum(Object.keys(MODELS)).optional() });

/** What the paths in a case are relative to. */
export const folderOf = (source: string | Case): string => (typeof source === "string" ? dirname(source) : ".");

/** Reads and checks a case, given as a file or as data, with `PATH=YAML` overrides. */
export function loadCase(source: string | Case, overrides: readonly string[] = []): Problem {
  return readCase(source, overrides).problem;
}

/** Reads and checks a case likewise, and also returns it as it is written, with the overrides applied. */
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
  const { model = DEFAULT_MODEL } = validate(modelSchema, document);
  const { raw, system, resolveModel, mesh = raw.mesh, degree = 1, hasPolygons } = MODELS[model].read(constants);
  if (mesh.elements === "polygons" && !hasPolygons)
    throw document.error(
      ["mesh", "elements"],
      "only the scheme kelvin-voigt-dg of the viscoelastic models takes polygons",
    );
  checkImmersedMesh(mesh, system.immersed !== undefined, document);
  const { placed, warnings } = resolveMesh(mesh, constants);
  const reader = new FieldReader(document, folder, domainOf(placed, "shape" in mesh));
  const name = typeof source === "string" ? parse(source).name : "case";
  const common = { name, degree: raw.degree ?? degree, ...placed, ...resolveCommon(raw, system, reader) };
  const ofModel = resolveModel(reader, common.degree);
  const inputs = [...constants.inputs, ...reader.inputs].map((path) => ({ path }));
  return {
    problem: withSmoothWalls({ ...common, ...ofModel, inputs } as Problem),
    written: raw as Case,
    warnings: [...warnings, ...reader.warnings],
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

import { dirname, parse } from "node:path";
import { resolveBiot } from "./biot.js";
import { CaseDocument } from "./document.js";
import { resolveMesh } from "./mesh.js";
import { resolvePoisson } from "./poisson.js";
import type { CommonProblem, Problem } from "./problem.js";
import { biotSchema, type Case, modelSchema, poissonSchema, type RawCommon } from "./schema.js";
import { validate } from "./validation.js";
import { ConstantReader, FieldReader } from "./values.js";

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
  const raw =
    validate(modelSchema, document).model === "poisson"
      ? validate(poissonSchema, document)
      : validate(biotSchema, document);
  const constants = new ConstantReader(document, folder);
  const { grid, core, warnings } = resolveMesh(raw.mesh, constants);
  const reader = new FieldReader(document, folder, grid, core);
  const name = typeof source === "string" ? parse(source).name : "case";
  const common = { name, degree: raw.degree ?? 1, core, ...resolveCommon(raw, reader) };
  const ofModel = raw.model === "poisson" ? resolvePoisson(raw, reader) : resolveBiot(raw, reader);
  const inputs = [...constants.inputs, ...reader.inputs].map((path) => ({ path }));
  return { problem: { ...common, ...ofModel, inputs }, written: raw, warnings: [...warnings, ...reader.warnings] };
}

function resolveCommon(
  raw: RawCommon,
  reader: FieldReader,
): Pick<CommonProblem, "source" | "grid" | "probes" | "solver" | "output"> {
  const { grid, document } = reader;
  const probes = Object.entries(raw.probes ?? {}).map(([name, list]) => ({
    name,
    point: reader.point(list, ["probes", name]),
  }));
  const { tolerance = 1e-8, maxIterations = 200, precision = "auto", restart, sweep } = raw.solver ?? {};
  return {
    source: document.source,
    grid: grid.spec,
    probes,
    solver: { tolerance, maxIterations, precision, restart, sweep },
    output: { every: raw.output?.every ?? 1, checkpointEvery: raw.output?.checkpointEvery },
  };
}

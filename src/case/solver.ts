/** Resolves `solver`, and refuses the choices that cannot work together. */
import { determinant } from "../mesh/unstructured/shapes.js";

import { range } from "../runtime/util.js";
import type { PreconditionerSpec } from "../solve/assembled/discretisation.js";
import { needsSymmetry } from "../solve/krylov/krylov.js";
import type { CaseCycleOptions, CoarseOptions } from "./coarse-operator.js";

import { meshOf } from "./mesh-source.js";
import type { Path } from "./path.js";
import type { CommonProblem, Immersion } from "./problem.js";
import type { RawCommon, RawValue } from "./schema.js";
import type { RawPreconditioner } from "./solver-schema.js";
import type { FieldReader } from "./values.js";

type RawSolver = NonNullable<RawCommon["solver"]>;

/** The fields of a model's system, among which the multipliers make it a saddle point. */
export interface SystemFields {
  readonly fields: readonly string[];
  readonly multipliers: readonly string[];
  /** What the model's own forms call some of them. */
  readonly inForms?: Readonly<Record<string, string>>;
  /** Whether the system is a viscous flow past obstacles, which coarse meshes can homogenise. */
  readonly hasDrag?: boolean;
  readonly norms?: Readonly<Record<string, NormBlocks>>;
  readonly hasNormsOnCubes?: boolean;
  readonly isUnsymmetric?: boolean;
  /** Whether only its condensed system has an iterative solver. */
  readonly isCondensed?: boolean;
  /** The scheme of a problem on a shape, and the settings for a case that gives none. */
  readonly immersed?: {
    readonly scheme: Immersion["scheme"];
    readonly solverDefaults?: Pick<RawSolver, "method" | "tolerance">;
  };
}

const OF_SWEEPS = ["variant", "sweeps", "damping", "patches", "local"];
const OPTIONS: Partial<Record<PreconditionerSpec["type"], readonly string[]>> = {
  multigrid: [...OF_SWEEPS, "cycle", "levels", "penalty", "coarse", "smoother", "cutSweeps"],
  schwarz: OF_SWEEPS,
  blocks: ["coupling", "blocks", "norm", "length", "inner", "tolerance"],
  condensed: ["inner"],
  asmg: ["sweeps", "visits", "tolerance"],
};

export const cycleOptionsOf = ({ preconditioner }: CommonProblem["solver"]): CaseCycleOptions =>
  preconditioner?.type === "multigrid" ? preconditioner : {};

export function resolveSolver(raw: RawSolver = {}, system: SystemFields, reader: FieldReader): CommonProblem["solver"] {
  const {
    tolerance = 1e-8,
    maxIterations = 200,
    precision = "auto",
    restart,
    sweep,
    method,
    residual,
  } = { ...system.immersed?.solverDefaults, ...raw };
  const { document, domain } = reader;
  const preconditioner =
    raw.preconditioner && resolvePreconditioner(raw.preconditioner, ["solver", "preconditioner"], system, reader);
  const refusal = (cause: string) => document.error(["solver", "method"], `${method} ${cause}`);
  if (residual === "preconditioned" && method !== "minres")
    throw document.error(["solver", "residual"], "only minres measures the preconditioned residual");
  if (system.isUnsymmetric && needsSymmetry(method))
    throw refusal("needs a symmetric matrix, which this scheme does not have; use gmres or bicgstab");
  if (system.immersed) checkOnShape(preconditioner, system.immersed.scheme, needsSymmetry(method), reader);
  else if ("grid" in domain.placed) {
    const way = "add `mesh.elements: cubes` to solve it as a mesh";
    if (needsSymmetry(method))
      throw refusal(`needs a symmetric preconditioner, which a grid's multigrid is not; ${way}`);
    if (preconditioner && preconditioner.type !== "multigrid")
      throw document.error(["solver", "preconditioner"], `a grid has multigrid only; ${way}`);
    const { type: _, sweeps: _count, cycle: _kind, variant, ...others } = preconditioner ?? {};
    const unknown = variant === "hybrid" || variant === "additive" ? "variant" : Object.keys(others)[0];
    if (unknown)
      throw document.error(["solver", "preconditioner", unknown], `a grid does not have this choice; ${way}`);
  } else if (method === "minres" && preconditioner?.type === "asmg") {
    // It is block diagonal and positive definite by itself.
  } else if (needsSymmetry(method) && system.multipliers.length > 0) {
    if (method !== "minres")
      throw refusal("needs a positive definite matrix, and this is a saddle point; use minres or gmres");
    const isMixed = ({ fields }: { fields: readonly string[] }) =>
      new Set(fields.map((field) => system.multipliers.includes(field))).size > 1;
    const outer = preconditioner?.type === "condensed" ? preconditioner.inner : preconditioner;
    if (outer?.type !== "blocks" || outer.coupling !== "diagonal" || outer.blocks.some(isMixed))
      throw refusal(
        `needs a positive definite preconditioner: diagonal blocks, with ${system.multipliers.join(" and ")} apart`,
      );
    if (outer.blocks.some(({ tolerance }) => tolerance))
      throw refusal("needs the same preconditioner in every step, which blocks with a tolerance are not");
  } else if (needsSymmetry(method) && preconditioner?.type === "blocks" && preconditioner.coupling !== "diagonal")
    throw refusal("needs a symmetric preconditioner, which triangular blocks are not");
  if (
    needsSymmetry(method) &&
    preconditioner &&
    "variant" in preconditioner &&
    preconditioner.variant === "multiplicative"
  )
    throw refusal("needs a symmetric preconditioner, which the multiplicative variant is not");
  const given = typeof raw.preconditioner === "object" ? raw.preconditioner.length : undefined;
  const length =
    given === undefined ? undefined : reader.positive(given, ["solver", "preconditioner", "length"], "length");
  return { tolerance, maxIterations, precision, restart, sweep, method, residual, preconditioner, length };
}

const SMOOTHERS_OF: Record<Immersion["scheme"], readonly string[]> = {
  cutfem: ["patches", "chebyshev"],
  immersed: ["patches", "points", "chebyshev"],
  "finite-cell": ["cutcell", "cell"],
};

function checkOnShape(
  spec: PreconditionerSpec | undefined,
  scheme: Immersion["scheme"],
  isSymmetric: boolean,
  { document }: FieldReader,
): void {
  const refusal = (key: string, cause: string) =>
    document.error(["solver", "preconditioner", key], `the scheme ${scheme} ${cause}`);
  if (spec?.type !== "multigrid") {
    if (spec && spec.type !== "direct")
      throw document.error(["solver", "preconditioner"], "a shape has multigrid and direct");
    return;
  }
  const stray = ["patches", "penalty", "coarse", "local"].find((key) => key in spec);
  if (stray) throw refusal(stray, "does not have this choice");
  if (spec.smoother && !SMOOTHERS_OF[scheme].includes(spec.smoother))
    throw refusal("smoother", `has ${SMOOTHERS_OF[scheme].join(", ")}`);
  if (scheme !== "immersed" && (spec.variant === "hybrid" || spec.variant === "additive"))
    throw refusal("variant", "has symmetric and multiplicative");
  if (isSymmetric && spec.variant === "multiplicative")
    throw refusal("variant", "needs `method: gmres` for a cycle that is not symmetric");
}

function resolvePreconditioner(
  given: RawPreconditioner,
  path: Path,
  system: SystemFields,
  reader: FieldReader,
): PreconditionerSpec {
  const { document } = reader;
  const { type, ...options } =
    typeof given === "string" ? ({ type: given } as Exclude<RawPreconditioner, string>) : given;
  const { inner, coarse } = options;
  const ofShapes = ["smoother", "cutSweeps"].find((key) => key in options);
  if (ofShapes && !system.immersed)
    throw document.error([...path, ofShapes], "this belongs to a case with a `mesh.shape`");
  const stray = Object.keys(options).find((key) => !OPTIONS[type]?.includes(key));
  if (stray) throw document.error([...path, stray], `this does not belong to the type ${type}`);
  const duals = system.fields.filter((field) => system.multipliers.includes(field));
  if (system.isCondensed && type !== "condensed" && type !== "direct")
    throw document.error(
      path,
      "this scheme takes condensed or direct; by default a large case is condensed and iterated",
    );
  if (type === "condensed") {
    if (inner === "amg" && duals.length > 0)
      throw document.error([...path, "inner"], "amg needs a positive definite matrix");
    return { type, inner: { type: inner ?? "direct" } };
  }
  if (type !== "blocks") {
    if (["amg", "jacobi"].includes(type) && duals.length > 0 && duals.length < system.fields.length)
      throw document.error(path, `${type} cannot take a saddle point whole; use it within blocks`);
    if (["multigrid", "schwarz"].includes(type) && duals.length === system.fields.length)
      throw document.error(
        path,
        `${type} needs more than ${duals.join(" and ")}; use amg, direct or jacobi for that block`,
      );
    if (options.sweeps === 0 && type !== "asmg")
      throw document.error([...path, "sweeps"], "there must be at least one");
    if (coarse && !system.hasDrag)
      throw document.error(
        [...path, "coarse"],
        "this belongs to model permeability, and to stokes with the hdiv scheme",
      );
    if (coarse && path.includes("blocks"))
      throw document.error([...path, "coarse"], "this belongs to multigrid for the whole system, and not for a block");
    return {
      type,
      ...options,
      ...(coarse && { coarse: resolveCoarse(coarse, [...path, "coarse"], reader) }),
    } as PreconditionerSpec;
  }
  return resolveBlocks({ type, ...options }, path, system, reader);
}

function resolveBlocks(
  { coupling = "diagonal", blocks, norm, length, inner, tolerance }: Exclude<RawPreconditioner, string>,
  path: Path,
  system: SystemFields,
  reader: FieldReader,
): PreconditionerSpec {
  const { document } = reader;
  const { norms = {}, multipliers } = system;
  const published = norm && norms[norm];
  if (norm && !published) {
    const names = Object.keys(norms);
    throw document.error(
      [...path, "norm"],
      `this scheme has ${names.length > 0 ? `only ${names.join(", ")}` : "none"}`,
    );
  }
  if (
    norm &&
    !system.hasNormsOnCubes &&
    "mesh" in reader.domain.placed &&
    !meshOf(reader.domain.placed.mesh).mesh.shape.isSimplex
  )
    throw document.error([...path, "norm"], "a norm needs a mesh of triangles or tetrahedra");
  if (length !== undefined && !norm) throw document.error([...path, "length"], "this belongs with `norm`");
  const defaultBlocks = published
    ? published.blocks
    : system.fields.map((field) => ({ fields: [field], inner: undefined }));
  const listed = blocks ?? defaultBlocks.map(({ fields }) => ({ fields: [...fields], preconditioner: undefined }));
  const named = listed.flatMap(({ fields }) => fields);
  const wanted = defaultBlocks.flatMap(({ fields }) => fields);
  if (`${named.toSorted()}` !== `${wanted.toSorted()}`)
    throw document.error(
      [...path, "blocks"],
      `the blocks must hold each of ${wanted.join(", ")} once, but hold ${named.join(", ")}`,
    );
  const solverOf = ({ fields, preconditioner }: (typeof listed)[number], i: number): PreconditionerSpec => {
    const own = defaultBlocks.find((block) => `${block.fields}` === `${fields}`)?.inner;
    const type = own ?? (fields.every((field) => multipliers.includes(field)) ? "amg" : "multigrid");
    if (!preconditioner) return { type: inner === "direct" || (inner && type === "multigrid") ? inner : type };
    return resolvePreconditioner(
      preconditioner,
      [...path, "blocks", i, "preconditioner"],
      { ...system, fields },
      reader,
    );
  };
  const spec: PreconditionerSpec = {
    type: "blocks",
    coupling,
    blocks: listed.map((block, i) => ({
      fields: block.fields.map((field) => system.inForms?.[field] ?? field),
      inner: solverOf(block, i),
      norm,
      tolerance,
    })),
  };
  return published && wanted.length < system.fields.length ? { type: "condensed", inner: spec } : spec;
}

function resolveCoarse(
  { operator, drag, above }: NonNullable<Exclude<RawPreconditioner, string>["coarse"]>,
  path: Path,
  reader: FieldReader,
): CoarseOptions {
  const { document } = reader;
  const { dimension } = reader.domain;
  const at = [...path, "drag"];
  if (operator === "darcy" && drag === undefined) throw document.error(path, "darcy needs a drag");
  if (operator === "stokes" && drag !== undefined) throw document.error(at, "stokes has no drag; use brinkman");
  const read = (raw: RawValue, place: Path) => reader.constant(raw, place, { unit: "Pa s/m^2" });
  const rows = Array.isArray(drag)
    ? reader.perAxis(drag, at, dimension, (row, place) => reader.perAxis(row, place, dimension, read))
    : drag === undefined
      ? undefined
      : range(dimension).map((a) => range(dimension).map((b) => (a === b ? read(drag, at) : 0)));
  if (rows && !isPositiveDefinite(rows))
    throw document.error(at, "it must be positive, and a tensor symmetric and positive definite");
  return {
    operator,
    drag: rows,
    above: above === undefined ? undefined : reader.positive(above, [...path, "above"], "length"),
  };
}

/** Symmetric to the digits that a computed tensor has, and by Sylvester's criterion. */
function isPositiveDefinite(rows: readonly number[][]): boolean {
  const isSymmetric = rows.every((row, a) => row.every((entry, b) => Math.abs(entry - rows[b][a]) <= 1e-4 * row[a]));
  const corner = rows.slice(0, 2).map((row) => row.slice(0, 2));
  return isSymmetric && [rows[0][0], determinant(corner), determinant(rows)].every((minor) => minor > 0);
}

export type Solver = Extract<PreconditionerSpec["type"], "multigrid" | "hiptmair-xu" | "amg" | "jacobi">;

/** The blocks of a norm, each with its inexact solver. The fields that they leave out are condensed first. */
export interface NormBlocks {
  readonly blocks: readonly { readonly fields: readonly string[]; readonly inner: Solver }[];
}

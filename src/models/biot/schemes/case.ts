/** What a case must know of the schemes of Biot's model. Their forms are in `models/biot/schemes`. */

import type { CaseDocument } from "../../../case/document.js";
import { meshOf } from "../../../case/mesh-source.js";
import type { NormBlocks, Solver, SystemFields } from "../../../case/solver.js";
import type { NormName } from "../../../case/solver-schema.js";
import type { FieldReader } from "../../../case/values.js";
import type { BiotProblem } from "../../common/problem.js";
import type { FlowCase } from "../schema.js";
import type { SchemeName } from "./names.js";

const blocksOf = (...list: [fields: string[], inner: Solver][]): NormBlocks => ({
  blocks: list.map(([fields, inner]) => ({ fields, inner })),
});

interface SchemeFacts {
  readonly fields: readonly string[];
  readonly norms?: Partial<Record<NormName, NormBlocks>>;
  readonly hasOneDegree?: true;
}

const U = "displacement";
const V = "flux";
const P = "pressure";
const FACE_U = "faceDisplacement";
const FACE_P = "facePressure";
const TOTAL = "totalPressure";
const FACE_TOTAL = "faceTotalPressure";
const MULTIPLIERS = [P, FACE_P, TOTAL, FACE_TOTAL];

const laplacian = blocksOf([[U], "multigrid"], [[V], "jacobi"], [[P], "amg"]);
const threeFields: SchemeFacts = {
  fields: [U, V, P],
  norms: {
    "augmented-lagrangian": blocksOf([[U, V], "multigrid"], [[P], "jacobi"]),
    "flux-divergence": blocksOf([[U], "multigrid"], [[V], "hiptmair-xu"], [[P], "jacobi"]),
    "pressure-laplacian": laplacian,
    "bulk-modulus": blocksOf([[U], "multigrid"], [[P], "jacobi"], [[V], "hiptmair-xu"]),
  },
};
const onSkeleton = blocksOf([[U, FACE_U], "multigrid"], [[FACE_P], "multigrid"]);
const hybrid: SchemeFacts = {
  fields: [U, FACE_U, V, P, FACE_P],
  norms: { "pressure-laplacian": onSkeleton, "fixed-stress": onSkeleton },
};
const totalPressure: SchemeFacts = {
  fields: [U, FACE_U, TOTAL, FACE_TOTAL, V, P, FACE_P],
  norms: { "fixed-stress": blocksOf([[FACE_U], "multigrid"], [[FACE_TOTAL], "multigrid"], [[FACE_P], "multigrid"]) },
};
const bubbles = (solid: string[], pressure: Solver): SchemeFacts => ({
  fields: [U, "bubble", V, P],
  norms: { "bulk-modulus": blocksOf([solid, "multigrid"], [[P], pressure], [[V], "hiptmair-xu"]) },
  hasOneDegree: true,
});

const SCHEMES: Record<SchemeName, SchemeFacts> = {
  hdiv: threeFields,
  hdg: hybrid,
  "projected-hdg": hybrid,
  "hdg-mixed-flow": { fields: [U, FACE_U, V, P] },
  "total-pressure-hdg": totalPressure,
  "edg-hdg": totalPressure,
  "taylor-hood": { fields: [U, P], norms: { "pressure-laplacian": blocksOf([[U], "multigrid"], [[P], "amg"]) } },
  "p2-rt0-p0": { ...threeFields, hasOneDegree: true },
  bubble: bubbles([U, "bubble"], "jacobi"),
  "bubble-eliminated": bubbles([U], "amg"),
  "p1-p1-p0": { fields: [U, V, P], norms: { "pressure-laplacian": laplacian }, hasOneDegree: true },
};

const nameOf = ({ scheme }: FlowCase) => (typeof scheme === "object" ? scheme.type : scheme);

/** Whether a scheme is one of those that exist only on simplices. */
const needsSimplices = (name: ReturnType<typeof nameOf>): name is SchemeName =>
  name !== undefined && name !== "hdiv" && name !== "continuous";

export function biotSystemOf(raw: FlowCase): SystemFields {
  const name = nameOf(raw);
  const { fields, norms } = SCHEMES[needsSimplices(name) ? name : "hdiv"];
  return { fields, multipliers: fields.filter((field) => MULTIPLIERS.includes(field)), norms };
}

/** A scheme cuts a box or a grid into the simplices that it needs. */
export function meshFor(raw: FlowCase, document: CaseDocument): FlowCase["mesh"] {
  const { mesh } = raw;
  const name = nameOf(raw);
  if (!needsSimplices(name) || mesh.gmsh !== undefined) return mesh;
  const misfit = (["eclipse", "burden"] as const).find((key) => mesh[key] !== undefined);
  if (misfit)
    throw document.error(["scheme"], `${name} needs triangles or tetrahedra, which \`mesh.${misfit}\` does not give`);
  return { elements: "simplices", ...mesh };
}

export function resolveScheme(
  raw: FlowCase,
  reader: FieldReader,
): Pick<BiotProblem, "scheme" | "stabilisation" | "flowStabilisation"> {
  const name = nameOf(raw);
  const { document, domain, warnings } = reader;
  if (!needsSimplices(name) && typeof raw.scheme !== "object") return { scheme: name };
  const { stabilisation: given, flowStabilisation } = typeof raw.scheme === "object" ? raw.scheme : {};
  const path = ["scheme", "stabilisation"];
  if ((given ?? flowStabilisation) !== undefined && name !== "p1-p1-p0")
    throw document.error(given === undefined ? ["scheme", "flowStabilisation"] : path, "this belongs to p1-p1-p0");
  if (flowStabilisation === 0 && raw.time === "steady")
    throw document.error(["scheme", "flowStabilisation"], "without it, a steady pressure is not determined");
  if (!needsSimplices(name)) return { scheme: name };
  if ("mesh" in domain.placed && !meshOf(domain.placed.mesh).mesh.shape.isSimplex)
    throw document.error(["scheme"], `${name} needs triangles or tetrahedra, and this mesh has other cells`);
  if (SCHEMES[name].hasOneDegree && (raw.degree ?? 1) !== 1)
    warnings.push(`${document.place(["degree"])}: ${name} has only one degree, so this has no effect`);
  if ((name === "taylor-hood" || name === "p1-p1-p0") && raw.wells?.length)
    throw document.error(["wells"], `a well draws from single cells, whose fluid ${name} does not balance`);
  return {
    scheme: name,
    stabilisation: given === undefined ? undefined : reader.positive(given, path, "compressibility"),
    flowStabilisation,
  };
}

/** Resolves how a body is immersed in a grid: its shape, the scheme with its options, and the local refinement. */
import { resolve } from "node:path";
import type { CaseDocument } from "../../case/document.js";
import { isCondition } from "../../case/expressions.js";
import type { FormulaTree } from "../../case/formula.js";
import { imageFileOf, voxelOf } from "../../case/images.js";
import type { Immersion, OnGrid, ShapeSpec } from "../../case/problem.js";
import type { RawCommon } from "../../case/schema.js";
import type { RawImmersedScheme } from "../../case/shape-schema.js";
import { shapeOf } from "../../case/shape-source.js";
import type { FieldReader } from "../../case/values.js";
import { Grid } from "../../mesh/grid.js";
import { product, range } from "../../runtime/util.js";

type RawImmersed = RawCommon & { scheme?: RawImmersedScheme };

const OPTIONS: Record<Immersion["scheme"], readonly string[]> = {
  cutfem: ["penalty", "ghost"],
  immersed: ["penalty", "basis"],
  "finite-cell": ["penalty", "fictitious", "stabilisation"],
};
/** Every process keeps a table with room for all cells of the deepest level. */
const MOST_CELLS = 2 ** 30;

/** Gives the immersed scheme of a Poisson case, or nothing if the case has no key that asks for one. */
export const poissonSchemeOf = ({ scheme, mesh }: RawImmersed): Immersion["scheme"] | undefined =>
  (typeof scheme === "object" ? scheme.type : scheme) ?? (mesh.adapt ? "immersed" : mesh.shape && "cutfem");

export function checkImmersedMesh(mesh: RawCommon["mesh"], isImmersed: boolean, document: CaseDocument): void {
  const stray = (isImmersed ? ["grid", "eclipse", "gmsh", "elements", "burden"] : ["shape", "adapt"]).find(
    (key) => key in mesh,
  );
  const cause = isImmersed
    ? "this needs a plain `box`, in which `mesh.shape` gives the body"
    : "this belongs to the models poisson, elasticity and navier-stokes";
  if (stray) throw document.error(["mesh", stray], cause);
}

export function resolveImmersion(
  raw: RawImmersed,
  scheme: Immersion["scheme"],
  degree: number,
  reader: FieldReader,
): Immersion {
  const { document } = reader;
  const { type: _, basis, ghost, ...numbers } = typeof raw.scheme === "object" ? raw.scheme : { type: scheme };
  const stray = Object.keys(typeof raw.scheme === "object" ? raw.scheme : {}).find(
    (key) => key !== "type" && !OPTIONS[scheme].includes(key),
  );
  if (stray) throw document.error(["scheme", stray], `this does not belong to the scheme ${scheme}`);
  if (degree > 3) throw document.error(["degree"], `on a shape it is at most 3, but found ${degree}`);
  const adapt = (raw.mesh.adapt ?? []).map(({ at = [], where, levels }, i) => {
    if (where === undefined && [at].flat().length === 0)
      throw document.error(["mesh", "adapt", i], "give `at`, `where` or both");
    return { ...reader.selection({ at, where }, ["mesh", "adapt", i]), levels };
  });
  const hasSplines = scheme === "immersed" && basis !== "lagrange";
  if (adapt.length > 0 && (scheme === "cutfem" || (degree > 1 && !hasSplines)))
    throw document.error(["mesh", "adapt"], "this needs splines or degree 1, and a scheme other than cutfem");
  const grid = new Grid((reader.domain.placed as OnGrid).grid);
  const perCell =
    (2 ** Math.max(0, ...adapt.map(({ levels }) => levels)) * (hasSplines ? 1 : degree)) ** grid.dimension;
  if (product(grid.counts) * perCell > MOST_CELLS)
    throw document.error(
      ["mesh"],
      "at its finest, the whole box would have more than 2^30 nodes; use fewer cells or levels",
    );
  if (Array.isArray(ghost) && ghost.length !== degree)
    throw document.error(
      ["scheme", "ghost"],
      `expected one weight, or one for each derivative up to the degree ${degree}`,
    );
  const shape = raw.mesh.shape && resolveShape(raw.mesh.shape, reader);
  reader.reading(["mesh", "shape"], () => shapeOf(shape, boxOf(grid)));
  return {
    scheme,
    shape,
    adapt,
    hasSplines,
    ghost: typeof ghost === "number" ? range(degree).map(() => ghost) : ghost,
    ...numbers,
  };
}

export const boxOf = ({ nodes, size }: Grid) => ({ low: nodes.map(([first]) => first), widths: size });

function resolveShape(raw: NonNullable<RawCommon["mesh"]["shape"]>, reader: FieldReader): ShapeSpec {
  const { levelSet, stl, image, unit } = raw;
  const { document, domain } = reader;
  const path = ["mesh", "shape"];
  if ([levelSet, stl, image].filter((given) => given !== undefined).length !== 1)
    throw document.error(path, "give either `levelSet`, `stl` or `image`");
  if (unit !== undefined && stl === undefined) throw document.error([...path, "unit"], "this belongs with `stl`");
  const sourceOf = (): ShapeSpec["source"] => {
    if (stl !== undefined && domain.dimension === 2) throw document.error([...path, "stl"], "a surface needs a 3D box");
    if (stl !== undefined)
      return { path: resolve(reader.folder, stl), factor: reader.lengthUnit(unit, [...path, "unit"]) };
    if (image) {
      const at = [...path, "image"];
      const shape = reader.perAxis(image.shape, [...at, "shape"], domain.dimension, (count) => count);
      const origin = reader.perAxis(image.origin ?? shape.map(() => 0), [...at, "origin"], shape.length, (x, place) =>
        reader.constant(x, place, "length"),
      );
      return { ...imageFileOf(image, at, reader), shape, origin, voxel: voxelOf(image, at, reader) };
    }
    const formula = reader.inSpace(levelSet as string, [...path, "levelSet"]);
    const tree = isCondition(formula.tree) ? levelOf(formula.tree) : formula.tree;
    if (tree === undefined)
      throw document.error([...path, "levelSet"], "a condition may join <, <=, > and >= by and, or and not");
    return { ...formula, tree };
  };
  return {
    place: document.place(path),
    source: sourceOf(),
    isOutside: raw.outside ?? false,
    depth: raw.depth ?? (domain.dimension === 3 ? 1 : image ? 4 : 6),
  };
}

/** Turns a condition into a level-set function that is negative where the condition is true. */
function levelOf(condition: FormulaTree): FormulaTree | undefined {
  const { operation, of } = condition as Extract<FormulaTree, { of: unknown }>;
  if (/^(smaller|larger)/.test(operation))
    return { operation: "subtract", of: operation.startsWith("s") ? of : of.toReversed() };
  const joined = { and: "max", or: "min", not: "unaryMinus" }[operation];
  const parts = joined ? of.flatMap((part) => levelOf(part) ?? []) : [];
  return joined && parts.length === of.length ? { operation: joined, of: parts } : undefined;
}

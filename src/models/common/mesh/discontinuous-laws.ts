/** The laws of rock, for schemes whose fields are all discontinuous. */
import type { MeshSpec } from "../../../case/problem.js";
import { type Components, discontinuous, type Family, onPolygons } from "../../../fem/elements/families.js";
import type { InCell, WeakForm } from "../../../fem/weak/form.js";
import { type Law, type Operand, onAllFaces } from "../../../fem/weak/interior-penalty.js";
import { dot, identity, symmetric, type Tensor, trace } from "../../../fem/weak/tensor.js";
import type { Mesh } from "../../../mesh/unstructured/mesh.js";
import type { CellShape } from "../../../mesh/unstructured/shapes.js";
import { range } from "../../../runtime/util.js";
import type { MatrixData } from "../../../solve/assembled/discretisation.js";
import { sideKinds } from "./side-kinds.js";
import { byAxis, dirichletAxisName } from "./tensors.js";

export type Coefficient = (cell: InCell) => Tensor;

const hasPolygons = (mesh: MeshSpec) => "polygons" in mesh;

/** P_k. Only a cube that may be distorted takes Q_k, since its mapped P_k would not even contain the linear functions. */
export const brokenFamily = (mesh: MeshSpec, degree: number, components?: Components): Family =>
  hasPolygons(mesh) ? onPolygons(degree, components) : discontinuous(degree, components, "grid" in mesh);

/** The default penalty: a quarter more than the trace inequality asks for, on any shape and at any Poisson's ratio. */
export function usualPenalty(mesh: MeshSpec, { isSimplex, dimension: d }: CellShape, k: number): number {
  // Each edge of a polygon has a triangle to itself, so the least is k (k + 1). The rest brings it near to what is published.
  if (hasPolygons(mesh)) return 2 * k * (k + 1);
  if (isSimplex) return 1.25 * (d + 1) * k * (k + d - 1);
  return 1.25 * d * (k + 1) * ("grid" in mesh ? k : k + 2);
}

/**
 * The flags of `sideKinds`, and `roller`, which is 1 on the sides that prescribe the normal displacement alone,
 * whichever way they face.
 */
export function brokenSideKinds(mesh: Mesh, baseConditions: MatrixData["conditions"]): MatrixData["conditions"] {
  const hasGivenAxis = (side: number) =>
    range(mesh.dimension).some((axis) => baseConditions[dirichletAxisName(axis)][side]);
  return {
    ...sideKinds(mesh, baseConditions),
    roller: baseConditions.fixedNormal.map((isFixed, side) => isFixed * Number(!hasGivenAxis(side))),
  };
}

/** Hooke's law; or with other moduli, another part of the same stress. */
export const elasticLaw = (
  penalty: number,
  moduli = ({ material }: InCell): Tensor[] => [material("mu"), material("lambda")],
): Law => ({
  penalty,
  flux(cell, gradient) {
    const [mu, lambda] = moduli(cell);
    return symmetric(gradient)
      .times(mu.times(2))
      .plus(identity(cell.dimension).times(trace(gradient).times(lambda)));
  },
  size: ({ material }) => material("mu").times(2).plus(material("lambda")),
  dirichletPart: (side, vector) =>
    byAxis(side, (axis) => vector.at(axis).times(side.condition(dirichletAxisName(axis)))).plus(
      side.normal.times(dot(side.normal, vector).times(side.condition("roller"))),
    ),
});

/** Darcy's or Fourier's law, for a scalar that has Dirichlet data where the flag `condition` is 1. */
export const conductionLaw = (penalty: number, flux: Law["flux"], condition: string): Law => ({
  penalty,
  flux,
  size: (side) => dot(flux(side, side.normal), side.normal),
  dirichletPart: (side, value) => value.times(side.condition(condition)),
});

/** (pressure, div u) - <{pressure}, [u].n>. The average is the solid's, so that the total stress is continuous between unlike rocks. */
export const brokenDivergence = (solid: Law, u: Operand, pressure: Coefficient): WeakForm => ({
  cells: (cell) => trace(u.gradient(cell)).times(pressure(cell)),
  ...onAllFaces(solid, ({ normal, jump, mean }) => dot(jump(u), normal).times(mean(pressure)).times(-1)),
});

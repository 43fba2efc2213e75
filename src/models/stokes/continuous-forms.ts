/**
 * Stokes flow with a velocity in continuous Q_k and a pressure in discontinuous P_(k-1). With the viscosity nu, the drag R,
 * the force f, the source s and the pressure p0 of an open boundary,
 *
 *     (nu grad u, grad v) + (R u, v) - (p, div v)  =  (f, v) - <p0, v . n>
 *                                    - (div u, q)  =  -(s, q)
 */
import { discontinuous } from "../../fem/elements/families.js";
import { BilinearForm } from "../../fem/weak/assembly.js";
import { div, grad, type InCell, sumOfForms, type WeakForm } from "../../fem/weak/form.js";
import { MixedElement } from "../../fem/weak/function-space.js";
import { dot, inner, stack } from "../../fem/weak/tensor.js";
import type { Precision } from "../../kernel/language.js";
import type { Mesh } from "../../mesh/unstructured/mesh.js";
import { type CellShape, determinant } from "../../mesh/unstructured/shapes.js";
import { range, sum } from "../../runtime/util.js";
import type { MatrixData } from "../../solve/assembled/discretisation.js";
import { degreeBelow, type GradedDiscretisation } from "../../solve/assembled/local-multigrid/degree-hierarchy.js";
import { resistanceName, wallCurvature } from "../common/mesh/tensors.js";
import { lobattoVectors } from "./lobatto.js";

/** The lowest degree at which the pair is inf-sup stable. */
export const LOWEST_DEGREE = 2;

export interface ContinuousScheme {
  readonly shape: CellShape;
  readonly degree: number;
  readonly precision: Precision;
  readonly hasSlip: boolean;
  /** Whether patches are to have a multigrid of their own. */
  readonly isGraded: boolean;
}

/** Gives the mixed element. That of degree 1 serves only within patches, and has no pressure. */
export const continuousElement = (shape: CellShape, degree: number): MixedElement =>
  new MixedElement(shape, {
    velocity: lobattoVectors(degree),
    ...(degree > 1 && { pressure: discontinuous(degree - 1, 1, true) }),
  });

const friction: WeakForm = {
  cells({ trial: { velocity: u }, test: { velocity: v }, material, dimension }) {
    const axes = range(dimension);
    const drag = stack(axes.map((a) => stack(axes.map((b) => material(resistanceName(a, b))))));
    return inner(grad(u), grad(v))
      .times(material("nu"))
      .plus(dot(dot(drag, u), v));
  },
};

const curvedSlip: WeakForm = {
  boundary: (side) =>
    wallCurvature(side, side.trial.velocity, side.test.velocity)
      .times(side.material("nu"))
      .times(side.condition("slip")),
};

const incompressibility: WeakForm = {
  cells: ({ trial, test }) =>
    trial.pressure
      .times(div(test.velocity))
      .plus(test.pressure.times(div(trial.velocity)))
      .times(-1),
};

/** The weighted mass matrix of the pressure, which approximates the Schur complement. */
const pressureMass: WeakForm = {
  cells: ({ trial, test, material }) => trial.pressure.times(test.pressure).over(material("stiffness")),
};

export const continuousLoads: WeakForm = {
  cells: (cell: InCell) =>
    dot(cell.given("force", cell.dimension), cell.test.velocity).minus(cell.given("source").times(cell.test.pressure)),
  boundary: (side) => side.given("pressure").times(dot(side.test.velocity, side.normal)).times(-1),
};

/** Adds the material "stiffness", nu + R (h / k)^2, which resists a flow that varies from node to node of this mesh. */
export function withStiffness(data: MatrixData, mesh: Mesh, degree: number): MatrixData {
  const { materials } = data;
  const { shape, dimension } = mesh;
  const stiffness = materials.nu.map((nu, cell) => {
    const drag = sum(range(dimension).map((a) => materials[resistanceName(a, a)][cell])) / dimension;
    if (drag === 0) return nu;
    const width = determinant(shape.tangents(mesh.corners(cell), shape.centre)) ** (1 / dimension);
    return nu + drag * (width / degree) ** 2;
  });
  return { ...data, materials: { ...materials, stiffness } };
}

/**
 * Gives the discretisation. Its forms read the conditions "dirichlet" and "slip", and the materials of
 * `withStiffness`.
 */
export function continuousDiscretisation(scheme: ContinuousScheme): GradedDiscretisation {
  const { shape, degree, precision, hasSlip, isGraded } = scheme;
  const element = continuousElement(shape, degree);
  const common = {
    element,
    precision,
    prescribedBy: { velocity: "dirichlet" },
    normalPrescribedBy: hasSlip ? { velocity: "slip" } : undefined,
  };
  const viscous = shape.isCurved ? sumOfForms([friction, curvedSlip]) : friction;
  if (degree < LOWEST_DEGREE) return { ...common, matrix: new BilinearForm(element, viscous), multipliers: [] };
  return {
    ...common,
    matrix: new BilinearForm(element, sumOfForms([viscous, incompressibility])),
    multipliers: ["pressure"],
    schur: { fluxes: [], rest: new BilinearForm(element, pressureMass) },
    coarsened: (data, mesh) => withStiffness(data, mesh, degree),
    lowest:
      degree > LOWEST_DEGREE
        ? continuousDiscretisation({ ...scheme, degree: LOWEST_DEGREE, isGraded: false })
        : undefined,
    lowerDegree: isGraded ? continuousDiscretisation({ ...scheme, degree: degreeBelow(degree) }) : undefined,
  };
}

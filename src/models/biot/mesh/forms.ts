/**
 * The mass-conserving scheme on a mesh, in SI units: BDM_k x RT_(k-1) x P_(k-1) on simplices, and RT_k x RT_k x Q_k on cubes.
 * Its equations are those of `../grid/form.ts`, with the flux scaled by the step, R = viscosity / tau times the inverse permeability,
 * and nu the effective viscosity over tau. A viscous flux needs the displacement's space.
 */

import { brezziDouglasMarini, discontinuous, raviartThomas } from "../../../fem/elements/families.js";
import {
  div,
  type Fields,
  type FieldValue,
  grad,
  type InCell,
  type OnSide,
  strain,
  sumOfForms,
  type WeakForm,
} from "../../../fem/weak/form.js";
import { dot, inner, sum, type Tensor, type TensorLike } from "../../../fem/weak/tensor.js";
import type { CellShape } from "../../../mesh/unstructured/shapes.js";
import {
  alongFace,
  byAxis,
  dirichletAxisName,
  gravity,
  resistanceOf,
  wallCurvature,
} from "../../common/mesh/tensors.js";
import type { ModelTerms } from "../../common/problem.js";

export type BiotField = "displacement" | "flux" | "pressure";

/** One model, on one shape at one degree. */
export interface Spaces extends ModelTerms {
  readonly shape: CellShape;
  readonly degree: number;
}

export function biotFields({ shape: { isSimplex }, degree: k, hasSolid, isViscous }: Spaces): Fields {
  const vectors = isSimplex ? brezziDouglasMarini(k) : raviartThomas(k);
  return {
    ...(hasSolid && { displacement: vectors }),
    flux: isSimplex && !isViscous ? raviartThomas(k - 1) : vectors,
    pressure: discontinuous(isSimplex ? k - 1 : k),
  };
}

/**
 * The interior penalty. On cubes it is that of the grids; on simplices, one and a half times what the trace inequality
 * asks for on any shape.
 */
export const penaltyOf = ({ shape: { isSimplex, dimension: d }, degree: k }: Spaces) =>
  isSimplex ? 0.75 * (d + 1) * k * (k + d - 1) : (k + 1) * (k + 2);

/** At degree 0, this makes the viscous term that of the marker-and-cell scheme, which no other penalty would. */
const viscousPenaltyOf = (spaces: Spaces) => (spaces.degree === 0 ? 1 : penaltyOf(spaces));

/** The two terms of the fluid content, storage p + biot div u. */
export const contentOf = (
  cell: InCell<BiotField>,
  { displacement: u, pressure: p }: InCell<BiotField>["trial"],
): Tensor[] => [cell.material("storage").times(p), cell.material("biot").times(u ? div(u) : 0)];

/** The part of a vector that a side prescribes by Nitsche's method: tangential, and along the axes that are given. */
function nitschePart(side: OnSide, vector: Tensor): Tensor {
  const tangential = alongFace(side, vector);
  return byAxis(side, (a) => tangential.at(a).times(side.condition(dirichletAxisName(a))));
}

/** mu (2 penalty / h w - 2 eps(w) n), which multiplies the given displacement in Nitsche's method. */
function solidNitscheTest(side: OnSide, w: FieldValue, penalty: TensorLike): Tensor {
  return w
    .times(2)
    .times(penalty)
    .over(side.height)
    .minus(dot(strain(w), side.normal).times(2))
    .times(side.material("mu"));
}

/** nu (2 penalty / h z - grad(z) n), which multiplies the given velocity on a no-slip wall. */
function viscousNitscheTest(side: OnSide, z: FieldValue, penalty: TensorLike): Tensor {
  const terms = z
    .times(2)
    .times(penalty)
    .over(side.height)
    .minus(dot(grad(z), side.normal));
  return terms.times(side.material("nu")).times(side.condition("sticky"));
}

/** Coarse levels may inherit the penalty of the finest. */
const scaled = (side: OnSide, penalty: number) => side.constant("penaltyFactor").times(penalty);

/** The terms of an interior penalty. `stressOf` gives half of a field's stress, per unit of the material. */
function interiorPenalty(
  field: BiotField,
  material: string,
  stressOf: (u: FieldValue) => Tensor,
  penalty: number,
): WeakForm<BiotField>["faces"] {
  return (first, second) => {
    const a = first.material(material);
    const b = second.material(material);
    const jumpOf = (role: "trial" | "test") => first[role][field].minus(second[role][field]);
    const shearOf = (role: "trial" | "test") =>
      dot(stressOf(first[role][field]).plus(stressOf(second[role][field])), first.normal);
    const jumpU = jumpOf("trial");
    const shearU = shearOf("trial");
    const jumpW = jumpOf("test");
    const shearW = shearOf("test");
    const perHeight = first.height.plus(second.height).over(first.height.times(second.height).times(2));
    const terms = dot(jumpU, jumpW)
      .times(perHeight.times(scaled(first, penalty)))
      .minus(dot(shearU, jumpW))
      .minus(dot(jumpU, shearW));
    // The weight is the harmonic mean of the two materials. The tiny term keeps it finite where both are zero.
    return terms.times(a.times(b).times(2).over(a.plus(b).plus(1e-300)));
  };
}

/** (2 mu eps(u), eps(w)) + (lambda div u - biot p, div w), with the interior penalty and Nitsche's terms. */
export function elasticity(penalty: number): WeakForm<BiotField> {
  return {
    cells: ({ trial: { displacement: u, pressure: p }, test: { displacement: w }, material }) =>
      inner(strain(u), strain(w))
        .times(material("mu").times(2))
        .plus(material("lambda").times(div(u)).minus(material("biot").times(p)).times(div(w))),
    faces: interiorPenalty("displacement", "mu", strain, penalty),
    boundary(side) {
      const u = side.trial.displacement;
      const w = side.test.displacement;
      const shear = dot(strain(u), side.normal).times(side.material("mu").times(2));
      return dot(nitschePart(side, u), solidNitscheTest(side, w, scaled(side, penalty))).minus(
        dot(shear, nitschePart(side, w)),
      );
    },
  };
}

/** (R v, z), which is all of the matrix that depends on the step's length, unless the flux is viscous. */
export const drag = {
  cells: (cell) => dot(dot(resistanceOf(cell), cell.trial.flux), cell.test.flux),
} satisfies WeakForm<BiotField>;

/** (R v, z) - (p, div z) - (div v + storage p + biot div u, q) */
export const flow: WeakForm<BiotField> = {
  cells(cell) {
    const { flux: v, pressure: p } = cell.trial;
    const { flux: z, pressure: q } = cell.test;
    const balance = sum(div(v), ...contentOf(cell, cell.trial));
    return drag
      .cells(cell)
      .minus(p.times(div(z)))
      .minus(balance.times(q));
  },
};

/** (nu grad v, grad z), with the interior penalty and Nitsche's terms. */
function viscosity(penalty: number, isCurved: boolean): WeakForm<BiotField> {
  return {
    cells: ({ trial, test, material }) => inner(grad(trial.flux), grad(test.flux)).times(material("nu")),
    faces: interiorPenalty("flux", "nu", (v) => grad(v).times(0.5), penalty),
    boundary(side) {
      const v = side.trial.flux;
      const z = side.test.flux;
      const shear = dot(grad(v), side.normal).times(side.material("nu")).times(side.condition("sticky"));
      const nitsche = dot(alongFace(side, v), viscousNitscheTest(side, z, scaled(side, penalty))).minus(
        dot(shear, alongFace(side, z)),
      );
      if (!isCurved) return nitsche;
      const slips = side.condition("sealed").times(sum(1).minus(side.condition("sticky")));
      return nitsche.plus(wallCurvature(side, v, z).times(side.material("nu")).times(slips));
    },
  };
}

export function biotMatrix(spaces: Spaces): WeakForm<BiotField> {
  return sumOfForms([
    ...(spaces.hasSolid ? [elasticity(penaltyOf(spaces))] : []),
    flow,
    ...(spaces.isViscous ? [viscosity(viscousPenaltyOf(spaces), spaces.shape.isCurved)] : []),
  ]);
}

/** What the solid adds to the pressure's Schur complement, if it expands in uniaxial strain: biot^2 / (lambda + 2 mu). */
export const fixedStressMatrix: WeakForm<BiotField> = {
  cells(cell) {
    const biot = cell.material("biot");
    const modulus = cell.material("lambda").plus(cell.material("mu").times(2));
    return cell.trial.pressure.times(cell.test.pressure).times(biot.times(biot).over(modulus));
  },
};

/** The linear forms of the right-hand side. Those of a term that the model lacks are empty. */
export function biotRhsForms(spaces: Spaces) {
  const ofSolid = (form: WeakForm<BiotField>) => (spaces.hasSolid ? form : {});
  const ofViscous = (form: WeakForm<BiotField>) => (spaces.isViscous ? form : {});
  return {
    content: {
      cells: (cell) =>
        sum(0, ...contentOf(cell, cell.known("x")))
          .times(cell.test.pressure)
          .times(-1),
    },
    source: { cells: (cell) => cell.given("source").times(cell.test.pressure) },
    fluidWeight: { cells: (cell) => dot(gravity(cell), cell.test.flux).times(cell.constant("fluidDensity")) },
    pressure: { boundary: (side) => side.given("pressure").times(dot(side.test.flux, side.normal)).times(-1) },
    /** Only the schemes that take a given flux weakly fill this in. */
    outflow: {} as WeakForm<BiotField>,
    drive: ofViscous({ cells: (cell) => dot(cell.given("drive", cell.dimension), cell.test.flux) }),
    walls: ofViscous({
      boundary: (side) =>
        dot(
          alongFace(side, side.given("velocity", side.dimension)),
          viscousNitscheTest(side, side.test.flux, viscousPenaltyOf(spaces)),
        ),
    }),
    pressureCoupling: ofSolid({
      cells: (cell) =>
        cell.material("biot").times(cell.known("x").pressure).times(div(cell.test.displacement)).times(-1),
    }),
    force: ofSolid({ cells: (cell) => dot(cell.given("force", cell.dimension), cell.test.displacement) }),
    weight: ofSolid({ cells: (cell) => dot(gravity(cell), cell.test.displacement).times(cell.material("density")) }),
    solid: ofSolid({
      boundary(side) {
        const w = side.test.displacement;
        const { dimension, normal } = side;
        const traction = side.given("traction", dimension).minus(normal.times(side.given("load")));
        return dot(traction, w).plus(
          dot(nitschePart(side, side.given("displacement", dimension)), solidNitscheTest(side, w, penaltyOf(spaces))),
        );
      },
    }),
  } satisfies Record<string, WeakForm<BiotField>>;
}

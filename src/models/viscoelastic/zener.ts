/**
 * Meddahi, "Hybridizable discontinuous Galerkin methods for coupled poro-viscoelastic and thermo-viscoelastic systems". The velocity v and
 * the flux q have the degree k + 1, in the cells and on the faces (v^, q^). The elastic stress S, the viscous stress V and the scalar p have
 * the degree k. With C the relaxed moduli, D the unrelaxed ones, and R the resistance:
 *
 *     density v' = div (S + V - coupling p I) + force        S' = C eps(v)        V' + V / relaxation = (D - C) eps(v)
 *     R (q + fluxRelaxation q') = -grad p                    capacity p' + div q + coupling div v = source
 *
 * A step solves for the state y at theta of its length, so theta = 1/2 is Crank and Nicolson's method. All that lies in the cells
 * is condensed. The displacement is remembered in the places of the velocity.
 */
import { onFaces } from "../../fem/elements/families.js";
import {
  div,
  type GivenFunction,
  type InCell,
  type OnSide,
  strain,
  sumOfForms,
  type WeakForm,
} from "../../fem/weak/form.js";
import type { FunctionSpace } from "../../fem/weak/function-space.js";
import { interpolate } from "../../fem/weak/interpolation.js";
import { dot, identity, inner, sqrt, sum, type Tensor, trace } from "../../fem/weak/tensor.js";
import type { CellShape } from "../../mesh/unstructured/shapes.js";
import { addScaled, mapValues, range } from "../../runtime/util.js";
import type { MatrixData } from "../../solve/assembled/discretisation.js";
import { solidOf } from "../common/boundary-conditions.js";
import { solidTerms } from "../common/boundary-terms.js";
import { dirichletValues } from "../common/mesh/dirichlet-values.js";
import { brokenFamily } from "../common/mesh/discontinuous-laws.js";
import type { MeshFace } from "../common/mesh/faces.js";
import { givenBy } from "../common/mesh/output.js";
import { condensing, DIRECT, MULTIGRID } from "../common/mesh/preconditioners.js";
import { dirichletByAxes } from "../common/mesh/solid-boundary.js";
import { alongFace, byAxis, meanResistance, resistanceOf } from "../common/mesh/tensors.js";
import { stressesOf, symmetricPairs } from "./exact.js";
import { balanceFactor } from "./medium.js";
import type { ViscoelasticMeshProblem } from "./problem.js";
import type { BoundaryValues, Stepping, ViscousScheme } from "./scheme.js";

type Unknowns = Readonly<Record<string, Tensor>>;

const TRACES = ["faceVelocity", "faceFlux"];
/**
 * The damping of tangential jumps, as a fraction of a cell's own drag. The flux along a face jumps between unlike
 * rocks, and its trace only has to be determined.
 */
const TANGENTIAL_DAMPING = 0.01;

/** The time from the start of a step to where its equations are taken: theta tau. */
const span = ({ constant }: InCell) => constant("theta").times(constant("tau"));

/** Builds a symmetric tensor from its entries, in the order of `symmetricPairs`. */
function symmetricOf(cell: InCell, entries: Tensor): Tensor {
  const pairs = symmetricPairs(cell.dimension).map(String);
  return byAxis(cell, (a) => byAxis(cell, (b) => entries.at(pairs.indexOf(`${Math.min(a, b)},${Math.max(a, b)}`))));
}

/** Each stress, with the names of its moduli. */
const MODULI: Record<string, string[]> = { stress: ["mu", "lambda"], viscousStress: ["extraMu", "extraLambda"] };

/** The volumetric term lambda div u, for the strain that belongs to a stress. */
function volumetricTermOf(cell: InCell, name: string, stress: Tensor): Tensor {
  const mu = cell.material(MODULI[name][0]);
  const lambda = cell.material(MODULI[name][1]);
  return trace(stress).times(lambda.over(mu.times(2).plus(lambda.times(cell.dimension))));
}

/** The compliance term (C^-1 S, T), for the stress of this name in a and in b. */
function complianceOf(cell: InCell, name: string, a: Unknowns, b: Unknowns): Tensor {
  const S = symmetricOf(cell, a[name]);
  const T = symmetricOf(cell, b[name]);
  return inner(S, T)
    .minus(volumetricTermOf(cell, name, S).times(trace(T)))
    .over(cell.material(MODULI[name][0]).times(2));
}

const dragOf = (cell: InCell, a: Unknowns, b: Unknowns) => dot(dot(resistanceOf(cell), a.flux), b.flux);

/**
 * The paper damps both jumps by (k + 1)^2 / h, which is valid in no units but its own. So unless such a factor is given, it is the
 * impedance of the shear wave, or of the slow wave and the drag, times the body's extent.
 */
function dampingOf({ degree, viscous: { stabilisation } }: ViscoelasticMeshProblem, side: OnSide): Tensor {
  // The jumps between the cell and its face: v and q of the trial functions, w and z of the test functions.
  const { trial, test } = side;
  const v = trial.velocity.minus(trial.faceVelocity);
  const q = trial.flux.minus(trial.faceFlux);
  const w = test.velocity.minus(test.faceVelocity);
  const z = test.flux.minus(test.faceFlux);
  const perHeight = sum((degree + 1) ** 2).over(side.height);
  if (stabilisation) return dot(v, w).plus(dot(q, z)).times(perHeight.times(stabilisation));
  const mu = side.material("mu");
  const lambda = side.material("lambda");
  const coupling = side.material("coupling");
  const time = side.material("fluxRelaxation");
  const length = side.constant("length");
  const resistance = meanResistance(side);
  const capacity = side.material("capacity").plus(coupling.times(coupling).over(mu.times(2).plus(lambda)));
  const ofFlux = sqrt(resistance.times(time).over(capacity.plus(1e-300))).plus(resistance.times(length));
  const ownDrag = resistance.times(time.over(span(side)).plus(1)).times(side.height);
  return sum(
    dot(v, w).times(
      sqrt(mu.times(side.material("density")))
        .times(length)
        .times(perHeight),
    ),
    dot(q, side.normal).times(dot(z, side.normal)).times(ofFlux.times(length).times(perHeight)),
    dot(alongFace(side, q), z).times(ownDrag.times(TANGENTIAL_DAMPING)),
  );
}

export function zenerScheme(problem: ViscoelasticMeshProblem, shape: CellShape): ViscousScheme {
  const { mesh, degree: k, viscous } = problem;
  const { scalar } = problem.viscous;
  const creeps = viscous.materials.some(({ values }) => values.relaxation);
  const stresses = Object.keys(MODULI).slice(0, creeps ? 2 : 1);
  const effectiveOf = (cell: InCell, of: Unknowns) =>
    symmetricOf(cell, creeps ? of.stress.plus(of.viscousStress.times(cell.material("creeps"))) : of.stress);
  const totalOf = (cell: InCell, of: Unknowns) =>
    effectiveOf(cell, of).minus(identity(cell.dimension).times(of[scalar].times(cell.material("coupling"))));
  const kinetic = (cell: InCell, a: Unknowns, b: Unknowns) =>
    dot(a.velocity, b.velocity)
      .times(cell.material("density"))
      .plus(dragOf(cell, a, b).times(cell.material("fluxRelaxation")));
  const stored = (cell: InCell, a: Unknowns, b: Unknowns) =>
    sum(
      a[scalar].times(b[scalar]).times(cell.material("capacity")),
      ...stresses.map((name) => complianceOf(cell, name, a, b)),
    );
  const inertia = (cell: InCell, of: Unknowns) =>
    kinetic(cell, of, cell.test)
      .minus(stored(cell, of, cell.test))
      .over(span(cell));
  /** The paper's B: of the stresses in a, and the velocities in b. */
  const work = (a: "trial" | "test", b: "trial" | "test"): WeakForm => ({
    cells: (cell) =>
      inner(totalOf(cell, cell[a]), strain(cell[b].velocity)).minus(cell[a][scalar].times(div(cell[b].flux))),
    sides(side) {
      const { velocity, faceVelocity, flux, faceFlux } = side[b];
      return side[a][scalar]
        .times(dot(flux.minus(faceFlux), side.normal))
        .minus(dot(dot(totalOf(side, side[a]), side.normal), velocity.minus(faceVelocity)));
    },
  });
  const losses = (cell: InCell) =>
    dragOf(cell, cell.trial, cell.test).minus(
      creeps ? complianceOf(cell, "viscousStress", cell.trial, cell.test).times(cell.material("perRelaxation")) : 0,
    );
  const spaces = { shape, degree: k, hasSolid: true, isViscous: false };
  const solver = {
    ...dirichletByAxes(spaces, "faceVelocity", { normalPrescribedBy: { faceFlux: "sealed" } }),
    multipliers: [...stresses, scalar],
    isSingleLevel: true,
    vertexSpaces: [["faceVelocity"]],
  };

  return {
    fields: {
      velocity: brokenFamily(mesh, k + 1, "vector"),
      flux: brokenFamily(mesh, k + 1, "vector"),
      ...Object.fromEntries(
        stresses.map((name) => [name, brokenFamily(mesh, k, symmetricPairs(shape.dimension).length)]),
      ),
      [scalar]: brokenFamily(mesh, k),
      ...Object.fromEntries(TRACES.map((name) => [name, onFaces(k + 1, "vector")])),
    },
    matrix: sumOfForms([
      { cells: (cell) => inertia(cell, cell.trial).plus(losses(cell)), sides: (side) => dampingOf(problem, side) },
      work("trial", "test"),
      work("test", "trial"),
    ]),
    rhs: {
      cells: (cell) => inertia(cell, cell.known("x")),
      boundary: (side) => side.given("scalar").times(dot(side.test.faceFlux, side.normal)).times(-1),
    },
    loaded: {
      force: ({ test }) => test.velocity,
      traction: ({ test }) => test.faceVelocity,
      supply: ({ test }) => test[scalar].times(-1),
    },
    energy: {
      cells(cell) {
        const x = cell.known("x");
        return kinetic(cell, x, x).plus(stored(cell, x, x));
      },
    },
    observed(cell) {
      const x = cell.known("x");
      return {
        displacement: cell.known("memory").velocity,
        velocity: x.velocity,
        scalar: x[scalar],
        flux: x.flux,
        effectiveStress: effectiveOf(cell, x),
        across: sum(0, ...stresses.map((name) => volumetricTermOf(cell, name, symmetricOf(cell, x[name])))),
      };
    },
    // The paper's errors: those of the kinetic energy's fields, and of the stored energy's.
    inOtherNorms(cell) {
      const x = cell.known("x");
      const names = ["velocity", "flux", ...stresses, scalar];
      const exact = Object.fromEntries(
        names.map((name) => [name, cell.given(name === scalar ? "scalar" : name, x[name].shape[0])]),
      );
      const parts = [mapValues(exact, (value, name) => x[name].minus(value)), exact];
      return mapValues({ kinetic, stored }, (square) => parts.map((part) => square(cell, part, part)));
    },
    solver,
    factorised: TRACES,
    defaultPreconditioner: (isSmall) => condensing(isSmall ? DIRECT : MULTIGRID),
    on: (space, data, sides) =>
      stepping(problem, stresses, dirichletValues(space, solver, data.conditions), space, data, sides),
  };
}

function stepping(
  problem: ViscoelasticMeshProblem,
  stresses: readonly string[],
  prescribe: ReturnType<typeof dirichletValues>,
  space: FunctionSpace,
  { materials }: MatrixData,
  { faces, changeOf, onFaces, ofFluid }: BoundaryValues,
): Stepping {
  const { initial } = problem;
  const { theta, scalar } = problem.viscous;
  const { mesh, element } = space;
  const factor = balanceFactor(problem);
  // What has no time derivative would swing about its true value if it were carried to the end of a step, so it stays at theta.
  const extrapolation = space.vector().fill(1);
  for (const [field, { name, element: own }] of element.fields.entries()) {
    const inertia = { flux: materials.fluxRelaxation, [scalar]: materials.capacity }[name];
    for (let cell = 0; own.fillsCell && cell < mesh.cellCount; cell++) {
      const first = space.firstOf(mesh.dimension, cell, field);
      if (inertia?.[cell] !== 0) extrapolation.fill(1 / theta, first, first + own.size);
    }
  }
  const sidesWhere = (isWanted: (face: MeshFace) => unknown) =>
    [...faces.values()].filter((face) => isWanted(face)).map(({ index }) => index);
  const displacementSides = sidesWhere((face) => {
    const { displacement, isRoller } = solidTerms(solidOf(face));
    return displacement || isRoller;
  });
  const fluxSides = sidesWhere(ofFluid("flux"));
  return {
    setInitial({ x, memory }) {
      const set = (vector: Float64Array, field: string, given?: GivenFunction) =>
        given &&
        interpolate(vector, space, element.indexOf(field), given, { kind: "cells", items: range(mesh.cellCount) });
      set(memory, "velocity", initial.displacement && givenBy(initial.displacement, 0));
      set(x, "velocity", initial.velocity && givenBy(initial.velocity, 0));
      set(x, "flux", initial.flux && givenBy(initial.flux, 0, factor));
      set(x, scalar, initial.pressure && givenBy([initial.pressure], 0));
      for (const [i, name] of stresses.entries()) set(x, name, stressesOf(initial, materials, 0)[i]);
    },
    givenIn: ({ from, to }) => ({
      scalar: changeOf(
        [
          [from, 1 - theta],
          [to, theta],
        ],
        ofFluid("pressure"),
      ),
    }),
    guess: (y, x) => y.set(x),
    prescribe(y, { from, to, tau }) {
      prescribe(
        y,
        "faceVelocity",
        displacementSides,
        changeOf([
          [to, 1 / tau],
          [from, -1 / tau],
        ]),
      );
      prescribe(y, "faceFlux", fluxSides, onFaces(ofFluid("flux"), from + theta * tau, factor, true));
    },
    advance(x, y) {
      for (let i = 0; i < x.length; i++) x[i] += extrapolation[i] * (y[i] - x[i]);
    },
    remember: (displacement, y, tau) => addScaled(displacement, y, tau),
  };
}

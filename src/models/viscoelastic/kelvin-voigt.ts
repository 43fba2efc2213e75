/**
 * Bonetti and Corti, "Unified discontinuous Galerkin analysis of a thermo/poro-viscoelasticity model". The displacement u and the scalar p
 * are discontinuous, of degree k. With the retardation times d1 and d2, and the relaxation times t1 and t2:
 *
 *     density u'' - div (2 mu eps(u + d1 u') + (lambda div (u + d2 u') - coupling p) I) = force
 *     capacity p' + coupling div u' + r = source,      r + t1 r' = -div (mobility grad p) + (t2 - t1) coupling div u''
 *
 * A step solves for the change y of x = (u, p). It takes x at x + theta y, x' as y / tau, and x'' as the gain in the remembered rate v,
 * which is (y / tau - v) / theta, over tau. At theta = 1/2 that is Newmark's method with beta = 1/4 and gamma = 1/2, and Crank and
 * Nicolson's for what is of first order. It needs no acceleration, and so none to start from.
 *
 * r is the divergence of the flux, and relaxes as `flux-relaxation.ts` says. Sources that are derived from an exact solution are those
 * of the paper, which eliminates the flux, and so they enter the law of r.
 */
import { type InCell, scaledForm, sumOfForms, type WeakForm } from "../../fem/weak/form.js";
import {
  combined,
  interiorPenalty,
  knownOf,
  type Operand,
  onAllFaces,
  testOf,
  trialOf,
  withDirichletData,
  zeroOf,
} from "../../fem/weak/interior-penalty.js";
import { interpolate } from "../../fem/weak/interpolation.js";
import { dot, sum, type Tensor, trace } from "../../fem/weak/tensor.js";
import type { CellShape } from "../../mesh/unstructured/shapes.js";
import { addScaled, range } from "../../runtime/util.js";
import {
  brokenDivergence,
  brokenFamily,
  conductionLaw,
  elasticLaw,
  usualPenalty,
} from "../common/mesh/discontinuous-laws.js";
import { givenBy } from "../common/mesh/output.js";
import { DIRECT, MULTIGRID } from "../common/mesh/preconditioners.js";
import { conducted } from "../common/mesh/tensors.js";
import { promptShare } from "./flux-relaxation.js";
import { balanceFactor } from "./medium.js";
import type { ViscoelasticMeshProblem } from "./problem.js";
import type { ViscousScheme } from "./scheme.js";

/** The operands of the displacement and of the scalar, in that order. */
type Pair = readonly [Operand, Operand];

const tau = ({ constant }: InCell) => constant("tau");
const theta = ({ constant }: InCell) => constant("theta");
const perStep = (cell: InCell) => sum(1).over(tau(cell));

export function kelvinVoigtScheme(problem: ViscoelasticMeshProblem, shape: CellShape): ViscousScheme {
  const { mesh, degree, viscous, initial } = problem;
  const names = ["displacement", problem.viscous.scalar];
  const relaxes = viscous.materials.some(({ values }) => values.fluxRelaxation ?? values.couplingRelaxation);
  const pairOf = (of: (name: string) => Operand): Pair => [of(names[0]), of(names[1])];
  const knownPair = (vector: string) => pairOf((name) => knownOf(vector, name));
  const TRIAL = pairOf(trialOf);
  const TEST = pairOf(testOf);
  const ZERO = pairOf(zeroOf);
  const NOW = knownPair("x");
  const RATE = knownPair("memory");
  const CHANGE = knownPair("change");
  const RELAXED = knownPair("relaxed");
  const LAG = knownPair("lag");
  const penalty = usualPenalty(mesh, shape, degree) * viscous.penalty;
  const solid = elasticLaw(penalty);
  const flow = conductionLaw(penalty, conducted, "drained");
  const viscosity = elasticLaw(penalty, ({ material }) => [
    material("mu").times(material("retardation")),
    material("lambda").times(material("lambdaRetardation")),
  ]);
  const gainOf = (change: Operand, rate: Operand) =>
    combined([change, (cell) => perStep(cell).over(theta(cell))], [rate, (cell) => sum(-1).over(theta(cell))]);
  const couplingStressOf = (cell: InCell, p: Operand) => p.value(cell).times(cell.material("coupling"));

  const prompt = (cell: InCell) => (relaxes ? promptShare(cell, cell.material("fluxRelaxation")) : sum(1));
  const driven = (cell: InCell, p: Operand) => conducted(cell, p.gradient(cell));

  const contentOf = ([u, p]: Pair, q: Operand) =>
    sumOfForms([
      { cells: (cell) => p.value(cell).times(q.value(cell)).times(cell.material("capacity")) },
      brokenDivergence(solid, u, (cell) => couplingStressOf(cell, q)),
    ]);
  // The three parts of the diffusion, times tau.
  const consistent = (s: Operand, q: Operand): WeakForm => ({
    cells: (cell) => dot(driven(cell, s), q.gradient(cell)),
    ...onAllFaces(flow, ({ normal, jump, mean }) =>
      mean((side) => dot(driven(side, s), normal))
        .times(jump(q))
        .times(-1),
    ),
  });
  const adjoint = (p: Operand, gain: Operand, q: Operand) =>
    sumOfForms([
      onAllFaces(flow, ({ normal, jump, mean }) =>
        mean((side) => dot(driven(side, q), normal).times(prompt(side)))
          .times(jump(p))
          .times(-1),
      ),
      brokenDivergence(solid, gain, (cell) =>
        couplingStressOf(cell, q)
          .times(prompt(cell))
          .times(cell.material("couplingRelaxation").minus(cell.material("fluxRelaxation"))),
      ),
    ]);
  const penalised = (p: Operand, q: Operand) =>
    scaledForm(
      onAllFaces(flow, ({ jump, flux }) => flux({ ...p, gradient: ZERO[1].gradient }).times(jump(q))),
      (cell) => promptShare(cell, cell.constant("leastRelaxation")).times(-1),
    );

  /** The first equation, and the second times -theta tau. `relaxed` is the scalar s at the start of the step. */
  function balances(change: Pair, start: Pair, gain: Operand, relaxed: Operand, [w, q]: Pair): WeakForm {
    const u = combined([start[0], () => 1], [change[0], theta]);
    const p = combined([start[1], () => 1], [change[1], theta]);
    const s = combined([relaxed, (cell) => sum(1).minus(prompt(cell))], [p, prompt]);
    const diffusion = relaxes
      ? [consistent(s, q), adjoint(p, gain, q), penalised(p, q)]
      : [interiorPenalty(flow, p, q)];
    const ofScalar = sumOfForms([contentOf(change, q), ...diffusion]);
    return sumOfForms([
      { cells: (cell) => dot(gain.value(cell), w.value(cell)).times(cell.material("density").over(tau(cell))) },
      interiorPenalty(viscosity, combined([change[0], perStep]), w),
      interiorPenalty(solid, u, w),
      brokenDivergence(solid, w, (cell) => couplingStressOf(cell, p).times(-1)),
      scaledForm(ofScalar, (cell) => theta(cell).times(-1)),
    ]);
  }
  const matrixOf = (trial: Pair, test: Pair) => balances(trial, ZERO, gainOf(trial[0], ZERO[0]), ZERO[1], test);
  const withBoundary = withDirichletData(NOW[0], "displacement");
  const known = balances(
    [withDirichletData(ZERO[0], "move"), ZERO[1]],
    [withBoundary, withDirichletData(NOW[1], "scalar")],
    withDirichletData(gainOf(ZERO[0], RATE[0]), "gain"),
    RELAXED[1],
    TEST,
  );
  /** What the solid adds to the capacity, under a fixed mean stress. */
  const fixedStressStorage = (cell: InCell): Tensor => {
    const over = (time: string) =>
      cell
        .material(time)
        .over(theta(cell).times(tau(cell)))
        .plus(1);
    const modulus = sum(
      cell.material("lambda").times(over("lambdaRetardation")),
      cell
        .material("mu")
        .times(over("retardation"))
        .times(2 / cell.dimension),
    );
    const coupling = over("couplingRelaxation").times(prompt(cell));
    return couplingStressOf(cell, TRIAL[1]).times(couplingStressOf(cell, TEST[1])).times(coupling).over(modulus);
  };
  const isDerived = problem.sources === "exact";
  const supplied = (cell: InCell) =>
    TEST[1]
      .value(cell)
      .times(tau(cell))
      .times(isDerived ? prompt(cell) : 1);
  const supply = (cell: InCell) => supplied(cell).times(theta(cell)).times(-1);
  const derivedSupplies: WeakForm = {
    cells: (cell) => cell.given("supply").times(supplied(cell)).times(-1),
    boundary: (side) => side.given("outflow").times(supplied(side)),
  };
  const atTheta = withDirichletData(combined([NOW[1], () => 1], [CHANGE[1], (cell) => theta(cell).minus(1)]), "scalar");
  /** The flux is that of this scalar. */
  const settled = relaxes ? combined([NOW[1], () => 1], [LAG[1], () => -1]) : NOW[1];

  return {
    fields: { displacement: brokenFamily(mesh, degree, "vector"), [viscous.scalar]: brokenFamily(mesh, degree) },
    matrix: matrixOf(TRIAL, TEST),
    norm: sumOfForms([
      matrixOf([TRIAL[0], ZERO[1]], [TEST[0], ZERO[1]]),
      matrixOf([ZERO[0], TRIAL[1]], [ZERO[0], TEST[1]]),
      { cells: (cell) => fixedStressStorage(cell).times(theta(cell)).times(-1) },
    ]),
    rhs: sumOfForms([
      scaledForm(known, () => -1),
      { boundary: (side) => side.given("outflow").times(supply(side)).times(-1) },
    ]),
    loaded: { force: ({ test }) => test.displacement, traction: ({ test }) => test.displacement, supply },
    relaxation: relaxes
      ? {
          adjoint: sumOfForms([
            adjoint(atTheta, withDirichletData(gainOf(CHANGE[0], RATE[0]), "gain"), TEST[1]),
            isDerived ? derivedSupplies : {},
          ]),
          penalty: penalised(atTheta, TEST[1]),
          start: sumOfForms([
            contentOf([withDirichletData(RATE[0], "move"), RATE[1]], TEST[1]),
            consistent(NOW[1], TEST[1]),
          ]),
        }
      : undefined,
    energy: sumOfForms([
      interiorPenalty(solid, withBoundary, withBoundary),
      {
        cells(cell) {
          const v = RATE[0].value(cell);
          const p = NOW[1].value(cell);
          return dot(v, v)
            .times(cell.material("density"))
            .plus(p.times(p).times(cell.material("capacity")))
            .plus(
              relaxes ? dot(driven(cell, settled), settled.gradient(cell)).times(cell.material("fluxRelaxation")) : 0,
            );
        },
      },
    ]),
    observed(cell) {
      const slopes = NOW[0].gradient(cell);
      const rates = RATE[0].gradient(cell);
      return {
        displacement: NOW[0].value(cell),
        velocity: RATE[0].value(cell),
        scalar: NOW[1].value(cell),
        slopes,
        flux: driven(cell, settled).over(tau(cell)).times(-1),
        drivenFlux: driven(cell, NOW[1]).over(tau(cell)).times(-1),
        effectiveStress: solid.flux(cell, slopes).plus(viscosity.flux(cell, rates)),
        across: trace(slopes.plus(rates.times(cell.material("lambdaRetardation")))).times(cell.material("lambda")),
      };
    },
    solver: { prescribedBy: {}, multipliers: [viscous.scalar], schur: { fluxes: [] } },
    factorised: names,
    defaultPreconditioner: (isSmall) =>
      isSmall
        ? DIRECT
        : {
            type: "blocks",
            coupling: "lower",
            blocks: names.toReversed().map((field) => ({ fields: [field], inner: MULTIGRID, norm: "fixed-stress" })),
          },
    on: (space, _, { changeOf, onFaces, ofFluid }) => ({
      setInitial({ x, memory }) {
        const items = { kind: "cells", items: range(space.mesh.cellCount) } as const;
        const values = [initial.displacement, [initial.pressure]];
        const rates = [initial.velocity, [initial.rate]];
        for (const [vector, fields] of [
          [x, values],
          [memory, rates],
        ] as const)
          for (const [field, formulas] of fields.entries())
            if (formulas?.[0]) interpolate(vector, space, field, givenBy(formulas, 0), items);
      },
      givenIn: ({ from, to, tau: length }) => ({
        displacement: changeOf([[from, 1]]),
        move: changeOf([
          [to, 1],
          [from, -1],
        ]),
        // The second difference stays within the step, where the boundary's motion is smooth.
        gain: changeOf([
          [from, 4 / length],
          [(from + to) / 2, -8 / length],
          [to, 4 / length],
        ]),
        scalar: changeOf(
          [
            [from, 1 - viscous.theta],
            [to, viscous.theta],
          ],
          ofFluid("pressure"),
        ),
        outflow: onFaces(ofFluid("flux"), from + viscous.theta * length, balanceFactor(problem)),
      }),
      guess: (y) => y.fill(0),
      prescribe() {},
      advance: (x, y) => addScaled(x, y, 1),
      remember(rate, y, length) {
        for (let i = 0; i < y.length; i++) rate[i] += (y[i] / length - rate[i]) / viscous.theta;
      },
    }),
  };
}

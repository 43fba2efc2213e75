/**
 * Chen, Cui and Zhou, "Sequential symmetric interior penalty discontinuous Galerkin method for fully coupled quasi-static
 * thermo-poroelasticity problems". The displacement u, the pressure p and the rise in temperature T are discontinuous, of degree k. A coupled step has the matrix
 *
 *     elasticity(u, w) - (biot p + beta T, div w) - (div u, biot q + beta S)
 *     - (storage p - b T, q) - (a T - b p, S) - tau darcy(p, q) - tau fourier(T, S) - convection(T, S)
 *
 * A split step takes u, and in the fluid's balance T, from the line through the last two states. Its matrix is then triangular: p
 * comes first, then T, then u. What it departs from that line is resisted, which keeps it stable.
 */
import { type InCell, scaledForm, sumOfForms, type WeakForm } from "../../../fem/weak/form.js";
import {
  interiorPenalty,
  knownOf,
  type Operand,
  testOf,
  trialOf,
  withDirichletData,
  zeroOf,
} from "../../../fem/weak/interior-penalty.js";
import { dot, sum, type Tensor, trace } from "../../../fem/weak/tensor.js";
import type { Spaces } from "../../biot/mesh/forms.js";
import { DARCY_FLUX } from "../../biot/schemes/conforming.js";
import type { BiotScheme } from "../../biot/schemes/scheme.js";
import {
  brokenDivergence,
  brokenFamily,
  brokenSideKinds,
  type Coefficient,
  conductionLaw,
  elasticLaw,
  usualPenalty,
} from "../../common/mesh/discontinuous-laws.js";
import { DIRECT, MULTIGRID } from "../../common/mesh/preconditioners.js";
import { tractionOn } from "../../common/mesh/solid-boundary.js";
import { conducted, gravity, mobilitiesOf } from "../../common/mesh/tensors.js";
import { temperedSides } from "../boundaries.js";
import { capacity, coupling, couplingStressOf, thermalCoefficients } from "../materials.js";
import type { ThermalMeshProblem } from "../problem.js";

const FIELDS = ["pressure", "temperature", "displacement"] as const;
export type Operands = Record<(typeof FIELDS)[number], Operand>;

export const operandsBy = (of: (name: (typeof FIELDS)[number]) => Operand): Operands =>
  Object.fromEntries(FIELDS.map((name) => [name, of(name)])) as Operands;

const TRIAL = operandsBy(trialOf);
const TEST = operandsBy(testOf);

const valuesOf = ({ pressure, temperature }: Operands, cell: InCell) => ({
  pressure: pressure.value(cell),
  temperature: temperature.value(cell),
});

/** Subtracts the fluid's weight from the gradient of a pressure, which leaves what drives the flow. */
export const lessWeight = (pressure: Operand): Operand => ({
  ...pressure,
  gradient: (cell) => pressure.gradient(cell).minus(gravity(cell).times(cell.constant("fluidDensity"))),
});

export function sequentialForms(
  { mesh, sequence }: ThermalMeshProblem,
  { shape, degree }: Pick<Spaces, "shape" | "degree">,
) {
  const penalty = usualPenalty(mesh, shape, degree) * (sequence?.penalty ?? 1);
  const solid = elasticLaw(penalty);
  const darcy = conductionLaw(penalty, conducted, "drained");
  const fourier = conductionLaw(
    penalty,
    (cell, gradient) => gradient.times(cell.material("conduction").times(cell.constant("tau"))),
    "tempered",
  );
  const negated = (form: WeakForm) => scaledForm(form, () => -1);
  const pressureCoupling = (u: Operand, of: Operands) =>
    negated(brokenDivergence(solid, u, (cell) => couplingStressOf(cell, valuesOf(of, cell))));
  /** -(of the pressure p, q) - (of the temperature T, S) */
  const stored = (of: Operands, ofPressure: Coefficient, ofTemperature: Coefficient): WeakForm => ({
    cells(cell) {
      const { pressure: p, temperature: T } = valuesOf(of, cell);
      return sum(
        p.times(ofPressure(cell)).times(cell.test.pressure),
        T.times(ofTemperature(cell)).times(cell.test.temperature),
      ).times(-1);
    },
  });
  const expansion = (from: Operand, into: "pressure" | "temperature"): WeakForm => ({
    cells: (cell) => from.value(cell).times(coupling(cell, "poreExpansion")).times(cell.test[into]),
  });
  const storage = (of: Operands) => stored(of, ({ material }) => material("storage"), capacity);
  const lagged = (of: Operands) =>
    sumOfForms([pressureCoupling(of.displacement, TEST), expansion(of.temperature, "pressure")]);
  const content = (of: Operands) => sumOfForms([storage(of), lagged(of), expansion(of.pressure, "temperature")]);
  const stiffness = (of: Operands) =>
    sumOfForms([
      interiorPenalty(solid, of.displacement, TEST.displacement),
      negated(interiorPenalty(darcy, of.pressure, TEST.pressure)),
      negated(interiorPenalty(fourier, of.temperature, TEST.temperature)),
    ]);

  // The paper resists with gamma / tau (u, w), for a gamma that must outweigh biot^2 / mobility. In tight rock that would freeze the
  // solid. So unless gamma is given, the scalars take up the volumetric strain of rock under a fixed mean stress.
  const fixedStressStorage = (cell: InCell, coefficient: Tensor) =>
    coefficient.times(coefficient).over(cell.material("lambda").plus(cell.material("mu").times(2 / cell.dimension)));
  const fixedStress = (of: Operands) =>
    stored(
      of,
      (cell) => fixedStressStorage(cell, cell.material("biot")),
      (cell) => fixedStressStorage(cell, coupling(cell, "thermalStress")),
    );
  const drag = ({ displacement: u }: Operands): WeakForm => ({
    cells: (cell) => dot(u.value(cell), cell.test.displacement).times(cell.constant("drag").over(cell.constant("tau"))),
  });
  const ifSplit = (form: WeakForm) => scaledForm(form, ({ constant }) => constant("isSplit"));
  const resistance = sequence?.stabilisation === undefined ? fixedStress : drag;
  /** What a split step adds to the matrix, and of the line's state to the right-hand side. */
  const splitting = (of: Operands) => ifSplit(sumOfForms([resistance(of), negated(lagged(of))]));
  const uncoupled = (of: Operands) => sumOfForms([stiffness(of), storage(of)]);

  return {
    solid,
    darcy,
    fourier,
    pressureCoupling,
    content,
    splitting,
    uncoupled,
    negated,
    matrix: sumOfForms([
      stiffness(TRIAL),
      content(TRIAL),
      pressureCoupling(TEST.displacement, TRIAL),
      splitting(TRIAL),
    ]),
    norm: sumOfForms([
      uncoupled(TRIAL),
      ifSplit(resistance(TRIAL)),
      scaledForm(fixedStress(TRIAL), ({ constant }) => sum(1).minus(constant("isSplit"))),
    ]),
  };
}

export function sequentialScheme(problem: ThermalMeshProblem, spaces: Spaces): BiotScheme {
  const { solid, darcy, fourier, pressureCoupling, content, negated, matrix, norm } = sequentialForms(problem, spaces);
  const now = operandsBy((name) => knownOf("x", name));
  const { mesh, initial } = problem;
  /** The Nitsche terms by which the Dirichlet data of a field enter the right-hand side. */
  const nitscheTerms = (law: typeof solid, name: string): WeakForm => ({
    boundary: interiorPenalty(law, withDirichletData(zeroOf(name), name), testOf(name)).boundary,
  });
  const volumetricTerm = (cell: InCell, vector: string) =>
    trace(knownOf(vector, "displacement").gradient(cell)).times(cell.material("lambda"));
  return {
    spaces,
    matrix,
    norms: { "fixed-stress": { form: norm } },
    fields: {
      displacement: brokenFamily(mesh, spaces.degree, "vector"),
      pressure: brokenFamily(mesh, spaces.degree),
      temperature: brokenFamily(mesh, spaces.degree),
    },
    derived: DARCY_FLUX,
    // Nothing lies on the faces, so nothing is prescribed.
    carriers: { displacement: "displacement", pressure: "pressure" },
    rhsForms: {
      content: content(now),
      pressureCoupling: pressureCoupling(TEST.displacement, now),
      solid: sumOfForms([tractionOn("displacement"), negated(nitscheTerms(solid, "displacement"))]),
      pressure: nitscheTerms(darcy, "pressure"),
      outflow: { boundary: (side) => side.given("outflow").times(side.test.pressure) },
      fluidWeight: interiorPenalty(darcy, lessWeight(zeroOf("pressure")), TEST.pressure),
    },
    thermal: {
      stress: (cell) =>
        sum(volumetricTerm(cell, "x"), initial.equilibrate ? volumetricTerm(cell, "equilibrium") : 0).minus(
          cell.known("x").temperature.times(coupling(cell, "thermalStress")),
        ),
      expelled: (cell) => cell.known("x").temperature.times(coupling(cell, "poreExpansion")),
      totalPressure: (cell) => couplingStressOf(cell, valuesOf(now, cell)).minus(volumetricTerm(cell, "x")),
      loads: nitscheTerms(fourier, "temperature"),
    },
    solver: { prescribedBy: {}, multipliers: ["pressure", "temperature"], schur: { fluxes: [] } },
    defaultPreconditioner: (isSmall) => ({
      type: "blocks",
      coupling: "lower",
      blocks: FIELDS.map((field) => ({ fields: [field], inner: isSmall ? DIRECT : MULTIGRID, norm: "fixed-stress" })),
    }),
    materials: (rock, keys, part) => ({ ...mobilitiesOf(rock, keys), ...thermalCoefficients(problem, rock, part) }),
    conditions: (part, baseConditions) => ({
      ...brokenSideKinds(part, baseConditions),
      tempered: temperedSides(problem, part),
    }),
    constants: (regime) => ({
      storesHeat: Number(regime !== "steady"),
      isSplit: 0,
      drag: problem.sequence?.stabilisation ?? 0,
    }),
  };
}

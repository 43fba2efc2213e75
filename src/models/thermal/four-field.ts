/**
 * Cai, Kuchta, Li, Li and Mardal, "Parameter-robust preconditioners for a four-field thermo-poroelasticity model". The displacement u,
 * the pressure p and the rise in temperature T are continuous, of degree k + 1, and the total pressure t of degree k. With the volumetric strain
 * e = (biot p + beta T - t) / lambda, the matrix is
 *
 *     (2 mu eps(u), eps(w)) - (t, div w) - (div u, s) - (lambda e, e of the test functions)
 *     - (storage p - b T, q) - (a T - b p, S) - tau (mobility grad p, grad q) - tau (theta grad T, grad S)
 *
 * t counts from the initial state, whose own total pressure may jump between layers. That state is then at rest exactly.
 */

import { continuous } from "../../fem/elements/families.js";
import { div, grad, type InCell, strain, sumOfForms, type WeakForm } from "../../fem/weak/form.js";
import { dot, inner, sqrt, sum, type Tensor } from "../../fem/weak/tensor.js";
import type { Spaces } from "../biot/mesh/forms.js";
import { taylorHoodScheme } from "../biot/schemes/conforming.js";
import { larger, stored } from "../biot/schemes/norms.js";
import type { BiotScheme, NormForm } from "../biot/schemes/scheme.js";
import { POSITIVE_LAMBDA } from "../biot/schemes/total-pressure.js";
import { DIRECT, MULTIGRID, triangular } from "../common/mesh/preconditioners.js";
import { sideKinds } from "../common/mesh/side-kinds.js";
import { dirichletByAxes } from "../common/mesh/solid-boundary.js";
import { conducted } from "../common/mesh/tensors.js";
import { temperedSides } from "./boundaries.js";
import { SCALARS } from "./case.js";
import { capacity, coupling, couplingStressOf, thermalCoefficients } from "./materials.js";
import type { ThermalMeshProblem } from "./problem.js";

type State = InCell["trial"];

/** The total pressure of the initial state, which is the vector "start". */
const initialTotalPressure = (cell: InCell): Tensor =>
  couplingStressOf(cell, cell.known("start")).minus(
    div(cell.known("start").displacement).times(cell.material("lambda")),
  );

/** The terms of the scalars' rows that a step carries over from the last. */
function contentOf(cell: InCell, state: State): Tensor {
  const { test, material } = cell;
  const { pressure: p, temperature: T } = state;
  const b = coupling(cell, "poreExpansion");
  const excessOf = (of: State) => couplingStressOf(cell, of).minus(of.totalPressure);
  return sum(
    div(state.displacement).times(test.totalPressure),
    excessOf(state).times(excessOf(test)).over(material("lambda")),
    p.times(material("storage")).minus(T.times(b)).times(test.pressure),
    T.times(capacity(cell)).minus(p.times(b)).times(test.temperature),
  ).times(-1);
}

const shearAndDiffusion: WeakForm = {
  cells(cell) {
    const { trial, test, material, constant } = cell;
    return inner(strain(trial.displacement), strain(test.displacement))
      .times(material("mu").times(2))
      .minus(dot(conducted(cell, grad(trial.pressure)), grad(test.pressure)))
      .minus(dot(grad(trial.temperature), grad(test.temperature)).times(material("conduction")).times(constant("tau")));
  },
};

const matrix = sumOfForms([
  shearAndDiffusion,
  { cells: (cell) => contentOf(cell, cell.trial).minus(cell.trial.totalPressure.times(div(cell.test.displacement))) },
]);

const compliance = ({ material }: InCell) => sum(0.5).over(material("mu"));

/** The total pressure gains (t, s) / (2 mu), less its mean if the body cannot change its volume. */
const normOf = (...forms: WeakForm[]): NormForm => ({
  form: sumOfForms([...forms, stored(compliance, "totalPressure")]),
  withoutMean: { weights: { cells: (cell) => cell.test.totalPressure.times(compliance(cell)) }, ifAll: "fixedNormal" },
});

/**
 * The paper's second norm takes b off both storage and a. That is valid in no units but its own, so here each loses the share
 * |b| / sqrt(storage a), and keeps at least what the solid's volumetric strain adds.
 */
function separateStorage(cell: InCell, own: Tensor, coefficient: Tensor): Tensor {
  const b = coupling(cell, "poreExpansion");
  const product = cell.material("storage").times(capacity(cell));
  const modulus = cell.material("lambda").plus(cell.material("mu").times(2));
  return larger(
    own.minus(own.times(sqrt(b.times(b)).over(sqrt(product).plus(1e-150)))),
    coefficient.times(coefficient).over(modulus),
  );
}

const NORMS = {
  "coupled-scalars": normOf(matrix),
  "separate-scalars": normOf(
    shearAndDiffusion,
    stored(({ material }) => sum(1).over(material("lambda")), "totalPressure"),
    stored((cell) => separateStorage(cell, cell.material("storage"), cell.material("biot"))),
    stored((cell) => separateStorage(cell, capacity(cell), coupling(cell, "thermalStress")), "temperature"),
  ),
};

/**
 * lambda e - beta T, from the total pressure, since div u itself is rough where lambda is large. The total pressure of a solid that
 * is solved apart, in a steady state or an equilibrium, is only -lambda div u.
 */
function effectiveStressOf({ time, initial }: ThermalMeshProblem, cell: InCell): Tensor {
  const now = cell.known("x");
  const lacking =
    time.steps.kind === "steady" ? couplingStressOf(cell, now).minus(couplingStressOf(cell, cell.known("start"))) : 0;
  const before = initial.equilibrate ? cell.known("equilibrium").totalPressure : 0;
  return now.pressure
    .times(cell.material("biot"))
    .minus(sum(now.totalPressure, initialTotalPressure(cell), lacking, before));
}

export function fourFieldScheme(problem: ThermalMeshProblem, spaces: Spaces): BiotScheme {
  const flow = taylorHoodScheme(spaces);
  const k = spaces.degree;
  return {
    spaces,
    matrix,
    derived: flow.derived,
    carriers: flow.carriers,
    norms: NORMS,
    fields: {
      displacement: continuous(k + 1, "vector"),
      totalPressure: continuous(k),
      pressure: continuous(k + 1),
      temperature: continuous(k + 1),
    },
    totalPressures: ["totalPressure"],
    rhsForms: {
      ...flow.rhsForms,
      content: { cells: (cell) => contentOf(cell, cell.known("x")) },
      pressureCoupling: {
        cells: (cell) => couplingStressOf(cell, cell.known("x")).times(div(cell.test.displacement)).times(-1),
      },
    },
    thermal: {
      stress: (cell) => effectiveStressOf(problem, cell),
      expelled: (cell) => cell.known("x").temperature.times(coupling(cell, "poreExpansion")),
      totalPressure: (cell) => cell.known("x").totalPressure.plus(initialTotalPressure(cell)),
      volumetricStrain: (cell) =>
        couplingStressOf(cell, cell.known("x"))
          .minus(sum(cell.known("x").totalPressure, initialTotalPressure(cell)))
          .over(cell.material("lambda")),
      loads: { cells: (cell) => initialTotalPressure(cell).times(div(cell.test.displacement)) },
    },
    solver: {
      ...dirichletByAxes(spaces, "displacement", { prescribedBy: { pressure: "drained", temperature: "tempered" } }),
      multipliers: SCALARS,
    },
    defaultPreconditioner: (isSmall) =>
      isSmall
        ? DIRECT
        : triangular(
            { fields: ["displacement"], inner: MULTIGRID },
            { fields: SCALARS, inner: MULTIGRID, norm: "coupled-scalars" },
          ),
    materials: (rock, keys, mesh) => ({
      ...flow.materials?.(rock, keys, mesh),
      ...thermalCoefficients(problem, rock, mesh),
    }),
    conditions: (mesh, baseConditions) => ({
      ...sideKinds(mesh, baseConditions),
      tempered: temperedSides(problem, mesh),
    }),
    constants: (regime) => ({ storesHeat: Number(regime !== "steady") }),
    flawIn: POSITIVE_LAMBDA,
  };
}

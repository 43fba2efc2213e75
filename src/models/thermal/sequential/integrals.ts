/** What a step of the sequential scheme integrates, beside the loads of Biot's model. */
import { BilinearForm, LinearForm } from "../../../fem/weak/assembly.js";
import { Expression } from "../../../fem/weak/expression.js";
import { type InCell, type OnSide, scaledForm, sumOfForms, type WeakForm } from "../../../fem/weak/form.js";
import type { MixedElement } from "../../../fem/weak/function-space.js";
import {
  faceOf,
  knownOf,
  type Law,
  type Operand,
  testOf,
  trialOf,
  withDirichletData,
  zeroOf,
} from "../../../fem/weak/interior-penalty.js";
import { abs, dot, stack, type Tensor } from "../../../fem/weak/tensor.js";
import { range } from "../../../runtime/util.js";
import { brokenDivergence } from "../../common/mesh/discontinuous-laws.js";
import type { ThermalMeshProblem } from "../problem.js";
import { lessWeight, operandsBy, sequentialForms } from "./scheme.js";

const PRESSURE = lessWeight(withDirichletData(knownOf("x", "pressure"), "pressure"));

/**
 * Gives the outflow through a face over a step. On the boundary it is the numerical flux where the pressure is given,
 * and otherwise the given one.
 */
function outflowOf(darcy: Law, first: OnSide, second?: OnSide): Tensor {
  const outflow = faceOf(darcy, first, second).flux(PRESSURE).times(-1);
  return second ? outflow : darcy.dirichletPart(first, outflow).plus(first.given("outflow"));
}

const positivePart = (x: Tensor) => abs(x).plus(x).times(0.5);

/**
 * -carried (flux . grad T, S), for the pressure in "x". The paper has only the term in the cells, which is enough while a huge penalty keeps
 * T continuous. Here what enters a cell has the temperature upwind, or that of a well. The jumps of the pressure move fluid too, and with
 * their term the heat is conserved.
 */
function convection(darcy: Law, T: Operand): WeakForm {
  const byJumps = (first: OnSide, second?: OnSide) => {
    const { normal, jump, mean } = faceOf(darcy, first, second);
    return mean((side) => dot(darcy.flux(side, T.gradient(side)), normal).times(side.test.temperature)).times(
      jump(PRESSURE),
    );
  };
  const entering = (side: OnSide, inflow: Tensor, excess: Tensor) =>
    positivePart(inflow).times(excess).times(side.test.temperature);
  const form: WeakForm = {
    cells: (cell) =>
      T.value(cell)
        .times(cell.material("injected"))
        .minus(dot(darcy.flux(cell, PRESSURE.gradient(cell)), T.gradient(cell)))
        .times(cell.test.temperature),
    faces(first, second) {
      const outflow = outflowOf(darcy, first, second);
      const jump = T.value(first).minus(T.value(second));
      return byJumps(first, second)
        .plus(entering(first, outflow.times(-1), jump))
        .minus(entering(second, outflow, jump));
    },
    boundary(side) {
      const excess = T.value(side)
        .minus(T.given?.(side) ?? 0)
        .times(side.condition("tempered"));
      return byJumps(side).plus(entering(side, outflowOf(darcy, side).times(-1), excess));
    },
  };
  return scaledForm(form, ({ constant }) => constant("carried").times(-1));
}

/** An operand whose value is the given function `name`, and whose gradient is the function "`name` slopes". */
const exactOf = (name: string): Operand => {
  const shapeOf = (cell: InCell) => cell.test[name].shape[0];
  return {
    value: (cell) => cell.given(name, shapeOf(cell)),
    gradient(cell) {
      const slopes = cell.given(`${name} slopes`, (shapeOf(cell) ?? 1) * cell.dimension);
      const axes = range(cell.dimension);
      return shapeOf(cell) ? stack(axes.map((c) => stack(axes.map((a) => slopes.at(c * axes.length + a))))) : slopes;
    },
  };
};

export function stepIntegrals(problem: ThermalMeshProblem, element: MixedElement) {
  const forms = sequentialForms(problem, element);
  const { solid, darcy, pressureCoupling, splitting, uncoupled, negated } = forms;
  const moved = withDirichletData(zeroOf("displacement"), "move");
  const { faces, boundary } = brokenDivergence(solid, knownOf("x", "displacement"), (cell) =>
    cell.material("biot").times(cell.test.pressure),
  );
  const rhsForms = {
    /**
     * The right-hand side of the splitting, and the change of volume that the boundary's "move" brings over the step.
     */
    step: new LinearForm(
      element,
      sumOfForms([
        splitting(operandsBy((name) => knownOf("line", name))),
        negated({ boundary: pressureCoupling(moved, operandsBy(testOf)).boundary }),
      ]),
    ),
    inflow: new LinearForm(element, {
      cells: ({ material, constant, test }) =>
        material("injectedHeat").times(constant("carried")).times(test.temperature).times(-1),
      boundary: negated(convection(darcy, withDirichletData(zeroOf("temperature"), "temperature"))).boundary,
    }),
    /** The fluid that the jumps of the displacement make room for, in the rows of the mean pressures. */
    gaps: new LinearForm(element, { faces, boundary }),
    projection: new LinearForm(element, problem.sources === "exact" ? uncoupled(operandsBy(exactOf)) : {}),
  };
  const outflow = new Expression(
    element,
    (side) =>
      outflowOf(darcy, side).minus(dot(faceOf(solid, side).jump(moved), side.normal).times(side.material("biot"))),
    "boundary",
  );
  return {
    ...rhsForms,
    outflow,
    convection: { field: "temperature", matrix: new BilinearForm(element, convection(darcy, trialOf("temperature"))) },
    kernels: [...Object.values(rhsForms).flatMap(({ kernels }) => kernels), outflow.kernel],
  };
}

export type StepIntegrals = ReturnType<typeof stepIntegrals>;

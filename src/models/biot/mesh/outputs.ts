/**
 * The expressions that measure a state on a mesh: quantities for output, errors, and the integrands of the mass
 * balance.
 */

import { compile } from "../../../case/formula.js";

import { Expression } from "../../../fem/weak/expression.js";
import { div, type GivenFunction, grad, type InCell, strain } from "../../../fem/weak/form.js";
import type { FunctionSpace, MixedElement } from "../../../fem/weak/function-space.js";
import { dot, flattened, stack, type Tensor, type TensorLike } from "../../../fem/weak/tensor.js";
import { AXIS_NAMES } from "../../../mesh/grid.js";
import { range, sum } from "../../../runtime/util.js";
import { ErrorNorms, Quantities } from "../../common/mesh/output.js";
import { tensorEntries } from "../../common/mesh/tensors.js";
import type { BiotProblem } from "../../common/problem.js";
import type { Rock } from "../../common/rock.js";
import { type BiotScheme, viewOf } from "../schemes/scheme.js";
import { contentOf } from "./forms.js";
import { lagsBehindFlux, missingGradient } from "./pressure-reconstruction.js";

/** The fields, and the tensors that `common/stress.ts` lists. */
function quantitiesAt(cell: InCell, hasEquilibrium: boolean, { thermal }: BiotScheme): Record<string, Tensor> {
  const { displacement, flux, pressure } = cell.known("x");
  const ofFluid = { flux: flux.over(cell.constant("tau")), pressure };
  if (!displacement) return ofFluid;
  const before = hasEquilibrium ? cell.known("equilibrium").displacement : undefined;
  const since = strain(displacement);
  const volumetric =
    thermal?.stress(cell) ??
    div(displacement)
      .plus(before ? div(before) : 0)
      .times(cell.material("lambda"));
  const entries = (tensor: Tensor, diagonal: TensorLike) => tensorEntries(cell, tensor, diagonal);
  const shear = (before ? since.plus(strain(before)) : since).times(cell.material("mu").times(2));
  return {
    displacement,
    ...ofFluid,
    stress: entries(shear, volumetric.minus(cell.material("biot").times(pressure))),
    effectiveStress: entries(shear, volumetric),
    strain: entries(since, 0),
  };
}

/** A case that names its scheme has these errors too. */
const slopesOf = ({ scheme, exact }: BiotProblem): string[] =>
  scheme && exact.displacement ? ["displacementGradient", ...(exact.pressure ? ["totalPressure"] : [])] : [];

function slopesAt(cell: InCell): Record<string, Tensor> {
  const { displacement: u, pressure: p } = cell.known("x");
  return {
    displacementGradient: flattened(grad(u)),
    totalPressure: cell
      .material("biot")
      .times(p)
      .minus(cell.material("lambda").times(div(u))),
  };
}

/** The exact displacement gradient and total pressure, if the case has those errors. */
export function exactSlopes(problem: BiotProblem, rock: Rock, time: number): Record<string, GivenFunction> {
  if (slopesOf(problem).length === 0) return {};
  const { displacement: u = [], pressure } = problem.exact;
  const slopes = u.map(({ derivatives }) => u.map((_, axis) => compile(derivatives[AXIS_NAMES[axis]])));
  return {
    displacementGradient: (values, point) => values.set(slopes.flat().map((slope) => slope(point, time))),
    totalPressure(values, point, cell) {
      const divergence = sum(slopes.map((row, axis) => row[axis](point, time)));
      values[0] = rock.biot[cell] * (pressure ? compile(pressure)(point, time) : 0) - rock.lambda[cell] * divergence;
    },
  };
}

export function biotOutputs(element: MixedElement, problem: BiotProblem, scheme: BiotScheme) {
  const { initial, exact, isViscous } = problem;
  const see = viewOf(scheme);
  const measured = [
    ...(exact.displacement ? ["displacement"] : []),
    ...((isViscous ? exact.flux : exact.pressure) ? ["flux"] : []),
    ...(exact.pressure ? ["pressure"] : []),
  ];
  const contents = (cell: InCell) => {
    const [stored, dilation] = contentOf(cell, cell.known("x"));
    const conserved = scheme.thermal?.volumetricStrain?.(cell).times(cell.material("biot")) ?? dilation;
    return stack([stored.minus(scheme.thermal?.expelled(cell) ?? 0), conserved, cell.known("x").pressure]);
  };
  return {
    quantities: new Quantities(element, (cell) => quantitiesAt(see(cell), initial.equilibrate === true, scheme)),
    errors: new ErrorNorms(element, (cell) =>
      Object.fromEntries([
        ...measured.map((name) => [name, quantitiesAt(see(cell), false, scheme)[name]]),
        ...slopesOf(problem).map((name) => [name, slopesAt(see(cell))[name]]),
      ]),
    ),
    ...(lagsBehindFlux(scheme) && { gradient: missingGradient(element) }),
    contents: new Expression(element, (cell) => contents(see(cell))),
    outflow: new Expression(element, (side) => dot(see(side).known("x").flux, side.normal), "boundary"),
  };
}

/** Whether a scalar field has unknowns at vertices. */
export const isContinuous = (element: MixedElement, name: string): boolean =>
  element.fields[element.indexOf(name)].element.counts[0] > 0;

/** The unknowns that are 1 where a scalar field is: all of a continuous one, and otherwise the means. */
export function constantRows({ element, fieldOf, nodeOf, length }: FunctionSpace, name: string): number[] {
  const field = element.indexOf(name);
  const isNodal = isContinuous(element, name);
  return range(length).filter((i) => fieldOf[i] === field && (isNodal || nodeOf[i] === i));
}

export type BiotOutputs = ReturnType<typeof biotOutputs>;

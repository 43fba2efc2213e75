/** The equations of `form.ts` on a mapped grid, point by point. Permeability is given along the layers and across them. */
import type { MappedFace, MappedForm, MappedTrial, Test } from "../../../fem/mapped/form.js";
import { apply, combination, dot, minus, times, type Vector, withTranspose } from "../../../kernel/triples.js";
import { along } from "../../common/grid/geometry.js";
import { coefficientNames, TANGENT_FLAGS } from "./coefficients.js";
import type { FormPart } from "./form.js";
import type { BiotSpace } from "./space.js";

export function mappedBiotForm(space: BiotSpace, part: FormPart): MappedForm {
  const { displacement: u, flux: v, pressure: p } = space;
  const biotPressure = (cell: MappedTrial) => cell.coefficient("biot").times(cell.scalar(p));
  const content = (cell: MappedTrial) =>
    cell
      .coefficient("storage")
      .times(cell.scalar(p))
      .plus(space.hasSolid ? cell.coefficient("biot").times(cell.divergence(u)) : 0);
  const integrands: Record<FormPart, MappedForm["inCell"]> = {
    whole(cell, test) {
      if (space.hasSolid)
        test.vector(u, {
          gradient: withTranspose(cell.gradient(u)).map((row) => times(row, cell.coefficient("mu"))),
          divergence: cell.coefficient("lambda").times(cell.divergence(u)).minus(biotPressure(cell)),
        });
      test.vector(v, { reference: drag(cell, cell.reference(v)), divergence: cell.scalar(p).times(-1) });
      test.scalar(p, content(cell).plus(cell.divergence(v)).times(-1));
    },
    content: (cell, test) => test.scalar(p, content(cell).times(-1)),
    pressureCoupling: (cell, test) => test.vector(u, { divergence: biotPressure(cell).times(-1) }),
  };
  return {
    name: `${space.name}-${part}`,
    space,
    coefficients: coefficientNames(space),
    frameArea: (axis) => space.geometry.measure(axis),
    inCell: integrands[part],
    onFaces:
      part === "whole" && space.hasSolid
        ? { field: u, integrand: (cell, face, test) => penalise(space, cell, face, test) }
        : undefined,
  };
}

/** F' R F V / J^2, in the axes of the layers: there, no rounding lets a huge resistance across them act along them. */
function drag({ shape, coefficient }: MappedTrial, reference: Vector): Vector {
  const layered = shape.inLayerAxes;
  const perSquare = shape.perVolume.times(shape.perVolume);
  const forces = apply(layered, reference).map((flux, a) => flux.times(coefficient(along("resistance", a))));
  return times(combination(layered, forces), perSquare);
}

/** <penalty [u] - {2 mu eps(u) n}, w> - <[u], {2 mu eps(w) n}>, with the weights and the penalty of `coefficients.ts`. */
function penalise(
  { displacement: u, degree, hasSplitTangents }: BiotSpace,
  cell: MappedTrial,
  face: MappedFace,
  test: Test,
): void {
  const { axis, normal, other, perWidths } = face;
  const mu = face.coefficient(along("faceMu", axis));
  const inner = other.coefficient("inside");
  const weights = [inner.times(-0.5).plus(1).times(mu), inner.times(0.5).times(mu)];
  const penalty = dot(weights, perWidths)
    .times(inner.times(-1).plus(2))
    .times((degree + 1) * (degree + 2));
  const penalisedPart = (vector: Vector) =>
    minus(vector, times(normal, dot(normal, vector))).map((part, a) =>
      hasSplitTangents && a !== axis
        ? part.times(face.coefficient(along(TANGENT_FLAGS[a < axis ? a : a - 1], axis)))
        : part,
    );

  const jump = penalisedPart(minus(cell.value(u), times(other.value(u), inner)));
  const shears = [cell, other].map((side) => apply(withTranspose(side.gradient(u)), normal));
  const weightedJump = times(jump, weights[0].times(-1));
  test.vector(u, {
    value: minus(times(jump, penalty), penalisedPart(combination(shears, weights))),
    gradient: withTranspose(weightedJump.map((part) => times(normal, part))),
  });
}

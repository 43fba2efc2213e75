/** Sets the Dirichlet values of a field on a mesh. */
import type { GivenFunction } from "../../../fem/weak/form.js";
import type { FunctionSpace } from "../../../fem/weak/function-space.js";
import { interpolate } from "../../../fem/weak/interpolation.js";
import { dot, memo } from "../../../runtime/util.js";
import { constrainPoint, dirichletConstraintsOf } from "../../../solve/assembled/dirichlet.js";
import type { DirichletRules, MatrixData } from "../../../solve/assembled/discretisation.js";

const ZERO: GivenFunction = (values) => values.fill(0);

/**
 * A function that gives a field the values of a function on some sides, as far as those prescribe it. A point that is constrained in
 * one direction by several sides gets the mean over their areas, in which the sides that are not named count as zero.
 */
export function dirichletValues(space: FunctionSpace, rules: DirichletRules, conditions: MatrixData["conditions"]) {
  const partly = [...(rules.normalPrescribedBy ? dirichletConstraintsOf(space, rules, conditions).partly : [])];
  let wanted: Float64Array | undefined;
  return (x: Float64Array, name: string, sides: readonly number[], given = ZERO): void => {
    const field = space.element.indexOf(name);
    const set = (vector: Float64Array, items: readonly number[]) =>
      interpolate(vector, space, field, given, { kind: "sides", items });
    const isWhole = (side: number) => !rules.normalPrescribedBy?.[name] || conditions[rules.prescribedBy[name]]?.[side];
    set(x, sides.filter(isWhole));

    const named = new Set(sides);
    const bySide = new Map<number, ((vector: Float64Array) => void)[]>();
    const points = partly
      .filter(
        ([first, constraints]) =>
          space.fieldOf[first] === field &&
          constraints.some((constraint) => constraint.sides.some(({ side }) => named.has(side))),
      )
      .map(([first, constraints]) => ({ first, constraints, components: constraints.map(() => 0) }));
    for (const { first, constraints, components } of points)
      for (const [i, { direction, sides }] of constraints.entries())
        for (const { side, share } of sides.filter(({ side }) => named.has(side)))
          memo(bySide, side, () => []).push((vector) => {
            components[i] += share * dot(direction, vector.subarray(first));
          });
    for (const [side, readers] of bySide) {
      wanted ??= space.vector();
      set(wanted, [side]);
      for (const read of readers) read(wanted);
    }
    for (const { first, constraints, components } of points)
      constrainPoint(x.subarray(first, first + constraints[0].direction.length), constraints, components);
  };
}

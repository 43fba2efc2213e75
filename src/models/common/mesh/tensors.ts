/** The tensors that the weak forms of several models use, and the names under which they read their coefficients. */
import type { FieldValue, InCell, OnSide } from "../../../fem/weak/form.js";
import { grad } from "../../../fem/weak/form.js";
import type { Tensor, TensorLike } from "../../../fem/weak/tensor.js";
import { asTensor, dot, stack, sum } from "../../../fem/weak/tensor.js";
import { range, tuples } from "../../../runtime/util.js";
import type { BiotProblem } from "../problem.js";
import type { Rock } from "../rock.js";
import { TENSOR_ENTRIES } from "../stress.js";

/** The entries of tensor + diagonal I, in the order of the output. In 2D there are still six. */
export const tensorEntries = ({ dimension }: InCell, tensor: Tensor, diagonal: TensorLike): Tensor =>
  stack(TENSOR_ENTRIES.map(([a, b]) => asTensor(b < dimension ? tensor.at(a).at(b) : 0).plus(a === b ? diagonal : 0)));

/** The name of an entry of the symmetric resistance R = viscosity / (tau permeability). */
export const resistanceName = (a: number, b: number): string => `resistance ${Math.min(a, b)}${Math.max(a, b)}`;

/** The name of the flag that is 1 on the sides where this component of the displacement is given. */
export const dirichletAxisName = (axis: number): string => `dirichlet ${axis}`;

/** The tensor that has `part(axis)` along each axis. */
export const byAxis = ({ dimension }: InCell, part: (axis: number) => Tensor) => stack(range(dimension).map(part));

export const gravity = (cell: InCell): Tensor => byAxis(cell, (a) => cell.constant(`gravity ${a}`));

/** The tangential part of a vector. */
export const alongFace = ({ normal }: OnSide, vector: Tensor) => vector.minus(normal.times(dot(normal, vector)));

/**
 * The viscous term (grad v, grad z) leaves grad(v) n free of shear on a slip wall, and not the stress. The rest of that is
 * <grad(v)' n, z>. Where v.n = z.n = 0 it is minus the wall's curvature times v and z: symmetric, and zero on a flat wall.
 */
export function wallCurvature({ normal }: OnSide, v: FieldValue, z: FieldValue): Tensor {
  return dot(normal, dot(grad(v), z).plus(dot(grad(z), v))).times(0.5);
}

/** The resistance tensor R. */
export const resistanceOf = (cell: InCell): Tensor =>
  byAxis(cell, (a) => byAxis(cell, (b) => cell.material(resistanceName(a, b))));

export const mobilityName = (a: number, b: number) => `mobility ${a}${b}`;

/** The product (tau permeability / viscosity) vector. */
export const conducted = (cell: InCell, vector: Tensor) =>
  dot(
    byAxis(cell, (a) => byAxis(cell, (b) => cell.material(mobilityName(a, b)))),
    vector,
  ).times(cell.constant("tau"));

/** The materials that `conducted` reads. */
export function mobilitiesOf(rock: Rock, { viscosity }: BiotProblem): Record<string, Float64Array> {
  const dimension = rock.permeability.length;
  const entries = tuples([dimension, dimension]).map(([a, b]) => [
    mobilityName(a, b),
    rock.mu.map((_, cell) => rock.permeabilityTensor(cell)[a][b] / viscosity),
  ]);
  return Object.fromEntries(entries);
}

/** The mean of the diagonal of R. */
export const meanResistance = ({ dimension, material }: InCell): Tensor =>
  sum(0, ...range(dimension).map((a) => material(resistanceName(a, a)))).over(dimension);

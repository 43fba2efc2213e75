/**
 * Dirichlet constraints: the DoFs that a boundary prescribes, for whole fields and for single directions of vectors.
 */
import { gramSchmidt } from "../../fem/elements/spans.js";
import type { FunctionSpace } from "../../fem/weak/function-space.js";
import { forUnknownsOn } from "../../fem/weak/interpolation.js";
import { unit } from "../../mesh/unstructured/shapes.js";
import { dot, memo, range, sum } from "../../runtime/util.js";
import type { DirichletRules, MatrixData } from "./discretisation.js";
import { wallNormals } from "./wall-normals.js";

/**
 * Faces whose normals at a node are closer than 12 degrees belong to one smooth surface. Curved cells leave far less.
 */
const SMOOTH = Math.cos((12 * Math.PI) / 180);

/**
 * A direction in which one point is constrained. On a curved face, it spans all the modes of a field that lives on
 * faces.
 */
export interface DirichletDirection {
  /** The direction, as a unit vector. */
  readonly direction: number[];
  /** The sides that impose the constraint, each with its fraction of their total area. */
  readonly sides: readonly { readonly side: number; readonly share: number }[];
}

export interface DirichletConstraints {
  /** A flag for each unknown, which is 0 where a field is prescribed whole. */
  readonly isFree: Uint8Array;
  /** The points that are constrained in some directions only, keyed by the unknown of their first component. */
  readonly partly: ReadonlyMap<number, readonly DirichletDirection[]>;
}

/** The sides at one point that constrain it along the same axis, or along nearly the same normal. */
interface Surface {
  readonly axis?: number;
  readonly normal: readonly number[];
  /** The sum of the sides' area vectors, turned to agree in sign. */
  total: readonly number[];
  readonly sides: { readonly side: number; readonly size: number }[];
}

/** Finds the constraints that a model's rules and boundary conditions put on a space. */
export function dirichletConstraintsOf(
  space: FunctionSpace,
  { prescribedBy, normalPrescribedBy = {}, axesPrescribedBy = {} }: DirichletRules,
  conditions: MatrixData["conditions"],
): DirichletConstraints {
  const { mesh, element } = space;
  const isFree = new Uint8Array(space.length).fill(1);
  const { dimension } = mesh;
  const forUnknowns = (field: string, condition: string, visit: Parameters<typeof forUnknownsOn>[3]) => {
    const flags = conditions[condition];
    const sides = range(flags.length).filter((side) => flags[side] > 0);
    forUnknownsOn(space, element.indexOf(field), sides, visit);
  };
  for (const [field, condition] of Object.entries(prescribedBy))
    forUnknowns(field, condition, (unknown) => isFree.fill(0, unknown, unknown + 1));

  const surfaces = new Map<number, Surface[]>();
  const addDirections = (field: string, condition: string, axis?: number) => {
    const normalOf = wallNormals(mesh, element.fields[element.indexOf(field)].element);
    forUnknowns(field, condition, (unknown, side, inElement) => {
      // Each point is visited once, at its first component.
      if (!isFree[unknown] || (unknown - space.nodeOf[unknown]) % dimension > 0) return;
      const { normal, weighted } = normalOf(side, inElement);
      const size = Math.hypot(...weighted);
      const area = axis === undefined ? weighted : normal.map((_, a) => size * Number(a === axis));
      const isModal = area.length > dimension;
      const known = memo(surfaces, isModal ? space.nodeOf[unknown] : unknown, () => []);
      const same = known.find(
        (other) =>
          !isModal && other.axis === axis && (axis !== undefined || Math.abs(dot(other.normal, normal)) > SMOOTH),
      );
      if (!same) {
        known.push({ axis, normal, total: area, sides: [{ side, size }] });
        return;
      }
      const sign = Math.sign(dot(same.total, area));
      same.total = same.total.map((x, a) => x + sign * area[a]);
      same.sides.push({ side, size });
    });
  };
  for (const [field, names] of Object.entries(axesPrescribedBy))
    for (const [axis, condition] of names.entries()) addDirections(field, condition, axis);
  for (const [field, condition] of Object.entries(normalPrescribedBy)) addDirections(field, condition);

  const partly = new Map<number, DirichletDirection[]>();
  for (const [first, list] of surfaces) partly.set(first, list.map(directionOf));
  return { isFree, partly };
}

function directionOf({ total, sides }: Surface): DirichletDirection {
  const area = sum(sides.map(({ size }) => size));
  return { direction: unit(total), sides: sides.map(({ side, size }) => ({ side, share: size / area })) };
}

/**
 * Changes the vector at a point as little as possible, so that it has the given components along its constrained
 * directions. A constraint that depends linearly on earlier ones is skipped.
 */
export function constrainPoint(
  point: Float64Array,
  constraints: readonly DirichletDirection[],
  components: readonly number[],
): void {
  const basis: number[][] = [];
  for (const [i, { direction }] of constraints.entries()) {
    const orthogonal = gramSchmidt([...basis, direction]).at(basis.length);
    if (!orthogonal) continue;
    const move = (components[i] - dot(direction, point)) / dot(direction, orthogonal);
    for (const [axis, x] of orthogonal.entries()) point[axis] += move * x;
    basis.push(orthogonal);
  }
}

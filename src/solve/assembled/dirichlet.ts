/** Which unknowns a boundary prescribes: whole fields, and single directions of vectors. */
import { gramSchmidt } from "../../fem/elements/spans.js";
import type { FunctionSpace } from "../../fem/weak/function-space.js";
import { forUnknownsOn } from "../../fem/weak/interpolation.js";
import { unit } from "../../mesh/unstructured/shapes.js";
import { dot, memo, range, sum } from "../../runtime/util.js";
import type { DirichletRules, MatrixData } from "./discretisation.js";
import { wallNormals } from "./wall-normals.js";

/** Faces whose normals at a node are closer than 12 degrees belong to one smooth surface. Curved cells leave far less. */
const SMOOTH = Math.cos((12 * Math.PI) / 180);

/** A direction in which one point is held; or on a curved face, all the modes of a field that lives on faces. */
export interface DirichletDirection {
  /** Of unit length. */
  readonly direction: number[];
  /** The sides that hold it so, each with its share of their area. */
  readonly sides: readonly { readonly side: number; readonly share: number }[];
}

export interface DirichletConstraints {
  /** By unknown: 0 where a field is prescribed whole. */
  readonly isFree: Uint8Array;
  /** The other points that are held, by the unknown of their first component. */
  readonly partly: ReadonlyMap<number, readonly DirichletDirection[]>;
}

/** The sides at one point that hold it along an axis, or along nearly the same normal. */
interface Surface {
  readonly axis?: number;
  readonly normal: readonly number[];
  total: readonly number[];
  readonly sides: { readonly side: number; readonly size: number }[];
}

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
  const holdPoints = (field: string, condition: string, axis?: number) => {
    const normalOf = wallNormals(mesh, element.fields[element.indexOf(field)].element);
    forUnknowns(field, condition, (unknown, side, inElement) => {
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
      if (!same) return void known.push({ axis, normal, total: area, sides: [{ side, size }] });
      const sign = Math.sign(dot(same.total, area));
      same.total = same.total.map((x, a) => x + sign * area[a]);
      same.sides.push({ side, size });
    });
  };
  for (const [field, names] of Object.entries(axesPrescribedBy))
    for (const [axis, condition] of names.entries()) holdPoints(field, condition, axis);
  for (const [field, condition] of Object.entries(normalPrescribedBy)) holdPoints(field, condition);

  const partly = [...surfaces].map(([first, list]): [number, DirichletDirection[]] => [
    first,
    list.map(({ total, sides }) => ({
      direction: unit(total),
      sides: sides.map(({ side, size }) => ({ side, share: size / sum(sides.map(({ size }) => size)) })),
    })),
  ]);
  return { isFree, partly: new Map(partly) };
}

/** Gives a point these components along its holds, by the least change. A hold that adds no new direction is passed over. */
export function constrainPoint(
  point: Float64Array,
  holds: readonly DirichletDirection[],
  components: readonly number[],
): void {
  const basis: number[][] = [];
  for (const [i, { direction }] of holds.entries()) {
    const fresh = gramSchmidt([...basis, direction]).at(basis.length);
    if (!fresh) continue;
    const move = (components[i] - dot(direction, point)) / dot(direction, fresh);
    for (const [axis, x] of fresh.entries()) point[axis] += move * x;
    basis.push(fresh);
  }
}

/** The trilinear map of one hexahedron, and its inverse. */

export type Triple = readonly number[];

export const dot = (a: Triple, b: Triple): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
export const norm = (a: Triple): number => Math.sqrt(dot(a, a));

/** The two axes that follow each axis, in cyclic order. */
export const OTHER_AXES = [
  [1, 2],
  [2, 0],
  [0, 1],
] as const;

export const CENTRE: Triple = [0.5, 0.5, 0.5];
/** The corners of the unit cube, first axis fastest. */
export const CORNERS: readonly Triple[] = [0, 1, 2, 3, 4, 5, 6, 7].map((c) => [c & 1, (c >> 1) & 1, c >> 2]);

/** Newton's method for the inverse map ends at a step of this size, or gives up after so many. */
const NEWTON_TOLERANCE = 1e-6;
const MOST_NEWTON_STEPS = 12;

const triples = () => [0, 1, 2].map(() => [0, 0, 0]);

/**
 * The trilinear map of the unit cube onto eight corners. `at` fills the other members in place, as it runs millions of
 * times. The Jacobian F has the `tangents` as columns, and J F^-1 the `areas` as rows.
 */
export class Hexahedron {
  /** The coordinates x, y, z of each of the `CORNERS`. */
  readonly corners = new Float64Array(24);
  readonly point = [0, 0, 0];
  /** The derivative of `point` along each axis of the cube. */
  readonly tangents = triples();
  /** The mixed second derivatives: entry i is along the two axes other than i. */
  readonly twists = triples();
  /** The normal of the faces across each axis, times their area. */
  readonly areas = triples();
  /** J, the determinant of F. */
  volume = 0;

  /** Evaluates the map and its derivatives at a point of the unit cube. */
  at([u, v, w]: Triple): this {
    const { corners: c, point, tangents, twists, areas } = this;
    for (let i = 0; i < 3; i++) {
      const byU = c[3 + i] - c[i];
      const byV = c[6 + i] - c[i];
      const byW = c[12 + i] - c[i];
      const byUV = c[9 + i] - c[6 + i] - byU;
      const byUW = c[15 + i] - c[12 + i] - byU;
      const byVW = c[18 + i] - c[12 + i] - byV;
      const byAll = c[21 + i] - c[18 + i] - (c[15 + i] - c[12 + i]) - byUV;
      twists[0][i] = byVW + u * byAll;
      twists[1][i] = byUW + v * byAll;
      twists[2][i] = byUV + w * byAll;
      tangents[0][i] = byU + v * byUV + w * twists[1][i];
      tangents[1][i] = byV + u * byUV + w * twists[0][i];
      tangents[2][i] = byW + u * byUW + v * twists[0][i];
      point[i] = c[i] + (u * byU + v * (byV + u * byUV) + w * tangents[2][i]);
    }
    for (let axis = 0; axis < 3; axis++) cross(tangents[(axis + 1) % 3], tangents[(axis + 2) % 3], areas[axis]);
    this.volume = dot(tangents[0], areas[0]);
    return this;
  }

  get isRightHanded(): boolean {
    return CORNERS.every((corner) => this.at(corner).volume > 0);
  }

  /** Returns the point of the cube, or near it, that is mapped to `target`, if Newton's method finds one. */
  locate(target: Triple): number[] | undefined {
    const local = [...CENTRE];
    for (let iteration = 0; iteration < MOST_NEWTON_STEPS; iteration++)
      if (this.newtonStep(target, local) < NEWTON_TOLERANCE) return local;
    return undefined;
  }

  /** Estimates that point by one Newton step, which also gives the direction of a target that is far away. */
  estimate(target: Triple): number[] {
    const local = [...CENTRE];
    this.newtonStep(target, local);
    return local;
  }

  /** Tells whether a point lies in the cell. The margin keeps a point on a shared face from falling between two cells. */
  contains(target: Triple, margin = 1e-6): boolean {
    return this.locate(target)?.every((x) => Math.abs(x - 0.5) <= 0.5 + margin) ?? false;
  }

  /** Orthonormal directions that follow the layers: along the first axis, within the layer, and across it. */
  get layerAxes(): number[][] {
    const unit = (vector: Triple) => vector.map((x) => x / norm(vector));
    const along = unit(this.tangents[0]);
    const across = unit(this.areas[2]);
    return [along, cross(across, along), across];
  }

  /** Moves `local` by one step of Newton's method, and returns the step's size. */
  private newtonStep(target: Triple, local: number[]): number {
    const { point, areas, volume } = this.at(local);
    const residual = [target[0] - point[0], target[1] - point[1], target[2] - point[2]];
    let size = 0;
    for (let axis = 0; axis < 3; axis++) {
      const step = dot(areas[axis], residual) / volume;
      local[axis] += step;
      size += Math.abs(step);
    }
    return size;
  }
}

function cross(a: Triple, b: Triple, out = [0, 0, 0]): number[] {
  out[0] = a[1] * b[2] - a[2] * b[1];
  out[1] = a[2] * b[0] - a[0] * b[2];
  out[2] = a[0] * b[1] - a[1] * b[0];
  return out;
}

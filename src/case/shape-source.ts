/** Makes the level-set function of the shape that a case describes. Every process makes it alike. */
import { readStl } from "../io/stl.js";
import { readImage } from "../io/voxel-image.js";
import { cornersIn, type ImplicitShape, pointIn, type ShapeRegion } from "../mesh/immersed/shape.js";
import { Surface } from "../mesh/immersed/surface.js";
import type { Point } from "../mesh/unstructured/shapes.js";

import { product, tupleIndex } from "../runtime/util.js";
import { compile, type Formula } from "./formula.js";
import { boundsOf } from "./intervals.js";
import type { ImageSource, ShapeSpec } from "./problem.js";

/** A level-set function with bounds of its values in a region. `extent` says, for a message, where it lies. */
interface Level extends Pick<ImplicitShape, "degree" | "valueAt"> {
  boundsIn(region: ShapeRegion): readonly [low: number, high: number];
  readonly extent?: { readonly low: Point; readonly high: Point };
}

/** A bound that comes within this share of a region's range of zero may have the surface on a face. */
const MARGIN = 1e-9;

const made = new WeakMap<ShapeSpec, ImplicitShape & Pick<Level, "extent">>();

/** The shape of a spec. Without a spec, it is all of space. */
export function shapeOf(spec: ShapeSpec | undefined, box: ShapeRegion): ImplicitShape & Pick<Level, "extent"> {
  if (!spec) return { degree: 1, depth: 0, valueAt: () => -1, signIn: () => -1 };
  const known = made.get(spec);
  if (known) return known;
  const { source, depth, isOutside } = spec;
  const level =
    "tree" in source ? ofFormula(source, box.low.length) : "voxel" in source ? ofImage(source, box) : ofSurface(source);
  const sign = isOutside ? -1 : 1;
  const signIn = (region: ShapeRegion) => {
    const [low, high] = level.boundsIn(region);
    const [least, most] = isOutside ? [-high, -low] : [low, high];
    return least >= 0 ? 1 : most < -MARGIN * (high - low) ? -1 : 0;
  };
  made.set(spec, { ...level, depth, signIn, valueAt: (point) => sign * level.valueAt(point) });
  return shapeOf(spec, box);
}

const ofFormula = (formula: Formula, dimension: number): Level => ({
  degree: dimension === 2 ? 4 : 3,
  valueAt: compile(formula),
  boundsIn: ({ low, widths }) =>
    boundsOf(
      formula.tree,
      low.map((x, axis) => [x, x + widths[axis]]),
    ),
});

function ofSurface({ path, factor }: { path: string; factor: number }): Level {
  const { corners, turnAlike } = readStl(path);
  const surface = new Surface({ corners: corners.map((x) => x * factor), turnAlike });
  return {
    degree: 2,
    extent: surface.bounds,
    valueAt: (point) => surface.distanceTo(point),
    boundsIn(region) {
      const distance = surface.distanceTo(pointIn(region, [0.5, 0.5, 0.5]));
      const radius = Math.hypot(...region.widths) / 2;
      return [distance - radius, distance + radius];
    },
  };
}

/** -1 at the centres of the solid's voxels and 1 at the others, and multilinear between them. Beyond the image nothing is solid. */
function ofImage({ path, format, ranges, shape, voxel, origin }: ImageSource, box: ShapeRegion): Level {
  const signs = new Int8Array(product(shape));
  readImage(path, format, shape, (value, i) => {
    signs[i] = ranges.some(({ from, to }) => from <= value && value <= to) ? -1 : 1;
  });
  const inVoxels = (point: Point) => point.map((x, axis) => (x - origin[axis]) / voxel[axis] - 0.5);
  /** The lowest (0) or the highest (1) corner of a region, counted in voxels. */
  const cornerOf = (region: ShapeRegion, end: number) =>
    inVoxels(
      pointIn(
        region,
        shape.map(() => end),
      ),
    );
  // Where the box ends with the image, the outer voxels reach to its side.
  const least = cornerOf(box, 0);
  const most = cornerOf(box, 1);
  const signAt = (place: readonly number[]) => {
    const isBeyond = place.some(
      (i, axis) => (i < 0 && least[axis] < -0.501) || (i >= shape[axis] && most[axis] > shape[axis] - 0.499),
    );
    return isBeyond
      ? 1
      : signs[
          tupleIndex(
            place.map((i, axis) => Math.max(0, Math.min(i, shape[axis] - 1))),
            shape,
          )
        ];
  };
  const corners = cornersIn(shape.length);
  return {
    degree: 2,
    extent: { low: origin, high: origin.map((x, axis) => x + shape[axis] * voxel[axis]) },
    valueAt(point) {
      const exact = inVoxels(point);
      const place = exact.map(Math.floor);
      return corners.reduce((total, corner) => {
        const at = place.map((i, axis) => i + corner[axis]);
        return total + signAt(at) * product(at.map((i, axis) => 1 - Math.abs(exact[axis] - i)));
      }, 0);
    },
    boundsIn(region) {
      const clamped = (place: number, axis: number) => Math.max(-1, Math.min(place, shape[axis]));
      const first = cornerOf(region, 0).map(Math.floor).map(clamped);
      const last = cornerOf(region, 1).map(Math.ceil).map(clamped);
      const sign = signAt(first);
      const isEven = (place: number[], axis: number): boolean => {
        if (axis < 0) return signAt(place) === sign;
        for (place[axis] = first[axis]; place[axis] <= last[axis]; place[axis]++)
          if (!isEven(place, axis - 1)) return false;
        return true;
      };
      return isEven([...first], shape.length - 1) ? [sign, sign] : [-1, 1];
    },
  };
}

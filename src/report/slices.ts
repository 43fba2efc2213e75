/** Samples cell means on planes, at a fixed number of pixels, with one piece of the mesh in memory at a time. */

import { readLastStep, readPiece, type VtkPiece } from "../io/vtk-reader.js";
import { InputError } from "../runtime/errors.js";
import { range } from "../runtime/util.js";

/** The number of pixels along each side of a slice. */
export const PIXELS = 600;
/** Only these of the many arrays of Biot's model are shown. */
const BIOT_FIELDS = ["pressure", "displacement", "temperature", "dry"];

export type ValueRange = [low: number, high: number];

export interface Slice {
  /** The axes that run to the right and upwards. */
  readonly axes: readonly [number, number];
  /** The plane on which a 3D mesh is cut. */
  readonly cut?: { readonly axis: number; readonly at: number };
  /** The pixels of each field and component, row by row from the top. They are NaN outside the mesh. */
  readonly fields: Partial<Record<string, Float64Array[]>>;
}

export interface Slices {
  readonly time: number;
  /** The extent of the mesh along each of its two or three axes. */
  readonly bounds: readonly ValueRange[];
  readonly planes: readonly Slice[];
}

/**
 * Slices the last step of a `.pvd` series. The planes pass through the middle of the cells that have a pore pressure.
 */
export function readSlices(series: string): Slices {
  const { time, pieces } = readLastStep(series);
  const { bounds, wetBounds } = boundingBoxes(pieces);
  if (!bounds.every(([low, high]) => high > low && Number.isFinite(high - low)))
    throw new InputError(`the mesh in ${series} has no extent`);
  const planes: Slice[] =
    bounds.length === 2
      ? [{ axes: [0, 1], fields: {} }]
      : [2, 1, 0].map((axis) => ({
          axes: [axis === 0 ? 1 : 0, axis === 2 ? 1 : 2],
          cut: { axis, at: (wetBounds[axis][0] + wetBounds[axis][1]) / 2 },
          fields: {},
        }));
  const { cellArrays } = readPiece(pieces[0], []);
  const isBiot = ["displacement", "flux", "pressure"].every((name) => cellArrays.includes(name));
  for (const path of pieces) {
    const piece = readPiece(path, isBiot ? BIOT_FIELDS : cellArrays);
    for (const plane of planes) paint(plane, piece, bounds);
  }
  return { time, bounds, planes };
}

/** Finds the bounding box of the mesh, and that of its cells that are not dry. */
function boundingBoxes(pieces: readonly string[]): { bounds: ValueRange[]; wetBounds: ValueRange[] } {
  const emptyBox = () => range(3).map((): ValueRange => [Infinity, -Infinity]);
  const all = emptyBox();
  const wet = emptyBox();
  const widen = (interval: ValueRange, value: number) => {
    if (value < interval[0]) interval[0] = value;
    if (value > interval[1]) interval[1] = value;
  };
  let dimension = 3;
  for (const path of pieces) {
    const { points, shape, corners, cells } = readPiece(path, ["dry"]);
    dimension = shape.dimension;
    for (let i = 0; i < points.length; i++) widen(all[i % 3], points[i]);
    if (!cells.dry) continue;
    for (let i = 0; i < corners.values.length; i++) {
      if (cells.dry.values[Math.floor(i / corners.width)]) continue;
      for (let axis = 0; axis < 3; axis++) widen(wet[axis], points[3 * corners.values[i] + axis]);
    }
  }
  return { bounds: all.slice(0, dimension), wetBounds: wet[0][0] < Infinity ? wet : all };
}

/** Rasterises the cells of one piece of the mesh into a slice. */
function paint(
  { axes, cut, fields }: Slice,
  { points, shape, corners, cells }: VtkPiece,
  bounds: readonly ValueRange[],
): void {
  const layers = Object.entries(cells).flatMap(([name, table]) => {
    if (!table || table.width > 3) return [];
    fields[name] ??= range(table.width).map(() => new Float64Array(PIXELS * PIXELS).fill(Number.NaN));
    return fields[name].map((pixels, component) => ({ pixels, component, ...table }));
  });
  const [left, right] = bounds[axes[0]];
  const [bottom, top] = bounds[axes[1]];
  const coordinate = (cell: number, corner: number, axis: number) =>
    points[3 * corners.values[cell * corners.width + corner] + axis];
  /** Gives the pixel coordinates of the point that lies `fraction` of the way from one corner to another. */
  const between = (cell: number, from: number, to: number, fraction: number) => {
    const along = (axis: number) => {
      const start = coordinate(cell, from, axis);
      return start + fraction * (coordinate(cell, to, axis) - start);
    };
    const u = along(axes[0]);
    const v = along(axes[1]);
    return [(PIXELS * (u - left)) / (right - left), (PIXELS * (top - v)) / (top - bottom)];
  };
  const outlineOf = (cell: number): number[][] | undefined => {
    if (!cut) return range(corners.width).map((corner) => between(cell, corner, corner, 0));
    // A plane that lies on a face shows the cell above it.
    let above = 0;
    for (let corner = 0; corner < corners.width; corner++) if (coordinate(cell, corner, cut.axis) > cut.at) above++;
    if (above === 0 || above === corners.width) return undefined;
    return shape.entities[1].flatMap(([from, to]) => {
      const a = coordinate(cell, from, cut.axis);
      const b = coordinate(cell, to, cut.axis);
      const crossesPlane = a > cut.at !== b > cut.at;
      return crossesPlane ? [between(cell, from, to, (cut.at - a) / (b - a))] : [];
    });
  };
  for (let cell = 0; cell < corners.values.length / corners.width; cell++) {
    const outline = outlineOf(cell);
    if (!outline) continue;
    forEachSpan(outline, (start, end) => {
      for (const { pixels, values, width, component } of layers)
        pixels.fill(values[cell * width + component], start, end);
    });
  }
}

/** Visits, row by row, the spans of pixels whose centres lie in the convex hull of `outline`. */
function forEachSpan(outline: readonly number[][], visit: (start: number, end: number) => void): void {
  // The shift keeps rounding from deciding about a pixel whose centre is on the edge between two cells.
  const centre = 0.5 + 1e-6;
  const firstAfter = (position: number) => Math.min(PIXELS, Math.max(0, Math.ceil(position - centre)));
  const heights = outline.map(([, y]) => y);
  const end = firstAfter(Math.max(...heights));
  for (let row = firstAfter(Math.min(...heights)); row < end; row++) {
    const y = row + centre;
    let low = Infinity;
    let high = -Infinity;
    for (const [x0, y0] of outline) {
      for (const [x1, y1] of outline) {
        if (y0 > y || y1 <= y) continue;
        const x = x0 + ((y - y0) / (y1 - y0)) * (x1 - x0);
        low = Math.min(low, x);
        high = Math.max(high, x);
      }
    }
    visit(row * PIXELS + firstAfter(low), row * PIXELS + firstAfter(high));
  }
}

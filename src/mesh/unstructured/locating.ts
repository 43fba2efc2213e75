/** Finds the cells that contain a point, or meet a segment. */
import { dot, range } from "../../runtime/util.js";
import type { Mesh } from "./mesh.js";
import { cofactors, determinant, meanOf, normalOf, type Point } from "./shapes.js";

/** A point this near a face, as a fraction of its cell, lies on it. */
const SLACK = 1e-7;
/** The most steps of the fixed-point iteration that locates a point among curved cells. */
const MOST_CORRECTIONS = 4;
/** A curved cell's map counts as singular where its Jacobian is below this fraction of that at its centre. */
const SINGULAR = 0.15;

/** Newton's method for the inverse map ends at a step of this size, or gives up after so many. */
const NEWTON_TOLERANCE = 1e-12;
const MOST_NEWTON_STEPS = 12;

const minus = (a: Point, b: Point) => a.map((x, axis) => x - b[axis]);

/** Returns the cells whose bounding box meets that of two points. */
function cellsNear({ shape, placing, cellCount, dimension }: Mesh, from: Point, to: Point): number[] {
  const { length } = shape.vertices;
  const { points, corners } = placing;
  return range(cellCount).filter((cell) => {
    for (let axis = 0; axis < dimension; axis++) {
      let low = Infinity;
      let high = -Infinity;
      for (let i = cell * length; i < (cell + 1) * length; i++) {
        low = Math.min(low, points[dimension * corners[i] + axis]);
        high = Math.max(high, points[dimension * corners[i] + axis]);
      }
      const slack = SLACK * (high - low);
      if (Math.max(from[axis], to[axis]) < low - slack || Math.min(from[axis], to[axis]) > high + slack) return false;
    }
    return true;
  });
}

/** Returns a point's reference coordinates in a cell, by Newton's method, or nothing if it lies outside. */
export function placeIn(mesh: Mesh, cell: number, point: Point): Point | undefined {
  const { shape } = mesh;
  const corners = mesh.corners(cell).map((corner) => minus(corner, point));
  let local = shape.centre;
  for (let iteration = 0; iteration < MOST_NEWTON_STEPS; iteration++) {
    const tangents = shape.tangents(corners, local);
    const residual = shape.map(corners, local);
    const step = cofactors(tangents).map((row) => dot(row, residual) / determinant(tangents));
    local = minus(local, step);
    if (Math.hypot(...step) < NEWTON_TOLERANCE) return shape.excess(local) <= SLACK ? local : undefined;
  }
  return undefined;
}

/**
 * Returns the cells that contain a point, with its reference coordinates in each.
 * A point between a curved wall and its flat facets counts as within the mesh, at the nearest place that is found.
 */
export function cellsAt(mesh: Mesh, point: Point): { cell: number; local: Point }[] {
  let found = flatCellsAt(mesh, point);
  // The curved cells are a small distortion of the flat ones, so a fixed-point iteration undoes it.
  let flat = point;
  for (let iteration = 0; mesh.maps && found.length > 0 && iteration < MOST_CORRECTIONS; iteration++) {
    const moved = minus(flat, minus(mesh.pointAt(found[0].cell, found[0].local), point));
    const next = flatCellsAt(mesh, moved);
    if (next.length === 0) break;
    flat = moved;
    found = next;
  }
  return found.map(({ cell, local }) => ({ cell, local: regularPoint(mesh, cell, local) }));
}

/**
 * Returns the same point of the reference cell, or one near it if a curved cell's map is singular there, so that fields
 * have no value.
 */
export function regularPoint(mesh: Mesh, cell: number, local: Point): Point {
  if (!mesh.maps) return local;
  const volumeAt = (point: Point) => determinant(mesh.tangentsAt(cell, point));
  return volumeAt(local) / volumeAt(mesh.shape.centre) < SINGULAR ? mesh.shape.inset(local, 2 * SINGULAR) : local;
}

function flatCellsAt(mesh: Mesh, point: Point): { cell: number; local: Point }[] {
  return cellsNear(mesh, point, point).flatMap((cell) => {
    const local = placeIn(mesh, cell, point);
    return local ? [{ cell, local }] : [];
  });
}

/**
 * Returns the cells that a segment meets, with the fractions of the way at which it enters and leaves each. A face
 * counts as the plane that fits it best.
 */
export function cellsAlong(mesh: Mesh, from: Point, to: Point): { cell: number; enters: number; leaves: number }[] {
  const { shape } = mesh;
  const faceShape = shape.part(shape.dimension - 1);
  return cellsNear(mesh, from, to).flatMap((cell) => {
    const corners = mesh.corners(cell);
    let enters = 0;
    let leaves = 1;
    for (const face of shape.faces.map((vertices) => vertices.map((i) => corners[i]))) {
      const normal = normalOf(faceShape.tangents(face, faceShape.centre));
      const middle = meanOf(face);
      // The depth is 0 on the face, and 1 at the cell's centre.
      const depthOf = (point: Point) => dot(minus(point, middle), normal) / dot(minus(meanOf(corners), middle), normal);
      const start = depthOf(from);
      const end = depthOf(to);
      if (Math.min(start, end) >= -SLACK) continue;
      if (start < end) enters = Math.max(enters, start / (start - end));
      else leaves = Math.min(leaves, start === end ? 0 : start / (start - end));
    }
    return leaves > enters ? [{ cell, enters, leaves }] : [];
  });
}

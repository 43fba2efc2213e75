/** Recursive coordinate bisection of points, each time across the axis of their largest variance. Ties go by index. */
import { range } from "../../runtime/util.js";

/** Groups this small are left in any order. */
const NEARBY = 16;

/** Sorts `indices` along the axis of their largest variance. */
function sortAcross(indices: Int32Array, points: Float64Array, dimension: number): void {
  const variances = range(dimension).map((axis) => {
    let total = 0;
    let squares = 0;
    for (const i of indices) {
      const x = points[dimension * i + axis] - points[dimension * indices[0] + axis];
      total += x;
      squares += x * x;
    }
    return squares - (total * total) / indices.length;
  });
  const axis = variances.indexOf(Math.max(...variances));
  indices.sort((i, j) => points[dimension * i + axis] - points[dimension * j + axis] || i - j);
}

/** Returns the part of each point. The parts' sizes differ by at most one. */
export function bisect(points: Float64Array, dimension: number, parts: number): Int32Array {
  const order = new Int32Array(points.length / dimension).map((_, i) => i);
  const partOf = new Int32Array(order.length);
  const startOf = (part: number) => Math.ceil((part * order.length) / parts);
  const split = (first: number, end: number) => {
    const indices = order.subarray(startOf(first), startOf(end));
    if (end - first === 1) for (const i of indices) partOf[i] = first;
    else if (indices.length > 0) {
      sortAcross(indices, points, dimension);
      split(first, (first + end) >> 1);
      split((first + end) >> 1, end);
    }
  };
  split(0, parts);
  return partOf;
}

/** Returns an order in which points that are close tend to be close, which keeps a sparse product in cache. */
export function spatialOrder(points: Float64Array, dimension: number): Int32Array {
  const order = new Int32Array(points.length / dimension).map((_, i) => i);
  const split = (indices: Int32Array) => {
    if (indices.length <= NEARBY) return;
    sortAcross(indices, points, dimension);
    split(indices.subarray(0, indices.length >> 1));
    split(indices.subarray(indices.length >> 1));
  };
  split(order);
  return order;
}

/** Returns the mean of each cell's corners, as `bisect` takes them. */
export function centresOf(cells: Int32Array, corners: number, points: Float64Array, dimension: number): Float64Array {
  const centres = new Float64Array((cells.length / corners) * dimension);
  for (let i = 0; i < cells.length; i++) {
    for (let axis = 0; axis < dimension; axis++)
      centres[dimension * Math.floor(i / corners) + axis] += points[dimension * cells[i] + axis] / corners;
  }
  return centres;
}

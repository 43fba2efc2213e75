// A hexahedron is x, y, z of its eight corners, first axis fastest, and the trilinear map of the unit cube onto them.

/** Columns of the Jacobian, then the image of the point. Shared, since these functions run millions of times. */
const frame = new Float64Array(12);

function evaluate(corners: Float64Array, u: number, v: number, w: number): void {
  for (let axis = 0; axis < 3; axis++) {
    const edge00 = corners[3 + axis] - corners[axis];
    const edge10 = corners[9 + axis] - corners[6 + axis];
    const edge01 = corners[15 + axis] - corners[12 + axis];
    const edge11 = corners[21 + axis] - corners[18 + axis];
    const near0 = corners[axis] + u * edge00;
    const near1 = corners[12 + axis] + u * edge01;
    const across0 = corners[6 + axis] + u * edge10 - near0;
    const across1 = corners[18 + axis] + u * edge11 - near1;
    frame[axis] = (1 - w) * (edge00 + v * (edge10 - edge00)) + w * (edge01 + v * (edge11 - edge01));
    frame[3 + axis] = across0 + w * (across1 - across0);
    frame[6 + axis] = near1 + v * across1 - near0 - v * across0;
    frame[9 + axis] = near0 + v * across0 + w * frame[6 + axis];
  }
}

/** Of the columns of `frame` that start at a, b and c. */
function determinant(a: number, b: number, c: number): number {
  return (
    frame[a] * (frame[b + 1] * frame[c + 2] - frame[b + 2] * frame[c + 1]) +
    frame[a + 1] * (frame[b + 2] * frame[c] - frame[b] * frame[c + 2]) +
    frame[a + 2] * (frame[b] * frame[c + 1] - frame[b + 1] * frame[c])
  );
}

/** By the midpoint rule. */
export function volumeOf(corners: Float64Array): number {
  evaluate(corners, 0.5, 0.5, 0.5);
  return Math.abs(determinant(0, 3, 6));
}

export function isRightHanded(corners: Float64Array): boolean {
  for (let corner = 0; corner < 8; corner++) {
    evaluate(corners, corner & 1, (corner >> 1) & 1, corner >> 2);
    if (!(determinant(0, 3, 6) > 0)) return false;
  }
  return true;
}

/** Inverts the map by Newton's method. */
export function holdsPoint(corners: Float64Array, x: number, y: number, z: number): boolean {
  let u = 0.5;
  let v = 0.5;
  let w = 0.5;
  for (let iteration = 0; iteration < 12; iteration++) {
    evaluate(corners, u, v, w);
    frame[9] -= x;
    frame[10] -= y;
    frame[11] -= z;
    const jacobian = determinant(0, 3, 6);
    const du = determinant(9, 3, 6) / jacobian;
    const dv = determinant(0, 9, 6) / jacobian;
    const dw = determinant(0, 3, 9) / jacobian;
    u -= du;
    v -= dv;
    w -= dw;
    // The margin keeps a point on a shared face from falling between two cells.
    if (Math.abs(du) + Math.abs(dv) + Math.abs(dw) < 1e-6)
      return Math.max(Math.abs(u - 0.5), Math.abs(v - 0.5), Math.abs(w - 0.5)) <= 0.5 + 1e-6;
  }
  return false;
}

/**
 * Estimates the extreme eigenvalues of a preconditioned operator B A, by Lanczos's method in the inner product of A.
 * Both A and B are symmetric and positive definite.
 */
import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { allocate } from "../../kernel/memory.js";
import { addScaled, dot, randomNumbers, range } from "../../runtime/util.js";

export interface Preconditioned {
  /** The weights are 1 / sqrt(diagonal), and zero where there is no unknown. */
  readonly weights: Float64Array | Float32Array;
  /** Returns A x, in a vector that the next call may overwrite. */
  product(x: Float64Array): Promise<Float64Array>;
  /** Sets z = B r. */
  precondition(z: Float64Array, r: Float64Array): Promise<void>;
}

/** If a new direction's norm falls below this, the Krylov space is invariant. */
const BREAKDOWN = 1e-7;

/**
 * Returns the extreme Ritz values. They lie within the spectrum, and near its ends unless the condition number is far
 * above the square of `steps`.
 */
export async function spectrumOf(
  { weights, product, precondition }: Preconditioned,
  steps: number,
): Promise<{ least: number; greatest: number }> {
  const random = randomNumbers(1);
  const projected = Matrix.zeros(steps + 1, steps + 1);
  const basis: { vector: Float64Array; image: Float64Array }[] = [];
  const vectorOf = (values: ArrayLike<number>, factor: number) => {
    const vector = allocate("f64", weights.length);
    for (const i of range(weights.length)) vector[i] = factor * values[i];
    return vector;
  };
  const z = vectorOf(
    weights.map((weight) => weight * (random() - 0.5)),
    1,
  );
  for (const j of range(steps)) {
    const image = await product(z);
    const norm = Math.sqrt(dot(z, image));
    if (j > 0 && !(norm > BREAKDOWN)) break;
    if (j > 0) projected.set(j, j - 1, norm).set(j - 1, j, norm);
    basis.push({ vector: vectorOf(z, 1 / norm), image: vectorOf(image, 1 / norm) });
    await precondition(z, vectorOf(image, 1 / norm));
    projected.set(j, j, dot(z, basis[j].image));
    // Reorthogonalise twice against the whole basis, so that rounding brings no spurious Ritz values.
    for (const earlier of [...basis, ...basis]) addScaled(z, earlier.vector, -dot(z, earlier.image));
  }
  const last = basis.length - 1;
  const values = new EigenvalueDecomposition(projected.subMatrix(0, last, 0, last)).realEigenvalues;
  return { least: Math.min(...values), greatest: Math.max(...values) };
}

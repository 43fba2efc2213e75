/** The ends of the spectrum of a preconditioned operator B A, by Lanczos's method in the energy of A. Both are symmetric and positive. */
import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { allocate } from "../../kernel/memory.js";
import { addScaled, dot, randomNumbers, range } from "../../runtime/util.js";

export interface Preconditioned {
  /** 1 / sqrt(diagonal), and zero where there is no unknown. */
  readonly weights: Float64Array | Float32Array;
  /** A x, in a vector that it may use again. */
  product(x: Float64Array): Promise<Float64Array>;
  /** z = B r */
  precondition(z: Float64Array, r: Float64Array): Promise<void>;
}

/** If less than this is left of a new direction, the Krylov space is whole. */
const EXHAUSTED = 1e-7;

/** They lie within the true ones, and near them unless the condition number is far above the square of `steps`. */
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
    if (j > 0 && !(norm > EXHAUSTED)) break;
    if (j > 0) projected.set(j, j - 1, norm).set(j - 1, j, norm);
    basis.push({ vector: vectorOf(z, 1 / norm), image: vectorOf(image, 1 / norm) });
    await precondition(z, vectorOf(image, 1 / norm));
    projected.set(j, j, dot(z, basis[j].image));
    for (const earlier of [...basis, ...basis]) addScaled(z, earlier.vector, -dot(z, earlier.image));
  }
  const last = basis.length - 1;
  const values = new EigenvalueDecomposition(projected.subMatrix(0, last, 0, last)).realEigenvalues;
  return { least: Math.min(...values), greatest: Math.max(...values) };
}

/** Flexible GMRES, with classical Gram-Schmidt: all dot products of an iteration share one allreduce. */
import { range } from "../../runtime/util.js";
import type { CycleLimits, KrylovSystem } from "./system.js";

/** If less than this fraction of a vector is left after Gram-Schmidt, a second pass takes out what rounding has put in. */
const CANCELLATION = 0.1;

/**
 * Runs one cycle from the defect in basis(0), whose norm is given, and returns the estimate of the new norm. It minimises
 * the residual over the span of the directions that `nextDirection` gives. The Arnoldi vectors stay unnormalised, which
 * saves a pass over each.
 */
export async function gmresCycle<V>(
  system: Pick<KrylovSystem<V>, "basis" | "apply" | "products" | "combine" | "advance" | "reorthogonalises">,
  norm: number,
  limits: CycleLimits & { readonly independence?: number },
  nextDirection: (j: number, normOfBasis: number) => Promise<V>,
): Promise<number> {
  const norms = [norm];
  const directions = [] as V[];
  const projected = new LeastSquares(norm);
  for (let j = 0; j < limits.length && projected.residual > limits.goal; j++) {
    const earlier = range(j + 1).map((i) => system.basis(i));
    const w = system.basis(j + 1);
    const direction = await nextDirection(j, norms[j]);
    await system.apply(w, direction);
    const column = earlier.map(() => 0);
    const orthogonalise = async () => {
      const projections = (await system.products(w, earlier)).map((product, i) => product / norms[i]);
      for (const [i, projection] of projections.entries()) column[i] += projection;
      const factors = projections.map((projection, i) => -projection / norms[i]);
      return system.combine(w, earlier, factors);
    };
    let remainder = await orthogonalise();
    if (system.reorthogonalises && remainder < CANCELLATION * Math.hypot(...column)) remainder = await orthogonalise();
    norms.push(remainder);
    if (!projected.addColumn([...column, norms[j + 1]], limits.independence ?? 0)) break;
    directions.push(direction);
    await limits.onStep?.(projected.residual);
  }
  const steps = projected.solve().map((factor) => -factor);
  system.advance(directions, steps);
  return projected.residual;
}

/** The problem min |norm e1 - H y|, for a Hessenberg matrix H that grows by columns. Givens rotations keep H triangular. */
class LeastSquares {
  private readonly columns: number[][] = [];
  private readonly rotations: [cos: number, sin: number][] = [];
  private readonly rhs: number[];

  constructor(norm: number) {
    this.rhs = [norm];
  }

  get residual(): number {
    return Math.abs(this.rhs[this.columns.length]);
  }

  /** Appends a column to H, or returns false if no more than the fraction `independence` of it lies outside the span of the others. */
  addColumn(column: number[], independence: number): boolean {
    const j = this.columns.length;
    const rotate = (v: number[], i: number) => {
      const [cos, sin] = this.rotations[i];
      const upper = v[i];
      const lower = v[i + 1];
      v[i] = cos * upper + sin * lower;
      v[i + 1] = cos * lower - sin * upper;
    };
    for (let i = 0; i < j; i++) rotate(column, i);
    const radius = Math.hypot(column[j], column[j + 1]);
    if (radius <= independence * Math.hypot(...column)) return false;
    this.rotations.push([column[j] / radius, column[j + 1] / radius]);
    this.rhs.push(0);
    rotate(column, j);
    rotate(this.rhs, j);
    this.columns.push(column);
    return true;
  }

  /** Returns the minimiser y, by back substitution. */
  solve(): number[] {
    const y = this.rhs.slice(0, this.columns.length);
    for (let j = y.length - 1; j >= 0; j--) {
      y[j] /= this.columns[j][j];
      for (let i = 0; i < j; i++) y[i] -= this.columns[j][i] * y[j];
    }
    return y;
  }
}

/** Flexible GMRES, with classical Gram-Schmidt: all of a step's products travel in one message. */
import { range } from "../../runtime/util.js";
import type { CycleLimits, KrylovSystem } from "./krylov.js";

/** If less than this share of a vector is left, a second pass takes out what rounding has put in. */
const CANCELLATION = 0.1;

/**
 * One cycle, from the defect in basis(0): the best x in the span of the directions that `next` gives. Basis vectors stay
 * unnormalised, which saves a pass over each.
 */
export async function gmresCycle<V>(
  system: Pick<KrylovSystem<V>, "basis" | "apply" | "products" | "combine" | "advance" | "isSkewed">,
  norm: number,
  limits: CycleLimits & { readonly independence?: number },
  next: (j: number, normOfBasis: number) => Promise<V>,
): Promise<number> {
  const norms = [norm];
  const directions = [] as V[];
  const projected = new LeastSquares(norm);
  for (let j = 0; j < limits.length && projected.residual > limits.goal; j++) {
    const earlier = range(j + 1).map((i) => system.basis(i));
    const w = system.basis(j + 1);
    const direction = await next(j, norms[j]);
    await system.apply(w, direction);
    const column = earlier.map(() => 0);
    const orthogonalise = async () => {
      const parts = (await system.products(w, earlier)).map((product, i) => product / norms[i]);
      for (const [i, part] of parts.entries()) column[i] += part;
      const factors = parts.map((part, i) => -part / norms[i]);
      return system.combine(w, earlier, factors);
    };
    const left = await orthogonalise();
    norms.push(system.isSkewed && left < CANCELLATION * Math.hypot(...column) ? await orthogonalise() : left);
    if (!projected.addColumn([...column, norms[j + 1]], limits.independence ?? 0)) break;
    directions.push(direction);
    await limits.onStep?.(projected.residual);
  }
  const steps = projected.solve().map((factor) => -factor);
  system.advance(directions, steps);
  return projected.residual;
}

/** min |norm e1 - H y| for a Hessenberg matrix H that grows by columns, kept triangular by Givens rotations. */
class LeastSquares {
  private readonly columns: number[][] = [];
  private readonly rotations: [cos: number, sin: number][] = [];
  private readonly right: number[];

  constructor(norm: number) {
    this.right = [norm];
  }

  get residual(): number {
    return Math.abs(this.right[this.columns.length]);
  }

  /** Refuses a column of which no more than `independence` lies outside the span of the others. */
  addColumn(column: number[], independence: number): boolean {
    const j = this.columns.length;
    const rotate = (v: number[], i: number) => {
      const [cos, sin] = this.rotations[i];
      [v[i], v[i + 1]] = [cos * v[i] + sin * v[i + 1], cos * v[i + 1] - sin * v[i]];
    };
    for (let i = 0; i < j; i++) rotate(column, i);
    const radius = Math.hypot(column[j], column[j + 1]);
    if (radius <= independence * Math.hypot(...column)) return false;
    this.rotations.push([column[j] / radius, column[j + 1] / radius]);
    this.right.push(0);
    rotate(column, j);
    rotate(this.right, j);
    this.columns.push(column);
    return true;
  }

  solve(): number[] {
    const y = this.right.slice(0, this.columns.length);
    for (let j = y.length - 1; j >= 0; j--) {
      y[j] /= this.columns[j][j];
      for (let i = 0; i < j; i++) y[i] -= this.columns[j][i] * y[j];
    }
    return y;
  }
}

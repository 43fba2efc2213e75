/** Flexible GMRES, restarted, with classical Gram-Schmidt: all of a step's products travel in one message. */
import { range } from "../util.js";

/** A x = b, with its current x. Residuals (`V`) and search directions (`Z`) may be stored differently. */
export interface KrylovSystem<V, Z> {
  /** The reduction past which rounding in the basis lets only a restart make progress. */
  readonly reach: number;
  /** Work vectors by number, kept from one solve to the next. */
  basis(i: number): V;
  direction(i: number): Z;
  /** out = A x - b; returns its norm. */
  defect(out: V): Promise<number>;
  /** z = an approximation of A^-1 (factor v), not necessarily the same one each time. */
  precondition(z: Z, v: V, factor: number): Promise<void>;
  /** out = A z */
  apply(out: V, z: Z): Promise<void>;
  products(w: V, others: readonly V[]): Promise<number[]>;
  /** w += sum of factors[i] others[i]; returns the new norm. */
  combine(w: V, others: readonly V[], factors: readonly number[]): Promise<number>;
  /** x += sum of factors[i] directions[i] */
  advance(directions: readonly Z[], factors: readonly number[]): void;
}

export interface KrylovSettings<Z> {
  /** The norm of the residual at which to stop. */
  readonly target: number;
  readonly maxIterations: number;
  readonly restart: number;
  /** The norm of the defect, if basis(0) already holds it. */
  readonly defect?: number;
  /** Directions to try first, such as the changes of earlier time steps. They cost a product each, and no iteration. */
  readonly hints?: readonly Z[];
  onIteration?(iteration: number, estimate: number): Promise<void>;
}

export interface KrylovResult {
  readonly iterations: number;
  /** The norm of the true residual. */
  readonly residual: number;
  readonly outcome: "converged" | "rounding" | "iterations" | "breakdown";
}

/** A hint adds nothing but noise once this little of its image is new. */
const HINT_INDEPENDENCE = 1e-5;

export async function gmres<V, Z>(system: KrylovSystem<V, Z>, settings: KrylovSettings<Z>): Promise<KrylovResult> {
  let iterations = 0;
  let residual = settings.defect ?? (await system.defect(system.basis(0)));
  const { hints = [] } = settings;
  if (hints.length > 0 && residual > settings.target) {
    const limits = { goal: settings.target, length: hints.length, independence: HINT_INDEPENDENCE };
    await cycle(system, residual, limits, async (j) => hints[j]);
    residual = await system.defect(system.basis(0));
  }
  const preconditioned = async (j: number, norm: number) => {
    iterations++;
    await system.precondition(system.direction(j), system.basis(j), 1 / norm);
    return system.direction(j);
  };
  // The recurrence promised far more than the true residual shows, so rounding may be all that is left.
  let doubtful = false;
  for (;;) {
    if (!Number.isFinite(residual)) return { iterations, residual, outcome: "breakdown" };
    if (residual <= settings.target) return { iterations, residual, outcome: "converged" };
    if (iterations >= settings.maxIterations) return { iterations, residual, outcome: "iterations" };
    const before = residual;
    // Cycles of equal length need the fewest vectors.
    const cycles = Math.ceil(Math.log(settings.target / before) / Math.log(system.reach));
    const reduction = doubtful ? 0.1 : (settings.target / before) ** (1 / cycles);
    const goal = Math.max(settings.target, before * reduction);
    const length = Math.min(settings.restart, settings.maxIterations - iterations);
    const onStep = (estimate: number) => settings.onIteration?.(iterations, estimate);
    const estimate = await cycle(system, before, { goal, length, independence: 0, onStep }, preconditioned);
    residual = await system.defect(system.basis(0));
    doubtful = residual > 1.5 * estimate;
    if (doubtful && residual > Math.max(settings.target, before / 2))
      return { iterations, residual, outcome: "rounding" };
  }
}

/**
 * One cycle, from the defect in basis(0): the best x in the span of the directions that `next` gives. Basis vectors stay
 * unnormalised, which saves a pass over each.
 */
async function cycle<V, Z>(
  system: KrylovSystem<V, Z>,
  norm: number,
  limits: { goal: number; length: number; independence: number; onStep?(estimate: number): unknown },
  next: (j: number, normOfBasis: number) => Promise<Z>,
): Promise<number> {
  const [norms, directions, projected] = [[norm], [] as Z[], new LeastSquares(norm)];
  for (let j = 0; j < limits.length && projected.residual > limits.goal; j++) {
    const [earlier, w] = [range(j + 1).map((i) => system.basis(i)), system.basis(j + 1)];
    const direction = await next(j, norms[j]);
    await system.apply(w, direction);
    const column = (await system.products(w, earlier)).map((product, i) => product / norms[i]);
    const factors = column.map((h, i) => -h / norms[i]);
    norms.push(await system.combine(w, earlier, factors));
    if (!projected.addColumn([...column, norms[j + 1]], limits.independence)) break;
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

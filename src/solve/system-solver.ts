import type { Precision } from "../kernel/language.js";
import type { Reals } from "../kernel/memory.js";
import { memo, range } from "../runtime/util.js";
import type { Context } from "./context.js";
import { iterate, type KrylovMethod, type KrylovResult, type KrylovSettings } from "./krylov/krylov.js";
import type { KrylovSystem } from "./krylov/system.js";
import { type VectorShape, Vectors } from "./vectors.js";

export interface SolveSettings {
  /** The weighted residual at which to stop, as a share of the weighted right side. */
  readonly tolerance: number;
  readonly method?: KrylovMethod;
  readonly residual?: KrylovSettings<Reals>["residual"];
  readonly maxIterations: number;
  readonly restart: number;
  /** Whether x is still zero everywhere. */
  readonly startsFromZero: boolean;
  /** Whether what this solve adds to x is to be a hint for later ones. */
  readonly keepsChange: boolean;
  readonly usesGuessBasis: boolean;
  onIteration(iteration: number, residual: number): Promise<void>;
}

/**
 * The Krylov basis is stored in the preconditioner's precision, which halves the largest use of memory. Products are
 * summed in double, and each restart measures the residual in double, so the answer loses nothing.
 */
const REACH = { f32: 1e-6, f64: 1e-10 };

/** The next step is first sought among the changes of so many earlier ones: an extrapolation that cannot overshoot. */
export const GUESS_BASIS_SIZE = 3;
/** No useful solve is shorter, so this much of the Krylov space is part of the set-up. */
export const SHORTEST_CYCLE = 3;

/** Terms of A x that join distant cells, and so are no part of the form. It adds them to rows that the rank owns. */
export type Coupling = (x: Float64Array, add: (row: number, value: number) => void) => Promise<void>;

/** A x = b for one time step. */
export interface StepSystem {
  readonly b: Float64Array;
  readonly coupling?: Coupling;
  /** Given if x is solved already: the factor by which its residual is to fall further, as far as it can. */
  readonly sharpening?: number;
  /** Fills in the values that boundary conditions prescribe, on at least the owned sites, and leaves the rest alone. */
  prescribe(x: Float64Array): void;
}

/**
 * One rank's part in solving a model's linear system, by a Krylov method on the weighted residual. It is set up from a
 * `Description` of the matrix, and makes a `Level` of it.
 */
export abstract class SystemSolver<Description = unknown, Level = unknown, System extends StepSystem = StepSystem> {
  protected readonly vectors: Vectors;
  /** Zero in the rows that are prescribed, and in those of ghosts. */
  protected readonly weights: Reals;
  /** See `KrylovSystem.reorthogonalises`. */
  protected reorthogonalises = false;
  private zero?: Float64Array;
  /** The preconditioner's right side. */
  private readonly right: Reals;
  private readonly widened: Float64Array;
  private readonly basis: Reals[] = [];
  private readonly directions: Reals[] = [];
  /** What the latest solves added to x, newest first. */
  private readonly changes: Reals[] = [];
  private spare?: Reals;

  constructor(
    shape: VectorShape,
    private readonly precision: Precision,
    protected readonly context: Context,
  ) {
    this.vectors = new Vectors(shape, context);
    this.right = this.vectors.create(precision);
    this.widened = this.vectors.create("f64");
    this.weights = this.vectors.create("f32");
    for (const i of range(SHORTEST_CYCLE)) this.directionVector(i);
    for (const i of range(SHORTEST_CYCLE + 1)) this.basisVector(i);
  }

  /** For another matrix. The old one is let go before the description is asked for. */
  abstract setUp(describe: () => Description): Promise<void>;
  abstract get level(): Level;
  abstract updateGhosts(vector: Reals): Promise<void>;
  /** z = an approximation of A^-1 right. Both have valid ghosts, and `right` may be overwritten. */
  protected abstract precondition(z: Reals, right: Reals, system: System): Promise<void>;
  /** out = weights (A x - factor b), without the coupling. */
  protected abstract product(out: Reals, x: Float64Array, b: Float64Array, factor: number, system: System): void;

  /** See `KrylovSystem.eliminate`. Its right side has valid ghosts, and so must z. */
  protected get eliminate(): ((z: Float64Array, right: Float64Array) => Promise<void>) | undefined {
    return undefined;
  }

  /** Solves from the first guess in x, which has valid ghosts before and after. The result's residual is relative. */
  solve(x: Float64Array, step: System, settings: SolveSettings): Promise<KrylovResult> {
    const { startsFromZero } = settings;
    return this.context.clock.timeAsync("vectors", async () => {
      const lift = (vector: Float64Array) => {
        step.prescribe(vector);
        return this.updateGhosts(vector);
      };
      // The right side proper is b less the pull of the prescribed values.
      const lifting = startsFromZero ? x : this.vectors.clear(this.widened);
      await lift(lifting);
      const scale = await this.system(lifting, step).defect(this.basisVector(0));
      const change = settings.keepsChange ? this.spareChange() : undefined;
      if (scale === 0) {
        x.set(lifting);
        if (change) this.changes.unshift(change);
        return { iterations: 0, residual: 0, outcome: "converged" };
      }
      if (!startsFromZero) await lift(x);

      const result = await iterate(this.system(x, step, change), {
        ...settings,
        target: settings.tolerance * scale,
        defect: startsFromZero ? scale : undefined,
        guessBasis: settings.usesGuessBasis ? this.guessBasis : [],
        onIteration: (iteration, estimate) => settings.onIteration(iteration, estimate / scale),
      });
      if (change) this.changes.unshift(change);
      return { ...result, residual: result.residual / scale };
    });
  }

  /** With x, all that one solve hands on to the next. That one leaves these vectors unchanged. */
  get guessBasis(): Reals[] {
    return this.changes.slice(0, GUESS_BASIS_SIZE);
  }

  /** That of a step which is taken back. */
  forgetLastChange(): void {
    this.spare = this.changes.shift();
  }

  /** Hints to be filled in from a checkpoint. */
  blankGuessBasis(count: number): Reals[] {
    while (this.changes.length < count) this.changes.push(this.vectors.create(this.precision));
    return this.changes;
  }

  private spareChange(): Reals {
    const oldest = this.spare ?? (this.changes.length > GUESS_BASIS_SIZE ? this.changes.pop() : undefined);
    this.spare = undefined;
    return oldest ? this.vectors.clear(oldest) : this.vectors.create(this.precision);
  }

  private basisVector(i: number): Reals {
    this.basis[i] ??= this.vectors.create(this.precision);
    return this.basis[i];
  }

  private directionVector(i: number): Reals {
    this.directions[i] ??= this.vectors.create(this.precision);
    return this.directions[i];
  }

  protected exchange(vector: Reals): Promise<void> {
    return this.context.clock.timeAsync("exchange", () => this.updateGhosts(vector), 0);
  }

  /** What is added to x is also added to `change`. */
  private system(x: Float64Array, step: System, change?: Reals): KrylovSystem<Reals> {
    const { vectors, weights, right, widened, eliminate } = this;
    const unweighted = async (v: Reals, factor: number) => {
      vectors.unweight(right, v, weights, factor);
      await this.exchange(right);
      return right;
    };
    return {
      attainableReduction: REACH[this.precision],
      reorthogonalises: this.reorthogonalises,
      basis: (i) => this.basisVector(i),
      direction: (i) => this.directionVector(i),
      defect: async (out) => {
        await this.weightedProduct(out, x, step, step.b);
        return vectors.norm(out);
      },
      precondition: async (z, v, factor) => this.precondition(z, await unweighted(v, factor), step),
      eliminate: eliminate && (async (z, v) => eliminate(z as Float64Array, (await unweighted(v, 1)) as Float64Array)),
      apply: (out, z) => {
        if (z instanceof Float32Array) vectors.copy(widened, z);
        return this.weightedProduct(out, z instanceof Float32Array ? widened : z, step);
      },
      products: (w, others) => vectors.products(w, others),
      pairing: async (v, z) => {
        vectors.unweight(right, v, weights, 1);
        return (await vectors.products(right, [z]))[0];
      },
      assign: (out, others, factors) => vectors.add(vectors.clear(out), others, factors),
      combine: (w, others, factors) => vectors.addAndMeasure(w, others, factors),
      advance: (directions, factors) => {
        for (const vector of change ? [x, change] : [x]) vectors.add(vector, directions, factors);
      },
    };
  }

  /** out = weights (A x - b). A coupling goes in by way of b, so that the sum is rounded only once. */
  private async weightedProduct(out: Reals, x: Float64Array, step: System, right?: Float64Array): Promise<void> {
    if (step.coupling) this.zero ??= this.vectors.create("f64");
    const b = right ?? (step.coupling && this.zero);
    const changed = new Map<number, number>();
    await step.coupling?.(x, (row, value) => {
      memo(changed, row, () => (b as Float64Array)[row]);
      (b as Float64Array)[row] -= value;
    });
    this.context.clock.time("operator", () => this.product(out, x, b ?? x, Number(b !== undefined), step));
    for (const [row, value] of changed) (b as Float64Array)[row] = value;
  }
}

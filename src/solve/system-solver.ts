/**
 * The base class of the linear solvers on grids, meshes and trees. It joins their operators and preconditioners to the
 * Krylov methods.
 */
import type { Precision } from "../kernel/language.js";
import type { Reals } from "../kernel/memory.js";
import { memo, range } from "../runtime/util.js";
import type { Context } from "./context.js";
import { iterate, type KrylovMethod, type KrylovResult, type KrylovSettings } from "./krylov/krylov.js";
import type { KrylovSystem } from "./krylov/system.js";
import { type VectorShape, Vectors } from "./vectors.js";

/** The settings of one linear solve. */
export interface SolveSettings {
  /** The weighted residual at which to stop, relative to the weighted right-hand side. */
  readonly tolerance: number;
  readonly method?: KrylovMethod;
  readonly residual?: KrylovSettings<Reals>["residual"];
  readonly maxIterations: number;
  readonly restart: number;
  /** Whether x is still zero everywhere. */
  readonly startsFromZero: boolean;
  /** Whether the change that this solve makes to x joins the initial-guess basis of later solves. */
  readonly keepsChange: boolean;
  /** Whether this solve first minimises the residual over the initial-guess basis. */
  readonly usesGuessBasis: boolean;
  onIteration(iteration: number, residual: number): Promise<void>;
}

/**
 * The residual reduction that one Krylov cycle can attain, by the precision of its basis. The basis is stored in the
 * preconditioner's precision, which halves the largest use of memory. Products are summed in double, and each restart
 * measures the residual in double, so the answer loses nothing.
 */
const ATTAINABLE_REDUCTION = { f32: 1e-6, f64: 1e-10 };

/**
 * The count of earlier changes in the initial-guess basis. Minimising the residual over them is an extrapolation that
 * cannot overshoot.
 */
export const GUESS_BASIS_SIZE = 3;
/** The count of Krylov directions that are allocated during set-up, since no useful solve takes fewer. */
export const SHORTEST_CYCLE = 3;

/** Adds the non-local terms of A x, which join distant cells and so are no part of the form, to rows that the rank owns. */
export type Coupling = (x: Float64Array, add: (row: number, value: number) => void) => Promise<void>;

/** The right-hand side, Dirichlet values and non-local terms of the system A x = b of one time step. */
export interface StepSystem {
  readonly b: Float64Array;
  readonly coupling?: Coupling;
  /** If x is solved already, the factor by which its residual is to fall further, as far as rounding allows. */
  readonly sharpening?: number;
  /** Writes the Dirichlet values into x, on at least the owned sites, and leaves the other entries alone. */
  prescribe(x: Float64Array): void;
  /** After a failed solve, this gives the reason why the system has no solution, if it can prove that. */
  whyUnsolvable?(failed: FailedSystem): Promise<string | undefined>;
}

/** What a model is given to examine a system that was not solved. */
export interface FailedSystem {
  /** A g - b for the lifting g of the Dirichlet values, without weights. It is zero in Dirichlet rows and in ghosts. */
  readonly liftedDefect: Float64Array;
  updateGhosts(vector: Float64Array): Promise<void>;
}

/** A range of step lengths, as multiples of the length that a preconditioner was built for. */
export interface StepReach {
  readonly shortest: number;
  readonly longest: number;
}

/**
 * One rank's part in solving a model's linear system, by a Krylov method on the weighted residual. It is set up from a
 * `Description` of the matrix, and makes a `Level` of it.
 */
export abstract class SystemSolver<Description = unknown, Level = unknown, System extends StepSystem = StepSystem> {
  /** The steps that a preconditioner still serves after `replaceOperator`. Without a reach, it serves its own alone. */
  readonly reach?: StepReach;
  protected readonly vectors: Vectors;
  /** The row weights of the residual's norm. They are zero in Dirichlet rows and in those of ghosts. */
  protected readonly weights: Reals;
  /** See `KrylovSystem.reorthogonalises`. */
  protected reorthogonalises = false;
  private zero?: Float64Array;
  /** The preconditioner's right-hand side. */
  private readonly rhs: Reals;
  /** A work vector in double precision, for a direction on its way to the operator. */
  private readonly widened: Float64Array;
  private readonly basis: Reals[] = [];
  private readonly directions: Reals[] = [];
  /** What the latest solves added to x, newest first. */
  private readonly changes: Reals[] = [];
  /** The storage of a change that was forgotten, which the next one reuses. */
  private spare?: Reals;

  constructor(
    shape: VectorShape,
    private readonly precision: Precision,
    protected readonly context: Context,
  ) {
    this.vectors = new Vectors(shape, context);
    this.rhs = this.vectors.create(precision);
    this.widened = this.vectors.create("f64");
    this.weights = this.vectors.create("f32");
    for (const i of range(SHORTEST_CYCLE)) this.directionVector(i);
    for (const i of range(SHORTEST_CYCLE + 1)) this.basisVector(i);
  }

  /** Sets the solver up for a new matrix. It releases the old one before it calls `describe`. */
  abstract setUp(describe: () => Description): Promise<void>;
  /**
   * Makes the matrix of another step length the operator, with its own weights of the residual, and keeps the
   * preconditioner. If it `isOriginal`, it is the one of the last set-up, and must get the very bits that it had then.
   */
  replaceOperator?(description: Description, isOriginal: boolean): Promise<void>;
  abstract get level(): Level;
  abstract updateGhosts(vector: Reals): Promise<void>;
  /** Sets z to an approximation of A^-1 rhs. Both have valid ghosts, and `rhs` may be overwritten. */
  protected abstract precondition(z: Reals, rhs: Reals, system: System): Promise<void>;
  /** Sets out = weights (A x - factor b), without the coupling. */
  protected abstract product(out: Reals, x: Float64Array, b: Float64Array, factor: number, system: System): void;

  /** See `KrylovSystem.eliminate`. Its right-hand side has valid ghosts, and so must z. */
  protected get eliminate(): ((z: Float64Array, rhs: Float64Array) => Promise<void>) | undefined {
    return undefined;
  }

  /** Solves from the initial guess in x, which has valid ghosts before and after. The result's residual is relative. */
  solve(x: Float64Array, step: System, settings: SolveSettings): Promise<KrylovResult> {
    const { startsFromZero } = settings;
    return this.context.clock.timeAsync("vectors", async () => {
      const lift = (vector: Float64Array) => {
        step.prescribe(vector);
        return this.updateGhosts(vector);
      };
      // The tolerance is relative to b - A g, where g is the lifting of the Dirichlet values.
      const lifting = startsFromZero ? x : this.vectors.clear(this.widened);
      await lift(lifting);
      const rhsNorm = await this.system(lifting, step).defect(this.basisVector(0));
      const change = settings.keepsChange ? this.spareChange() : undefined;
      if (rhsNorm === 0) {
        x.set(lifting);
        if (change) this.changes.unshift(change);
        return { iterations: 0, residual: 0, outcome: "converged" };
      }
      if (!startsFromZero) await lift(x);

      const result = await iterate(this.system(x, step, change), {
        ...settings,
        target: settings.tolerance * rhsNorm,
        defect: startsFromZero ? rhsNorm : undefined,
        guessBasis: settings.usesGuessBasis ? this.guessBasis : [],
        onIteration: (iteration, estimate) => settings.onIteration(iteration, estimate / rhsNorm),
      });
      if (change) this.changes.unshift(change);
      return { ...result, residual: result.residual / rhsNorm };
    });
  }

  /** The weighted defect that the last solve ended with. */
  get defect(): Reals {
    return this.basisVector(0);
  }

  /** Prepares a system for its model to examine. This overwrites `defect`. */
  async examine(step: System): Promise<FailedSystem> {
    const liftedDefect = this.vectors.create("f64");
    // A solve from zero without iterations leaves the defect of the lifting.
    await this.solve(liftedDefect, step, {
      tolerance: 0,
      maxIterations: 0,
      restart: 0,
      startsFromZero: true,
      keepsChange: false,
      usesGuessBasis: false,
      onIteration: async () => {},
    });
    const { defect, weights } = this;
    for (let i = 0; i < liftedDefect.length; i++) liftedDefect[i] = weights[i] > 0 ? defect[i] / weights[i] : 0;
    return { liftedDefect, updateGhosts: (vector) => this.updateGhosts(vector) };
  }

  /**
   * The initial-guess basis. Together with x, it is all that one solve hands on to the next, which leaves these vectors
   * unchanged.
   */
  get guessBasis(): Reals[] {
    return this.changes.slice(0, GUESS_BASIS_SIZE);
  }

  /** Removes the latest change from the initial-guess basis, when its time step is rejected. */
  forgetLastChange(): void {
    this.spare = this.changes.shift();
  }

  /** Returns an initial-guess basis of `count` vectors, for the caller to fill from a checkpoint. */
  blankGuessBasis(count: number): Reals[] {
    while (this.changes.length < count) this.changes.push(this.vectors.create(this.precision));
    return this.changes;
  }

  /** Returns a zero vector for the next change, in the storage of an obsolete one if there is any. */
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

  /** Presents the step's system to the Krylov methods. Whatever they add to x is also added to `change`. */
  private system(x: Float64Array, step: System, change?: Reals): KrylovSystem<Reals> {
    const { vectors, weights, rhs, widened, eliminate } = this;
    const unweighted = async (v: Reals, factor: number) => {
      vectors.unweight(rhs, v, weights, factor);
      await this.exchange(rhs);
      return rhs;
    };
    return {
      attainableReduction: ATTAINABLE_REDUCTION[this.precision],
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
        vectors.unweight(rhs, v, weights, 1);
        return (await vectors.products(rhs, [z]))[0];
      },
      assign: (out, others, factors) => vectors.add(vectors.clear(out), others, factors),
      combine: (w, others, factors) => vectors.addAndMeasure(w, others, factors),
      advance: (directions, factors) => {
        for (const vector of change ? [x, change] : [x]) vectors.add(vector, directions, factors);
      },
    };
  }

  /**
   * Sets out = weights (A x - rhs). The coupling is subtracted from the right-hand side for the duration of the
   * product, so that the sum is rounded only once.
   */
  private async weightedProduct(out: Reals, x: Float64Array, step: System, rhs?: Float64Array): Promise<void> {
    if (step.coupling) this.zero ??= this.vectors.create("f64");
    const b = rhs ?? (step.coupling && this.zero);
    const originals = new Map<number, number>();
    await step.coupling?.(x, (row, value) => {
      memo(originals, row, () => (b as Float64Array)[row]);
      (b as Float64Array)[row] -= value;
    });
    this.context.clock.time("operator", () => this.product(out, x, b ?? x, Number(b !== undefined), step));
    for (const [row, value] of originals) (b as Float64Array)[row] = value;
  }
}

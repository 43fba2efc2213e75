import type { Services } from "../comm/communicator.js";
import { DELIVERY_SERVICES } from "../comm/delivery.js";
import { Halo } from "../comm/halo.js";
import { weightedProductKernel } from "../fem/form-kernels.js";
import type { KernelDefinition } from "../kernel/kernel.js";
import type { Reals } from "../kernel/memory.js";
import { extents } from "../mesh/box.js";
import type { SiteData } from "../mesh/site-data.js";
import type { Subdomain } from "../mesh/subdomain.js";
import { memo, range } from "../util.js";
import { algebraicServices } from "./amg.js";
import type { Context } from "./context.js";
import type { Discretisation, GridLevel } from "./discretisation.js";
import { gmres, type KrylovResult, type KrylovSystem } from "./gmres.js";
import { GridMultigrid } from "./grid-multigrid.js";
import type { Hierarchy } from "./hierarchy.js";
import type { Preconditioner } from "./multigrid.js";
import { Vectors } from "./vectors.js";

export interface SolveSettings {
  /** The weighted residual at which to stop, as a share of the weighted right side. */
  readonly tolerance: number;
  readonly maxIterations: number;
  readonly restart: number;
  /** Whether x is still zero everywhere. */
  readonly startsFromZero: boolean;
  /** Whether what this solve adds to x is to be a hint for later ones. */
  readonly keepsChange: boolean;
  readonly takesHints: boolean;
  onIteration(iteration: number, residual: number): Promise<void>;
}

/**
 * The Krylov basis is stored in the preconditioner's precision, which halves the largest use of memory. Products are
 * summed in double, and each restart measures the residual in double, so the answer loses nothing.
 */
const REACH = { f32: 1e-6, f64: 1e-10 };

/** The next step is first sought among the changes of so many earlier ones: an extrapolation that cannot overshoot. */
export const HINTS = 3;
/** No useful solve is shorter, so this much of the Krylov space is part of the set-up. */
export const SHORTEST_CYCLE = 3;

/** Terms of A x that join distant cells, and so are no part of the form. It adds them to rows that the rank owns. */
export type Coupling = (x: Float64Array, add: (row: number, value: number) => void) => Promise<void>;

/** The matrix of a mapped grid. The solver is then set up for a stand-in on its frame, M, and preconditions by S M^-1 S'. */
export interface MappedMatrix {
  /** out = A x. Both functions take valid ghosts, and give valid owned sites. */
  product(out: Float64Array, x: Float64Array): void;
  /** x = S x, or S' x */
  stretch(x: Reals, isTransposed: boolean): void;
}

/** A x = b for one time step. */
export interface StepSystem {
  readonly b: Float64Array;
  /** Those of A, if they are not the ones that the solver was set up for. */
  readonly coefficients?: SiteData;
  readonly mapped?: MappedMatrix;
  readonly coupling?: Coupling;
  /** Given if x is solved already: the factor by which its residual is to fall further, as far as it can. */
  readonly sharpening?: number;
  /** Fills in the values that boundary conditions prescribe, on at least the owned sites, and leaves the rest alone. */
  prescribe(x: Float64Array): void;
}

/** One rank's part in solving a model's linear system: GMRES on the weighted residual, around multigrid. */
export class GridSolver {
  readonly subdomain: Subdomain;
  readonly halo: Halo;
  readonly arrays: number;
  private matrix?: { readonly level: GridLevel; readonly cycle: Preconditioner<Reals> };
  private zero?: Float64Array;
  /** A x, on a mapped grid. */
  private image?: Float64Array;
  private readonly vectors: Vectors;
  private readonly weights: Reals;
  /** The preconditioner's right side. */
  private readonly right: Reals;
  private readonly widened: Float64Array;
  private readonly basis: Reals[] = [];
  private readonly directions: Reals[] = [];
  /** What the latest solves added to x, newest first. */
  private readonly changes: Reals[] = [];
  private spare?: Reals;

  constructor(
    private readonly discretisation: Discretisation,
    private readonly hierarchy: Hierarchy,
    private readonly context: Context,
  ) {
    this.subdomain = hierarchy.subdomain(0, context.comm.rank);
    this.halo = new Halo(this.subdomain, context.comm, context.packer);
    this.arrays = discretisation.form.space.arrays;
    this.vectors = new Vectors(this.subdomain, this.arrays, context);
    this.right = this.vectors.create(discretisation.precision);
    this.widened = this.vectors.clear(this.subdomain.layout.allocate("f64", this.arrays));
    this.weights = this.vectors.create("f32");
    for (const i of range(SHORTEST_CYCLE)) this.directionVector(i);
    for (const i of range(SHORTEST_CYCLE + 1)) this.basisVector(i);
  }

  static kernels(discretisation: Discretisation): KernelDefinition[] {
    const { form, precision, kernels, weights } = discretisation;
    return [
      weightedProductKernel(form, precision),
      ...GridMultigrid.kernels(discretisation),
      ...kernels,
      weights,
      ...Vectors.kernels(precision),
    ];
  }

  /** The coordinator's side of the solver. */
  static services(discretisation: Discretisation, hierarchy: Hierarchy, context: Context): Services {
    return {
      ...new GridMultigrid(discretisation, hierarchy, context).onCoordinator(),
      ...algebraicServices(context),
      ...DELIVERY_SERVICES,
    };
  }

  /** For another matrix. `properties` are those of the rank's finest subdomain, ghosts included. */
  async setUp(properties: () => SiteData): Promise<void> {
    const { discretisation, context, subdomain, weights } = this;
    if (this.matrix) {
      this.matrix = undefined;
      context.kernels.releaseArrays();
    }
    const multigrid = new GridMultigrid(discretisation, this.hierarchy, context);
    const level = multigrid.level(0, subdomain, properties());
    this.matrix = { level, cycle: await multigrid.onRank(level) };
    const args = { out: weights, coefficients: level.coefficients.vector, ...subdomain.layout.strides };
    context.kernels.get(discretisation.weights)(args, ...subdomain.layout.span(subdomain.live(subdomain.owned)));
    if (subdomain.boxes.length > 1) clearGhosts(weights, subdomain, this.arrays);
  }

  get level(): GridLevel {
    return this.current.level;
  }

  /** Solves from the first guess in x, which has valid ghosts before and after. The result's residual is relative. */
  solve(x: Float64Array, step: StepSystem, settings: SolveSettings): Promise<KrylovResult> {
    const { startsFromZero } = settings;
    return this.context.clock.timeAsync("vectors", async () => {
      const lift = (vector: Float64Array) => {
        step.prescribe(vector);
        return this.halo.update(vector);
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

      const result = await gmres(this.system(x, step, change), {
        ...settings,
        target: settings.tolerance * scale,
        defect: startsFromZero ? scale : undefined,
        hints: settings.takesHints ? this.hints : [],
        onIteration: (iteration, estimate) => settings.onIteration(iteration, estimate / scale),
      });
      if (change) this.changes.unshift(change);
      return { ...result, residual: result.residual / scale };
    });
  }

  /** With x, all that one solve hands on to the next. That one leaves these vectors unchanged. */
  get hints(): Reals[] {
    return this.changes.slice(0, HINTS);
  }

  /** That of a step which is taken back. */
  forgetLastChange(): void {
    this.spare = this.changes.shift();
  }

  /** Hints to be filled in from a checkpoint. */
  blankHints(count: number): Reals[] {
    while (this.changes.length < count) this.changes.push(this.vectors.create(this.discretisation.precision));
    return this.changes;
  }

  private spareChange(): Reals {
    const oldest = this.spare ?? (this.changes.length > HINTS ? this.changes.pop() : undefined);
    this.spare = undefined;
    return oldest ? this.vectors.clear(oldest) : this.vectors.create(this.discretisation.precision);
  }

  private basisVector(i: number): Reals {
    this.basis[i] ??= this.vectors.create(this.discretisation.precision);
    return this.basis[i];
  }

  private directionVector(i: number): Reals {
    this.directions[i] ??= this.vectors.create(this.discretisation.precision);
    return this.directions[i];
  }

  private get current() {
    if (!this.matrix) throw new Error("the solver is not set up");
    return this.matrix;
  }

  /** What is added to x is also added to `change`. */
  private system(x: Float64Array, step: StepSystem, change?: Reals): KrylovSystem<Reals, Reals> {
    const { vectors, weights, right, widened } = this;
    const { precision } = this.discretisation;
    return {
      reach: REACH[precision],
      basis: (i) => this.basisVector(i),
      direction: (i) => this.directionVector(i),
      defect: async (out) => {
        await this.weightedProduct(out, x, step, step.b);
        return vectors.norm(out);
      },
      precondition: async (z, v, factor) => {
        vectors.unweight(right, v, weights, factor);
        await this.exchange(right);
        if (step.mapped) await this.stretch(step.mapped, right, true);
        await this.current.cycle(z, right, false);
        if (step.mapped) await this.stretch(step.mapped, z, false);
      },
      apply: (out, z) => {
        if (z instanceof Float32Array) vectors.copy(widened, z);
        return this.weightedProduct(out, z instanceof Float32Array ? widened : z, step);
      },
      products: (w, others) => vectors.products(w, others),
      combine: (w, others, factors) => vectors.addAndMeasure(w, others, factors),
      advance: (directions, factors) => {
        for (const vector of change ? [x, change] : [x]) vectors.add(vector, directions, factors);
      },
    };
  }

  private exchange(vector: Reals): Promise<void> {
    return this.context.clock.timeAsync("exchange", () => this.halo.update(vector), 0);
  }

  private stretch(matrix: MappedMatrix, vector: Reals, isTransposed: boolean): Promise<void> {
    this.context.clock.time("transfer", () => matrix.stretch(vector, isTransposed), 0);
    return this.exchange(vector);
  }

  /** out = weights (A x - b). A coupling goes in by way of b, so that the sum is rounded only once. */
  private async weightedProduct(
    out: Reals,
    x: Float64Array,
    { coupling, mapped, coefficients = this.level.coefficients }: StepSystem,
    right?: Float64Array,
  ): Promise<void> {
    const { subdomain, weights, discretisation, context } = this;
    if (coupling) this.zero ??= subdomain.layout.allocate("f64", this.arrays);
    const [b, changed] = [right ?? (coupling && this.zero), new Map<number, number>()];
    await coupling?.(x, (row, value) => {
      memo(changed, row, () => (b as Float64Array)[row]);
      (b as Float64Array)[row] -= value;
    });
    const args = {
      out,
      x,
      b: b ?? x,
      bFactor: Number(b !== undefined),
      weights,
      coefficients: coefficients.vector,
      ...subdomain.layout.strides,
    };
    const kernel = context.kernels.get(weightedProductKernel(discretisation.form, discretisation.precision));
    context.clock.time("operator", () => {
      if (!mapped) return kernel(args, ...subdomain.layout.span(subdomain.live(subdomain.owned)));
      this.image ??= subdomain.layout.allocate("f64", this.arrays);
      mapped.product(this.image, x);
      this.vectors.weigh(out, this.image, weights, args.b, args.bFactor);
    });
    for (const [row, value] of changed) (b as Float64Array)[row] = value;
  }
}

/** With zero weights there, every residual is zero outside the owned sites. */
function clearGhosts(vector: Reals, { layout, owned }: Subdomain, arrays: number): void {
  const isOwned = layout.allocate("f64", 1);
  const along = (axis: number) => range(extents(layout.box)[axis]).map((i) => i + layout.box.lo[axis]);
  layout.fillWithProduct(
    isOwned,
    owned.lo.map((low, axis) => along(axis).map((i) => Number(low <= i && i < owned.hi[axis]))),
  );
  for (const array of range(arrays)) mask(layout.array(vector, array), isOwned);
}

function mask(values: Reals, factors: Float64Array): void {
  for (let i = 0; i < values.length; i++) values[i] *= factors[i];
}

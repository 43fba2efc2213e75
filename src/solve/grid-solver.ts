import type { Services } from "../comm/communicator.js";
import { DELIVERY_SERVICES } from "../comm/delivery.js";
import { weightedProductKernel } from "../fem/form-kernels.js";
import type { KernelDefinition } from "../kernel/kernel.js";
import type { Reals } from "../kernel/memory.js";
import { extents } from "../mesh/box.js";
import type { SiteData } from "../mesh/site-data.js";
import type { Subdomain } from "../mesh/subdomain.js";
import { range } from "../util.js";
import { algebraicServices } from "./amg.js";
import type { Context } from "./context.js";
import type { Discretisation, GridLevel } from "./discretisation.js";
import { gmres, type KrylovResult, type KrylovSystem } from "./gmres.js";
import { GridMultigrid } from "./grid-multigrid.js";
import type { Hierarchy } from "./hierarchy.js";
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

/** A x = b for one time step. */
export interface StepSystem {
  readonly b: Float64Array;
  /** Fills in the values that boundary conditions prescribe, on at least the owned sites, and leaves the rest alone. */
  prescribe(x: Float64Array): void;
}

/** One rank's part in solving a model's linear system: GMRES on the weighted residual, around multigrid. */
export class GridSolver {
  private readonly vectors: Vectors;
  private readonly weights: Reals;
  /** The preconditioner's right side. */
  private readonly right: Reals;
  private readonly widened: Float64Array;
  private readonly basis: Reals[] = [];
  private readonly directions: Reals[] = [];
  /** What the latest solves added to x, newest first. */
  private readonly changes: Reals[] = [];

  private constructor(
    private readonly discretisation: Discretisation,
    readonly level: GridLevel,
    private readonly precondition: (x: Reals, b: Reals) => Promise<void>,
    private readonly context: Context,
  ) {
    const { arrays } = discretisation.form.space;
    this.vectors = new Vectors(level.subdomain, arrays, context);
    this.right = this.vectors.create(discretisation.precision);
    this.widened = this.vectors.clear(level.subdomain.layout.allocate("f64", arrays));
    this.weights = this.vectors.create("f32");
    const { layout, owned } = level.subdomain;
    const args = { out: this.weights, coefficients: level.coefficients.vector, ...layout.strides };
    context.kernels.get(discretisation.weights)(args, ...layout.span(level.subdomain.live(owned)));
    if (level.subdomain.boxes.length > 1) clearGhosts(this.weights, level.subdomain, arrays);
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

  /** `properties` are those of the rank's finest subdomain, ghosts included. */
  static async create(
    discretisation: Discretisation,
    hierarchy: Hierarchy,
    properties: SiteData,
    context: Context,
  ): Promise<GridSolver> {
    const multigrid = new GridMultigrid(discretisation, hierarchy, context);
    const level = multigrid.level(0, hierarchy.subdomain(0, context.comm.rank), properties);
    const cycle = await multigrid.onRank(level);
    const precondition = async (x: Reals, b: Reals) => {
      await context.clock.timeAsync("exchange", () => level.halo.update(b), 0);
      await cycle(x, b, false);
    };
    return new GridSolver(discretisation, level, precondition, context);
  }

  /** Solves from the first guess in x, which has valid ghosts before and after. The result's residual is relative. */
  solve(x: Float64Array, { b, prescribe }: StepSystem, settings: SolveSettings): Promise<KrylovResult> {
    const { startsFromZero } = settings;
    return this.context.clock.timeAsync("vectors", async () => {
      const lift = (vector: Float64Array) => {
        prescribe(vector);
        return this.level.halo.update(vector);
      };
      // The right side proper is b less the pull of the prescribed values.
      const lifting = startsFromZero ? x : this.vectors.clear(this.widened);
      await lift(lifting);
      const scale = await this.system(lifting, b).defect(this.basisVector(0));
      if (scale === 0) {
        x.set(lifting);
        return { iterations: 0, residual: 0, outcome: "converged" };
      }
      if (!startsFromZero) await lift(x);

      const change = settings.keepsChange ? this.spareChange() : undefined;
      const result = await gmres(this.system(x, b, change), {
        ...settings,
        target: settings.tolerance * scale,
        defect: startsFromZero ? scale : undefined,
        hints: this.hints,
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

  /** Hints to be filled in from a checkpoint. */
  blankHints(count: number): Reals[] {
    while (this.changes.length < count) this.changes.push(this.vectors.create(this.discretisation.precision));
    return this.changes;
  }

  private spareChange(): Reals {
    const oldest = this.changes.length > HINTS ? this.changes.pop() : undefined;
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

  /** What is added to x is also added to `change`. */
  private system(x: Reals, b: Reals, change?: Reals): KrylovSystem<Reals, Reals> {
    const { vectors, weights, right, widened } = this;
    const { precision } = this.discretisation;
    return {
      reach: REACH[precision],
      basis: (i) => this.basisVector(i),
      direction: (i) => this.directionVector(i),
      defect: (out) => {
        this.weightedProduct(out, x, b, 1);
        return vectors.norm(out);
      },
      precondition: (z, v, factor) => {
        vectors.unweight(right, v, weights, factor);
        return this.precondition(z, right);
      },
      apply: async (out, z) => {
        if (precision !== "f64") vectors.copy(widened, z);
        const source = precision === "f64" ? z : widened;
        this.weightedProduct(out, source, source, 0);
      },
      products: (w, others) => vectors.products(w, others),
      combine: (w, others, factors) => vectors.addAndMeasure(w, others, factors),
      advance: (directions, factors) => {
        for (const vector of change ? [x, change] : [x]) vectors.add(vector, directions, factors);
      },
    };
  }

  private weightedProduct(out: Reals, x: Reals, b: Reals, bFactor: number): void {
    const { subdomain, coefficients } = this.level;
    const args = {
      out,
      x,
      b,
      bFactor,
      weights: this.weights,
      coefficients: coefficients.vector,
      ...subdomain.layout.strides,
    };
    const kernel = this.context.kernels.get(
      weightedProductKernel(this.discretisation.form, this.discretisation.precision),
    );
    this.context.clock.time("operator", () => kernel(args, ...subdomain.layout.span(subdomain.live(subdomain.owned))));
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

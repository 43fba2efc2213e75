/** The linear solver on grids: a Krylov method with a matrix-free operator, preconditioned by geometric multigrid. */
import type { Services } from "../../comm/communicator.js";
import { DELIVERY_SERVICES } from "../../comm/delivery.js";
import { Halo } from "../../comm/halo.js";
import { weightedProductKernel } from "../../fem/grid/form-kernels.js";
import type { KernelDefinition } from "../../kernel/kernel.js";
import type { Reals } from "../../kernel/memory.js";
import { extents } from "../../mesh/box.js";
import type { SiteData } from "../../mesh/site-data.js";
import type { Subdomain } from "../../mesh/subdomain.js";
import { range } from "../../runtime/util.js";
import type { Context } from "../context.js";
import { gatheredServices } from "../coordinator-services.js";
import type { Preconditioner } from "../multigrid/v-cycle.js";
import { type StepSystem, SystemSolver } from "../system-solver.js";
import { shapeOnGrid, type VectorShape, Vectors } from "../vectors.js";
import type { Discretisation, GridLevel } from "./discretisation.js";
import type { Hierarchy } from "./hierarchy.js";
import { GridMultigrid } from "./multigrid.js";
import { supportOf } from "./support.js";

/**
 * The matrix A of a mapped grid. The solver is then set up for a surrogate M on the grid's Cartesian frame, and
 * preconditions by S M^-1 S'.
 */
export interface MappedMatrix {
  /** Sets out = A x. It takes valid ghosts, and gives valid owned sites. */
  product(out: Float64Array, x: Float64Array): void;
  /** Replaces x by S x, or by S' x, with valid ghosts before and after. */
  stretch(x: Reals, isTransposed: boolean): Promise<void>;
}

/** A step's system, with its matrix if that is not the one that the solver was set up for. */
export interface GridSystem extends StepSystem {
  readonly coefficients?: SiteData;
  readonly mapped?: MappedMatrix;
}

/** Multigrid on a grid. A matrix is described by the properties of the rank's finest subdomain, ghosts included. */
export class GridSolver extends SystemSolver<SiteData, GridLevel, GridSystem> {
  /** At the ends of this range, the further iterations of one step cost about as much as a set-up. */
  override readonly reach = { shortest: 0.5, longest: 2 };
  readonly subdomain: Subdomain;
  private readonly halo: Halo;
  private matrix?: { readonly level: GridLevel; readonly cycle: Preconditioner<Reals> };
  /** A work vector for A x on a mapped grid. */
  private image?: Float64Array;

  constructor(
    private readonly discretisation: Discretisation,
    private readonly hierarchy: Hierarchy,
    context: Context,
  ) {
    const subdomain = hierarchy.subdomain(0, context.comm.rank);
    super(vectorShape(discretisation, subdomain), discretisation.precision, context);
    this.subdomain = subdomain;
    this.halo = new Halo(subdomain, context.comm, context.packer);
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

  /** Returns the coordinator's side of the solver. */
  static services(discretisation: Discretisation, hierarchy: Hierarchy, context: Context): Services {
    return {
      ...new GridMultigrid(discretisation, hierarchy, context).onCoordinator(),
      ...gatheredServices(context),
      ...DELIVERY_SERVICES,
    };
  }

  async setUp(properties: () => SiteData): Promise<void> {
    const { discretisation, context, subdomain } = this;
    if (this.matrix) {
      this.matrix = undefined;
      context.kernels.releaseArrays();
    }
    const multigrid = new GridMultigrid(discretisation, this.hierarchy, context);
    const level = multigrid.level(0, subdomain, properties());
    this.matrix = { level, cycle: await multigrid.onRank(level) };
    this.computeWeights();
  }

  override async replaceOperator(properties: SiteData): Promise<void> {
    const { level, cycle } = this.current;
    const coefficients = this.discretisation.coefficients(this.subdomain, properties, this.context.kernels);
    this.matrix = { level: { ...level, properties, coefficients }, cycle };
    this.computeWeights();
  }

  private computeWeights(): void {
    const { discretisation, context, subdomain, weights, level } = this;
    const args = { out: weights, coefficients: level.coefficients.vector, ...subdomain.layout.strides };
    context.kernels.get(discretisation.weights)(args, ...subdomain.layout.span(subdomain.live(subdomain.owned)));
    if (subdomain.boxes.length > 1) clearGhosts(weights, subdomain, discretisation.form.space.arrays);
  }

  get level(): GridLevel {
    return this.current.level;
  }

  updateGhosts(vector: Reals): Promise<void> {
    return this.halo.update(vector);
  }

  protected async precondition(z: Reals, rhs: Reals, { mapped }: GridSystem): Promise<void> {
    if (mapped) await this.stretch(mapped, rhs, true);
    await this.current.cycle(z, rhs, false);
    if (mapped) await this.stretch(mapped, z, false);
  }

  protected product(out: Reals, x: Float64Array, b: Float64Array, bFactor: number, system: GridSystem): void {
    const { subdomain, weights, discretisation, context } = this;
    const { mapped, coefficients = this.level.coefficients } = system;
    if (mapped) {
      this.image ??= this.vectors.create("f64");
      mapped.product(this.image, x);
      this.vectors.weigh(out, this.image, weights, b, bFactor);
    } else {
      const args = { out, x, b, bFactor, weights, coefficients: coefficients.vector, ...subdomain.layout.strides };
      const kernel = context.kernels.get(weightedProductKernel(discretisation.form, discretisation.precision));
      kernel({ ...args, ...this.level.support.sites }, ...subdomain.layout.span(subdomain.live(subdomain.owned)));
    }
  }

  private get current() {
    if (!this.matrix) throw new Error("the solver is not set up");
    return this.matrix;
  }

  private stretch(matrix: MappedMatrix, vector: Reals, isTransposed: boolean): Promise<void> {
    return this.context.clock.timeAsync("transfer", () => matrix.stretch(vector, isTransposed), 0);
  }
}

function vectorShape({ form: { space }, confinedLayers }: Discretisation, subdomain: Subdomain): VectorShape {
  const shape = shapeOnGrid(subdomain, space.arrays);
  if (!confinedLayers || space.confined.length === 0) return shape;
  const { supportBegin, supportEnd } = supportOf(subdomain, confinedLayers).sites;
  return { ...shape, support: { firstArray: space.confined[0].firstArray, sites: [supportBegin, supportEnd] } };
}

/** Zeroes a vector outside the owned sites. With zero weights there, every weighted residual is zero there too. */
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

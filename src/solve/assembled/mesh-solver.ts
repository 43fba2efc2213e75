import type { Services } from "../../comm/communicator.js";
import { DELIVERY_SERVICES } from "../../comm/delivery.js";
import type { KernelDefinition } from "../../kernel/kernel.js";
import type { Reals } from "../../kernel/memory.js";
import { AMG_KERNELS } from "../amg.js";
import type { Context } from "../context.js";
import { SparseLu } from "../direct/sparse-lu.js";
import { gatheredServices } from "../gathered.js";
import { type KrylovMethod, needsSymmetry } from "../krylov.js";
import type { Preconditioner } from "../multigrid.js";
import { productKernel } from "../sparse-kernels.js";
import { SystemSolver } from "../system-solver.js";
import { plainShape, Vectors } from "../vectors.js";
import { listedResidualKernel } from "./corrections.js";
import type { MatrixData, PreconditionerSpec, WeakDiscretisation } from "./discretisation.js";
import { Level, Part, type Stage, type Stiffening } from "./level.js";
import { addListedKernel, patchFactorKernel, patchSolveKernel } from "./patch-kernels.js";
import { preconditionerOf } from "./preconditioners.js";

export interface MatrixDescription {
  readonly data: MatrixData;
  readonly stiffening?: Stiffening;
}

/** An assembled matrix on a mesh, with the preconditioner that a case names. */
export class MeshSolver extends SystemSolver<MatrixDescription, Level> {
  private matrix?: {
    readonly level: Level;
    readonly cycle: Preconditioner<Float64Array>;
    readonly stiffening?: Stiffening;
  };
  private readonly image: Float64Array;

  constructor(
    private readonly stage: Stage,
    private readonly choice: { readonly method?: KrylovMethod; readonly preconditioner?: PreconditionerSpec },
  ) {
    super(plainShape(stage.space.length, stage.space.ownCount), "f64", stage.context);
    this.image = stage.space.vector();
  }

  static kernels({ matrix, schur, precision, lowest }: WeakDiscretisation): KernelDefinition[] {
    return [
      ...matrix.kernels,
      ...(schur?.rest.kernels ?? []),
      ...[patchFactorKernel(precision), patchSolveKernel(precision), addListedKernel, listedResidualKernel],
      ...[...AMG_KERNELS, ...SparseLu.kernels, ...Vectors.kernels("f64")],
      ...(lowest ? MeshSolver.kernels(lowest) : []),
    ];
  }

  /** The coordinator's side of the solver. */
  static services(context: Context): Services {
    return { ...gatheredServices(context), ...DELIVERY_SERVICES };
  }

  async setUp(describe: () => MatrixDescription): Promise<void> {
    if (this.matrix) {
      this.matrix = undefined;
      this.context.kernels.releaseArrays();
    }
    const [{ data, stiffening }, { method, preconditioner = { type: "multigrid" as const } }] = [describe(), this.choice];
    const level = await Level.of(this.stage, data, stiffening);
    let slots = 0;
    const cycle = await preconditionerOf(preconditioner, new Part(level), {
      isSymmetric: needsSymmetry(method),
      nextSlot: () => slots++,
    });
    this.matrix = { level, cycle, stiffening };
    this.weights.set(level.weights.subarray(0, level.space.ownCount));
  }

  get level(): Level {
    return this.current.level;
  }

  updateGhosts(vector: Reals): Promise<void> {
    return this.stage.ghosts.update(vector as Float64Array);
  }

  /** out = A x, in the rank's own rows. */
  apply(out: Float64Array, x: Float64Array): void {
    const { level, stiffening } = this.current;
    this.context.kernels.get(productKernel)({ ...level.matrix, out: out.fill(0), x, keep: 0 }, 0, level.space.ownCount);
    for (const { row, value } of stiffening?.entries ?? []) out[row] -= value * x[row];
  }

  protected precondition(z: Reals, right: Reals): Promise<void> {
    return this.current.cycle(z as Float64Array, right as Float64Array, false);
  }

  protected product(out: Reals, x: Float64Array, b: Float64Array, factor: number): void {
    this.apply(this.image, x);
    this.vectors.weigh(out, this.image, this.weights, b, factor);
  }

  private get current() {
    if (!this.matrix) throw new Error("the solver is not set up");
    return this.matrix;
  }
}

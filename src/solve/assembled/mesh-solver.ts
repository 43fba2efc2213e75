/** The linear solver for systems that are assembled on a mesh. */
import type { Services } from "../../comm/communicator.js";
import { DELIVERY_SERVICES } from "../../comm/delivery.js";
import type { FormData } from "../../fem/weak/form.js";
import type { KernelDefinition } from "../../kernel/kernel.js";
import type { Reals } from "../../kernel/memory.js";
import { InputError } from "../../runtime/errors.js";
import { AMG_KERNELS } from "../amg/amg.js";
import type { Context } from "../context.js";
import { gatheredServices } from "../coordinator-services.js";
import { SparseLu } from "../direct/sparse-lu.js";
import { isGmres, type KrylovMethod, type KrylovResult, needsSymmetry } from "../krylov/krylov.js";
import type { Preconditioner } from "../multigrid/v-cycle.js";
import { type SolveSettings, type StepReach, type StepSystem, SystemSolver } from "../system-solver.js";
import { plainShape, Vectors } from "../vectors.js";
import type { Eliminating } from "./condensation.js";
import { CONVECTION_KERNELS, Convection } from "./convection.js";
import type { MatrixData, PreconditionerSpec, WeakDiscretisation } from "./discretisation.js";
import { FieldBlock } from "./field-block.js";
import { type DiagonalShift, Level } from "./level.js";
import type { LevelSpace } from "./level-space.js";
import { lowerDegreeOf } from "./local-multigrid/degree-hierarchy.js";
import { LOCAL_KERNELS } from "./local-multigrid/kernels.js";
import { addListedKernel, patchFactorKernel, patchSolveKernel } from "./patch-kernels.js";
import { defaultPreconditionerOf, preconditionerOf } from "./preconditioners.js";
import { listedResidualKernel, nodeProductKernel } from "./row-products.js";
import { reachOf } from "./step-reach.js";
import { isSymmetric } from "./symmetry.js";

/** What a matrix is assembled from. */
export interface MatrixDescription {
  readonly data: MatrixData;
  readonly diagonalShift?: DiagonalShift;
}

/** Solves with an assembled matrix on a mesh, by the Krylov method and the preconditioner that a case names. */
export class MeshSolver extends SystemSolver<MatrixDescription, Level> {
  override readonly reach?: StepReach;
  private matrix?: {
    readonly level: Level;
    readonly preconditioner: PreconditionerSpec;
    readonly convection?: Convection;
    cycle: Preconditioner<Float64Array> & Partial<Eliminating>;
    readonly diagonalShift?: DiagonalShift;
  };
  /** A work vector for A x. Between products it has the preconditioner's right-hand side, in double precision. */
  private readonly image: Float64Array;
  private readonly solution: Float64Array;

  constructor(
    private readonly levelSpace: LevelSpace,
    private readonly choice: { readonly method?: KrylovMethod; readonly preconditioner?: PreconditionerSpec },
  ) {
    // Short recurrences do not survive rounding as GMRES does.
    const precision = isGmres(choice.method) ? levelSpace.discretisation.precision : "f64";
    super(plainShape(levelSpace.space.length, levelSpace.space.ownCount), precision, levelSpace.context);
    this.reach = reachOf(levelSpace.discretisation, choice.preconditioner);
    this.image = levelSpace.space.vector();
    this.solution = levelSpace.space.vector();
  }

  /** Lists all kernels that the solver may call for a discretisation. */
  static kernels(discretisation: WeakDiscretisation): KernelDefinition[] {
    const { matrix, schur, precision, lowest, norms = {} } = discretisation;
    const lower = lowerDegreeOf(discretisation);
    return [
      ...matrix.kernels,
      ...(schur?.rest?.kernels ?? []),
      ...(discretisation.stepBlock?.matrix.kernels ?? []),
      ...Object.values(norms).flatMap(({ matrix, fluxSpaces }) => [
        ...matrix.kernels,
        ...(fluxSpaces?.components.matrix.kernels ?? []),
        ...(fluxSpaces?.potentials.matrix.kernels ?? []),
      ]),
      ...Object.values(norms).flatMap(({ withoutMean }) => withoutMean?.weights.kernels ?? []),
      ...[
        patchFactorKernel(precision),
        patchSolveKernel(precision),
        addListedKernel,
        listedResidualKernel,
        nodeProductKernel,
      ],
      ...[...AMG_KERNELS, ...SparseLu.kernels, ...Vectors.kernels("f64"), ...Vectors.kernels(precision)],
      ...(discretisation.convection ? [...CONVECTION_KERNELS, ...discretisation.convection.matrix.kernels] : []),
      ...(lowest ? MeshSolver.kernels(lowest) : []),
      ...(lower ? [...LOCAL_KERNELS, ...MeshSolver.kernels(lower)] : []),
    ];
  }

  /** Returns the services that the coordinator runs for the solver. */
  static services(context: Context): Services {
    return { ...gatheredServices(context), ...DELIVERY_SERVICES };
  }

  async setUp(describe: () => MatrixDescription): Promise<void> {
    if (this.matrix) {
      this.matrix = undefined;
      this.context.kernels.releaseArrays();
    }
    const { data, diagonalShift } = describe();
    const level = await Level.of(this.levelSpace, data, diagonalShift);
    const { discretisation } = this.levelSpace;
    const isUnsymmetric = discretisation.mayBeUnsymmetric && !(await isSymmetric(level));
    const { method } = this.choice;
    const preconditioner: PreconditionerSpec =
      this.choice.preconditioner ?? (isUnsymmetric ? { type: "direct" } : defaultPreconditionerOf(discretisation));
    if (isUnsymmetric && needsSymmetry(method))
      throw new InputError(
        `solver.method: ${method} needs a symmetric matrix, and this one is not; use gmres or bicgstab`,
      );
    const convection = discretisation.convection && new Convection(level, discretisation.convection);
    const cycle = await this.build(preconditioner, level, convection);
    this.matrix = { level, preconditioner, cycle, diagonalShift, convection };
    this.reorthogonalises = preconditioner.type !== "multigrid";
    this.weights.set(level.weights.subarray(0, level.space.ownCount));
  }

  /** The matrix is overwritten, which saves a copy, and lets the smoother's old factors work on true residuals. */
  override async replaceOperator({ data, diagonalShift }: MatrixDescription, isOriginal: boolean): Promise<void> {
    const level = await this.level.forStep(data, diagonalShift, isOriginal);
    this.matrix = { ...this.current, level };
    this.weights.set(level.weights.subarray(0, level.space.ownCount));
  }

  /**
   * Sets the term `convection` of the matrix. A block preconditioner follows the change by itself, and any other is
   * built anew.
   */
  convect(data: FormData, potentials: ArrayLike<number>): Promise<void> {
    const { level, preconditioner, convection } = this.current;
    return this.context.clock.timeAsync("setup", async () => {
      convection?.renew(data, potentials);
      if (preconditioner.type !== "blocks") this.current.cycle = await this.build(preconditioner, level, convection);
    });
  }

  /** Takes and returns vectors in the global axes, and solves in the level's node frames if it has any. */
  override async solve(x: Float64Array, step: StepSystem, settings: SolveSettings): Promise<KrylovResult> {
    const { frames } = this.level;
    if (!frames) return super.solve(x, step, settings);
    const prescribe = (vector: Float64Array) => {
      frames.outOfFrames(vector);
      step.prescribe(vector);
      frames.intoFrames(vector);
    };
    // Constrained components that `prescribe` does not set are zero.
    frames.intoFrames(x, true);
    frames.intoFrames(step.b);
    const result = await super.solve(x, { ...step, prescribe }, settings);
    for (const vector of [x, step.b]) frames.outOfFrames(vector);
    await this.updateGhosts(x);
    return result;
  }

  get level(): Level {
    return this.current.level;
  }

  updateGhosts(vector: Reals): Promise<void> {
    return this.levelSpace.ghosts.update(vector as Float64Array);
  }

  /** Sets out = A x like `apply`, for vectors in the global axes and not in the level's node frames. */
  applyInSpace(out: Float64Array, x: Float64Array): void {
    const { frames } = this.level;
    const { solution } = this;
    solution.set(x);
    frames?.intoFrames(solution);
    this.apply(out, solution);
    frames?.outOfFrames(out);
  }

  /** Sets out = A x in the rank's own rows. The diagonal shift is taken out, since only the preconditioner is to see it. */
  apply(out: Float64Array, x: Float64Array): void {
    const { level, diagonalShift } = this.current;
    this.context.kernels.get(nodeProductKernel)({ ...level.matrix, out, x }, 0, level.space.ownCount);
    for (const { row, value } of diagonalShift?.entries ?? []) out[row] -= value * x[row];
  }

  protected async precondition(z: Reals, rhs: Reals): Promise<void> {
    const { image, solution } = this;
    image.set(rhs);
    await this.current.cycle(solution, image, false);
    z.set(solution);
  }

  /**
   * With the eliminated rows solved, a symmetric method works on the condensed system, where its preconditioner is
   * definite.
   */
  protected override get eliminate() {
    return needsSymmetry(this.choice.method) ? this.current.cycle.eliminate : undefined;
  }

  protected product(out: Reals, x: Float64Array, b: Float64Array, factor: number): void {
    this.apply(this.image, x);
    this.vectors.weigh(out, this.image, this.weights, b, factor);
  }

  private async build(spec: PreconditionerSpec, level: Level, convection?: Convection) {
    let slots = 0;
    const cycle = await preconditionerOf(spec, new FieldBlock(level), {
      isSymmetric: needsSymmetry(this.choice.method),
      nextSlot: () => slots++,
      inNorm: async (name, fields) => new FieldBlock(await level.norm(name), fields),
      convection,
    });
    this.context.kernels.releaseArrays();
    return cycle;
  }

  private get current() {
    if (!this.matrix) throw new Error("the solver is not set up");
    return this.matrix;
  }
}

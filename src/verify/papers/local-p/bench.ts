/**
 * Solves in this process, as the paper does: with no load, a random initial guess, and the Euclidean norm of the
 * residual.
 */
import { CellShape } from "../../../mesh/unstructured/shapes.js";
import { resistanceName } from "../../../models/common/mesh/tensors.js";
import { continuousDiscretisation, withStiffness } from "../../../models/stokes/continuous-forms.js";
import { memo, randomNumbers, range, tuples } from "../../../runtime/util.js";
import type { PreconditionerSpec, WeakDiscretisation } from "../../../solve/assembled/discretisation.js";
import { LevelSpace } from "../../../solve/assembled/level-space.js";
import type { LocalChoice } from "../../../solve/assembled/local-multigrid/sweeps.js";
import type { MeshHierarchy } from "../../../solve/assembled/mesh-hierarchy.js";
import { type MatrixDescription, MeshSolver } from "../../../solve/assembled/mesh-solver.js";
import type { Context } from "../../../solve/context.js";
import type { Finding } from "../../experiment.js";
import { countIterations, soloContext } from "../../support/in-process.js";

/** A solve that has not converged by then counts as this many. */
export const MOST_ITERATIONS = 150;

/** Adds a note to a row whose local cycle is the published one, which goes down to degree 1. */
export const withCycleNote = (finding: Finding, { reachesVertex }: LocalChoice): Finding =>
  reachesVertex ? { ...finding, note: "a case's local cycle ends above degree 1" } : finding;

/** This solver measures the residual in the Euclidean norm, without weights. */
class UnweightedSolver extends MeshSolver {
  override async setUp(describe: () => MatrixDescription): Promise<void> {
    await super.setUp(describe);
    this.weights.set(this.weights.map(Math.sign));
  }
}

export interface PatchTrial {
  readonly meshes: MeshHierarchy;
  readonly preconditioner: PreconditionerSpec;
  /** The viscosity in each cell of the finest mesh; by default 1. */
  readonly viscosityIn?: (cell: number) => number;
  readonly mostIterations?: number;
}

/** A test bench is the Stokes discretisation of one dimension and degree, with its compiled kernels. */
export class Bench {
  private static readonly made = new Map<string, Promise<Bench>>();

  private constructor(
    private readonly discretisation: WeakDiscretisation,
    private readonly context: Context,
  ) {}

  static of(dimension: number, degree: number): Promise<Bench> {
    return memo(Bench.made, `${dimension} ${degree}`, () => Bench.make(dimension, degree));
  }

  private static async make(dimension: number, degree: number): Promise<Bench> {
    const shape = CellShape.of(dimension, false);
    const discretisation = continuousDiscretisation({
      shape,
      degree,
      precision: "f64",
      hasSlip: false,
      isGraded: true,
    });
    return new Bench(discretisation, await soloContext(MeshSolver.kernels(discretisation)));
  }

  /** Counts the iterations of flexible GMRES, with no-slip walls all round. */
  async iterations({ meshes, preconditioner, viscosityIn = () => 1, mostIterations = MOST_ITERATIONS }: PatchTrial) {
    const levelSpace = await LevelSpace.of(this.discretisation, meshes, 0, this.context);
    const { space } = levelSpace;
    const solver = new UnweightedSolver(levelSpace, { preconditioner });
    const { mesh, element } = space;
    const drags = tuples([mesh.dimension, mesh.dimension]).map(([a, b]) => [
      resistanceName(a, b),
      new Float64Array(mesh.cellCount),
    ]);
    const materials = { nu: Float64Array.from(range(mesh.cellCount), viscosityIn), ...Object.fromEntries(drags) };
    const conditions = { dirichlet: Float64Array.from(mesh.opposites, (other) => Number(other < 0)) };
    await solver.setUp(() => ({ data: withStiffness({ materials, conditions, constants: {} }, mesh, element.degree) }));

    // To solve A x = A guess from zero is to solve A x = 0 from the guess.
    const x = space.vector();
    const b = space.vector();
    const guess = space.vector();
    const random = randomNumbers(1);
    guess.set(solver.level.weights.map((weight) => Math.sign(weight) * (2 * random() - 1)));
    solver.apply(b, guess);
    return (await countIterations(solver, x, { b }, mostIterations)) ?? MOST_ITERATIONS;
  }
}

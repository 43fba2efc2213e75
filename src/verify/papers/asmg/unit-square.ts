/** Solves in this process, on a unit square whose whole boundary is drained. */

import { BilinearForm } from "../../../fem/weak/assembly.js";
import { MixedElement } from "../../../fem/weak/function-space.js";
import { allocate, share } from "../../../kernel/memory.js";
import { Grid } from "../../../mesh/grid.js";
import { cellsOfGrid } from "../../../mesh/unstructured/from-grid.js";
import { joinCells } from "../../../mesh/unstructured/joining.js";
import { CellShape, meanOf } from "../../../mesh/unstructured/shapes.js";
import { biotFields, biotMatrix } from "../../../models/biot/mesh/forms.js";
import { PLANE_RESISTANCES } from "../../../models/common/mesh/asmg-checks.js";
import { resistanceName } from "../../../models/common/mesh/tensors.js";
import { addScaled, dot, randomNumbers, range, tuples } from "../../../runtime/util.js";
import { ASMG_KERNELS, auxiliarySpaceSolver, type CycleShape } from "../../../solve/asmg/hierarchy.js";
import type { InnerLimits } from "../../../solve/asmg/inner-cg.js";
import { RectangleLattice } from "../../../solve/asmg/lattice.js";
import { assembled } from "../../../solve/asmg/pieces.js";
import type { AuxiliarySpaceOptions } from "../../../solve/asmg/preconditioner.js";
import { type DiffusionCell, fluxNorm } from "../../../solve/asmg/weighted-norm.js";
import type { WeakDiscretisation } from "../../../solve/assembled/discretisation.js";
import { LevelSpace } from "../../../solve/assembled/level-space.js";
import { MeshHierarchy } from "../../../solve/assembled/mesh-hierarchy.js";
import { MeshSolver } from "../../../solve/assembled/mesh-solver.js";
import type { Context } from "../../../solve/context.js";
import { productKernel } from "../../../solve/sparse/kernels.js";
import { countIterations, REDUCTION, soloContext } from "../../support/in-process.js";
import type { TestMedium } from "./media.js";

const MOST_STEPS = 100;
/** So many steps of the power method bring the largest eigenvalue to within about 0.001, from below. */
const POWER_STEPS = 100;

const randomVector = (length: number) => share("f64", range(length).map(randomNumbers(2)));

export class UnitSquare {
  private constructor(
    private readonly darcy: WeakDiscretisation,
    private readonly context: Context,
  ) {}

  static async open(): Promise<UnitSquare> {
    const scheme = { shape: CellShape.named("quadrilateral"), degree: 0, hasSolid: false, isViscous: false };
    const element = new MixedElement(scheme.shape, biotFields(scheme));
    const darcy: WeakDiscretisation = {
      element,
      matrix: new BilinearForm(element, biotMatrix(scheme)),
      multipliers: ["pressure"],
      prescribedBy: {},
      inverseDiffusivity: PLANE_RESISTANCES,
      precision: "f64",
    };
    return new UnitSquare(darcy, await soloContext([...MeshSolver.kernels(darcy), ...ASMG_KERNELS]));
  }

  /** Finds the largest eigenvalue of the two-level cycle times A, which is the square of the norm of its projection. */
  async twoGridBound(medium: TestMedium): Promise<number> {
    const { norm, times } = this.weightedNorm(medium);
    const cycle = auxiliarySpaceSolver(norm, { sweeps: 0, visits: 1, levels: 2 }, undefined, this.context.kernels);
    const x = randomVector(norm.lattice.edges.length);
    const z = allocate("f64", x.length);
    let quotient = 0;
    // No eigenvalue is below 1, so the powers are those of the difference.
    for (const _ of range(POWER_STEPS)) {
      const image = times(x);
      await cycle(z, image);
      const energy = dot(x, image);
      quotient = dot(z, image) / energy;
      addScaled(z, x, -1);
      addScaled(x.fill(0), z, energy ** -0.5);
    }
    return quotient;
  }

  /**
   * Counts the cycles from a random initial guess for A x = 0, which leaves the same residuals as a zero guess for A x
   * = A random.
   */
  cycles(medium: TestMedium, shape: CycleShape): Promise<number> {
    const { norm, times } = this.weightedNorm(medium);
    const solve = auxiliarySpaceSolver(
      norm,
      shape,
      { watches: "residual", reduction: REDUCTION, length: MOST_STEPS },
      this.context.kernels,
    );
    const x = randomVector(norm.lattice.edges.length);
    return solve(x, times(x));
  }

  /**
   * Counts the MINRES steps for Darcy's system, and the most cycles in one of them: with a source, or else from a
   * random initial guess.
   */
  async minres(
    { n, resistances }: TestMedium,
    watches: InnerLimits["watches"],
    source?: (point: readonly number[]) => number,
  ) {
    const { context } = this;
    const line = range(n + 1).map((i) => i / n);
    const { mesh } = joinCells(cellsOfGrid(Grid.fromNodes([line, line]), false));
    const levelSpace = await LevelSpace.of(this.darcy, new MeshHierarchy(mesh, 0, context.comm), 0, context);
    let cycles = 0;
    const onSolve = (count: number) => {
      cycles = Math.max(cycles, count);
    };
    const preconditioner: AuxiliarySpaceOptions = {
      type: "asmg",
      sweeps: 1,
      visits: 2,
      tolerance: REDUCTION,
      watches,
      onSolve,
    };
    const solver = new MeshSolver(levelSpace, { method: "minres", preconditioner });
    const resistance = share("f64", resistances);
    const none = allocate("f64", n * n);
    const materials = {
      ...Object.fromEntries(tuples([2, 2]).map(([a, b]) => [resistanceName(a, b), a === b ? resistance : none])),
      storage: none,
      biot: none,
    };
    await solver.setUp(() => ({ data: { materials, conditions: {}, constants: {} } }));

    const x = levelSpace.space.vector();
    const b = levelSpace.space.vector();
    if (!source) solver.apply(b, randomVector(b.length));
    else
      for (const cell of range(n * n))
        b[levelSpace.space.firstOf(2, cell, 1)] = -source(meanOf(mesh.corners(cell))) / n ** 2;
    return { steps: (await countIterations(solver, x, { b }, MOST_STEPS, "minres")) ?? Infinity, cycles };
  }

  /** Assembles the matrix A of (u / K, v) + (div u, div v). */
  private weightedNorm({ n, resistances }: TestMedium) {
    const cells = tuples([n, n]).map(
      ([x, y], i): DiffusionCell => ({
        place: [x, y],
        widths: [1 / n, 1 / n],
        inverseDiffusivity: [resistances[i], 0, resistances[i]],
        reaction: 0,
      }),
    );
    const areas = cells.map(() => 1 / n ** 2);
    const norm = fluxNorm(new RectangleLattice([n, n], () => true), cells, areas);
    const a = assembled(norm, this.context.kernels);
    const out = allocate("f64", a.rowCount);
    const times = (x: Float64Array) => {
      this.context.kernels.get(productKernel)({ ...a, out, x, keep: 0 }, 0, a.rowCount);
      return out;
    };
    return { norm, times };
  }
}

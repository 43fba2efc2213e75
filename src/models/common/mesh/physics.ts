/** What all models on unstructured meshes share: how they are planned, and how a rank starts its part. */
import { meshOf } from "../../../case/mesh-source.js";
import type { CommonProblem, OnMesh } from "../../../case/problem.js";
import { cycleOptionsOf } from "../../../case/solver.js";
import type { MixedElement } from "../../../fem/weak/function-space.js";
import { writeFields } from "../../../io/field-files.js";
import type { KernelDefinition } from "../../../kernel/kernel.js";
import type { Precision } from "../../../kernel/language.js";
import { warningsOf } from "../../../mesh/unstructured/flaws.js";
import type { Mesh } from "../../../mesh/unstructured/mesh.js";
import { ownersOf } from "../../../mesh/unstructured/parts.js";
import { refinedTotals } from "../../../mesh/unstructured/refinement.js";
import { range, sum } from "../../../runtime/util.js";
import { directSolverBytes } from "../../../solve/assembled/direct-forecast.js";
import type { WeakDiscretisation } from "../../../solve/assembled/discretisation.js";
import { LevelSpace } from "../../../solve/assembled/level-space.js";
import { coarsestOf, MeshHierarchy } from "../../../solve/assembled/mesh-hierarchy.js";
import { isSolvedDirectly } from "../../../solve/assembled/mesh-multigrid.js";
import { MeshSolver } from "../../../solve/assembled/mesh-solver.js";
import { defaultPreconditionerOf } from "../../../solve/assembled/preconditioners.js";
import {
  numberedState,
  type Physics,
  type ProblemStatistics,
  type RunShape,
  type Simulation,
  solverBytes,
} from "../../model.js";
import { refuseUnfitElement, refuseUnfitModel } from "./asmg-checks.js";
import { refuseUnfitLocal } from "./local-checks.js";
import { ownedGeometry, wholeCells } from "./owned-cells.js";
import { meshRows } from "./rows.js";

/** What a model supplies to run on meshes. */
export interface MeshEquations {
  readonly element: MixedElement;
  /** The element of `WeakDiscretisation.lowest`. */
  readonly lowest?: MixedElement;
  readonly isSingleLevel?: boolean;
  /** Whether patches can have a multigrid over the degrees. */
  readonly isGraded?: boolean;
  /** Whether the system is one flux and its multiplier, with a `WeakDiscretisation.inverseDiffusivity`. */
  readonly isMixedDiffusion?: boolean;
  /** The field whose unknowns, the first of each node, judge the error of a step. */
  readonly watched: string;
  statistics(): ProblemStatistics;
  model(statistics: ProblemStatistics): {
    readonly discretisation: WeakDiscretisation;
    /** The model's kernels, beside those of the solver. */
    readonly kernels: readonly KernelDefinition[];
    start(levelSpace: LevelSpace, solver: MeshSolver): Simulation;
  };
}

const TYPICAL_ITERATIONS = 20;
/** The forecast of factors counts prescribed unknowns and entries that vanish, so only this fraction of it is certain. */
const CERTAIN_FRACTION = 1 / 3;

/** Makes the `Physics` of a model on a mesh: its forecast of memory, its levels, and its start on each rank. */
export function meshPhysics(problem: CommonProblem & OnMesh, equations: MeshEquations): Physics {
  const { mesh: given, wallWarnings = [] } = meshOf(problem.mesh);
  const { element, lowest } = equations;
  refuseUnfitLocal(problem.solver.preconditioner, equations.isGraded === true, `${problem.source}: `);
  refuseUnfitModel(problem.solver.preconditioner, equations.isMixedDiffusion === true, `${problem.source}: `);
  if (problem.solver.preconditioner?.type === "asmg") refuseUnfitElement(given, element, `${problem.source}: `);
  const { levels: wanted } = cycleOptionsOf(problem.solver);
  const { whole, refinements } = coarsestOf(given, problem.mesh.refine, wanted);
  const totals = [whole.totals];
  for (const _ of range(refinements)) totals.unshift(refinedTotals(whole.shape, totals[0]));
  const levelSpaces = [
    ...totals.map((counts) => ({ counts, element })),
    ...(lowest && !wanted ? [{ counts: whole.totals, element: lowest }] : []),
  ].slice(0, equations.isSingleLevel ? 1 : wanted);
  const bytesIn = (run: RunShape, precision: Precision) => {
    const matrices = sum(
      levelSpaces.map(({ counts, element }) =>
        matrixBytes(element, counts, precision, counts === whole.totals ? unevennessOf(whole) : 1),
      ),
    );
    const ghostFactor = run.ranks > 1 ? 1 + 6 * (run.ranks / totals[0][0]) ** (1 / whole.dimension) : 1;
    const last = levelSpaces[levelSpaces.length - 1];
    const coarsest = last.element.unknowns(last.counts);
    const belowCoarsest =
      wanted || isSolvedDirectly(coarsest, whole.dimension)
        ? 16 * coarsest * (whole.dimension === 3 ? 40 * coarsest ** (1 / 3) : 200)
        : matrixBytes(last.element, last.counts, "f32", 0) / 2;
    return (
      belowCoarsest +
      ghostFactor * (matrices + element.unknowns(totals[0]) * solverBytes(problem.time, run, "f64", TYPICAL_ITERATIONS))
    );
  };
  const factorsIn = (statistics: ProblemStatistics, { ranks }: RunShape) => {
    if (isSolvedDirectly(element.unknowns(totals[0]), whole.dimension)) return { expected: 0, least: 0 };
    const { discretisation } = equations.model(statistics);
    const spec = problem.solver.preconditioner ?? defaultPreconditionerOf(discretisation);
    const expected = directSolverBytes(spec, discretisation, whole, refinements, ranks > 1);
    // Where fields are absent from parts of the mesh, only the analysis of the real matrix can refuse.
    return { expected, least: discretisation.hasInnerWalls ? 0 : CERTAIN_FRACTION * expected };
  };
  return {
    unknowns: element.unknowns(totals[0]),
    outline(run, checkFit) {
      checkFit(bytesIn(run, "f32"));
      const found = equations.statistics();
      const owners = ownersOf(whole, run.ranks)[whole.dimension];
      const flaws = "path" in problem.mesh ? warningsOf(given, problem.mesh.path) : [];
      const statistics = { ...found, warnings: [...flaws, ...wallWarnings, ...found.warnings] };
      const dataBytes = Math.round(bytesIn(run, statistics.precision));
      const factors = factorsIn(statistics, run);
      checkFit(dataBytes + factors.least, dataBytes + factors.expected);
      const levels = levelSpaces.map(({ counts, element }, i) => {
        const unknowns = element.unknowns(counts);
        const isGathered =
          i === levelSpaces.length - 1 && (wanted || isSolvedDirectly(unknowns, whole.dimension)) && run.ranks > 1;
        return {
          cells: [counts[whole.dimension]],
          unknowns,
          on: isGathered ? ("coordinator" as const) : ("ranks" as const),
        };
      });
      const cellCountOf = (rank: number) =>
        owners.filter((owner, cell) => owner === rank && whole.piecesOf(cell)[0] === cell).length *
        2 ** (whole.dimension * refinements);
      return {
        statistics,
        dataBytes,
        factorBytes: factors.expected,
        levels,
        partition: range(run.ranks).map((rank) => ({ first: [], cells: [cellCountOf(rank)] })),
      };
    },
    model(statistics) {
      const { discretisation, kernels, start } = equations.model(statistics);
      return {
        kernels: [...MeshSolver.kernels(discretisation), ...kernels],
        services: (_, context) => MeshSolver.services(context),
        async start(context) {
          const { rank, size } = context.comm;
          const levelSpace = await LevelSpace.of(
            discretisation,
            new MeshHierarchy(whole, refinements, context.comm),
            0,
            context,
          );
          const { space } = levelSpace;
          const solver = new MeshSolver(levelSpace, problem.solver);
          const simulation = start(levelSpace, solver);
          await solver.updateGhosts(simulation.x);
          const owners = new Set(ownersOf(whole, size)[whole.dimension]);
          const field = element.indexOf(equations.watched);
          const watched = range(space.ownCount).filter((i) => space.fieldOf[i] === field && space.nodeOf[i] === i);
          const writers = range(size).filter((other) => owners.has(other));
          return {
            simulation,
            solver,
            rows: meshRows(problem, space),
            cells: wholeCells(space.mesh, rank).length,
            ...numberedState(space.numbering, () => watched),
            writeFields: (out, step) =>
              writeFields(out, step, { rank, writers }, ownedGeometry(space.mesh, rank), simulation.fields()),
          };
        },
      };
    },
  };
}

/** The mean square of the count of cells around a vertex, over the square of its mean. */
function unevennessOf(mesh: Mesh): number {
  const { starts, cells } = mesh.cellsAround(0);
  return (sum(range(mesh.count(0)).map((v) => (starts[v + 1] - starts[v]) ** 2)) * mesh.count(0)) / cells.length ** 2;
}

/** A rough estimate of the memory of the matrix, the patch factors, and the tables of the mesh and its space. */
function matrixBytes(
  { shape, fields }: MixedElement,
  totals: readonly number[],
  precision: Precision,
  unevenness: number,
): number {
  const cells = totals[shape.dimension];
  return (
    400 * cells +
    sum(
      fields.map(({ element: { counts, size, mapping } }) => {
        const unknowns = sum(counts.map((count, d) => count * totals[d]));
        const inStar = sum(counts.map((count, d) => count * totals[d] * shape.entities[d][0].length)) / totals[0];
        // Face terms reach the neighbours; of two Piola fields, only one usually has them.
        const entries = cells * size ** 2 * (mapping === "piola" ? 1.8 : 1);
        return (
          150 * unknowns + 10 * entries + 1.1 * unevenness * totals[0] * inStar ** 2 * (precision === "f32" ? 4 : 8)
        );
      }),
    )
  );
}

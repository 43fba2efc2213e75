/** What all models on a shape in a grid share: how they are planned, and how a rank starts its part. */
import { compile } from "../../case/formula.js";
import { shapeOf } from "../../case/shape-source.js";
import { cycleOptionsOf } from "../../case/solver.js";
import { componentsOf, type TreeElement } from "../../fem/immersed/integral-kernel.js";
import { LineBasis } from "../../fem/immersed/line-basis.js";
import { ON_SHAPE } from "../../fem/immersed/rules.js";
import { TreeSpace } from "../../fem/immersed/space.js";
import { TreeUnknowns } from "../../fem/immersed/unknowns.js";
import { writeFields } from "../../io/field-files.js";
import type { KernelDefinition } from "../../kernel/kernel.js";
import { Grid } from "../../mesh/grid.js";
import { grownTree } from "../../mesh/immersed/growth.js";
import { Lattices } from "../../mesh/immersed/lattices.js";
import { CUT, cornersIn, OUTSIDE, pointIn } from "../../mesh/immersed/shape.js";
import type { CellTree } from "../../mesh/immersed/tree.js";
import { range, sum } from "../../runtime/util.js";
import { MeshSolver } from "../../solve/assembled/mesh-solver.js";
import { spacesBelow, type TreeDiscretisation } from "../../solve/immersed/discretisation.js";
import { TreeLevel } from "../../solve/immersed/level.js";
import { TreeSolver } from "../../solve/immersed/tree-solver.js";
import { needsSymmetry } from "../../solve/krylov/krylov.js";
import { numberedState, type Physics, type Simulation, solverBytes } from "../model.js";
import { boxOf } from "./immersion.js";
import { trimmedGeometry } from "./measures.js";
import type { ImmersedProblem } from "./problem.js";
import { treeRows } from "./rows.js";
import type { TreeSetting } from "./setting.js";
import { refuseMisplaced } from "./statistics.js";
import { selects } from "./values.js";

/** What a model on a shape implements. `immersedPhysics` adds the tree, the partition and the solver. */
export interface ImmersedEquations {
  readonly fields: TreeElement["fields"];
  readonly keepsOutside?: boolean;
  /** The work of a cut cell, in units of an uncut one. It weights the partition. */
  readonly cutCost: number;
  /** The default options of the cycle, which the case's preconditioner may override. */
  readonly multigridDefaults: TreeDiscretisation["options"];
  readonly coarsestUnknowns: number;
  /** Checks what only this model can. Returns warnings. */
  statistics(tree: CellTree): string[];
  model(element: TreeElement): Pick<TreeDiscretisation, "matrix" | "dataOn" | "isGalerkin" | "ghostPenalty"> & {
    /** The model's kernels, apart from those of the solver. */
    readonly kernels: readonly KernelDefinition[];
    start(setting: TreeSetting): Simulation;
  };
}

function treeOf({ grid: spec, immersion: { shape, adapt } }: ImmersedProblem, keepsOutside = false): CellTree {
  const grid = new Grid(spec);
  const points = [...cornersIn(grid.dimension), grid.counts.map(() => 0.5)];
  return grownTree(new Lattices(boxOf(grid), grid.counts), shapeOf(shape, boxOf(grid)), {
    keepsOutside,
    rounds: Math.max(0, ...adapt.map(({ levels }) => levels)),
    wants(tree, leaf, round) {
      const parts = [
        ...tree.lattices.sidesOf(tree.levels[leaf], tree.placeOf(leaf)),
        ...(tree.kinds[leaf] === CUT ? [ON_SHAPE] : []),
      ];
      const isSelectedBy = ({ names, where }: (typeof adapt)[number]) =>
        (names.length === 0 || parts.some((part) => selects({ names }, part))) &&
        (!where || points.some((local) => compile(where)(pointIn(tree.regionOf(leaf), local))));
      return tree.kinds[leaf] !== OUTSIDE && adapt.some((entry) => round < entry.levels && isSelectedBy(entry));
    },
  });
}

export function immersedPhysics(problem: ImmersedProblem, equations: ImmersedEquations): Physics {
  const { immersion, degree, solver } = problem;
  const dimension = problem.grid.widths.length;
  const element = { dimension, basis: new LineBasis(degree, immersion.hasSplines), fields: equations.fields };
  const components = componentsOf(element);
  const options = {
    ...equations.multigridDefaults,
    ...cycleOptionsOf(solver),
    keepsOrder: !needsSymmetry(solver.method) && !cycleOptionsOf(solver).variant,
    ...(solver.preconditioner?.type === "direct" && { levels: 1 }),
  };
  let made: TreeSpace[] | undefined;
  const spaces = () => {
    const tree = made?.[0].tree ?? treeOf(problem, equations.keepsOutside);
    if (!made) refuseMisplaced(problem, tree);
    made ??= spacesBelow(new TreeSpace(tree, element.basis), components, { ...equations, options });
    return made;
  };
  return {
    get unknowns() {
      return components * spaces()[0].count;
    },
    outline(run, checkFit) {
      const { tree, count } = spaces()[0];
      const cellCounts = new Int32Array(run.ranks);
      const dataBytes = Math.round(
        sum(spaces().map((space) => bytesOf(space, components, run.ranks, immersion.scheme))) +
          components * count * solverBytes(problem.time, run, "f64", 20),
      );
      checkFit(dataBytes);
      for (const owner of tree.partition(run.ranks, equations.cutCost)) cellCounts[owner]++;
      return {
        dataBytes,
        statistics: { precision: "f64", stressUnit: 1, warnings: equations.statistics(tree) },
        levels: spaces().map((space, i, { length }) => ({
          cells: [space.tree.count],
          unknowns: components * space.count,
          on: i === length - 1 && run.ranks > 1 ? "coordinator" : "ranks",
        })),
        partition: Array.from(cellCounts, (cells) => ({ first: [], cells: [cells] })),
      };
    },
    model() {
      const { kernels, start, ...own } = equations.model(element);
      const method = { ...own, element, options, coarsestUnknowns: equations.coarsestUnknowns };
      return {
        kernels: [...TreeSolver.kernels(method), ...kernels],
        services: (_, context) => MeshSolver.services(context),
        async start(context) {
          const [space] = spaces();
          const { comm } = context;
          const unknowns = new TreeUnknowns(
            space,
            components,
            space.tree.partition(comm.size, equations.cutCost),
            comm,
          );
          const leaves = unknowns.nearLeaves();
          const level = await TreeLevel.assembled(unknowns, method, 0, spaces().length === 1, context);
          const { rules, data } = level.source as NonNullable<TreeLevel["source"]>;
          const simulation = start({ level, unknowns, rules, leaves, data });
          const writers = [...new Set(unknowns.owners.filter((_, leaf) => space.tree.kinds[leaf] !== OUTSIDE))];
          return {
            simulation,
            solver: new TreeSolver(level, spaces(), method),
            rows: treeRows(element, unknowns),
            cells: unknowns.ownLeaves.length,
            ...numberedState(unknowns.numbering, () => range(unknowns.ownFunctions.length).map((i) => i * components)),
            writeFields: (out, step) =>
              writeFields(out, step, { rank: comm.rank, writers }, trimmedGeometry(unknowns), simulation.fields()),
          };
        },
      };
    },
  };
}

/**
 * Estimates the bytes of one level: its rows and inverses, its transfers and vectors, the points of its cut cells, and
 * every process's copy of the tree.
 */
function bytesOf({ tree, basis, count }: TreeSpace, components: number, ranks: number, scheme: string): number {
  const { dimension } = tree.lattices;
  const cut = tree.kinds.filter((kind) => kind === CUT).length;
  const columns = (basis.isSpline ? 2 * basis.degree + 1 : basis.degree + 2) ** dimension;
  const stored = scheme === "cutfem" ? Math.min(count, 8 * cut * basis.degree ** dimension) : count;
  const block =
    scheme === "finite-cell"
      ? (dimension * 3 ** dimension) ** 2
      : (components * (2 * basis.degree - 1) ** (2 * dimension)) / basis.degree ** dimension;
  const ofRows = 12 * columns * components ** 2 * (scheme === "immersed" ? 1.5 : 1) + (basis.isSpline ? 0 : 8 * block);
  return (
    stored * ofRows +
    count * (150 * components + 30 * (ranks + 1)) +
    cut * 200 * (basis.size + 1) ** dimension +
    60 * (ranks + 1) * tree.count
  );
}

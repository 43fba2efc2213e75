/** What all models on grids share: how they are planned, and how a rank starts its part. */
import type { CommonProblem, OnGrid } from "../../../case/problem.js";
import { cycleOptionsOf } from "../../../case/solver.js";
import type { Space } from "../../../fem/grid/space.js";
import { writeFields } from "../../../io/field-files.js";
import { readState, writeState } from "../../../io/grid-state.js";
import { gridGeometry } from "../../../io/vtk.js";
import type { Precision } from "../../../kernel/language.js";
import { extents, intersect, pointCount } from "../../../mesh/box.js";
import { Grid } from "../../../mesh/grid.js";
import type { Subdomain } from "../../../mesh/subdomain.js";
import { InputError } from "../../../runtime/errors.js";
import { range, sum } from "../../../runtime/util.js";
import type { Context } from "../../../solve/context.js";
import type { Discretisation } from "../../../solve/grid/discretisation.js";
import { Hierarchy } from "../../../solve/grid/hierarchy.js";
import { GridSolver } from "../../../solve/grid/solver.js";
import { type Physics, type ProblemStatistics, type RunShape, type Simulation, solverBytes } from "../../model.js";
import { gridRows } from "./rows.js";

/** Kernels index a rank's vectors with 32 bits. */
const LONGEST_VECTOR = 2 ** 31 - 1;

/** What a model adds to the memory of the solver's vectors. */
export interface Footprint {
  /** The memory of properties, coefficients and patch data, on every level. */
  readonly bytesPerSite: number;
  /** The memory of materials, output and the like. */
  readonly bytesPerFineCell: number;
  /** What every process takes to read the case's files. */
  readonly readingBytes: number;
  /** The shared patch factors of the processes that smooth on these grids. */
  factorBytes(grids: readonly Grid[], ranks: number): number;
  /** The iterations of a typical solve: that many vectors of the Krylov basis come into use. */
  readonly iterations: number;
}

/** What a model supplies to run on grids. */
export interface GridEquations {
  readonly space: Space;
  /** The array by which the error of a step is judged. */
  readonly watched: number;
  /** The least that the model can take, known without a look at the grid. */
  readonly leastFootprint: Footprint;
  statistics(): { statistics: ProblemStatistics; footprint: Footprint };
  model(statistics: ProblemStatistics): {
    readonly discretisation: Discretisation;
    /** Reads materials and boundary kinds for one rank, and starts from the initial state. */
    start(subdomain: Subdomain, context: Context): Simulation;
  };
}

/** Makes the `Physics` of a model on a grid, with geometric multigrid as its solver. `fields` names the space's fields. */
export function gridPhysics(
  problem: CommonProblem & OnGrid,
  equations: GridEquations,
  fields: readonly string[],
): Physics {
  const { space, watched } = equations;
  const grid = new Grid(problem.grid);
  return {
    space,
    unknowns: space.unknowns(grid),
    outline(run, checkFit) {
      const hierarchy = new Hierarchy(space, grid, run.ranks);
      const subdomains = range(run.ranks).map((rank) => hierarchy.subdomain(0, rank));
      // Gathering statistics visits every cell, so a case that cannot fit even at its least is refused before it.
      checkFit(dataBytes(problem, space, hierarchy, run, "f32", equations.leastFootprint));
      if (subdomains.some(({ layout }) => layout.length(space.arrays) > LONGEST_VECTOR))
        throw new InputError(`${problem.source}: a rank holds at most 2^31 unknowns, ghosts included; use more ranks`);
      const { statistics, footprint } = equations.statistics();
      return {
        statistics,
        dataBytes: dataBytes(problem, space, hierarchy, run, statistics.precision, footprint),
        levels: hierarchy.grids.map((level, depth) => ({
          cells: level.counts,
          unknowns: space.unknowns(level),
          on: depth < hierarchy.gathered ? "ranks" : "coordinator",
        })),
        partition: subdomains.map(({ ownedCells }) => ({ first: ownedCells.lo, cells: extents(ownedCells) })),
      };
    },
    model(statistics) {
      const { discretisation: own, start } = equations.model(statistics);
      const discretisation = { ...own, options: { ...own.options, ...cycleOptionsOf(problem.solver) } };
      return {
        kernels: GridSolver.kernels(discretisation),
        services: (ranks, context) => GridSolver.services(discretisation, new Hierarchy(space, grid, ranks), context),
        async start(context) {
          const solver = new GridSolver(discretisation, new Hierarchy(space, grid, context.comm.size), context);
          const { subdomain } = solver;
          const { layout, ownedCells, boxes, rank } = subdomain;
          const simulation = start(subdomain, context);
          await solver.updateGhosts(simulation.x);
          const writers = range(boxes.length).filter((other) => pointCount(intersect(boxes[other], grid.cells)) > 0);
          return {
            simulation,
            solver,
            rows: gridRows(problem, space, fields, subdomain),
            cells: ownedCells,
            watchedIn: (x) => layout.array(x, watched),
            addWatched: (sums, which, terms) => sums.addSites(which, terms, layout, ownedCells),
            writeState: (out, step, vectors) => ({
              arrays: space.arrays,
              piece: writeState(out, step, subdomain, space.arrays, vectors),
            }),
            readState: (out, saved, vectors) => readState(out, saved, layout, vectors),
            writeFields: (out, step) =>
              writeFields(out, step, { rank, writers }, gridGeometry(grid, ownedCells), simulation.fields()),
          };
        },
      };
    },
  };
}

/** Estimates the memory of a run, over all of its processes. */
function dataBytes(
  { time }: CommonProblem,
  space: Space,
  hierarchy: Hierarchy,
  run: RunShape,
  precision: Precision,
  footprint: Footprint,
): number {
  const { grids, gathered, coarsest } = hierarchy;
  const { ranks } = run;
  const sites = grids.map((_, depth) =>
    sum(range(ranks).map((rank) => hierarchy.subdomain(depth, rank).layout.stride)),
  );
  // A residual on every level, x and b on the coarser ones, and the stages of a transfer.
  const multigrid = (precision === "f32" ? 4 : 8) * (1.5 * sum(sites) + 2 * sum(sites.slice(1)));
  const vectors = space.arrays * (solverBytes(time, run, precision, footprint.iterations) * sites[0] + multigrid);
  const data = footprint.bytesPerSite * sum(sites) + footprint.bytesPerFineCell * grids[0].cellCount;
  const factors =
    footprint.factorBytes(grids.slice(0, gathered), ranks) + footprint.factorBytes(grids.slice(gathered, coarsest), 1);
  return (ranks + 1) * footprint.readingBytes + vectors + data + factors;
}

/** The state of Poisson's problem on one rank of a grid: its right-hand side, its solve and its outputs. */
import { type BoundaryFace, boundaryFaces } from "../../case/cell-values.js";
import { compile } from "../../case/formula.js";
import { ExactSums } from "../../comm/exact-sums.js";
import { SiteData } from "../../mesh/site-data.js";
import type { Subdomain } from "../../mesh/subdomain.js";
import { product } from "../../runtime/util.js";
import type { Context } from "../../solve/context.js";
import { LoadAssembler } from "../common/grid/load-assembler.js";
import { meanTable, probeValues, relativeError, vertexTable } from "../common/grid/output.js";
import type { Simulation } from "../model.js";
import type { PoissonSpace } from "./form.js";
import type { PoissonBoundary, PoissonGridProblem } from "./problem.js";

/** Tells whether a face has a Dirichlet condition. */
export const isDirichlet = (face: BoundaryFace<PoissonBoundary>): boolean => face.entries.at(-1)?.kind === "value";

export function poissonSimulation(
  problem: PoissonGridProblem,
  { u, arrays }: PoissonSpace,
  lengthUnit: number,
  subdomain: Subdomain,
  context: Context,
): Simulation {
  const { layout, grid } = subdomain;
  const faces = boundaryFaces(subdomain, problem.boundaries);
  const properties = () => {
    const data = new SiteData(layout, ["fixed"]);
    for (const face of faces.filter(isDirichlet)) data.get("fixed")[layout.index(face.site)] = 1;
    return data;
  };
  const x = layout.allocate("f64", arrays);
  const b = layout.allocate("f64", arrays);
  const loads = new LoadAssembler(subdomain, lengthUnit);
  const value = { components: u, unit: 1 };
  const conditions = (kind: PoissonBoundary["kind"]) =>
    faces.flatMap((face) =>
      face.entries.at(-1)?.kind === kind ? [{ face, formula: face.entries[face.entries.length - 1].value }] : [],
    );

  return {
    x,
    startsFromZero: true,
    tau: 0,
    advance: async ({ to: time }, solver) => {
      await solver.setUp("", properties);
      context.clock.time("loads", () => {
        loads.addSource(b, u, problem.load, time, lengthUnit ** 2);
        for (const { face, formula } of conditions("flux")) loads.addOnFace(b, u, face, formula, time, -lengthUnit);
      });
      const prescribe = (vector: Float64Array) => {
        for (const { face, formula } of conditions("value")) loads.prescribe(vector, u, face, formula, time, 1);
      };
      await solver.solve(x, { b, prescribe }, true);
    },
    observe: async () => {
      const { values: means } = meanTable(value, x, subdomain);
      const total = new ExactSums(1, context);
      let next = 0;
      layout.forEach(subdomain.ownedCells, (_, cell) => {
        means[next++] *= grid.volume(cell);
      });
      total.addAll(0, means);
      const [integral] = await total.total();
      return {
        mean: integral / product(grid.size),
        probes: await probeValues(problem.probes, { value }, x, subdomain, context),
      };
    },
    errors: async (time): Promise<Record<string, number>> => {
      const exact = problem.exact && compile(problem.exact);
      return exact
        ? { value: await relativeError(value, (_, point) => exact(point, time), x, subdomain, context) }
        : {};
    },
    fields: () => ({
      vertices: { value: vertexTable(value, x, subdomain) },
      cells: { value: meanTable(value, x, subdomain) },
    }),
  };
}

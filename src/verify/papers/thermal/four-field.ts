/** Repeats section 5 of Cai, Kuchta, Li, Li and Mardal, "Parameter-robust preconditioners for a four-field thermo-poroelasticity model". */
import type { ThermalCase } from "../../../models/thermal/schema.js";
import { range } from "../../../runtime/util.js";
import { unitMesh } from "../../analytic/standard-cases.js";
import {
  atMost,
  type Experiment,
  type Extent,
  iterationsOf,
  noted,
  published,
  type Solve,
  selected,
} from "../../experiment.js";
import { rateFinding } from "../schemes/manufactured.js";
import { type ThermalParameters, triangles, UNIT, unitCase } from "./cases.js";
import { conditionNumbers } from "./smoothers.js";

const EXAMPLE = { mu: 0.5, lambda: 3, alpha: 3, beta: 2, K: 1, theta: 2, a0: 4, b0: 0.1, c0: 0.3 };

/** Example 1's exact solution, with another factor in time than exp(-t); in 3D, times sin(pi z). */
function exampleCase(parameters: ThermalParameters, mesh: ThermalCase["mesh"], inTime: string): ThermalCase {
  const dimension = mesh.box?.size.length ?? 2;
  const wave = (x: string, y: string) =>
    `${inTime} * ${x}(pi * x) * ${y}(pi * y)${dimension === 3 ? " * sin(pi * z)" : ""}`;
  return {
    ...unitCase(parameters, mesh),
    boundaries: [{ at: "all", displacement: "exact", pressure: "exact", temperature: "exact" }],
    sources: "exact",
    exact: {
      displacement: range(dimension).map(() => wave("sin", "sin")),
      pressure: `${parameters.alpha * parameters.lambda} * ${wave("sin", "cos")}`,
      temperature: `1 + ${parameters.mu} * ${wave("cos", "sin")}`,
    },
  };
}

/** The paper's solution, made linear in time so that steps leave no error. */
export const manufactured = (mesh: ThermalCase["mesh"]): ThermalCase => ({
  ...exampleCase(EXAMPLE, mesh, "(1 - t)"),
  time: { end: 0.1, steps: 2 },
  solver: { tolerance: 1e-10 },
});

async function* convergence(solve: Solve, extent: Extent) {
  const cube = (elements: "simplices" | "cubes") => [0, 1].map((refine) => ({ ...unitMesh(3, 5), elements, refine }));
  const pairs = { triangles: [32, 64].map(triangles), tetrahedra: cube("simplices"), hexahedra: cube("cubes") };
  for (const [name, [coarse, fine]] of selected(extent, Object.entries(pairs), ([name]) => name === "triangles")) {
    const runs = [await solve(manufactured(coarse)), await solve(manufactured(fine))];
    for (const field of ["displacementGradient", "totalPressure", "flux", "heatFlux"])
      yield rateFinding(name, { field, order: 2 }, runs);
  }
}

/** The paper's B1 and B2. */
const NORMS = ["coupled-scalars", "separate-scalars"] as const;

/** Example 2 has the set-up of Example 1. Growing from rest, that solution gives its right-hand side and a zero initial guess. */
const stepsOf = (
  solve: Solve,
  parameters: ThermalParameters,
  cells: number,
  norm: (typeof NORMS)[number],
  isExact: boolean,
) =>
  iterationsOf(solve, {
    ...exampleCase(parameters, triangles(cells), "t"),
    solver: {
      method: "minres",
      residual: "preconditioned",
      tolerance: 1e-12,
      preconditioner: { type: "blocks", norm, inner: isExact ? "direct" : undefined },
    },
  });

/** Each row has a0, c0, and then the steps of B1 and B2: with exact blocks, and with a cycle. */
// biome-ignore format: a table
const TABLE_3 = [
  [10, 10, 25, 36, 36, 48], [10, 1e3, 24, 32, 36, 45], [1e3, 1e3, 23, 26, 35, 37], [10, 1e9, 12, 16, 18, 22], [1e9, 1e9, 10, 10, 16, 18],
];

async function* iterations(solve: Solve, extent: Extent) {
  for (const [n, norm] of NORMS.entries()) {
    for (const cells of selected(extent, [32, 64], (cells) => cells === 32)) {
      const counts = [];
      for (const [a0, c0, ...known] of selected(extent, TABLE_3, (_, i) => i === 0)) {
        const parameters = { ...UNIT, a0, c0 };
        const title = `${norm}, ${cells}^2, a0 ${a0}, c0 ${c0}`;
        const exact = await stepsOf(solve, parameters, cells, norm, true);
        // In the last two rows one field outweighs the rest by 1e9, so they are compared only with the first row.
        const isComparable = counts.push(exact) <= 3;
        yield published(`${title}, exact blocks`, known[n], exact, isComparable ? 3 : undefined);
        if (!isComparable) yield atMost(`${title}, exact blocks, against the first row`, counts[0], exact);
        const cycled = await stepsOf(solve, parameters, cells, norm, false);
        yield atMost(`${title}, multigrid (published: ${known[2 + n]}), against twice that`, 2 * exact, cycled);
      }
    }
  }
  if (extent === "quick") return;
  // The paper only plots these, and says that they stay bounded.
  for (const change of [
    { lambda: 1e6 },
    { beta: 1e-6 },
    { K: 1e-9, theta: 1e-6 },
    { lambda: 1e6, K: 1e-9, theta: 1e-6 },
  ]) {
    for (const [n, norm] of NORMS.entries()) {
      const steps = await stepsOf(solve, { ...UNIT, a0: 2, c0: 2, ...change }, 16, norm, true);
      yield published(`${norm}, ${JSON.stringify(change)}, beside the table's first row`, TABLE_3[0][2 + n], steps);
    }
  }
}

/** Each row has theta, K, and on 64^2 squares the condition numbers under aggregation with point and with block smoothing. */
// biome-ignore format: a table
const TABLE_4 = [[1e-6, 1e-9, 15.6, 1], [1e-3, 1e-3, 1.8, 1.2], [1, 1, 67.2, 1.8]];

/** Vertex patches are our blocks, and aggregation goes field by field. */
async function* smoothers() {
  for (const [theta, K, byPoints, byBlocks] of TABLE_4) {
    for (const cells of [32, 64]) {
      const problem = unitCase({ ...UNIT, a0: 2, c0: 2, theta, K }, triangles(cells));
      const [points, patches] = await conditionNumbers(problem, [{ type: "amg" }, { type: "multigrid" }]);
      const title = `condition number, ${cells}^2, theta ${theta}, K ${K}`;
      yield published(`${title}, field by field`, byPoints, points);
      yield atMost(`${title}, patches (published: ${byBlocks})`, 2, patches);
    }
  }
}

export const thermoFourField: Experiment = async function* (solve, _, extent) {
  yield* convergence(solve, extent);
  yield* iterations(solve, extent);
  if (extent === "full") yield* noted(smoothers(), "a case cannot ask for the condition number of one block");
};

/** Repeats section 5 of Bonetti and Corti, "Unified discontinuous Galerkin analysis of a thermo/poro-viscoelasticity model". */
import type { Summary } from "../../../../coordinator/results/summary.js";
import type { PoroViscoelasticCase } from "../../../models/viscoelastic/schema.js";
import { range } from "../../../runtime/util.js";
import { unitMesh } from "../../analytic/standard-cases.js";
import { type Experiment, type Extent, type Finding, type Solve, selected } from "../../experiment.js";
import { gainsByDegree, gradientOf, normOf, rateFinding } from "../schemes/manufactured.js";
import { PULSE, thermoelasticWave } from "./seismograms.js";
import { channelFlow } from "./spe10-layer.js";

type Material = PoroViscoelasticCase["materials"][number];

const ONES = { density: 1, mu: 1, lambda: 1, storage: 1, permeability: 1, retardation: 1, fluxRelaxation: 1 };
export const polygons = (cells: number) => ({ ...unitMesh(2, cells), elements: "polygons" as const });

/** The paper's solution, times two amplitudes; in 3D, times cos z. Its steps are 20 times the paper's, and still add little error. */
export function oscillation(
  mesh: PoroViscoelasticCase["mesh"],
  degree: number,
  changes: Material = {},
  [amplitudeU, amplitudeP] = [1, 1],
): PoroViscoelasticCase {
  const dimension = mesh.box?.size.length ?? 2;
  const common = `x^2 * sin(pi * x)${dimension === 3 ? " * cos(z)" : ""}`;
  return {
    model: "poro-viscoelastic",
    mesh,
    degree,
    fluid: { viscosity: 1 },
    materials: [{ ...ONES, ...changes }],
    boundaries: [{ at: "all", displacement: "exact", pressure: "exact" }],
    sources: "exact",
    exact: {
      displacement: range(dimension).map(
        (axis) => `${(-1) ** axis * amplitudeU} * sin(2 * pi * t) * ${common} * sin(pi * y)`,
      ),
      pressure: `${amplitudeP} * sin(sqrt(2) * pi * t) * ${common} * cos(pi * x / 2)`,
    },
    time: { end: 0.1, steps: 100 },
  };
}

const ordersOf = (title: string, degree: number, runs: readonly Summary[]) =>
  Object.entries({ displacement: degree + 1, displacementGradient: degree, pressure: degree + 1, flux: degree }).map(
    ([field, order]) => rateFinding(title, { field, order }, runs, 0.3),
  );

async function* convergence(solve: Solve, extent: Extent) {
  for (const fluxRelaxation of selected(extent, [1, 0], (time) => time > 0)) {
    if (extent === "full") {
      const runs = [];
      for (const cells of CELLS) runs.push(await solve(oscillation(polygons(cells), 3, { fluxRelaxation })));
      yield* ordersOf(`polygons, degree 3, relaxation ${fluxRelaxation}`, 3, runs);
    }
    const exact = {
      displacement: ["x + y", "3 * x - 5 * y"].map((u) => `sin(2 * pi * t) * (${u})`),
      pressure: "sin(sqrt(2) * pi * t) * (10 * x + 6 * y)",
    };
    const inTime = [];
    for (const steps of [10, 20])
      inTime.push(
        await solve({ ...oscillation(polygons(10), 1, { fluxRelaxation }), exact, time: { end: 0.1, steps } }),
      );
    for (const field of ["displacement", "pressure"])
      yield rateFinding(`in time, relaxation ${fluxRelaxation}`, { field, order: 2 }, inTime);
  }
  const degrees = selected(extent, [1, 2, 3, 4, 5], (degree) => degree <= 3);
  yield* gainsByDegree(degrees, ["displacement", "pressure"], (degree) =>
    solve({ ...oscillation(polygons(10), degree), time: { end: 0.002, steps: 10 } }),
  );
  if (extent === "quick") return;
  for (const elements of ["simplices", "cubes"] as const) {
    const runs = [];
    for (const refine of [0, 1])
      runs.push(
        await solve({
          ...oscillation({ ...unitMesh(3, elements === "cubes" ? 10 : 5), elements, refine }, 1),
          time: { end: 0.1, steps: 5 * 2 ** refine },
        }),
      );
    yield* ordersOf(elements === "cubes" ? "hexahedra" : "tetrahedra", 1, runs);
  }
}

/** Tables 3 to 5: u in L2 and in the dG norm, and then p, for 1/h = 5.53 and 10.53. */
// biome-ignore format: a table
const TABLES = [
  { name: "A", degree: 2, changes: {}, amplitudes: [0.1, 1e4], rows: [[4.49e-3, 0.15, 8.47, 1411], [2.86e-4, 0.02, 0.85, 374]] },
  { name: "B", degree: 3, changes: { permeability: 1e-6 }, amplitudes: [1, 1], rows: [[1.58e-5, 4.63e-3, 5.98e-4, 1.77e-4], [6.67e-7, 4.91e-4, 5.19e-5, 2.95e-5]] },
  { name: "C", degree: 3, changes: { lambdaRetardation: 1e6 }, amplitudes: [1, 1], rows: [[3.74e-4, 0.02, 2e-5, 2.72e-3], [3.36e-5, 3.2e-3, 1.28e-6, 3.28e-4]] },
];
/** With these cell counts along a side, the polygons' largest diameter is about the paper's h. */
const CELLS = [8, 16];

/** The dG norms are taken without their jumps. */
function absoluteErrors(
  { exact = {}, materials: [{ permeability }] }: PoroViscoelasticCase,
  { errors = {} }: Summary,
): number[] {
  const u = (exact.displacement ?? []).map(String);
  const p = [String(exact.pressure)];
  const gradientNorm = (formulas: string[]) =>
    normOf(
      formulas.flatMap((formula) => gradientOf(formula, 2)),
      2,
      0.1,
    );
  return [
    errors.displacement * normOf(u, 2, 0.1),
    errors.displacementGradient * Math.SQRT2 * gradientNorm(u),
    errors.pressure * normOf(p, 2, 0.1),
    errors.flux * Math.sqrt(Number(permeability)) * gradientNorm(p),
  ];
}

async function* robustness(solve: Solve): AsyncIterable<Finding> {
  for (const { name, degree, changes, amplitudes, rows } of TABLES) {
    const runs = [];
    for (const [i, cells] of CELLS.entries()) {
      const problem = oscillation(polygons(cells), degree, changes, amplitudes as [number, number]);
      runs.push(await solve(problem));
      for (const [j, measured] of absoluteErrors(problem, runs[i]).entries()) {
        const experiment = `${name}, ${cells ** 2} polygons: ${["u in L2", "u in dG", "p in L2", "p in dG"][j]} (within a factor 3)`;
        const pass = Math.abs(Math.log(measured / rows[i][j])) <= Math.log(3);
        yield { experiment, expected: rows[i][j], measured, pass };
      }
    }
    if (name === "A") yield rateFinding(name, { field: "displacementGradient", order: 3 }, runs, 0.3);
  }
}

export const thermoPoroViscoDg: Experiment = async function* (solve, dataFile, extent) {
  yield* convergence(solve, extent);
  if (extent === "quick") return;
  yield* robustness(solve);
  const sources = { points: [{ at: [0, 0], force: [0, PULSE] }] };
  yield* thermoelasticWave(solve, { scheme: "kelvin-voigt-dg", degree: 3, sources, cells: 28, elements: "polygons" });
  yield* channelFlow(solve, dataFile("spe10-model2/spe_perm.dat.gz"));
};

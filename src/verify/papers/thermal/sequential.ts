/** Repeats section 5 of Chen, Cui and Zhou, "Sequential symmetric interior penalty discontinuous Galerkin method ...", and the same in 3D. */
import type { Summary } from "../../../../coordinator/results/summary.js";
import type { ThermalCase } from "../../../models/thermal/schema.js";
import { range } from "../../../runtime/util.js";
import { unitMesh } from "../../analytic/standard-cases.js";
import { atMost, type Experiment, type Extent, type Solve, selected, within } from "../../experiment.js";
import { gradientOf, normOf, rateFinding } from "../schemes/manufactured.js";
import { triangles, UNIT, unitCase } from "./cases.js";
import { coldWater } from "./cold-water.js";

const BUMP = "sin(pi * x) * sin(pi * y)";
const COUPLINGS = { PA1: { alpha: 1, beta: 1, b0: 1 }, PA5: { alpha: 0.1, beta: 0.1, b0: 0.1 } };

/** The paper's solution; in 3D, times sin(pi z). */
export function bumps(mesh: ThermalCase["mesh"], steps: number, { alpha, beta, b0 } = COUPLINGS.PA1): ThermalCase {
  const dimension = mesh.box?.size.length ?? 2;
  const bump = `${BUMP}${dimension === 3 ? " * sin(pi * z)" : ""}`;
  return {
    ...unitCase({ ...UNIT, mu: 1, alpha, beta, b0, a0: 3 * b0, c0: 3 * b0 }, mesh),
    fluid: { viscosity: 1, heatCapacity: alpha },
    sources: "exact",
    exact: {
      displacement: range(dimension).map(() => `exp(-t) * ${bump}`),
      pressure: `${alpha} * t * ${bump}`,
      temperature: `1 + exp(-t) * ${bump}`,
    },
    time: { end: 1, steps },
  };
}

/**
 * Gives a case the paper's scheme, whose penalty of 1e6 over the length of an edge is about 1e5 times the usual one.
 */
const asPublished = (problem: ThermalCase, coupledSteps = 1): ThermalCase => ({
  ...problem,
  scheme: { type: "sequential-dg", penalty: 1e5, stabilisation: 5, coupledSteps },
  solver: { precision: "double", tolerance: 1e-7 },
});

/** Returns the absolute errors at t = 1, as the tables have them. With mu = 1, the energy is that of 2 |eps|^2. */
function absoluteErrors({ errors = {} }: Summary) {
  const size = normOf([BUMP], 2, 1);
  const [x, y] = gradientOf(BUMP, 2);
  return {
    "energy of u": (errors.strain * Math.SQRT2 * normOf([x, y, `(${x} + ${y}) / sqrt(2)`], 2, 1)) / Math.E,
    p: errors.pressure * size,
    T: (errors.temperature * size) / Math.E,
  };
}

// biome-ignore format: a table
const IN_SPACE = {
  PA1: [[0.511, 7.36e-2, 4.63e-2], [0.2604, 1.936e-2, 1.325e-2], [0.1308, 4.904e-3, 3.423e-3]],
  PA5: [[0.511, 7.854e-2, 4.185e-2], [0.2604, 2.096e-2, 1.185e-2], [0.1308, 5.33e-3, 3.05e-3]],
};

async function* inSpace(solve: Solve, extent: Extent) {
  for (const name of ["PA1", "PA5"] as const) {
    const runs: Summary[] = [];
    for (const [i, cells] of selected(extent, [4, 8, 16], (cells) => cells < 16).entries()) {
      runs.push(await solve(asPublished(bumps(triangles(cells), cells ** 2, COUPLINGS[name]))));
      for (const [j, [field, error]] of Object.entries(absoluteErrors(runs[i])).entries())
        yield within(`${name}, ${cells}^2: error in ${field}`, IN_SPACE[name][i][j], error, j === 0 ? 0.02 : 0.1);
    }
    if (extent === "quick") return;
    for (const [field, order] of Object.entries({ strain: 1, pressure: 2, temperature: 2 }))
      yield rateFinding(name, { field, order }, runs.slice(1));
    if (name === "PA1") yield* otherSteps(solve, runs[2]);
  }
}

/** Tables 8 and 9: every step coupled, and none. */
async function* otherSteps(solve: Solve, split: Summary) {
  const problem = bumps(triangles(16), 256);
  const tiny = await solve(asPublished({ ...problem, time: { end: 1 + 1e-6, steps: [1e-6, 1 / 256] } }, 0));
  const reference = Object.values(absoluteErrors(split));
  for (const [j, [field, error]] of Object.entries(absoluteErrors(tiny)).entries())
    yield within(`a tiny first step against a coupled one: error in ${field}`, reference[j], error, 0.005);
  const coupled = await solve(asPublished(problem, 256));
  const secondsOf = ({ seconds }: Summary) => seconds.setup + seconds.solve;
  const title = "time of the split steps over that of coupled ones (published: 0.19)";
  yield { ...atMost(title, 1, secondsOf(split) / secondsOf(coupled)), isTimed: true };
}

async function* inTime(solve: Solve) {
  const schemes = { "the paper's stabilisation": asPublished, "fixed stress": (problem: ThermalCase) => problem };
  for (const [name, variant] of Object.entries(schemes)) {
    const runs = [];
    for (const steps of [32, 64]) runs.push(await solve(variant({ ...bumps(triangles(32), steps), degree: 2 })));
    for (const field of ["displacement", "pressure", "temperature"])
      yield rateFinding(`in time, with ${name}`, { field, order: 1 }, runs);
  }
}

/** The steps are so short that their error is small. */
async function* inThreeDimensions(solve: Solve) {
  for (const [name, elements] of [
    ["tetrahedra", "simplices"],
    ["hexahedra", "cubes"],
  ] as const) {
    const runs = [];
    for (const refine of [0, 1]) {
      const mesh = { ...unitMesh(3, elements === "cubes" ? 8 : 6), elements, refine };
      runs.push(await solve({ ...bumps(mesh, 4), time: { end: 0.04, steps: 4 * 2 ** refine } }));
    }
    for (const [field, order] of Object.entries({ strain: 1, flux: 1, heatFlux: 1, temperature: 2 }))
      yield rateFinding(name, { field, order }, runs);
  }
}

export const thermoSequentialDg: Experiment = async function* (solve, _, extent) {
  yield* inSpace(solve, extent);
  if (extent === "quick") return;
  yield* inTime(solve);
  yield* inThreeDimensions(solve);
  yield* coldWater(solve);
};

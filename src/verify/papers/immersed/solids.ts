/** Repeats section 4 of de Prenter et al., "Scalable multigrid methods for immersed finite element methods and immersed isogeometric analysis". */
import type { ElasticityCase } from "../../../models/immersed/schema.js";
import { range, sum } from "../../../runtime/util.js";
import {
  atMost,
  type Experiment,
  type Finding,
  iterationsOf,
  published,
  type Solve,
  selected,
  within,
} from "../../experiment.js";
import { starSpectra } from "./star.js";

type Basis = "lagrange" | "splines";

const RADIUS = "sqrt(x^2 + y^2)";
const FROM_BITE = "(x - 2)^2 + y^2 + z^2";

function inCube(levelSet: string, basis: Basis, cells: number, levels: number): Omit<ElasticityCase, "boundaries"> {
  return {
    model: "elasticity",
    scheme: { type: "immersed", basis, penalty: 2 },
    mesh: {
      box: { origin: [-2, -2, -2], size: [4, 4, 4], cells: [cells, cells, cells] },
      shape: { levelSet, depth: 0 },
    },
    materials: [{ lambda: 1e3, mu: 1e3 }],
    solver: { tolerance: 1e-10, maxIterations: 1000, preconditioner: { type: "multigrid", levels } },
  };
}

const apple = (basis: Basis, cells: number, levels: number): ElasticityCase => ({
  ...inCube(`(z / 1.7)^2 + (${RADIUS} / (1 + z / 17) - 0.7)^2 < 1 and ${FROM_BITE} > 1`, basis, cells, levels),
  sources: { force: [0, 0, -1] },
  boundaries: [{ at: "shape", where: `${FROM_BITE} < 1.05`, displacement: [0, 0, 0] }],
});

/** Each row has the cells along an axis, the levels, and the unknowns on the cells that have a vertex inside. */
// biome-ignore format: a table
const APPLES = { lagrange: [[20, 2, 99321], [20, 3, 99321]], splines: [[20, 2, 16824], [20, 3, 16824], [40, 3, 98694], [40, 4, 98694]] };

async function* apples(solve: Solve) {
  const means: number[] = [];
  for (const basis of ["lagrange", "splines"] as const) {
    const counts: number[] = [];
    for (const [cells, levels, expected] of APPLES[basis]) {
      const { unknowns, steps } = await solve(apple(basis, cells, levels));
      if (levels === 3) yield within(`apple, ${basis}, ${cells}^3: unknowns`, expected, unknowns, 0.05);
      counts.push(steps[0].iterations);
    }
    means.push(sum(counts) / counts.length);
    const title = `apple, ${basis}: most iterations over fewest`;
    yield { ...atMost(title, 1.2, Math.max(...counts) / Math.min(...counts)), note: `of ${counts.join(", ")}` };
  }
  const ratio = means[1] / means[0];
  yield {
    ...published("apple: iterations of splines over Lagrange's (1.5 to 4)", 2.5, ratio),
    pass: ratio >= 1.5 && ratio <= 4,
  };
}

/** Returns the case of three strands, a third of a turn apart, between two half rings. */
function helix(levels: number): ElasticityCase {
  const tube = (height: string) => `(${RADIUS} - 1.5)^2 + (${height})^2 < 0.25^2`;
  const heights = ["mod(z - 2 * atan2(y, x) / pi + 2 / 3, 4 / 3) - 2 / 3", "abs(z) - 2"];
  return {
    ...inCube(heights.map(tube).join(" or "), "splines", 32, levels),
    boundaries: [
      { at: "zmax", displacement: [0, 0, 0] },
      { at: "zmin", displacement: [null, null, 0.04] },
    ],
  };
}

/** The paper's shapes come from an optimisation, and are not given. This one has round holes. */
function perforatedBeam(refinements: number): ElasticityCase {
  const holes = range(4).map((i) => `(x - ${0.48 + 0.66 * i})^2 + (y - 0.5)^2 > 0.27^2`);
  return {
    model: "elasticity",
    scheme: { type: "immersed", penalty: 8 },
    mesh: {
      box: { size: [3, 1], cells: [60, 20] },
      shape: { levelSet: holes.join(" and ") },
      adapt: [{ at: "shape", levels: refinements }],
    },
    materials: [{ lambda: 1e3, mu: 1e3 }],
    boundaries: [
      { at: "xmin", displacement: [0, null] },
      { at: "ymin", where: "x > 2.9", displacement: [null, 0] },
      { at: "ymax", where: "x < 0.1", traction: [0, -1] },
    ],
    solver: { tolerance: 1e-10, preconditioner: { type: "multigrid", levels: 3 } },
  };
}

async function helixFinding(solve: Solve): Promise<Finding> {
  const two = await iterationsOf(solve, helix(2));
  const three = await iterationsOf(solve, helix(3));
  const title = "helix, 32^3: iterations on two levels over those on three";
  return { ...atMost(title, 0.8, two / three), note: `of ${two} and ${three}` };
}

export const immersedMultigrid: Experiment = async function* (solve, _, extent) {
  yield* starSpectra(extent);
  if (extent === "full") {
    yield* apples(solve);
    yield await helixFinding(solve);
  }
  const plain = await iterationsOf(solve, perforatedBeam(0));
  for (const refinements of selected(extent, [1, 2], (count) => count === 1)) {
    const title = `beam, ${refinements} local refinements: iterations, beside those with none`;
    yield published(title, plain, await iterationsOf(solve, perforatedBeam(refinements)), 2);
  }
};

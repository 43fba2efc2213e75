/** Repeats section 5 of the paper that `models/biot/schemes/hdg.ts` cites. */

import type { OnMesh } from "../../../case/problem.js";
import { AXIS_NAMES } from "../../../mesh/grid.js";
import { biotOnMesh } from "../../../models/biot/mesh/model.js";
import type { BiotCase } from "../../../models/biot/schema.js";
import type { BiotProblem } from "../../../models/common/problem.js";
import { loadCase } from "../../../models/read-case.js";
import { sum } from "../../../runtime/util.js";
import { unitMesh } from "../../analytic/standard-cases.js";
import {
  atMost,
  type Experiment,
  type Extent,
  type Finding,
  iterationsOf,
  published,
  type Solve,
  selected,
  within,
} from "../../experiment.js";
import { errorFinding, gradientOf, normOf, rateFinding, slopeOf } from "./manufactured.js";

function solutionIn(dimension: number) {
  const axes = AXIS_NAMES.slice(0, dimension);
  // The displacement is the curl of this potential, and so has no divergence.
  const potential = `t * ${axes.map((x) => `${x}^2 * (1 - ${x})^2`).join(" * ")}`;
  const [dx, dy, dz] = gradientOf(potential, dimension);
  return {
    displacement: dimension === 2 ? [`-${dy}`, dx] : [`${dy} - ${dz}`, `${dz} - ${dx}`, `${dx} - ${dy}`],
    pressure: `t * (${axes.map((x) => `sin(pi * ${x})`).join(" * ")} - (2 / pi)^${dimension})`,
  };
}

/** A quick run keeps to one degree, since each needs its own kernels. */
const QUICK_DEGREE = 2;

const UNIT_ROCK = { lambda: 1, mu: 1, storage: 1, permeability: 1 };

export const vortexCase = (dimension: number, degree: number, cells: number, rock = UNIT_ROCK): BiotCase => ({
  scheme: "hdg",
  mesh: unitMesh(dimension, cells),
  degree,
  fluid: { viscosity: 1 },
  materials: [rock],
  boundaries: [{ at: "all", displacement: "exact", pressure: "exact" }],
  exact: solutionIn(dimension),
  sources: "exact",
  time: { end: 1 },
  solver: { tolerance: 1e-10 },
});

/** The published errors of grad u, u, p and the flux. Our 28 x 28 squares are 1,568 triangles, for the paper's 1,536. */
// biome-ignore format: a table
const ERRORS = [
  { dimension: 2, degree: 1, cells: 14, fine: [5.4e-3, 6.3e-5, 2.0e-2, 7.1e-2] },
  { dimension: 2, degree: 2, cells: 14, fine: [1.9e-4, 1.2e-6, 4.9e-4, 1.8e-3] },
  { dimension: 2, degree: 3, cells: 14, fine: [4.6e-6, 1.6e-8, 7.1e-6, 2.2e-5] },
  { dimension: 3, degree: 1, cells: 4, coarse: [2.6e-3, 1.7e-4, 9.6e-2, 4.9e-1], fine: [1.3e-3, 5.2e-5, 4.9e-2, 2.5e-1] },
  { dimension: 3, degree: 2, cells: 4, coarse: [8.6e-4, 4.2e-5, 1.7e-2, 7.4e-2], fine: [1.9e-4, 3.5e-6, 4.4e-3, 1.9e-2] },
];

async function* convergence(solve: Solve, extent: Extent): AsyncIterable<Finding> {
  const rows = selected(extent, ERRORS, ({ dimension, degree }) => dimension === 2 && degree === QUICK_DEGREE);
  for (const { dimension, degree, cells, coarse, fine } of rows) {
    const { displacement: u, pressure: p } = solutionIn(dimension);
    const slopes = u.flatMap((component) => u.map((_, axis) => slopeOf(component, axis)));
    const fields = [
      { field: "displacementGradient", order: degree, formulas: slopes },
      { field: "displacement", order: dimension === 3 && degree === 1 ? 1.7 : degree + 1, formulas: u },
      { field: "pressure", order: degree, formulas: [p] },
      { field: "flux", order: degree, formulas: gradientOf(p, dimension) },
    ].map(({ formulas, ...rest }) => ({ ...rest, norm: normOf(formulas, dimension, 1) }));
    const pair = [
      await solve(vortexCase(dimension, degree, cells)),
      await solve(vortexCase(dimension, degree, 2 * cells)),
    ];
    const title = `${dimension}D, degree ${degree}`;
    for (const [i, field] of fields.entries()) {
      yield rateFinding(title, field, pair);
      if (coarse) yield errorFinding(`${title}, h 1/${cells}`, field, pair[0], coarse[i]);
      yield errorFinding(`${title}, h 1/${2 * cells}`, field, pair[1], fine[i]);
    }
  }
}

/** Checks the schemes `hdg-mixed-flow` and `projected-hdg`. */
async function* variants(solve: Solve): AsyncIterable<Finding> {
  const hybrid = await solve(vortexCase(2, 2, 7));
  const mixed = await solve({ ...vortexCase(2, 2, 7), scheme: "hdg-mixed-flow" });
  for (const field of ["displacement", "flux", "pressure"])
    yield within(
      `hybrid flow against mixed: error of the ${field}`,
      mixed.errors?.[field] ?? 0,
      hybrid.errors?.[field],
      1e-6,
    );
  for (const [dimension, degree, cells] of [
    [2, 2, 7],
    [3, 1, 4],
  ]) {
    const caseOn = (count: number): BiotCase => ({ ...vortexCase(dimension, degree, count), scheme: "projected-hdg" });
    const pair = [await solve(caseOn(cells)), await solve(caseOn(2 * cells))];
    yield rateFinding(
      `projected jumps, ${dimension}D, degree ${degree}`,
      { field: "displacementGradient", order: degree },
      pair,
    );
  }
}

/** The paper has only figures. Its parameters are ours with mu = 1/2, and a step of 1. */
async function* robustness(solve: Solve, extent: Extent): AsyncIterable<Finding> {
  const SWEEPS = {
    "1 / R": (value: number) => ({ permeability: 1 / value }),
    lambda: (value: number) => ({ lambda: value }),
    S: (value: number) => ({ storage: value }),
  };
  for (const degree of selected(extent, [1, 2, 3], (degree) => degree === QUICK_DEGREE)) {
    const compared = async function* (title: string, change: Partial<typeof UNIT_ROCK>) {
      const counts: number[] = [];
      for (const norm of ["pressure-laplacian", "fixed-stress"] as const) {
        const preconditioner = { type: "blocks", norm, inner: "direct" } as const;
        const solver = { method: "minres", tolerance: 1e-10, maxIterations: 400, preconditioner } as const;
        counts.push(
          await iterationsOf(solve, { ...vortexCase(2, degree, 14, { ...UNIT_ROCK, mu: 0.5, ...change }), solver }),
        );
      }
      yield published(
        `degree ${degree}, ${title}: MINRES steps by fixed-stress, against pressure-laplacian`,
        counts[0],
        counts[1],
        0,
      );
      return counts;
    };
    if (extent === "full") {
      yield* compared("all parameters 1", {});
      yield* compared("S 0", { storage: 0 });
    }
    for (const [name, changeTo] of selected(extent, Object.entries(SWEEPS), ([name]) => name === "1 / R")) {
      const rows = [];
      for (const power of degree === 1 ? [2, 4, 6, 8] : [6, 8])
        rows.push(yield* compared(`${name} 1e${power}`, changeTo(10 ** power)));
      const [before, last] = rows.slice(-2);
      yield atMost(
        `degree ${degree}: growth of the steps from ${name} 1e6 to 1e8`,
        2,
        Math.max(...last.map((count, i) => count - before[i])),
      );
    }
  }
}

/** Tables 3 and 4 count the coupled unknowns on a mesh with this many inner faces. */
const INNER_FACES = 278;
// biome-ignore format: a table
const COUPLED = [[2502, 1390, 278], [5004, 3336, 834], [8340, 6116, 1668]];

function* coupledUnknowns(): Iterable<Finding> {
  const onFaces = (degree: number, scheme: BiotCase["scheme"], names: readonly string[]) => {
    const { fields } = biotOnMesh(loadCase({ ...vortexCase(3, degree, 1), scheme }) as BiotProblem & OnMesh).element;
    return INNER_FACES * sum(fields.map(({ name, element }) => (names.includes(name) ? element.counts[2] : 0)));
  };
  for (const [i, [plain, projected, pressures]] of COUPLED.entries()) {
    const degree = i + 1;
    const solid = ["displacement", "faceDisplacement"];
    yield within(`degree ${degree}: coupled displacements`, plain, onFaces(degree, "hdg", solid));
    yield within(`degree ${degree}: the same with projected jumps`, projected, onFaces(degree, "projected-hdg", solid));
    yield within(
      `degree ${degree}: coupled pressures`,
      pressures,
      onFaces(degree, "hdg", ["flux", "pressure", "facePressure"]),
    );
  }
}

export const biotHdg: Experiment = async function* (solve, _, extent) {
  yield* coupledUnknowns();
  yield* convergence(solve, extent);
  if (extent === "full") yield* variants(solve);
  yield* robustness(solve, extent);
};

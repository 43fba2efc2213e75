import type { NormName } from "../../../case/solver-schema.js";
import { AXIS_NAMES } from "../../../mesh/grid.js";
/** Repeats section 7 of Chen, Hong, Xu and Yang, "Robust block preconditioners for poroelasticity": MINRES with exact blocks. */
import type { BiotCase } from "../../../models/biot/schema.js";
import { range } from "../../../runtime/util.js";
import {
  atMost,
  type Experiment,
  type Finding,
  iterationsOf,
  published,
  type Solve,
  selected,
} from "../../experiment.js";

/** The paper's P1, P2 and P3. */
const NORMS = ["augmented-lagrangian", "flux-divergence", "pressure-laplacian"] as const;

interface Setting {
  readonly scheme: BiotCase["scheme"];
  readonly dimension: number;
  readonly cells: number;
  /** The inverse of the permeability. */
  readonly kappa: number;
  readonly poisson: number;
  readonly young?: number;
}

function footing({ scheme, dimension, cells, kappa, poisson, young = 3e4 }: Setting, norm: NormName): BiotCase {
  const axes = range(dimension);
  const top = `${AXIS_NAMES[dimension - 1]}max`;
  const patch = AXIS_NAMES.slice(0, dimension - 1).map((x) => `abs(${x}) <= 0.8`);
  return {
    scheme,
    mesh: {
      box: { size: axes.map(() => 8), origin: axes.map(() => -4), cells: axes.map(() => cells) },
      elements: "simplices",
    },
    fluid: { viscosity: 1 },
    materials: [{ young, poisson, storage: 0, permeability: 1 / kappa }],
    boundaries: [
      { at: "all", displacement: axes.map(() => 0) },
      { at: top, load: 0, pressure: 0 },
      { at: top, where: patch.join(" and "), load: 1e4, flux: 0 },
    ],
    time: { end: 1 },
    solver: {
      method: "minres",
      residual: "preconditioned",
      preconditioner: { type: "blocks", norm, inner: "direct", length: 1 },
    },
  };
}

/** Each row has kappa, Poisson's ratio, and then the MINRES steps of the three `NORMS` for each of the `COLUMNS`. */
// biome-ignore format: a table
const PLANE = [
  [1e7, 0.4, 28, 35, 27, 35, 54, 47, 12, 34, 27, 16, 54, 49],
  [1e7, 0.499, 27, 39, 33, 27, 40, 35, 9, 38, 33, 11, 40, 37],
  [1e3, 0.4, 24, 33, 35, 24, 34, 35, 18, 32, 35, 18, 33, 37],
  [1, 0.4, 18, 22, 29, 18, 22, 29, 16, 22, 29, 16, 22, 29],
  [1, 0.499, 13, 17, 23, 13, 17, 23, 13, 16, 23, 13, 17, 23],
];
/** These rows have the same for hdiv on 8^3 cubes. */
// biome-ignore format: a table
const SOLID = [[1e7, 0.4, 13, 35, 27], [1e7, 0.499, 11, 38, 37], [1, 0.4, 16, 22, 35], [1, 0.499, 14, 17, 29]];

async function* rowOf(solve: Solve, setting: Setting, counts: readonly number[]): AsyncIterable<Finding> {
  const { scheme, dimension, cells, kappa, poisson } = setting;
  for (const [i, norm] of NORMS.entries()) {
    const title = `${scheme}, ${cells}^${dimension}, kappa ${kappa}, Poisson's ratio ${poisson}, ${norm}`;
    const measured = await iterationsOf(solve, footing(setting, norm));
    yield published(title, counts[i], measured, Math.floor(counts[i] / 5));
  }
}

/** The columns of `PLANE`. */
const COLUMNS = (["p2-rt0-p0", "hdiv"] as const).flatMap((scheme) => [16, 64].map((cells) => ({ scheme, cells })));

export const biotBlockPreconditioners: Experiment = async function* (solve, _, extent) {
  for (const [kappa, poisson, ...counts] of selected(extent, PLANE, (_, i) => i === 1 || i === 3)) {
    for (const column of selected(extent, COLUMNS, ({ cells }) => cells === 16)) {
      const first = NORMS.length * COLUMNS.indexOf(column);
      yield* rowOf(solve, { ...column, dimension: 2, kappa, poisson }, counts.slice(first));
    }
  }
  if (extent === "quick") return;

  for (const [kappa, poisson, ...counts] of SOLID)
    yield* rowOf(solve, { scheme: "hdiv", dimension: 3, cells: 8, kappa, poisson }, counts);

  const plain = { scheme: "p2-rt0-p0", dimension: 2, cells: 16, poisson: 0.4 } as const;
  for (const norm of NORMS) {
    const soft = await iterationsOf(solve, footing({ ...plain, kappa: 1e5 }, norm));
    const stiff = await iterationsOf(solve, footing({ ...plain, kappa: 1e7, young: 3e6 }, norm));
    yield atMost(`${norm}: change in the steps if kappa and Young's modulus grow by 100`, 1, Math.abs(stiff - soft));
  }

  // The paper never tries its two-field preconditioner, so it is compared with the worst of the three-field ones.
  for (const [kappa, poisson, ...counts] of PLANE) {
    for (const cells of [16, 64]) {
      const problem = footing({ scheme: "taylor-hood", dimension: 2, cells, kappa, poisson }, "pressure-laplacian");
      const title = `taylor-hood, ${cells}^2, kappa ${kappa}, Poisson's ratio ${poisson}, against the most for three fields`;
      yield atMost(title, Math.max(...counts), await iterationsOf(solve, problem));
    }
  }
};

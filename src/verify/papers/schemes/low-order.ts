import { AXIS_NAMES, Grid } from "../../../mesh/grid.js";
import { cellsOfGrid } from "../../../mesh/unstructured/from-grid.js";
/** Repeats section 5 of the paper that `models/biot/schemes/low-order.ts` cites. */
import type { BiotCase } from "../../../models/biot/schema.js";
import { range, sum } from "../../../runtime/util.js";
import { unitMesh } from "../../analytic/standard-cases.js";
import {
  atMost,
  type Experiment,
  type Extent,
  type Finding,
  published,
  type Solve,
  selected,
  within,
} from "../../experiment.js";
import { solveOnCells } from "../../support/scrambled.js";
import { cantilever, gapsOf, SMOOTH_ENOUGH } from "./cantilever.js";
import { gradientOf, rateFinding } from "./manufactured.js";

const withDelta = (stabilisation: number) => ({ type: "p1-p1-p0", stabilisation, flowStabilisation: 0 }) as const;

/** The paper's solid is a plain Laplacian. Its displacement is a gradient, and so also solves elasticity with lambda + 2 mu = 1. */
function wave(dimension: number, cells: number, delta: number): BiotCase {
  const axes = AXIS_NAMES.slice(0, dimension);
  const pressure = ["t", ...axes].map((x) => `sin(2 * pi * ${x})`).join(" * ");
  const slopes = gradientOf(pressure, dimension);
  return {
    scheme: withDelta(delta),
    mesh: unitMesh(dimension, cells),
    fluid: { viscosity: 1 },
    materials: [{ lambda: 0, mu: 0.5, storage: 0, permeability: 1 }],
    boundaries: axes.flatMap((x, axis) => [
      { at: `${x}min`, displacement: "exact" as const, flux: slopes[axis] },
      { at: `${x}max`, displacement: "exact" as const, flux: `-${slopes[axis]}` },
    ]),
    exact: { displacement: slopes.map((slope) => `-${slope} / (${4 * dimension} * pi^2)`), pressure },
    sources: "exact",
    time: { end: 0.25, steps: cells },
    // The body is closed, and its sources balance only as well as they are integrated.
    solver: { tolerance: 1e-5 },
  };
}

/** The paper has only figures. These L2 errors of the pressure are another program's, for the paper's own model. */
const INDEPENDENT = { 1: [0.147, 0.0708, 0.0349], 100: [0.458, 0.365, 0.184] };

async function* convergence(solve: Solve, extent: Extent): AsyncIterable<Finding> {
  const orders = function* (title: string, pair: Parameters<typeof rateFinding>[2]) {
    for (const field of ["displacementGradient", "flux", "pressure"])
      yield rateFinding(title, { field, order: 1 }, pair);
  };
  for (const [delta, errors] of selected(extent, Object.entries(INDEPENDENT), ([delta]) => delta === "1")) {
    const runs = [];
    for (const [i, expected] of errors.entries()) {
      runs.push(await solve(wave(2, 8 << i, Number(delta))));
      // The pressure's norm is 1/2.
      const error = (runs[i].errors?.pressure ?? Number.NaN) / 2;
      yield within(`2D, delta ${delta}, h 1/${8 << i}: error of the pressure`, expected, error, 0.02);
    }
    if (delta === "1") yield* orders("2D, delta 1", runs.slice(1));
  }
  if (extent === "quick") return;
  for (const delta of [0.01, 0.1])
    yield* orders(`3D, delta ${delta}`, [await solve(wave(3, 8, delta)), await solve(wave(3, 16, delta))]);
}

const RADIUS = 5;
const STRAIN = 0.002;
const POISSON = 0.15;
const GEL = { young: 1000, poisson: POISSON, storage: 0, permeability: 0.1 };
const GEL_TIME = (RADIUS ** 2 * (1 + POISSON) * (1 - 2 * POISSON)) / (GEL.young * (1 - POISSON) * GEL.permeability);

/**
 * Evaluates J_order(x) by Bessel's integral, for which the midpoint rule is exact to rounding while x is well below its
 * count of points.
 */
const bessel = (order: number, x: number) =>
  sum(
    range(200)
      .map((i) => ((i + 0.5) * Math.PI) / 200)
      .map((angle) => Math.cos(order * angle - x * Math.sin(angle))),
  ) / 200;

/** Finds the roots of J1(x) = (1 - poisson) / (1 - 2 poisson) x J0(x), one in each interval of pi, by bisection. */
export const compressionRoots = (count: number): number[] =>
  range(count).map((n) => {
    const excess = (x: number) => (-1) ** n * (bessel(1, x) - ((1 - POISSON) / (1 - 2 * POISSON)) * x * bessel(0, x));
    let low = n * Math.PI + 0.5;
    let high = (n + 1) * Math.PI;
    for (const _ of range(40)) {
      const middle = (low + high) / 2;
      if (excess(middle) < 0) low = middle;
      else high = middle;
    }
    return low;
  });

/** The radial displacement over radius times strain (Armstrong, Lai and Mow, "An analysis of the unconfined compression of articular cartilage"). */
const bulgeAt = (time: number, roots: readonly number[]) =>
  POISSON +
  (1 - 2 * POISSON) *
    (1 - POISSON) *
    sum(roots.map((x) => Math.exp((-x * x * time) / GEL_TIME) / ((x * (1 - POISSON)) ** 2 - (1 - 2 * POISSON))));

/** Solves a quarter of the cylinder, in 1,296 tetrahedra; the paper has 1,227 in all of it. */
async function* unconfinedCompression(solve: Solve): AsyncIterable<Finding> {
  const cube = cellsOfGrid(Grid.box([1, 1, 1], [6, 6, 6]), true);
  // The map (x, y) -> (x sqrt(1 - y^2 / 2), y sqrt(1 - x^2 / 2)) takes the unit square to a quarter disc.
  const points = cube.points.map((x, i, all) => {
    const other = i % 3 === 2 ? 0 : all[i % 3 === 0 ? i + 1 : i - 1];
    return RADIUS * x * Math.sqrt(1 - other ** 2 / 2);
  });
  const roots = compressionRoots(10);
  for (const delta of [1e-3, undefined]) {
    const { steps } = await solveOnCells(
      solve,
      { ...cube, points },
      {
        scheme: delta ? withDelta(delta) : "p1-p1-p0",
        fluid: { viscosity: 1 },
        materials: [GEL],
        boundaries: [
          { at: "all", pressure: 0 },
          { at: ["xmin", "ymin", "zmin"], roller: true, flux: 0 },
          { at: "zmax", displacement: [null, null, -STRAIN * RADIUS], flux: 0 },
        ],
        time: { end: GEL_TIME, steps: 100 },
        probes: { rim: [RADIUS, 0, RADIUS / 2] },
      },
    );
    const gaps = steps
      .slice(4)
      .map(({ time, probes }) =>
        Math.abs((probes.rim.displacement?.[0] ?? Number.NaN) / (RADIUS * STRAIN) - bulgeAt(time, roots)),
      );
    yield atMost(
      `unconfined compression, delta ${delta ?? "by default"}: largest gap to the series`,
      0.02,
      Math.max(...gaps),
    );
  }
}

export const biotLowOrderStabilised: Experiment = async function* (solve, _, extent) {
  yield* convergence(solve, extent);
  if (extent === "quick") return;
  const gapWith = async (cells: number, delta: number) =>
    (await gapsOf(solve, { ...cantilever(cells), scheme: withDelta(delta) }))[4];
  yield atMost("cantilever: gap to a smooth pressure", SMOOTH_ENOUGH, await gapWith(96, 5e-6));
  yield published("the same on h 1/24, with a millionth of the stabilisation", SMOOTH_ENOUGH, await gapWith(24, 5e-12));
  yield* unconfinedCompression(solve);
};

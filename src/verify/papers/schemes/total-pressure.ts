/** Repeats section 5 of the paper that `models/biot/schemes/total-pressure.ts` cites. */
import type { Summary } from "../../../../coordinator/results/summary.js";

import { meanOf } from "../../../mesh/unstructured/shapes.js";
import type { BiotCase } from "../../../models/biot/schema.js";
import { range } from "../../../runtime/util.js";
import { atMost, type Experiment, type Extent, type Finding, type Solve, selected, within } from "../../experiment.js";
import { solveOnCells } from "../../support/scrambled.js";
import { cantilever, gapsOf, SMOOTH_ENOUGH } from "./cantilever.js";
import { errorFinding, gradientOf, normOf, type Placement, rateFinding, slopeOf } from "./manufactured.js";
import { staggeredRows, unionJack } from "./triangulations.js";

type Scheme = "total-pressure-hdg" | "edg-hdg";

const isQuick = ([scheme, degree]: readonly [Scheme, number, ...unknown[]]) => scheme === "edg-hdg" && degree === 1;

interface Solution {
  readonly rock: { lambda: number; mu: number; biot: number; storage: number; permeability: number };
  readonly u: string[];
  readonly p: string;
}

const lame = (young: number, poisson: number) => ({
  lambda: (young * poisson) / ((1 + poisson) * (1 - 2 * poisson)),
  mu: young / (2 * (1 + poisson)),
});

const totalPressureOf = ({ rock, u, p }: Solution) =>
  `(${rock.biot} * (${p}) - ${rock.lambda} * (${slopeOf(u[0], 0)} + ${slopeOf(u[1], 1)}))`;

const fluxOf = ({ rock, p }: Solution) => gradientOf(p, 2).map((slope) => `(-${rock.permeability} * ${slope})`);

/**
 * The right edge has the exact traction, and the top and left edges the exact flux, each facet with its own normal. All else is
 * a Dirichlet condition with the exact values. `corner` gives the mesh's node (i, j).
 */
function boundariesOf(solution: Solution, facets: number, corner: (i: number, j: number) => readonly number[]) {
  const total = totalPressureOf(solution);
  const flux = fluxOf(solution);
  const slopes = solution.u.map((component) => gradientOf(component, 2));
  const stress = slopes.map((row, a) =>
    row.map((slope, b) => `(${solution.rock.mu} * (${slope} + ${slopes[b][a]})${a === b ? ` - ${total}` : ""})`),
  );
  // From one end to the other, with the body on the left.
  const facet = (from: readonly number[], to: readonly number[]) => {
    const length = Math.hypot(to[0] - from[0], to[1] - from[1]);
    const [x, y] = meanOf([from, to]);
    const normal = [(to[1] - from[1]) / length, (from[0] - to[0]) / length];
    return {
      on: { at: "all", where: `(x - ${x})^2 + (y - ${y})^2 < ${(length / 2) ** 2}` },
      across: (vector: readonly string[]) => vector.map((entry, axis) => `${entry} * ${normal[axis]}`).join(" + "),
    };
  };
  return [
    { at: "all", displacement: "exact", pressure: "exact" } as const,
    ...range(facets).flatMap((i) => {
      const right = facet(corner(facets, i), corner(facets, i + 1));
      const withFlux = [facet(corner(i + 1, facets), corner(i, facets)), facet(corner(0, i + 1), corner(0, i))];
      return [
        { ...right.on, traction: stress.map(right.across) },
        ...withFlux.map(({ on, across }) => ({ ...on, flux: across(flux) })),
      ];
    }),
  ];
}

const caseOf = ({ rock, u, p }: Solution, scheme: Scheme, degree: number) =>
  ({
    scheme,
    degree,
    fluid: { viscosity: 1 },
    materials: [rock],
    exact: { displacement: u, pressure: p },
    sources: "exact",
    solver: { tolerance: 1e-11, precision: "double", preconditioner: "condensed" },
  }) satisfies Partial<BiotCase>;

/** Lists the fields with their orders and norms, in the order of the paper's tables. */
function fieldsOf(solution: Solution, degree: number, time: number, place?: Placement) {
  return [
    { field: "displacement", order: degree + 1, formulas: solution.u },
    { field: "totalPressure", order: degree, formulas: [totalPressureOf(solution)] },
    { field: "flux", order: degree + 1, formulas: fluxOf(solution) },
    { field: "pressure", order: degree, formulas: [solution.p] },
  ].map(({ formulas, ...rest }) => ({ ...rest, norm: normOf(formulas, 2, time, place) }));
}

const WAVE: Solution = {
  rock: { ...lame(1e4, 0.2), biot: 0.1, storage: 0.1, permeability: 1e-2 },
  u: ["sin(pi * t) * sin(pi * x) * sin(pi * y)", "sin(pi * t) * sin(pi * x) * cos(pi * y)"],
  p: "sin(pi * (x - y - t))",
};

/** Table 3, on 16 x 16 squares. The paper does not say how it cuts them, but only alternating diagonals give its errors in the pressure. */
// biome-ignore format: a table
const IN_TIME: [Scheme, number, number, number[]][] = [
  ["total-pressure-hdg", 1, 13568, [1.0e-3, 1.8e2, 3.0e-4, 4.6e-2]],
  ["total-pressure-hdg", 2, 24960, [2.7e-5, 6.8, 5.3e-6, 1.8e-3]],
  ["edg-hdg", 1, 10946, [1.3e-3, 1.8e2, 3.0e-4, 4.6e-2]],
  ["edg-hdg", 2, 22338, [3.0e-5, 6.9, 6.7e-6, 1.8e-3]],
];

/** These probes lie on the two sides of a face at x = 1/2. */
const BESIDE_A_FACE = { left: [0.5 - 1e-8, 0.29], right: [0.5 + 1e-8, 0.29] };

async function* inTime(solve: Solve, extent: Extent): AsyncIterable<Finding> {
  for (const [scheme, degree, unknowns, errors] of selected(extent, IN_TIME, isQuick)) {
    const on = (cells: number) =>
      solveOnCells(solve, unionJack(cells), {
        ...caseOf(WAVE, scheme, degree),
        boundaries: boundariesOf(WAVE, 1, (i, j) => [i, j]),
        time: { end: 0.1, steps: 100, scheme: "bdf2" },
        probes: BESIDE_A_FACE,
      });
    const title = `${scheme}, degree ${degree}`;
    const run = await on(16);
    const finer = extent === "full" && (await on(32));
    yield within(`${title}: unknowns`, unknowns, run.unknowns);
    for (const [i, field] of fieldsOf(WAVE, degree, 0.1).entries()) {
      if (finer) yield rateFinding(title, field, [run, finer]);
      yield errorFinding(`${title}, h 1/16`, field, run, errors[i]);
    }
    const { left, right } = run.steps[99].probes;
    for (const field of ["displacement", "flux"] as const) {
      const a = left[field]?.[0] ?? Number.NaN;
      const b = right[field]?.[0] ?? Number.NaN;
      yield atMost(
        `${title}: relative jump of the normal ${field}, between points 2e-8 apart`,
        1e-6,
        Math.abs(a / b - 1),
      );
    }
  }
}

const bent: Placement = ([x, y]) => {
  const shift = -0.04 * (Math.sin(2 * Math.PI * x) + Math.sin(2 * Math.PI * y));
  return {
    point: [x + shift, y - shift],
    volume: 1 - 0.08 * Math.PI * (Math.cos(2 * Math.PI * x) - Math.cos(2 * Math.PI * y)),
  };
};

/** The static problem is one step of length 1 from rest. */
function nearlyIncompressible(poisson: number): Solution {
  const rock = { ...lame(1e4, poisson), biot: 0.1, storage: 1e-5, permeability: 1e-7 };
  return {
    rock,
    u: [
      `t * 1e-4 * (sin(pi * x) * cos(pi * y) + x^2 / ${2 * rock.lambda})`,
      `t * 1e-4 * (y^2 / ${2 * rock.lambda} - cos(pi * x) * sin(pi * y))`,
    ],
    p: "t * pi * sin(pi * x) * sin(pi * y)",
  };
}

/**
 * Tables 1 and 2, on 1,536 cells of a mesh that is not given. Ours has 1,596. They must be nearly equilateral: on halved squares
 * under the same map, the errors of the solid are several times larger, and grow with Poisson's ratio.
 */
// biome-ignore format: a table
const LOCKING: [Scheme, number, Record<number, number[]>][] = [
  ["total-pressure-hdg", 1, { 0.4: [1.1e-7, 2.2e-2, 1.3e-9, 6.3e-2], 0.49999: [1.1e-7, 2.9e-2, 9.6e-10, 6.3e-2] }],
  ["total-pressure-hdg", 3, { 0.49999: [2.2e-11, 2.0e-5, 1.6e-13, 2.3e-5] }],
  ["edg-hdg", 1, { 0.4: [1.3e-7, 2.9e-2, 1.7e-9, 6.3e-2], 0.49999: [1.3e-7, 6.0e-2, 9.6e-10, 6.3e-2] }],
];

async function* locking(solve: Solve, extent: Extent): AsyncIterable<Finding> {
  for (const [scheme, degree, byPoisson] of selected(extent, LOCKING, isQuick)) {
    const finest: Summary[] = [];
    for (const [poisson, errors] of Object.entries(byPoisson)) {
      const solution = nearlyIncompressible(Number(poisson));
      const on = (cells: number) => {
        const mesh = staggeredRows(cells, (point) => bent(point).point);
        const boundaries = boundariesOf(solution, cells, (i, j) => bent([i / cells, j / cells]).point);
        return solveOnCells(solve, mesh, { ...caseOf(solution, scheme, degree), boundaries, time: { end: 1 } });
      };
      const title = `${scheme}, degree ${degree}, Poisson's ratio ${poisson}`;
      const pair = [await on(14), await on(28)];
      for (const [i, field] of fieldsOf(solution, degree, 1, bent).entries()) {
        yield rateFinding(title, field, pair);
        yield errorFinding(title, field, pair[1], errors[i]);
      }
      finest.push(pair[1]);
    }
    for (const field of finest.length > 1 ? ["displacement", "pressure"] : []) {
      const mild = finest[0].errors?.[field] ?? Number.NaN;
      const stiff = finest[1].errors?.[field];
      const title = `${scheme}: relative error of the ${field}, from the one ratio to the other`;
      yield within(title, mild, stiff, 0.2);
    }
  }
}

/** The paper pictures it on 169,984 cells. A scheme that locked would settle far less on a coarse mesh than a grid does. */
async function* footing(solve: Solve): AsyncIterable<Finding> {
  const on = (cells: number[]): BiotCase => ({
    mesh: { box: { size: [100, 75], origin: [-50, 0], cells } },
    degree: 2,
    fluid: { viscosity: 1 },
    materials: [{ young: 3e4, poisson: 0.4995, biot: 0.1, storage: 1e-3, permeability: 1e-4 }],
    boundaries: [
      { at: "all", pressure: 0 },
      { at: ["xmin", "xmax", "ymin"], displacement: [0, 0] },
      { at: "ymax", where: "abs(x) < 50 / 3", load: 1e4 },
    ],
    time: { end: 50, steps: 50, scheme: "bdf2" },
    probes: { middle: [0, 75] },
  });
  const settlementOf = async (problem: BiotCase) =>
    (await solve(problem)).steps[49].probes.middle.displacement?.[1] ?? Number.NaN;
  const grid = await settlementOf(on([48, 36]));
  const mesh = await settlementOf({ ...on([24, 18]), scheme: "total-pressure-hdg" });
  yield within("footing on 864 triangles: settlement, against the default scheme on a finer grid", grid, mesh, 0.01);
}

export const biotEdgHdg: Experiment = async function* (solve, _, extent) {
  yield* inTime(solve, extent);
  yield* locking(solve, extent);
  if (extent === "quick") return;
  const gaps = await gapsOf(solve, {
    ...cantilever(8),
    scheme: "edg-hdg",
    degree: 2,
    time: { end: 0.005, steps: 5, scheme: "bdf2" },
  });
  for (const step of [1, 5])
    yield atMost(`cantilever, step ${step}: gap to a smooth pressure`, SMOOTH_ENOUGH, gaps[step - 1]);
  yield* footing(solve);
};

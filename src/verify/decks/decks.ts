/**
 * Solves public reservoir models from their own files. Those are not part of Porolith: `docs/eclipse.md` says where
 * they go.
 */

import { Grid } from "../../mesh/grid.js";
import type { BiotCase } from "../../models/biot/schema.js";
import type { BiotGridProblem } from "../../models/common/problem.js";
import { loadCase } from "../../models/read-case.js";
import { sum } from "../../runtime/util.js";
import { atMost, type Experiment, type Finding, type Solve } from "../experiment.js";

const MOST_ITERATIONS = 40;
const WORST_BALANCE = 1e-6;

type Well = NonNullable<BiotCase["wells"]>[number];
/** A vertical well through the whole of a column, whose I and J count from 1. */
type Completion = readonly [i: number, j: number, control: Pick<Well, "rate" | "pressure" | "schedule">];

const RESERVOIR = {
  fluid: { viscosity: "1 cP", compressibility: "5e-5 1/bar" },
  materials: [{ young: "5 GPa", poisson: 0.25 }],
  boundaries: [{ at: ["xmin", "xmax", "ymin", "ymax", "zmin"], roller: true }],
} satisfies Partial<BiotCase>;

/** Adds vertical wells to a case. `completionsOf` gets the reservoir's cell counts, without the burden. */
function withWells(
  problem: BiotCase,
  completionsOf: (counts: number[]) => readonly Completion[],
  radius = 0.1,
): BiotCase {
  const { grid: spec, core } = loadCase(problem) as BiotGridProblem;
  const grid = new Grid(spec);
  const { lo, hi } = core.cells;
  const wells = completionsOf(hi.map((high, axis) => high - lo[axis])).map(([i, j, control]) => {
    const end = (layer: number, height: number) =>
      grid.position([lo[0] + i - 1, lo[1] + j - 1, layer], [0.5, 0.5, height]);
    return { name: `${i}-${j}`, from: end(hi[2] - 1, 1), to: end(lo[2], 0), radius, ...control };
  });
  return { ...problem, wells };
}

/** Solves a case, and checks its iterations, its mass balance, and that it produces fluid. */
async function* solved(solve: Solve, problem: BiotCase, label = ""): AsyncIterable<Finding> {
  const { steps } = await solve(problem);
  const worst = (of: (step: (typeof steps)[number]) => number | undefined) =>
    Math.max(...steps.map((step) => of(step) ?? Number.NaN));
  yield atMost(
    `${label}iterations in each of ${steps.length} step(s)`,
    MOST_ITERATIONS,
    worst(({ iterations }) => iterations),
  );
  yield atMost(
    `${label}imbalance of mass`,
    WORST_BALANCE,
    worst(({ massBalance }) => massBalance),
  );
  const produced = sum(Object.values(steps[steps.length - 1].wells ?? {}).map(({ rate }) => Math.max(0, -rate)));
  yield { experiment: `${label}production, m^3/s (above)`, expected: 0, measured: produced, pass: produced > 0 };
}

/** Jansen and others, "The egg model - a geological ensemble for reservoir simulation": its twelve wells, and rock up to the ground. */
export const egg: Experiment = async function* (solve, dataFile, extent) {
  const injectors = [
    [5, 57],
    [30, 53],
    [2, 35],
    [27, 29],
    [50, 35],
    [8, 9],
    [32, 2],
    [57, 6],
  ];
  const producers = [
    [16, 43],
    [35, 40],
    [23, 16],
    [43, 18],
  ];
  const eclipse = dataFile("egg/EGG_MODEL_FLOW.DATA");
  const alone: BiotCase = {
    ...RESERVOIR,
    mesh: { eclipse },
    initial: { pressure: "400 bar", equilibrate: true },
    time: { end: "10 day" },
  };
  const buried: BiotCase = {
    ...alone,
    mesh: { eclipse, burden: { over: 4000, under: 1000, side: 2000, growth: 2.5 } },
    materials: [...RESERVOIR.materials, { region: "burden", young: "20 GPa" }],
    time: { end: "100 day", steps: 10 },
  };
  const wells = [
    ...injectors.map(([i, j]): Completion => [i, j, { rate: "79.5 m^3/day" }]),
    ...producers.map(([i, j]): Completion => [i, j, { pressure: "395 bar" }]),
  ];
  const drilled = (problem: BiotCase) => withWells(problem, () => wells);
  yield* solved(solve, drilled(alone), "without burden: ");
  if (extent === "full") yield* solved(solve, drilled(buried));
};

/** Killough, "Ninth SPE comparative solution project": its injector and four of its producers, under gravity. */
export const spe9: Experiment = (solve, dataFile) => {
  const problem: BiotCase = {
    mesh: { eclipse: dataFile("spe9/SPE9.DATA") },
    gravity: [0, 0, -9.81],
    fluid: { ...RESERVOIR.fluid, density: 1000 },
    materials: [{ ...RESERVOIR.materials[0], density: 2300 }],
    boundaries: [...RESERVOIR.boundaries, { at: "zmax", load: "600 bar" }],
    initial: { hydrostatic: { pressure: "3600 psi", elevation: "-9035 ft" }, equilibrate: true },
    time: { end: "90 day", steps: 3 },
  };
  const producers = [
    [5, 1],
    [12, 10],
    [15, 16],
    [5, 19],
  ];
  const wells: Completion[] = [
    [24, 25, { rate: "5000 bbl/day" }],
    ...producers.map(
      ([i, j]): Completion => [i, j, { rate: "-1500 bbl/day", schedule: [{ at: "60 day", pressure: "3000 psi" }] }],
    ),
  ];
  return solved(
    solve,
    withWells(problem, () => wells),
  );
};

/** Christie and Blunt, "Tenth SPE comparative solution project": the vertical section, flooded from end to end. */
export const spe10Model1: Experiment = (solve, dataFile) => {
  const mesh = { eclipse: dataFile("spe10-model1/SPE10_MODEL1.DATA") };
  const wells: Completion[] = [
    [1, 1, { rate: "5 m^3/day" }],
    [100, 1, { pressure: 0 }],
  ];
  return solved(
    solve,
    withWells({ ...RESERVOIR, mesh, time: { end: "10 day", steps: 3 } }, () => wells),
  );
};

/** Small decks of other kinds, faulted and pinched ones among them, each drained by a well in its middle. */
export const otherDecks: Experiment = async function* (solve, dataFile) {
  const plainRock = { permeability: "100 mD", porosity: 0.2 };
  const decks = [
    { name: "spe10-model1/SPE10MODEL1.GRDECL", units: "field", rock: plainRock },
    { name: "grdecl/SPE1CASE2_ACTNUM.DATA" },
    { name: "grdecl/Cart2D.DATA" },
    { name: "grdecl/Cart2D_Fault.GRDECL", units: "field" },
    { name: "grdecl/Simple10x10x3_Fault.grdecl", units: "metric", rock: plainRock },
  ] as { name: string; units?: "field" | "metric"; rock?: typeof plainRock }[];
  for (const { name, units, rock } of decks) {
    const problem: BiotCase = {
      ...RESERVOIR,
      mesh: { eclipse: dataFile(name), units },
      materials: [{ ...RESERVOIR.materials[0], ...rock }],
      time: { end: "1 day" },
    };
    const inMiddle = ([nx, ny]: number[]): Completion[] => [[1 + (nx >> 1), 1 + (ny >> 1), { pressure: "-10 bar" }]];
    yield* solved(solve, withWells(problem, inMiddle, 1e-3), `${name}: `);
  }
};

/** Repeats chapter 4 of Meggendorfer's thesis: Biot's model with Brinkman's viscous term. */
import type { BrinkmanCase } from "../../../models/biot/schema.js";

import { orderFindings, orders } from "../../analytic/convergence.js";
import { atMost, type Experiment, published, selected, within } from "../../experiment.js";
import { channel, iterationsWith, phi, type SchwarzParameters, square } from "./cases.js";

/** The published iterations by 1 / h, for each of the `VISCOSITIES`. */
// biome-ignore format: a table
const BY_VISCOSITY = { 8: [8, 8, 8, 6, 7, 4, 4], 16: [8, 8, 8, 6, 7, 4, 5], 32: [8, 8, 8, 6, 7, 7, 5] };
const VISCOSITIES = [0, 1e-12, 1e-8, 1e-4, 1, 1e4, 1e8];
/** Each row has nu, and then the published iterations for each of the `DRAGS`, which are 1 / kappa. */
// biome-ignore format: a table
const BY_DRAG = [
  [0, 33, 15, 12, 8, 8, 5, 4],
  [1e-8, 18, 19, 18, 14, 8, 5, 4],
  [1e-4, 8, 8, 8, 8, 6, 5, 4],
  [1e-2, 6, 6, 6, 6, 6, 5, 4],
];
const DRAGS = [1e-8, 1e-6, 1e-4, 1e-2, 1, 1e4, 1e8];

const onGrid = <Case extends { mesh: BrinkmanCase["mesh"] }>(problem: Case) => ({
  ...problem,
  mesh: { box: problem.mesh.box },
});

function viscousChannel(cells: number, viscosity: number, parameters: SchwarzParameters = {}): BrinkmanCase {
  const plain = channel(cells, parameters);
  return { ...plain, model: "biot-brinkman", materials: [{ ...plain.materials[0], viscosity }] };
}

/** Returns the manufactured case with nu = kappa = 1. The thesis's mean of phi is corrected. */
export const brinkmanBox = (cells: number, degree: number): BrinkmanCase => ({
  ...onGrid(square(cells, { degree, storage: 1e-4 })),
  model: "biot-brinkman",
  boundaries: [{ at: "all", displacement: [0, 0] }],
  exact: {
    displacement: [`t * ${phi(0, 1)}`, `-t * ${phi(1, 0)}`],
    flux: [`t * ${phi(1, 0)}`, `t * ${phi(0, 1)}`],
    pressure: `t * (${phi(2, 0)} + ${phi(0, 2)} - ${phi()} + 1 / 900)`,
  },
  sources: "exact",
  solver: { tolerance: 1e-12 },
});

export const biotBrinkman: Experiment = async function* (solve, _, extent) {
  for (const degree of selected(extent, [1, 2], (degree) => degree === 2))
    yield* orderFindings(
      `grid, degree ${degree}`,
      degree,
      await orders(solve, (cells) => brinkmanBox(cells, degree), 16),
      0.15,
    );
  const biot = await solve(onGrid(channel(16, {})));
  const inviscid = await solve(onGrid(viscousChannel(16, 0)));
  yield within(
    "grid, nu 0: mean pressure against Biot's",
    biot.steps[0].meanPressure ?? 0,
    inviscid.steps[0].meanPressure,
    1e-6,
  );
  yield atMost("grid, nu 1: mass balance", 1e-7, (await solve(onGrid(viscousChannel(16, 1)))).steps[0].massBalance);

  const row = async (name: string, expected: number, problem: BrinkmanCase) => {
    const measured = await iterationsWith(solve, problem, { variant: "multiplicative", levels: 2, patches: "sides" });
    const slack = expected > 10 ? Math.floor(0.3 * expected) : 2;
    return published(`channel, ${name}`, expected, measured, slack);
  };
  for (const [cells, counts] of selected(extent, Object.entries(BY_VISCOSITY), ([cells]) => cells === "8"))
    for (const [i, nu] of VISCOSITIES.entries())
      yield await row(`h 1/${cells}, nu ${nu}`, counts[i], viscousChannel(Number(cells), nu));
  if (extent === "quick") return;
  for (const [nu, ...counts] of BY_DRAG)
    for (const [i, drag] of DRAGS.entries())
      yield await row(`nu ${nu}, 1/kappa ${drag}`, counts[i], viscousChannel(16, nu, { kappa: 1 / drag }));
  for (const [i, lambda] of [0, 1e2, 1e4].entries())
    yield await row(`nu 0.01, lambda ${lambda}`, [6, 6, 4][i], viscousChannel(16, 1e-2, { lambda }));
  yield await row("nu 0.01, storage 1", 6, viscousChannel(16, 1e-2, { storage: 1 }));
};

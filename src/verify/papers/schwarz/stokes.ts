/**
 * Repeats the tables of Kanschat and Mao, "Multigrid methods for H(div)-conforming discontinuous Galerkin methods for
 * the Stokes equations".
 */
import type { BiotCase, StokesCase } from "../../../models/biot/schema.js";

import { orderFindings, orders } from "../../analytic/convergence.js";
import { unitMesh } from "../../analytic/standard-cases.js";
import { atMost, type Experiment, published, selected, within } from "../../experiment.js";
import { type Cycle, iterationsWith } from "./cases.js";

/** The published iterations on the levels L = 3 to 6. */
const TABLE = [
  { method: "richardson", cycle: "variable", sweeps: 1, counts: [4, 4, 4, 4] },
  { method: "richardson", cycle: "standard", sweeps: 1, counts: [7, 7, 7, 7] },
  { method: "richardson", cycle: "standard", sweeps: 2, counts: [4, 4, 4, 4] },
  { method: "gmres", cycle: "variable", sweeps: 1, counts: [2, 3, 3, 3] },
  { method: "gmres", cycle: "standard", sweeps: 1, counts: [2, 3, 4, 5], withRt2: [2, 3, 3, 4] },
] as const;

/** The load is a gradient, so the fluid stays at rest. */
const atRest = (level: number, degree: number): StokesCase => ({
  model: "stokes",
  mesh: { box: { size: [2, 2], origin: [-1, -1], cells: [2 ** level, 2 ** level] }, elements: "cubes" },
  degree,
  fluid: { viscosity: 1 },
  sources: { force: [1, 1] },
  exact: { velocity: [0, 0] },
});

/** Returns the case of a divergence-free flow on a grid. */
export const swirl = (dimension: number, degree: number, cells: number): StokesCase => ({
  model: "stokes",
  mesh: unitMesh(dimension, cells),
  degree,
  fluid: { viscosity: 0.1 },
  boundaries: [{ at: "all", velocity: "exact" }],
  exact: {
    velocity: ["sin(2 * x) * cos(2 * y)", "-cos(2 * x) * sin(2 * y)", "sin(x + 2 * y)"].slice(0, dimension),
    pressure: "cos(pi * x) * exp(y)",
  },
  sources: "exact",
  solver: { tolerance: 1e-11 },
});

export const hdivStokes: Experiment = async function* (solve, _, extent) {
  const count = (level: number, degree: number, cycle: Cycle, method: "gmres" | "richardson" = "gmres") =>
    iterationsWith(
      solve,
      atRest(level, degree),
      { levels: level, patches: "interior", penalty: "inherited", ...cycle },
      { method, tolerance: 1e-6, maxIterations: 60 },
    );
  // The additive smoother that the paper prints is damped too little to give its counts. They are those of a multiplicative one.
  for (const { method, cycle, sweeps, ...row } of TABLE) {
    for (const degree of selected(extent, [1, 2], (degree) => degree === 1)) {
      const counts = degree === 2 && "withRt2" in row ? row.withRt2 : row.counts;
      for (const level of selected(extent, [3, 4, 5, 6], (level) => level <= 4)) {
        const name = `RT_${degree}, L ${level}, ${method}, ${cycle} cycle of ${sweeps} multiplicative sweep(s)`;
        yield published(
          name,
          counts[level - 3],
          await count(level, degree, { variant: "symmetric", cycle, sweeps }, method),
          2,
        );
      }
    }
  }

  const still = await solve({
    ...atRest(4, 1),
    sources: { force: ["3 * x^2", "5 * y^4"] },
    solver: { tolerance: 1e-12 },
  });
  yield atMost(
    "velocity under a gradient, which only an exact divergence keeps at zero",
    1e-11,
    still.errors?.velocity,
  );
  if (extent === "quick") return;

  const additive = [];
  for (const level of [3, 4, 5, 6]) additive.push(await count(level, 1, { variant: "hybrid", damping: 0.25 }));
  yield atMost(
    "additive smoother damped by 0.25: spread of the counts from L 3 to 6",
    3,
    Math.max(...additive) - Math.min(...additive),
  );
  yield published("additive smoother damped by 0.25, L 4", 3, additive[1]);
  yield published(
    "additive smoother damped by 0.5, L 4, up to 60",
    3,
    Math.min(60, await count(4, 1, { variant: "hybrid", damping: 0.5 })),
  );

  // Undrained rock is nearly incompressible flow: in the mixed form with storage, and in the grad-div form with lambda.
  const compressible = async (rock: Partial<BiotCase["materials"][number]>) => {
    const { steps } = await solve({
      mesh: unitMesh(2, 8),
      fluid: { viscosity: 1 },
      materials: [{ mu: 1, lambda: 0, permeability: 0, ...rock }],
      boundaries: [{ at: "all", displacement: [0, 0] }],
      sources: { force: ["sin(3 * y)", "x * y"] },
      time: { end: 1 },
      probes: { at: [0.3, 0.6] },
      solver: { tolerance: 1e-12 },
    });
    return steps[0].probes.at.displacement?.[0] ?? Number.NaN;
  };
  yield within(
    "mixed form against grad-div form, at 1e-3",
    await compressible({ lambda: 1e3, biot: 0, storage: 1 }),
    await compressible({ storage: 1e-3 }),
    1e-8,
  );

  for (const [dimension, degree, cells] of [
    [2, 1, 32],
    [2, 2, 16],
    [3, 1, 8],
  ])
    yield* orderFindings(
      `grid, ${dimension}D, degree ${degree}`,
      degree,
      await orders(solve, (n) => swirl(dimension, degree, n), cells),
    );
  const onGrid = (cells: number) =>
    iterationsWith(solve, swirl(3, 1, cells), { cycle: "variable" }, { precision: "auto" });
  yield published("grid, 3D, variable cycle: 32^3 cells against 16^3", await onGrid(16), await onGrid(32), 1);
};

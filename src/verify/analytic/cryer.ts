/**
 * Verifies a drained sphere under a uniform load, after Cryer, "A comparison of the three-dimensional consolidation
 * theories of Biot and Terzaghi".
 */
import type { BiotCase } from "../../models/biot/schema.js";

import { range, sum } from "../../runtime/util.js";
import { atMost, type Experiment, within } from "../experiment.js";

const RADIUS = 1e4;
const LOAD = 1e6;
const VISCOSITY = 1e-3;
const ROCK = { lambda: 1e9, mu: 2e9, permeability: 1e-13 };
const MODULUS = ROCK.lambda + 2 * ROCK.mu;
const TIME_SCALE = (RADIUS ** 2 * VISCOSITY) / (ROCK.permeability * MODULUS);
const ETA = MODULUS / (2 * ROCK.mu);

/** The roots of (1 - ETA x^2 / 2) sin x = x cos x, one in each interval of pi, by bisection. */
const ROOTS = range(200).map((j) => {
  const excess = (x: number) => (-1) ** j * ((1 - (ETA * x * x) / 2) * Math.sin(x) - x * Math.cos(x));
  let low = j * Math.PI + 0.5;
  let high = (j + 1) * Math.PI;
  for (const _ of range(60)) {
    const middle = (low + high) / 2;
    if (excess(middle) < 0) low = middle;
    else high = middle;
  }
  return low;
});

/**
 * Sums the series for the pressure at the centre, for incompressible fluid and grains, in the form of Verruijt, "Theory
 * and problems of poroelasticity".
 */
function centrePressure(time: number): number {
  const term = (x: number) =>
    ((Math.sin(x) - x) / ((ETA * x * Math.cos(x)) / 2 + (ETA - 1) * Math.sin(x))) *
    Math.exp((-x * x * time) / TIME_SCALE);
  return LOAD * ETA * sum(ROOTS.map(term));
}

/** The experiment solves an octant of 2,735 tetrahedra, from PyLith's tests. */
export const cryer: Experiment = async function* (solve, dataFile, extent) {
  const gmsh = dataFile("gmsh/cryer_tet.msh");
  const sphere = (degree: number, refine: number, steps: number): BiotCase => ({
    mesh: { gmsh, refine },
    degree,
    fluid: { viscosity: VISCOSITY },
    materials: [ROCK],
    boundaries: [
      { at: "all", load: LOAD, pressure: 0 },
      { at: ["xmin", "ymin", "zmin"], roller: true, flux: 0 },
    ],
    time: { end: 0.005 * steps * TIME_SCALE, steps, scheme: "bdf2" },
    probes: { centre: [0, 0, 0] },
  });
  const { steps } = await solve(sphere(2, 0, extent === "quick" ? 3 : 24));
  for (const { time, probes } of steps.filter((_, i) => i % 3 === 2))
    yield within(
      `pressure at the centre at ${(time / TIME_SCALE).toPrecision(2)} time scales, Pa`,
      centrePressure(time),
      probes.centre.pressure,
      0.02,
    );
  if (extent === "quick") return;
  yield atMost("iterations in a step, at degree 2", 25, Math.max(...steps.map(({ iterations }) => iterations)));

  const counts = [];
  for (const refine of [0, 1, 2]) {
    counts.push((await solve(sphere(1, refine, 1))).steps[0].iterations);
    yield atMost(`iterations at degree 1, refined ${refine} time(s)`, 25, counts[refine]);
  }
  // Unrefined, the mesh is small enough to be solved directly.
  yield atMost("their growth with the second refinement", 3, counts[2] - counts[1]);
};

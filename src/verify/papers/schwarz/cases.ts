/**
 * Defines the problems of Meggendorfer's thesis, in its rescaled form, on the unit square:
 *
 *     -div eps(u) - lambda grad div u + grad p = f,    -nu laplace v + v / kappa + grad p = 0,    div u + div v + c p = -g
 */

import type { RawPreconditioner } from "../../../case/solver-schema.js";
import type { BiotCase } from "../../../models/biot/schema.js";
import type { Case } from "../../../models/registry.js";
import { iterationsOf, type Solve } from "../../experiment.js";

export interface SchwarzParameters {
  readonly lambda?: number;
  readonly kappa?: number;
  readonly storage?: number;
  readonly degree?: number;
}

/** phi = g(x) g(y), with g = s^2 (s - 1)^2 and its first two derivatives. */
const G = ["s^2 * (s - 1)^2", "2 * s * (s - 1) * (2 * s - 1)", "12 * s^2 - 12 * s + 2"];
/** Returns the formula of phi, differentiated so many times in x and in y. */
export const phi = (inX = 0, inY = 0): string =>
  `((${G[inX].replaceAll("s", "x")}) * (${G[inY].replaceAll("s", "y")}))`;

export function square(cells: number, { lambda = 1, kappa = 1, storage = 0, degree = 2 }: SchwarzParameters) {
  return {
    mesh: { box: { size: [1, 1], cells: [cells, cells] }, elements: "cubes" },
    degree,
    fluid: { viscosity: 1 },
    materials: [{ lambda, mu: 0.5, storage, permeability: kappa }],
    time: { end: 1 },
  } satisfies BiotCase;
}

export const closedBox = (cells: number, parameters: SchwarzParameters): BiotCase => ({
  ...square(cells, parameters),
  boundaries: [{ at: "all", displacement: [0, 0] }],
  exact: { displacement: [`2 * t * ${phi(0, 1)}`, `-2 * t * ${phi(1, 0)}`], pressure: `t * (900 * ${phi()} - 1)` },
  sources: "exact",
});

export const channel = (cells: number, parameters: SchwarzParameters) =>
  ({
    ...square(cells, parameters),
    boundaries: [
      { at: "xmin", displacement: [0, 0], flux: -0.5 },
      { at: "xmax", displacement: [0, 0], pressure: 0 },
    ],
  }) satisfies BiotCase;

export type Cycle = Omit<Exclude<RawPreconditioner, string>, "type">;

/** Counts the iterations with a multigrid cycle, in double precision and without restarts. */
export function iterationsWith(
  solve: Solve,
  problem: Case,
  cycle: Cycle,
  solver: Case["solver"] = {},
): Promise<number> {
  const preconditioner = { type: "multigrid" as const, ...cycle };
  return iterationsOf(solve, {
    ...problem,
    solver: { precision: "double", restart: 100, maxIterations: 100, ...solver, preconditioner },
  });
}

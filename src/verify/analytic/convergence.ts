/**
 * Measures orders of convergence, on manufactured solutions that are linear in time, so that one Euler step is exact.
 */
import type { BiotCase } from "../../models/biot/schema.js";
import type { Case } from "../../models/registry.js";

import { range } from "../../runtime/util.js";
import { type Experiment, type Finding, type Solve, selected } from "../experiment.js";
import { unitMesh } from "./standard-cases.js";

/** An order may fall short by this much, since a coarse pair of meshes is not yet quite asymptotic. */
const ORDER_SLACK = 0.2;

/** All fields are one sine bump, which vanishes on the boundary. */
export function bumpCase(dimension: number, degree: number, cells: number): Case {
  const bump = `t * sin(pi * x) * sin(pi * y)${dimension === 3 ? " * sin(pi * z)" : ""}`;
  return {
    mesh: unitMesh(dimension, cells),
    degree,
    fluid: { viscosity: 1 },
    materials: [{ lambda: 10, mu: 1, storage: 1e-3, permeability: 1e-3 }],
    boundaries: [{ at: "all", displacement: range(dimension).map(() => 0), pressure: 0 }],
    exact: { displacement: range(dimension).map(() => bump), pressure: bump },
    sources: "exact",
    time: { end: 1 },
    solver: { tolerance: 1e-11 },
  };
}

/**
 * Returns a case with shear in every plane, inhomogeneous Dirichlet values on every side, and an anisotropic
 * permeability.
 */
export function shearCase(dimension: number, degree: number, cells: number): BiotCase {
  const z = dimension === 3 ? "z" : "0.4";
  const displacement = [
    `t * sin(2 * y + ${z}) * exp(x / 2)`,
    `t * cos(x - 2 * ${z}) * (1 + sin(y))`,
    `t * exp(x * y) * cos(${z})`,
  ];
  return {
    mesh: unitMesh(dimension, cells),
    degree,
    fluid: { viscosity: 2 },
    materials: [{ lambda: 2, mu: 1.5, biot: 0.8, storage: 0.1, permeability: [1, 0.5, 2].slice(0, dimension) }],
    boundaries: [{ at: "all", displacement: "exact", pressure: "exact" }],
    exact: { displacement: displacement.slice(0, dimension), pressure: `t * (1 + cos(2 * x + y) * exp(${z}))` },
    sources: "exact",
    time: { end: 1 },
    solver: { tolerance: 1e-11 },
  };
}

export function poissonCase(dimension: number, degree: number, cells: number): Case {
  return {
    model: "poisson",
    mesh: unitMesh(dimension, cells),
    degree,
    boundaries: [{ at: "all", value: "exact" }],
    exact: { value: `sin(5 * x + 1) * cos(4 * y)${dimension === 3 ? " * exp(2 * z)" : ""}` },
    sources: "exact",
    solver: { tolerance: 1e-13 },
  };
}

/** Measures the order of each field's L2 error, from a mesh and the one with half its cell size. */
export async function orders(solve: Solve, caseOn: (cells: number) => Case, cells: number) {
  const { errors: coarse = {} } = await solve(caseOn(cells));
  const { errors: fine = {} } = await solve(caseOn(2 * cells));
  return Object.fromEntries(Object.entries(coarse).map(([field, error]) => [field, Math.log2(error / fine[field])]));
}

/** Returns a row for each field, which passes if its order is at least degree + 1 - slack. */
export function orderFindings(
  label: string,
  degree: number,
  measured: Record<string, number>,
  slack = ORDER_SLACK,
): Finding[] {
  return Object.entries(measured).map(([field, order]) => {
    const experiment = `${label}: order of the ${field} (at most ${slack} below)`;
    return { experiment, expected: degree + 1, measured: order, pass: order >= degree + 1 - slack };
  });
}

export const convergence: Experiment = async function* (solve, _, extent) {
  // `quick` has the degrees of a quick run, in 2D and in 3D.
  const families = [
    { name: "Biot, bump", caseOf: bumpCase, degrees: [1, 2, 3], quick: [[1], []] },
    { name: "Biot, shear", caseOf: shearCase, degrees: [1, 2, 3], quick: [[1, 2], [1]] },
    { name: "Poisson", caseOf: poissonCase, degrees: [1, 2, 3, 4, 5, 6, 7], quick: [[3, 5], []] },
  ];
  for (const { name, caseOf, degrees, quick } of families) {
    for (const dimension of [2, 3]) {
      for (const degree of selected(extent, degrees, (degree) => quick[dimension - 2].includes(degree))) {
        const measured = await orders(
          solve,
          (cells) => caseOf(dimension, degree, cells),
          dimension === 2 && degree < 6 ? 8 : 4,
        );
        yield* orderFindings(`${name}, ${dimension}D, degree ${degree}`, degree, measured);
      }
    }
  }
};

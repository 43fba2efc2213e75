/** The checked problem of `model: poisson`: -div grad u = load, with Dirichlet and Neumann conditions. */
import type { Formula } from "../../case/formula.js";
import type { CommonProblem, OnGrid, Selection } from "../../case/problem.js";

export interface PoissonBoundary extends Selection {
  /** A value is a Dirichlet condition. A flux is a Neumann condition, and outward: minus the normal derivative. */
  readonly kind: "value" | "flux";
  readonly value: Formula;
}

export interface PoissonProblem extends CommonProblem {
  readonly model: "poisson";
  readonly boundaries: readonly PoissonBoundary[];
  readonly load?: Formula;
  readonly exact?: Formula;
}

export type PoissonGridProblem = PoissonProblem & OnGrid;

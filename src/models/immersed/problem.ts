/** The parts of a checked case that belong to a shape in a grid. */

import type { Formula } from "../../case/formula.js";
import type { BiotProblem, ImageFile, OnGrid, PoissonProblem, Selection } from "../../case/problem.js";
import type { NewtonSettings } from "../../solve/newton.js";

export interface ImageSource extends ImageFile {
  readonly shape: readonly number[];
  readonly voxel: readonly number[];
  readonly origin: readonly number[];
}

export interface ShapeSpec {
  readonly place: string;
  /** A level set, an STL file with the factor from its unit to metres, or an image. */
  readonly source: Formula | { readonly path: string; readonly factor: number } | ImageSource;
  /** Whether the body is all that lies outside that. */
  readonly isOutside: boolean;
  readonly depth: number;
}

export interface Immersion {
  readonly scheme: "cutfem" | "immersed" | "finite-cell";
  readonly shape?: ShapeSpec;
  /** So often the cells are halved that touch some sides, if any are named, and where a condition holds. */
  readonly adapt: readonly (Pick<Selection, "place" | "names" | "where"> & { readonly levels: number })[];
  readonly hasSplines: boolean;
  readonly penalty?: number;
  /** By the order of the derivative, from 1. */
  readonly ghost?: readonly number[];
  readonly fictitious?: number;
  readonly stabilisation?: number;
}

export interface Immersed extends OnGrid {
  readonly immersion: Immersion;
}

export interface FlowKeys extends BiotProblem {
  /** Without one, the flow is Stokes's. */
  readonly density?: number;
  readonly newton: NewtonSettings & { readonly isPicard: boolean };
}

export type ImmersedProblem = (PoissonProblem | BiotProblem | FlowKeys) & Immersed;

/** A case after checking: plain data in SI units, with every default filled in. This is what the ranks are sent. */
import type { ImageFormat } from "../io/voxel-image.js";
import type { Box } from "../mesh/box.js";
import type { GridSpec, Side } from "../mesh/grid.js";
import type { PreconditionerSpec } from "../solve/assembled/discretisation.js";
import type { SweepOrder } from "../solve/grid/sweep.js";
import type { KrylovMethod } from "../solve/krylov/krylov.js";
import type { Formula } from "./formula.js";
import type { Region } from "./regions.js";
import type { Schedule } from "./schedule.js";

/** A property with one value per cell, from a file. */
export interface NumberFile {
  readonly path: string;
  readonly place: string;
  /** The factor from the file's unit to SI. */
  readonly factor: number;
  readonly shape: readonly number[];
  readonly offset: readonly number[];
  readonly topDown: boolean;
}

/** The part of the grid that is not burden. Files of numbers, and decks, describe it alone. */
export interface Core {
  readonly cells: Box;
  /** How many cells the grid has along each axis for one of a file's. */
  readonly subdivision: number;
  readonly deck?: { readonly path: string; readonly units?: "metric" | "field"; readonly resample?: boolean };
}

export type Property = Formula | NumberFile;

/** The boundary faces that an entry applies to. */
export interface Selection {
  readonly place: string;
  /** The names in `at`, in lower case. */
  readonly names: readonly string[];
  /** The sides that the names stand for on a grid. */
  readonly sides: readonly Side[];
  readonly where?: Formula;
}

/** A formula and those of its derivatives that a model needs, by their variables: "x", "xy", "t", ... */
export interface ExactField extends Formula {
  readonly derivatives: Readonly<Record<string, Formula>>;
}

/** The part of a problem that puts it on a grid. */
export interface OnGrid {
  readonly grid: GridSpec;
  readonly core: Core;
}

/** Lists of boundary entries. A face is a smooth wall if, in any list, the last entry that selects it says so. */
export type SmoothWalls = readonly (readonly (Selection & { readonly isSmooth: boolean })[])[];

/**
 * A Gmsh file, with the factor from its unit to metres; or the cells of a grid. Those may be merged some times over, which
 * as many of the refinements undo.
 */
export type MeshSpec = { readonly refine: number } & (
  | { readonly path: string; readonly factor: number; readonly smoothWalls?: SmoothWalls }
  | {
      readonly grid: GridSpec;
      readonly asSimplices: boolean;
      readonly merges: number;
      readonly periodic?: readonly number[];
      /** Voronoi polygons lie around the points in a file, or else one for each cell of the grid, once that is halved so often. */
      readonly polygons?: { readonly halvings: number; readonly seeds?: { readonly path: string } };
    }
);

/** The part of a problem that puts it on an unstructured mesh. */
export interface OnMesh {
  readonly mesh: MeshSpec;
}

/** The members that the problems of all models have. */
export interface CommonProblem {
  readonly name: string;
  /** The name of the case's file, for messages about the case as a whole. */
  readonly source: string;
  /** Tables and included files, whose content counts as part of the case. */
  readonly inputs: readonly { readonly path: string }[];
  readonly degree: number;
  readonly time: Schedule;
  readonly probes: readonly { readonly name: string; readonly point: readonly number[] }[];
  readonly solver: {
    readonly tolerance: number;
    readonly maxIterations: number;
    readonly restart?: number;
    readonly sweep?: SweepOrder;
    readonly precision: "auto" | "single" | "double";
    readonly method?: KrylovMethod;
    readonly residual?: "weighted" | "preconditioned";
    readonly preconditioner?: PreconditionerSpec;
    /** The length over which a norm weighs the divergence of a flux against its size. */
    readonly length?: number;
  };
  /** Without `checkpointEvery`, checkpoints go by the clock. */
  readonly output: { readonly every: number; readonly checkpointEvery?: number };
}

/** A condition on a cell's centre, and perhaps on its region. */
export interface CellCondition extends Formula {
  /** The region of a grid. On a mesh, `region` names a group in lower case. */
  readonly within?: Region;
  readonly region?: string;
}

/** A file of voxels, which are solid where their values lie in one of some closed ranges. */
export interface ImageFile {
  readonly path: string;
  readonly format: ImageFormat;
  readonly ranges: readonly { readonly from: number; readonly to: number }[];
}

/** A problem of any model. That model's own `problem.ts` has the rest of its members. */
export type Problem = CommonProblem & { readonly model: string } & (OnGrid | OnMesh);

export const mergesOf = (problem: Problem): number =>
  "mesh" in problem && "merges" in problem.mesh ? problem.mesh.merges : 0;

/** The same finest mesh, made from a box that is merged another number of times. */
export function withMerges(problem: Problem, merges = mergesOf(problem)): Problem {
  if (!("mesh" in problem) || merges === mergesOf(problem)) return problem;
  return { ...problem, mesh: { ...problem.mesh, merges, refine: problem.mesh.refine - mergesOf(problem) + merges } };
}

/** What a model's own keys resolve to. */
export type ModelPart<P extends CommonProblem> = Omit<P, Exclude<keyof CommonProblem, "time">>;

/** The paths of the files that a problem, or a part of one, reads. */
export function filesOf(part: unknown): string[] {
  if (typeof part !== "object" || part === null) return [];
  return "path" in part ? [String(part.path)] : Object.values(part).flatMap(filesOf);
}

/** An image that gives a shape, with its place in the box. */
export interface ImageSource extends ImageFile {
  readonly shape: readonly number[];
  readonly voxel: readonly number[];
  readonly origin: readonly number[];
}

/** The body that is immersed in a grid. */
export interface ShapeSpec {
  readonly place: string;
  /** A level set, an STL file with the factor from its unit to metres, or an image. */
  readonly source: Formula | { readonly path: string; readonly factor: number } | ImageSource;
  /** Whether the body is all that lies outside that. */
  readonly isOutside: boolean;
  readonly depth: number;
}

/** An unfitted discretisation: its shape, its refinement and its parameters. */
export interface Immersion {
  readonly scheme: "cutfem" | "immersed" | "finite-cell";
  readonly shape?: ShapeSpec;
  /** The local refinements. Each halves, `levels` times, the cells that touch its sides and meet its condition. */
  readonly adapt: readonly (Pick<Selection, "place" | "names" | "where"> & { readonly levels: number })[];
  readonly hasSplines: boolean;
  readonly penalty?: number;
  /** The weights of the ghost penalty, by the order of the derivative from 1. */
  readonly ghost?: readonly number[];
  readonly fictitious?: number;
  readonly stabilisation?: number;
}

/** The part of a problem that puts it on a shape in a grid. */
export interface Immersed extends OnGrid {
  readonly immersion: Immersion;
}

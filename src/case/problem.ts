/** A case after checking: plain data in SI units, with every default filled in. This is what the ranks are sent. */
import type { ImageFormat } from "../io/voxel-image.js";
import type { Box } from "../mesh/box.js";
import type { GridSpec, Side } from "../mesh/grid.js";
import type { SchemeName } from "../models/biot/schemes/case.js";
import type { ImmersedProblem } from "../models/immersed/problem.js";
import type { PreconditionerSpec } from "../solve/assembled/discretisation.js";
import type { SweepOrder } from "../solve/grid/sweep.js";
import type { KrylovMethod } from "../solve/krylov/krylov.js";
import type { NewtonSettings } from "../solve/newton.js";
import type { Formula } from "./formula.js";
import type { Region } from "./regions.js";
import type { Schedule } from "./schedule.js";

/** A property with one value per cell, from a file. */
export interface NumberFile {
  readonly path: string;
  readonly place: string;
  /** From the file's unit to SI. */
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
  /** In lower case. */
  readonly names: readonly string[];
  /** Those that the names stand for on a grid. */
  readonly sides: readonly Side[];
  readonly where?: Formula;
}

/** A formula and those of its derivatives that a model needs, by their variables: "x", "xy", "t", ... */
export interface ExactField extends Formula {
  readonly derivatives: Readonly<Record<string, Formula>>;
}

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
      /** Voronoi's: around the points in a file, or else one for each cell of the grid, once that is halved so often. */
      readonly polygons?: { readonly halvings: number; readonly seeds?: { readonly path: string } };
    }
);

export interface OnMesh {
  readonly mesh: MeshSpec;
}

export interface CommonProblem {
  readonly name: string;
  /** For messages about the case as a whole. */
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
    /** Over which a norm weighs the divergence of a flux against its size. */
    readonly length?: number;
  };
  /** Without `checkpointEvery`, checkpoints go by the clock. */
  readonly output: { readonly every: number; readonly checkpointEvery?: number };
}

export const SCALAR_PROPERTIES = [
  "young",
  "poisson",
  "lambda",
  "mu",
  "biot",
  "storage",
  "density",
  "porosity",
  "grainCompressibility",
  "viscosity",
  "drag",
] as const;

/** A condition on a cell's centre, and perhaps on its region. */
export interface CellCondition extends Formula {
  /** On a grid; on a mesh, the `region` in lower case. */
  readonly within?: Region;
  readonly region?: string;
}

export type Material = { readonly [Name in (typeof SCALAR_PROPERTIES)[number]]?: Property } & {
  readonly place: string;
  readonly where?: CellCondition;
  readonly dry?: boolean;
  /** One entry for all axes, one for each, or on a mesh a whole tensor, row by row. */
  readonly permeability?: readonly Property[];
};

export type SolidCondition =
  /** A component without a value is free, and takes the traction if there is one. */
  | {
      readonly kind: "displacement";
      readonly values: readonly (Formula | undefined)[];
      readonly traction?: readonly Formula[];
    }
  | { readonly kind: "traction"; readonly values: readonly Formula[] }
  | { readonly kind: "plate"; readonly force: Formula }
  | { readonly kind: "load"; readonly value: Formula }
  | { readonly kind: "roller" };

/** A viscous fluid sticks to every face that has neither a pressure nor `slip`. */
export type FluidCondition =
  | { readonly kind: "pressure" | "flux"; readonly value: Formula }
  | { readonly kind: "velocity"; readonly values: readonly Formula[] }
  | { readonly kind: "slip" };

export interface BiotBoundary extends Selection {
  readonly solid?: SolidCondition;
  readonly fluid?: FluidCondition;
}

export interface WellControl {
  readonly since: number;
  readonly kind: "rate" | "pressure" | "shut";
  /** Of time. A rate is into the rock; a pressure is that at the well's first point. */
  readonly value: Formula;
}

export interface Well {
  readonly name: string;
  readonly place: string;
  readonly from: readonly number[];
  readonly to: readonly number[];
  readonly radius: number;
  readonly skin: number;
  /** In order, the first since 0. */
  readonly controls: readonly WellControl[];
}

/** Which terms of Biot's model, with Brinkman's viscous one, a model has. */
export interface ModelTerms {
  readonly hasSolid: boolean;
  readonly isViscous: boolean;
}

/** Stokes flow is Brinkman's without a solid: its velocity is the flux. */
export interface BiotProblem extends CommonProblem, ModelTerms {
  readonly model:
    | "biot"
    | "biot-brinkman"
    | "darcy"
    | "stokes"
    | "thermo-poroelastic"
    | "poro-viscoelastic"
    | "thermo-viscoelastic"
    | "elasticity"
    | "navier-stokes";
  readonly scheme?: SchemeName | "continuous" | "four-field" | "sequential-dg" | "kelvin-voigt-dg" | "zener-hdg";
  /** With it, the body need not be held. */
  readonly hasInertia?: boolean;
  /** Of the pressure's jumps, in 1/Pa. */
  readonly stabilisation?: number;
  /** Of the jumps in Darcy's law: a pure number. */
  readonly flowStabilisation?: number;
  readonly viscosity: number;
  /** Of the fluid. With it, storage may follow from porosity. */
  readonly compressibility?: number;
  readonly gravity?: { readonly acceleration: readonly number[]; readonly fluidDensity: number };
  readonly wells: readonly Well[];
  readonly materials: readonly Material[];
  readonly boundaries: readonly BiotBoundary[];
  /** The force acts on the solid, or if there is none, on the fluid. */
  readonly sources: "exact" | { readonly force?: readonly Formula[]; readonly fluid?: Formula };
  readonly initial: {
    readonly displacement?: readonly Formula[];
    readonly pressure?: Formula;
    readonly equilibrate?: boolean;
  };
  /** A flux that is not viscous follows from the pressure. */
  readonly exact: {
    readonly displacement?: readonly ExactField[];
    readonly flux?: readonly ExactField[];
    readonly pressure?: ExactField;
  };
}

export interface HeatBoundary extends Selection {
  /** A flux is outward. */
  readonly kind: "temperature" | "heatFlux";
  readonly value: Formula;
}

/** All temperatures but the reference are rises above it. */
export interface HeatData {
  readonly reference: number;
  /** By volume. With it, the pores' expansion may follow from porosity. */
  readonly fluidExpansion?: number;
  /** By volume. With it, the flow carries heat. */
  readonly fluidCapacity?: number;
  /** By well, of time: that of what it injects, if not the rock's own. */
  readonly injected: readonly (Formula | undefined)[];
  readonly materials: EquationProblem["materials"];
  readonly boundaries: readonly HeatBoundary[];
  readonly source?: Formula;
  readonly initial?: Formula;
  readonly exact?: ExactField;
}

export interface ThermalProblem extends BiotProblem {
  readonly heat: HeatData;
  /** Of the sequential scheme. */
  readonly sequence?: {
    /** At the start and after each jump, so many steps are not split. */
    readonly coupledSteps: number;
    /** As a multiple of the usual one. */
    readonly penalty: number;
    /** The paper's gamma, in Pa s / m^2. */
    readonly stabilisation?: number;
  };
}

/** All are functions of time. The moment is a tensor, row by row. */
export interface PointSource {
  readonly at: readonly number[];
  readonly force?: readonly Formula[];
  readonly moment?: readonly Formula[];
  readonly supply?: Formula;
}

/** In the model with heat, the rise in temperature and its flux take the places of the pressure and the fluid's. */
export interface ViscoelasticProblem extends BiotProblem {
  readonly viscous: {
    readonly scalar: "pressure" | "temperature";
    /** 0 for a pressure. */
    readonly reference: number;
    readonly theta: number;
    readonly penalty: number;
    readonly stabilisation?: number;
    readonly materials: EquationProblem["materials"];
    readonly points: readonly PointSource[];
  };
  /** `creep` is the displacement that the viscous stress relaxes towards. */
  readonly exact: BiotProblem["exact"] & { readonly creep?: readonly ExactField[] };
  /** `rate` is the scalar's. */
  readonly initial: Omit<ViscoelasticProblem["exact"], "pressure"> & {
    readonly velocity?: readonly Formula[];
    readonly pressure?: Formula;
    readonly rate?: Formula;
  };
}

export interface PoissonBoundary extends Selection {
  /** A flux is outward: minus the normal derivative. */
  readonly kind: "value" | "flux";
  readonly value: Formula;
}

export interface PoissonProblem extends CommonProblem {
  readonly model: "poisson";
  readonly boundaries: readonly PoissonBoundary[];
  readonly load?: Formula;
  readonly exact?: Formula;
}

/** Values go by the keys that the equation declares, each with one formula per component. */
export interface EquationProblem extends CommonProblem {
  readonly model: "equation";
  readonly equation: { readonly path: string };
  readonly materials: readonly {
    readonly place: string;
    readonly where?: CellCondition;
    readonly values: Readonly<Record<string, Property>>;
  }[];
  readonly boundaries: readonly (Selection & { readonly values: Formulas })[];
  readonly sources: Formulas;
  readonly initial: Formulas;
  readonly exact: Formulas;
}

/** Its solid is the values that lie in some ranges, ends included. */
export interface ImageFile {
  readonly path: string;
  readonly format: ImageFormat;
  readonly ranges: readonly { readonly from: number; readonly to: number }[];
}

export interface VoxelImage {
  readonly place: string;
  readonly shape: readonly number[];
  /** The widths of one. */
  readonly voxel: readonly number[];
  /** Whether it is doubled along each axis by its reflection. */
  readonly mirror: boolean;
  /** Or a condition on the centres. */
  readonly solid: ImageFile | { readonly where: Formula };
}

export interface PermeabilityProblem extends CommonProblem {
  readonly model: "permeability";
  readonly image: VoxelImage;
  /** Without it, the solid is tight. */
  readonly solidPermeability?: number;
}

export type Phase = "fluid" | "elastic" | "rigid";

/** It has a solid if some material is elastic, and is viscous if it has a fluid. */
export interface FluidStructureProblem extends Omit<BiotProblem, "model" | "materials"> {
  readonly model: "fluid-structure";
  /** An entry without a phase leaves that of its cells as it is. */
  readonly materials: readonly (Material & { readonly phase?: Phase })[];
  /** Of time: that of each body of fluid with no open side. */
  readonly meanPressure?: Formula;
  readonly newton: NewtonSettings;
}

export type Formulas = Readonly<Record<string, readonly Formula[]>>;

export type BiotGridProblem = BiotProblem & OnGrid;
export type PoissonGridProblem = PoissonProblem & OnGrid;
export type Problem =
  | BiotGridProblem
  | PoissonGridProblem
  | ImmersedProblem
  | ((
      | BiotProblem
      | ThermalProblem
      | ViscoelasticProblem
      | PoissonProblem
      | EquationProblem
      | PermeabilityProblem
      | FluidStructureProblem
    ) &
      OnMesh);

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

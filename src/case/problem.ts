/** A case after checking: plain data in SI units, with every default filled in. This is what the ranks are sent. */
import type { GridSpec, Side } from "../mesh/grid.js";
import type { SweepOrder } from "../solve/sweep.js";
import type { Formula } from "./formula.js";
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
  /** The mesh's cells before refinement, and how many it has along each axis for one of the file's. */
  readonly window: readonly number[];
  readonly subdivision: number;
}

export type Property = Formula | NumberFile;

/** The boundary faces that an entry applies to. */
export interface Selection {
  readonly place: string;
  readonly sides: readonly Side[];
  readonly where?: Formula;
}

/** A formula and those of its derivatives that a model needs, by their variables: "x", "xy", "t", ... */
export interface ExactField extends Formula {
  readonly derivatives: Readonly<Record<string, Formula>>;
}

export interface CommonProblem {
  readonly name: string;
  /** For messages about the case as a whole. */
  readonly source: string;
  readonly grid: GridSpec;
  readonly degree: number;
  readonly time: Schedule;
  readonly probes: readonly { readonly name: string; readonly point: readonly number[] }[];
  readonly solver: {
    readonly tolerance: number;
    readonly maxIterations: number;
    readonly restart?: number;
    readonly sweep?: SweepOrder;
    readonly precision: "auto" | "single" | "double";
  };
  /** Without `checkpointEvery`, checkpoints go by the clock. */
  readonly output: { readonly every: number; readonly checkpointEvery?: number };
}

export const SCALAR_PROPERTIES = ["young", "poisson", "lambda", "mu", "biot", "storage"] as const;

export type Material = { readonly [Name in (typeof SCALAR_PROPERTIES)[number]]?: Property } & {
  readonly place: string;
  readonly where?: Formula;
  /** One entry for all axes, or one for each. */
  readonly permeability?: readonly Property[];
};

export type SolidCondition =
  | { readonly kind: "displacement" | "traction"; readonly values: readonly Formula[] }
  | { readonly kind: "load"; readonly value: Formula }
  | { readonly kind: "roller" };

export interface FluidCondition {
  readonly kind: "pressure" | "flux";
  readonly value: Formula;
}

export interface BiotBoundary extends Selection {
  readonly solid?: SolidCondition;
  readonly fluid?: FluidCondition;
}

export interface BiotProblem extends CommonProblem {
  readonly model: "biot";
  readonly viscosity: number;
  readonly materials: readonly Material[];
  readonly boundaries: readonly BiotBoundary[];
  readonly sources: "exact" | { readonly force?: readonly Formula[]; readonly fluid?: Formula };
  readonly initial: { readonly displacement?: readonly Formula[]; readonly pressure?: Formula };
  readonly exact: { readonly displacement?: readonly ExactField[]; readonly pressure?: ExactField };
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

export type Problem = BiotProblem | PoissonProblem;

/** What a model's own keys resolve to. */
export type ModelPart<P extends Problem> = Omit<P, Exclude<keyof CommonProblem, "time">>;

/** The paths of the files that a problem, or a part of one, reads. */
export function filesOf(part: unknown): string[] {
  if (typeof part !== "object" || part === null) return [];
  return "path" in part ? [String(part.path)] : Object.values(part).flatMap(filesOf);
}

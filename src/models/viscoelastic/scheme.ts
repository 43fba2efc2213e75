/** What a discretisation of the viscoelastic models consists of. Their step, loads and output are common to both. */
import type { Fields, FieldValue, FormData, InCell, WeakForm } from "../../fem/weak/form.js";
import type { FunctionSpace } from "../../fem/weak/function-space.js";
import type { Tensor } from "../../fem/weak/tensor.js";
import type { MatrixData, PreconditionerSpec, WeakDiscretisation } from "../../solve/assembled/discretisation.js";
import type { faceValues } from "../common/mesh/face-values.js";
import type { TimeStep } from "../model.js";
import type { RelaxationForms } from "./flux-relaxation.js";

export type BoundaryValues = ReturnType<typeof faceValues>;

/** The vectors of the state, which forms read by the same names. */
export type ViscoelasticState = Readonly<Record<"x" | "memory", Float64Array>>;

/**
 * A discretisation of the viscoelastic models. Its forms have the constants "tau" and "theta", and the scalar's balance
 * is negated.
 */
export interface ViscousScheme {
  readonly fields: Fields;
  readonly matrix: WeakForm;
  /** The part of the right-hand side that comes from the state and the boundary values. */
  readonly rhs: WeakForm;
  /** The test functions that the loads act on, in cells and on the boundary. Those of the scalar come with their factor. */
  readonly loaded: {
    force(cell: InCell): FieldValue;
    traction(cell: InCell): Tensor;
    supply(cell: InCell): Tensor;
  };
  /** The forms of a relaxing flux, for a scheme that has no flux among its unknowns. */
  readonly relaxation?: RelaxationForms<WeakForm>;
  /** Twice the energy of the state. */
  readonly energy: WeakForm;
  /** Gives the output quantities. `effectiveStress` is that within the plane, and `across` in 2D that normal to it. */
  observed(cell: InCell): Record<
    "displacement" | "velocity" | "scalar" | "flux" | "effectiveStress" | "across",
    Tensor
  > & {
    readonly slopes?: Tensor;
    /** The flux that the scalar drives at once, if that is what errors are measured by. */
    readonly drivenFlux?: Tensor;
  };
  /** See `ErrorNorms`. They read the functions of `exactValues`. */
  inOtherNorms?(cell: InCell): Record<string, Tensor[]>;
  readonly solver: Omit<WeakDiscretisation, "element" | "matrix" | "precision">;
  /** The form whose diagonal blocks precondition the matrix. */
  readonly norm?: WeakForm;
  /** The fields of the system that is factorised, if it is small. */
  readonly factorised: readonly string[];
  defaultPreconditioner(isSmall: boolean): PreconditionerSpec;
  on(space: FunctionSpace, data: MatrixData, sides: BoundaryValues): Stepping;
}

/** A scheme's part in the steps of one rank. y is what a step solves for. */
export interface Stepping {
  setInitial(state: ViscoelasticState): void;
  /** The functions that `rhs` reads. */
  givenIn(step: TimeStep): FormData["functions"];
  guess(y: Float64Array, x: Float64Array): void;
  prescribe(y: Float64Array, step: TimeStep): void;
  advance(x: Float64Array, y: Float64Array): void;
  remember(memory: Float64Array, y: Float64Array, tau: number): void;
}

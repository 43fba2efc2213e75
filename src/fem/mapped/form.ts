import type { Value } from "../../kernel/language.js";
import type { Matrix, Vector } from "../../kernel/triples.js";
import type { GridField, Space } from "../grid/space.js";
import type { CellJacobian } from "./piola.js";

/** The components of a Raviart-Thomas function. */
export type VectorField = readonly GridField[];

/** A cell at one quadrature point. */
export interface MappedTrial {
  readonly shape: CellJacobian;
  coefficient(name: string): Value;
  scalar(field: GridField): Value;
  /** The vector on the unit cube, before the Piola map. */
  reference(field: VectorField): Vector;
  value(field: VectorField): Vector;
  /** Row i is the gradient of component i. */
  gradient(field: VectorField): Matrix;
  divergence(field: VectorField): Value;
}

/** The integrand, as the factors of what is taken of a test function. */
export interface Test {
  scalar(field: GridField, factor: Value): void;
  vector(
    field: VectorField,
    factors: { reference?: Vector; value?: Vector; gradient?: Matrix; divergence?: Value },
  ): void;
}

export interface MappedFace {
  readonly axis: number;
  /** Of unit length, and out of the cell that is tested. */
  readonly normal: Vector;
  /** 1 / the width across the face, of the cell and of the other. */
  readonly perWidths: readonly [Value, Value];
  /** The cell beyond. Outside the grid its values are finite and meaningless. */
  readonly other: MappedTrial;
  /** Of the site whose lower face this is. */
  coefficient(name: string): Value;
}

/** A bilinear form on a mapped grid, given by its integrands. It shares its coefficients with a `Form` on the frame. */
export interface MappedForm {
  readonly name: string;
  readonly space: Space;
  readonly coefficients: readonly string[];
  /** The coefficients whose product is the area of the frame's faces across an axis. */
  frameArea(axis: number): readonly string[];
  inCell(cell: MappedTrial, test: Test): void;
  /** Every cell takes it over each of its faces, so it holds one side's test functions only. */
  readonly onFaces?: { readonly field: VectorField; integrand(cell: MappedTrial, face: MappedFace, test: Test): void };
}

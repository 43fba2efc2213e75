/** Bilinear forms on a mapped grid, which are given by their integrands. */
import type { Value } from "../../kernel/language.js";
import type { Matrix, Vector } from "../../kernel/triples.js";
import type { GridField, Space } from "../grid/space.js";
import type { CellJacobian } from "./piola.js";

/** The components of a Raviart-Thomas function. */
export type VectorField = readonly GridField[];

/** The trial functions and coefficients of a cell, at one quadrature point. */
export interface MappedTrial {
  readonly shape: CellJacobian;
  coefficient(name: string): Value;
  scalar(field: GridField): Value;
  /** Gives the vector on the unit cube, before the Piola map. */
  reference(field: VectorField): Vector;
  value(field: VectorField): Vector;
  /** Row i is the gradient of component i. */
  gradient(field: VectorField): Matrix;
  divergence(field: VectorField): Value;
}

/** The receiver of an integrand, which it takes as the factors of the test function's value and derivatives. */
export interface Test {
  scalar(field: GridField, factor: Value): void;
  vector(
    field: VectorField,
    factors: { reference?: Vector; value?: Vector; gradient?: Matrix; divergence?: Value },
  ): void;
}

/** A face of a cell, at one quadrature point. */
export interface MappedFace {
  readonly axis: number;
  /** The unit normal, which points out of the cell that is tested. */
  readonly normal: Vector;
  /** The inverse widths across the face, of the cell and of its neighbour. */
  readonly perWidths: readonly [Value, Value];
  /** The neighbouring cell. Outside the grid its values are finite but meaningless. */
  readonly other: MappedTrial;
  /** Gives a coefficient of the site whose lower face this is. */
  coefficient(name: string): Value;
}

/** A bilinear form on a mapped grid, given by its integrands. It shares its coefficients with a `Form` on the frame. */
export interface MappedForm {
  readonly name: string;
  readonly space: Space;
  readonly coefficients: readonly string[];
  /** Names the coefficients whose product is the area of the frame's faces across an axis. */
  frameArea(axis: number): readonly string[];
  inCell(cell: MappedTrial, test: Test): void;
  /** The face integral. Every cell evaluates it on each of its faces, so it has the test functions of one side only. */
  readonly onFaces?: { readonly field: VectorField; integrand(cell: MappedTrial, face: MappedFace, test: Test): void };
}

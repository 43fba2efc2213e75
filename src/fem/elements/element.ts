import { inverse, Matrix } from "ml-matrix";
import { type CellShape, cofactors, determinant, type Point } from "../../mesh/unstructured/shapes.js";
import { memo, range, sum } from "../../runtime/util.js";
import type { VectorPolynomial } from "./spans.js";

/** The unknowns of one entity, as weighted sums of a function's values: `weights[unknown][point][component]`. */
export interface Functionals {
  readonly points: readonly Point[];
  readonly weights: readonly (readonly Point[])[];
}

export const NO_FUNCTIONALS: Functionals = { points: [], weights: [] };

/**
 * How a vector U on the reference cell becomes one in space, with F the Jacobian and J its determinant:
 *
 *     piola      F U / J      keeps fluxes through faces
 *     covariant  F^-T U       keeps components along edges
 *     cofactor   J F^-T U     takes a face's normal to its normal, alike from both of its cells
 */
export type VectorMapping = "piola" | "covariant" | "cofactor";

/** The rows of a mapping's inverse, for a cell with these tangents. */
export function pullBack(mapping: VectorMapping, tangents: readonly Point[]): readonly Point[] {
  if (mapping === "piola") return cofactors(tangents);
  const factor = mapping === "cofactor" ? 1 / determinant(tangents) : 1;
  return tangents.map((tangent) => tangent.map((x) => factor * x));
}

/** A finite element as Ciarlet has it: a space of polynomials, and unknowns that determine each of its functions. */
export interface Definition {
  readonly shape: CellShape;
  /** Of the polynomials: in all on a simplex, and along any axis on a cube. */
  readonly degree: number;
  readonly components: number;
  /** Without one, values come from the reference cell as they are. */
  readonly mapping?: VectorMapping;
  /** Those of an entity whose vertices are these points of the reference cell. */
  functionalsOn(dimension: number, corners: readonly Point[]): Functionals;
  /** The polynomials; or for an element that lives on faces alone, its functions at a point of one of them. */
  readonly span: readonly VectorPolynomial[] | ((face: number, point: Point) => number[][]);
  /** Only the unknowns on the cell's boundary are kept. */
  readonly isTrace?: boolean;
  /** Its functions are those of `weak/polygons.ts`, and only as many as the span's. */
  readonly isOnPolygons?: boolean;
}

/** The unknowns of a cell come entity by entity, from the vertices up. */
export class Element {
  readonly shape: CellShape;
  readonly degree: number;
  readonly components: number;
  readonly mapping?: VectorMapping;
  /** Whether its functions have values within a cell, and not just on its faces. */
  readonly fillsCell: boolean;
  readonly isOnPolygons?: boolean;
  /** By dimension: the unknowns of one entity. */
  readonly counts: number[];
  readonly size: number;
  /** By dimension, then entity. */
  readonly functionals: Functionals[][];
  /** [polynomial][unknown] */
  private readonly coefficients?: Matrix;
  private readonly reorderings = new Map<string, { source: number; sign: number }[]>();

  constructor(private readonly definition: Definition) {
    const { shape, span, isTrace } = definition;
    ({
      shape: this.shape,
      degree: this.degree,
      components: this.components,
      isOnPolygons: this.isOnPolygons,
    } = definition);
    this.mapping = definition.mapping;
    this.fillsCell = !isTrace && typeof span !== "function";
    const all = shape.entities.map((entities, d) => entities.map((vertices) => this.functionalsOn(d, vertices)));
    this.functionals = isTrace ? all.with(shape.dimension, [NO_FUNCTIONALS]) : all;
    this.counts = this.functionals.map(([{ weights }]) => weights.length);
    this.size = this.firstOf(shape.dimension + 1, 0);
    if (typeof span === "function") return;
    const vandermonde = all.flat().flatMap((functionals) => applied(functionals, (point) => valuesOf(span, point)));
    this.coefficients = inverse(new Matrix(vandermonde)).subMatrix(0, span.length - 1, 0, this.size - 1);
  }

  /** The first unknown of an entity. */
  firstOf(dimension: number, entity: number): number {
    const before = sum(range(dimension).map((d) => this.counts[d] * this.shape.entities[d].length));
    return before + entity * (this.counts[dimension] ?? 0);
  }

  /** [component][unknown], on the reference cell: the values at a point, or the derivatives along an axis. */
  tabulate(point: Point, slopeAxis?: number, face = 0): number[][] {
    const { span } = this.definition;
    if (typeof span !== "function")
      return new Matrix(valuesOf(span, point, slopeAxis)).mmul(this.coefficients as Matrix).to2DArray();
    const first = this.firstOf(this.shape.dimension - 1, face);
    return span(face, point).map((own) =>
      range(this.size).map((i) => (slopeAxis === undefined && own[i - first]) || 0),
    );
  }

  /**
   * A cube's edges and faces number their unknowns by the vertices' agreed order, which is not always the cell's own. For each
   * unknown of the entity, this gives the cell's one that it is, up to a sign.
   */
  reordering(dimension: number, entity: number, agreed: readonly number[]): { source: number; sign: number }[] {
    return memo(this.reorderings, `${agreed}`, () => {
      const rows = applied(this.functionalsOn(dimension, agreed), (point) => this.tabulate(point, undefined, entity));
      return rows.map((row) => {
        const source = row.findIndex((entry) => Math.abs(entry) > 0.5);
        return { source, sign: Math.sign(row[source]) };
      });
    });
  }

  private functionalsOn(dimension: number, vertices: readonly number[]): Functionals {
    return this.definition.functionalsOn(
      dimension,
      vertices.map((i) => this.shape.vertices[i]),
    );
  }
}

/** [component][polynomial] */
export function valuesOf(span: readonly VectorPolynomial[], point: Point, slopeAxis?: number): number[][] {
  return span[0].map((_, c) => span.map((polynomial) => polynomial[c](point, slopeAxis)));
}

/** [unknown][function], for functions whose values at a point are [component][function]. */
export function applied(
  { points, weights }: Functionals,
  valuesAt: (point: Point) => readonly (readonly number[])[],
): number[][] {
  if (weights.length === 0) return [];
  const values = new Matrix(points.flatMap((point) => valuesAt(point) as number[][]));
  return new Matrix(weights.map((ofPoints) => ofPoints.flat())).mmul(values).to2DArray();
}

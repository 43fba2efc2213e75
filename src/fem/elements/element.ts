/** A finite element on its reference cell. Its basis is dual to its degrees of freedom (DoFs). */
import { inverse, Matrix } from "ml-matrix";
import { type CellShape, cofactors, determinant, type Point } from "../../mesh/unstructured/shapes.js";
import { memo, range, sum } from "../../runtime/util.js";
import type { VectorPolynomial } from "./spans.js";

/** The DoFs of one entity, as weighted sums of a function's values: `weights[DoF][point][component]`. */
export interface Functionals {
  readonly points: readonly Point[];
  readonly weights: readonly (readonly Point[])[];
}

export const NO_FUNCTIONALS: Functionals = { points: [], weights: [] };

/**
 * The map that takes a vector U on the reference cell into space, with F the Jacobian and J its determinant:
 *
 *     piola      F U / J      keeps fluxes through faces
 *     covariant  F^-T U       keeps components along edges
 *     cofactor   J F^-T U     takes a face's normal to its normal, alike from both of its cells
 */
export type VectorMapping = "piola" | "covariant" | "cofactor";

/** Gives the rows of a mapping's inverse, for a cell with these tangents. */
export function pullBack(mapping: VectorMapping, tangents: readonly Point[]): readonly Point[] {
  if (mapping === "piola") return cofactors(tangents);
  const factor = mapping === "cofactor" ? 1 / determinant(tangents) : 1;
  return tangents.map((tangent) => tangent.map((x) => factor * x));
}

/** A finite element in Ciarlet's sense: a space of polynomials, and DoFs that determine each of its functions. */
export interface Definition {
  readonly shape: CellShape;
  /** The degree of the polynomials: the total degree on a simplex, and that along any axis on a cube. */
  readonly degree: number;
  readonly components: number;
  /** The mapping of vectors. Without one, values come from the reference cell as they are. */
  readonly mapping?: VectorMapping;
  /** Gives the DoFs of an entity whose vertices are these points of the reference cell. */
  functionalsOn(dimension: number, corners: readonly Point[]): Functionals;
  /**
   * The polynomials. For an element that lives on faces alone, a function gives its basis at a point of one of them.
   */
  readonly span: readonly VectorPolynomial[] | ((face: number, point: Point) => number[][]);
  /** Whether only the DoFs on the cell's boundary are kept. */
  readonly isTrace?: boolean;
  /** Whether its basis is that of `weak/polygons.ts`. The span then gives only the count of functions. */
  readonly isOnPolygons?: boolean;
}

/** A finite element with its basis. The DoFs of a cell come entity by entity, from the vertices up. */
export class Element {
  readonly shape: CellShape;
  readonly degree: number;
  readonly components: number;
  readonly mapping?: VectorMapping;
  /** Whether its functions have values within a cell, and not just on its faces. */
  readonly fillsCell: boolean;
  readonly isOnPolygons?: boolean;
  /** The count of DoFs on one entity of each dimension. */
  readonly counts: number[];
  readonly size: number;
  /** The DoFs, as [dimension][entity]. */
  readonly functionals: Functionals[][];
  /** The basis in terms of the span, as [polynomial][DoF]. It is the inverse of the Vandermonde matrix. */
  private readonly coefficients?: Matrix;
  private readonly reorderings = new Map<string, { source: number; sign: number }[]>();

  constructor(private readonly definition: Definition) {
    const { shape, span, isTrace } = definition;
    this.shape = shape;
    this.degree = definition.degree;
    this.components = definition.components;
    this.isOnPolygons = definition.isOnPolygons;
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

  /** Gives the first DoF of an entity. */
  firstOf(dimension: number, entity: number): number {
    const before = sum(range(dimension).map((d) => this.counts[d] * this.shape.entities[d].length));
    return before + entity * (this.counts[dimension] ?? 0);
  }

  /** Evaluates the basis, or its derivatives along an axis, at a point of the reference cell, as [component][DoF]. */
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
   * The edges and faces of a cube number their DoFs by the order of vertices that all their cells agree on, which is
   * not always a cell's own. For each DoF of the entity, this gives the cell's DoF that equals it, up to a sign.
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

/** Evaluates a span at a point, as [component][polynomial]. */
export function valuesOf(span: readonly VectorPolynomial[], point: Point, slopeAxis?: number): number[][] {
  return span[0].map((_, c) => span.map((polynomial) => polynomial[c](point, slopeAxis)));
}

/** Applies DoFs to functions whose values at a point are [component][function]. The result is [DoF][function]. */
export function applied(
  { points, weights }: Functionals,
  valuesAt: (point: Point) => readonly (readonly number[])[],
): number[][] {
  if (weights.length === 0) return [];
  const values = new Matrix(points.flatMap((point) => valuesAt(point) as number[][]));
  return new Matrix(weights.map((ofPoints) => ofPoints.flat())).mmul(values).to2DArray();
}

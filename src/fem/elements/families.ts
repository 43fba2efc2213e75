/** The finite elements. A family stands for one element on each shape of cell. */
import { Matrix, solve } from "ml-matrix";
import { type CellShape, normalOf, type Point } from "../../mesh/unstructured/shapes.js";
import { InputError } from "../../runtime/errors.js";
import { memo, range, sum, tuples } from "../../runtime/util.js";
import { applied, type Definition, Element, type Functionals, NO_FUNCTIONALS, valuesOf } from "./element.js";
import { ruleOn } from "./quadrature.js";
import {
  gramSchmidt,
  inComponents,
  orthonormal,
  polynomials,
  raviartThomasSpan,
  type VectorPolynomial,
} from "./spans.js";

export interface Family {
  /** @internal */
  on(shape: CellShape): Element;
}

/** How many values a function has: a count, or one for each axis. */
export type Components = number | "vector";

const elements = new Map<string, Element>();

export function family(name: string, define: (shape: CellShape) => Definition): Family {
  return { on: (shape) => memo(elements, `${name} ${shape.name}`, () => new Element(define(shape))) };
}

const countOf = (components: Components, shape: CellShape) => (components === "vector" ? shape.dimension : components);

/** Each of some scalar functionals, given as [unknown][point], for each component in turn. */
function forComponents(points: readonly Point[], weights: readonly Point[], count: number): Functionals {
  const axes = range(count);
  return {
    points,
    weights: weights.flatMap((row) =>
      axes.map((own) => row.map((weight) => axes.map((c) => (c === own ? weight : 0)))),
    ),
  };
}

/** The means of a function times the orthonormal polynomials of an entity, with a rule that is exact four degrees beyond need. */
export function moments(part: CellShape, corners: readonly Point[], degree: number, isTensor?: boolean) {
  const { points, weights } = ruleOn(part, 2 * degree + 4);
  const basis = orthonormal(part, degree, isTensor);
  const byPoint = points.map((point, q) => basis(point).map((value) => (value * weights[q]) / part.volume));
  return {
    points: points.map((point) => part.map(corners, point)),
    weights: byPoint[0].map((_, i) => byPoint.map((row) => row[i])),
  };
}

function lagrange(shape: CellShape, degree: number, components: number): Definition {
  // Equal spacing serves simplices of modest degree. Chebyshev's points keep a cube well conditioned at any.
  const coordinate = (i: number) => (shape.isSimplex ? i / degree : (1 - Math.cos((Math.PI * i) / degree)) / 2);
  return {
    shape,
    degree,
    components,
    span: inComponents(polynomials(shape.dimension, degree, !shape.isSimplex), components),
    functionalsOn(dimension, corners) {
      const inner = tuples(range(dimension).map(() => degree - 1))
        .map((steps) => steps.map((i) => i + 1))
        .filter((steps) => !shape.isSimplex || sum(steps) < degree);
      const points = inner.map((steps) => shape.part(dimension).map(corners, steps.map(coordinate)));
      return forComponents(points, Matrix.eye(points.length).to2DArray(), components);
    },
  };
}

/** P_k on simplices and Q_k on cubes, for k >= 1. Its unknowns are values at points. */
export function continuous(degree: number, components: Components = 1): Family {
  if (!(degree >= 1)) throw new Error(`a continuous element has degree 1 or more, not ${degree}`);
  return family(`continuous ${degree} ${components}`, (shape) => lagrange(shape, degree, countOf(components, shape)));
}

/** The same without continuity, for k >= 0; with `isTotal`, P_k on cubes too. A cell's first unknowns are its means. */
export function discontinuous(degree: number, components: Components = 1, isTotal = false): Family {
  return family(`discontinuous ${degree} ${components} ${isTotal}`, (shape) =>
    broken(shape, degree, components, isTotal),
  );
}

/** P_k on each polygon. */
export function onPolygons(degree: number, components: Components = 1): Family {
  return family(`polygons ${degree} ${components}`, (shape) => ({
    ...broken(shape, degree, components, true),
    isOnPolygons: true,
  }));
}

function broken(shape: CellShape, degree: number, components: Components, isTotal: boolean): Definition {
  const count = countOf(components, shape);
  const isTensor = !shape.isSimplex && !isTotal;
  const { points, weights } = moments(shape, shape.vertices, degree, isTensor);
  return {
    shape,
    degree,
    components: count,
    span: inComponents(polynomials(shape.dimension, degree, isTensor), count),
    functionalsOn: (dimension) =>
      dimension === shape.dimension ? forComponents(points, weights, count) : NO_FUNCTIONALS,
  };
}

/** A point of a face, in that face's own coordinates. */
export function withinFace(shape: CellShape, face: number, point: Point): Point {
  const weights = shape.weights(point);
  const part = shape.part(shape.dimension - 1);
  return part.centre.map((_, axis) =>
    sum(shape.faces[face].map((vertex, i) => weights[vertex] * part.vertices[i][axis])),
  );
}

/** Polynomials on each face, with no values in the cells and no continuity from face to face. */
export function onFaces(degree: number, components: Components = 1): Family {
  return family(`faces ${degree} ${components}`, (shape) => {
    const count = countOf(components, shape);
    const part = shape.part(shape.dimension - 1);
    const basis = orthonormal(part, degree);
    return {
      shape,
      degree,
      components: count,
      span(face, point) {
        const values = basis(withinFace(shape, face, point));
        return range(count).map((c) => values.flatMap((value) => range(count).map((own) => (own === c ? value : 0))));
      },
      functionalsOn(dimension, corners) {
        if (dimension !== part.dimension) return NO_FUNCTIONALS;
        const { points, weights } = moments(part, corners, degree);
        return forComponents(points, weights, count);
      },
    };
  });
}

/** What `continuous` leaves on the faces. */
export function continuousOnFaces(degree: number, components: Components = 1): Family {
  return family(`trace ${degree} ${components}`, (shape) => ({
    ...lagrange(shape, degree, countOf(components, shape)),
    isTrace: true,
  }));
}

/**
 * Vectors with a continuous normal component. A face's unknowns are its moments, of which the first is the flux. A cell's are
 * the moments against the functions that have no flux anywhere, less their part in RT_0. So the function of a face's flux is that
 * of RT_0 at any degree, as the correction of cell means needs.
 */
function withNormalContinuity(
  shape: CellShape,
  span: VectorPolynomial[],
  degree: number,
  faceDegree: number,
): Definition {
  const { dimension } = shape;
  const part = shape.part(shape.dimension - 1);
  const onFace = (corners: readonly Point[]): Functionals => {
    const { points, weights } = moments(part, corners, faceDegree);
    const normal = normalOf(part.tangents(corners, part.centre));
    return { points, weights: weights.map((row) => row.map((weight) => normal.map((x) => x * weight * part.volume))) };
  };
  const valuesAt = (point: Point) => valuesOf(span, point);
  const fluxes = shape.faces.flatMap((face) => applied(onFace(face.map((i) => shape.vertices[i])), valuesAt));
  const inCell = (): Functionals => {
    const count = span.length - fluxes.length;
    if (count === 0) return NO_FUNCTIONALS;
    // Each polynomial less its part that has fluxes. Checkpoints depend on this basis, so no step of it may hinge on rounding.
    const faces = new Matrix(fluxes);
    const bubbles = Matrix.eye(span.length).sub(faces.transpose().mmul(solve(faces.mmul(faces.transpose()), faces)));
    const { points, weights } = ruleOn(shape, 2 * degree);
    const roots = weights.map((weight) => Math.sqrt(weight / shape.volume));
    const sampled = (functions: VectorPolynomial[]) =>
      new Matrix(points.flatMap((point, q) => valuesOf(functions, point).map((row) => row.map((x) => x * roots[q]))));
    const lowest = sampled(raviartThomasSpan(shape, 0)).transpose().to2DArray();
    const basis = gramSchmidt([...lowest, ...sampled(span).mmul(bubbles).transpose().to2DArray()]).slice(lowest.length);
    return {
      points,
      weights: basis.map((bubble) =>
        roots.map((root, q) => range(dimension).map((c) => root * bubble[q * dimension + c])),
      ),
    };
  };
  return {
    shape,
    degree,
    span,
    components: dimension,
    mapping: "piola",
    functionalsOn: (d, corners) =>
      d === dimension ? inCell() : d === dimension - 1 ? onFace(corners) : NO_FUNCTIONALS,
  };
}

/** RT_k, for k >= 0: its divergence, and its normal component on a face, have degree k. */
export function raviartThomas(degree: number): Family {
  return family(`RT ${degree}`, (shape) =>
    withNormalContinuity(shape, raviartThomasSpan(shape, degree), degree + 1, degree),
  );
}

/** BDM_k on simplices, for k >= 1: all vectors of degree k. */
export function brezziDouglasMarini(degree: number): Family {
  return family(`BDM ${degree}`, (shape) => {
    if (!shape.isSimplex)
      throw new InputError(`BDM elements need triangles or tetrahedra, and this mesh has ${shape.name} cells`);
    return withNormalContinuity(
      shape,
      inComponents(polynomials(shape.dimension, degree, false), shape.dimension),
      degree,
      degree,
    );
  });
}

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

/** A kind of finite element, which has one member for each shape of cell. */
export interface Family {
  /** @internal */
  on(shape: CellShape): Element;
}

/** The count of a function's components: a number, or "vector" for one per axis. */
export type Components = number | "vector";

const elements = new Map<string, Element>();

/** Defines a family. Its elements are built on first use and cached under `name`, which must be unique. */
export function family(name: string, define: (shape: CellShape) => Definition): Family {
  return { on: (shape) => memo(elements, `${name} ${shape.name}`, () => new Element(define(shape))) };
}

const countOf = (components: Components, shape: CellShape) => (components === "vector" ? shape.dimension : components);

/** Repeats scalar functionals, given as [DoF][point], for each component in turn. */
function forComponents(points: readonly Point[], weights: readonly Point[], count: number): Functionals {
  const axes = range(count);
  return {
    points,
    weights: weights.flatMap((row) =>
      axes.map((own) => row.map((weight) => axes.map((c) => (c === own ? weight : 0)))),
    ),
  };
}

/**
 * Gives the moments against the orthonormal polynomials of an entity, as means. The rule is exact for four degrees more
 * than they need.
 */
export function moments(entityShape: CellShape, corners: readonly Point[], degree: number, isTensor?: boolean) {
  const { points, weights } = ruleOn(entityShape, 2 * degree + 4);
  const basis = orthonormal(entityShape, degree, isTensor);
  const byPoint = points.map((point, q) => basis(point).map((value) => (value * weights[q]) / entityShape.volume));
  return {
    points: points.map((point) => entityShape.map(corners, point)),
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

/** The Lagrange element: P_k on simplices and Q_k on cubes, for k >= 1. Its DoFs are values at points. */
export function continuous(degree: number, components: Components = 1): Family {
  if (!(degree >= 1)) throw new Error(`a continuous element has degree 1 or more, not ${degree}`);
  return family(`continuous ${degree} ${components}`, (shape) => lagrange(shape, degree, countOf(components, shape)));
}

/**
 * The discontinuous element: P_k on simplices and Q_k on cubes, for k >= 0. With `isTotal` it is P_k on cubes too. A
 * cell's first DoFs are its means.
 */
export function discontinuous(degree: number, components: Components = 1, isTotal = false): Family {
  return family(`discontinuous ${degree} ${components} ${isTotal}`, (shape) =>
    broken(shape, degree, components, isTotal),
  );
}

/** The discontinuous element P_k on each polygon. */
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

/** Converts a point of a face to that face's own coordinates. */
export function withinFace(shape: CellShape, face: number, point: Point): Point {
  const weights = shape.weights(point);
  const entityShape = shape.part(shape.dimension - 1);
  return entityShape.centre.map((_, axis) =>
    sum(shape.faces[face].map((vertex, i) => weights[vertex] * entityShape.vertices[i][axis])),
  );
}

/** The element of polynomials on each face, with no values in the cells and no continuity from face to face. */
export function onFaces(degree: number, components: Components = 1): Family {
  return family(`faces ${degree} ${components}`, (shape) => {
    const count = countOf(components, shape);
    const entityShape = shape.part(shape.dimension - 1);
    const basis = orthonormal(entityShape, degree);
    return {
      shape,
      degree,
      components: count,
      span(face, point) {
        const values = basis(withinFace(shape, face, point));
        return range(count).map((c) => values.flatMap((value) => range(count).map((own) => (own === c ? value : 0))));
      },
      functionalsOn(dimension, corners) {
        if (dimension !== entityShape.dimension) return NO_FUNCTIONALS;
        const { points, weights } = moments(entityShape, corners, degree);
        return forComponents(points, weights, count);
      },
    };
  });
}

/** The trace of `continuous` on the faces. */
export function continuousOnFaces(degree: number, components: Components = 1): Family {
  return family(`trace ${degree} ${components}`, (shape) => ({
    ...lagrange(shape, degree, countOf(components, shape)),
    isTrace: true,
  }));
}

/**
 * Defines an H(div) element. A face's DoFs are the moments of the normal component, of which the first is the flux. A
 * cell's DoFs are the moments against the functions that have no flux anywhere, less their part in RT_0. So the basis
 * function of a face's flux is that of RT_0 at any degree, as the correction of cell means needs.
 */
function withNormalContinuity(
  shape: CellShape,
  span: VectorPolynomial[],
  degree: number,
  faceDegree: number,
): Definition {
  const { dimension } = shape;
  const entityShape = shape.part(shape.dimension - 1);
  const onFace = (corners: readonly Point[]): Functionals => {
    const { points, weights } = moments(entityShape, corners, faceDegree);
    const normal = normalOf(entityShape.tangents(corners, entityShape.centre));
    return {
      points,
      weights: weights.map((row) => row.map((weight) => normal.map((x) => x * weight * entityShape.volume))),
    };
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
    const sqrtWeights = weights.map((weight) => Math.sqrt(weight / shape.volume));
    const sampled = (functions: VectorPolynomial[]) =>
      new Matrix(
        points.flatMap((point, q) => valuesOf(functions, point).map((row) => row.map((x) => x * sqrtWeights[q]))),
      );
    const lowest = sampled(raviartThomasSpan(shape, 0)).transpose().to2DArray();
    const basis = gramSchmidt([...lowest, ...sampled(span).mmul(bubbles).transpose().to2DArray()]).slice(lowest.length);
    return {
      points,
      weights: basis.map((bubble) =>
        sqrtWeights.map((sqrtWeight, q) => range(dimension).map((c) => sqrtWeight * bubble[q * dimension + c])),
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

/** The Raviart-Thomas element RT_k, for k >= 0. Its divergence, and its normal component on a face, have degree k. */
export function raviartThomas(degree: number): Family {
  return family(`RT ${degree}`, (shape) =>
    withNormalContinuity(shape, raviartThomasSpan(shape, degree), degree + 1, degree),
  );
}

/** The Brezzi-Douglas-Marini element BDM_k on simplices, for k >= 1. It has all vectors of degree k. */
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

/** Elements on triangles and tetrahedra that only particular schemes use. */
import { inverse, Matrix } from "ml-matrix";
import { type CellShape, meanOf, normalOf } from "../../mesh/unstructured/shapes.js";
import { product, range, sum } from "../../runtime/util.js";
import { NO_FUNCTIONALS, valuesOf } from "./element.js";
import { type Family, family, moments, withinFace } from "./families.js";
import { ruleOn } from "./quadrature.js";
import { gramSchmidt, orthonormal, type Polynomial, raviartThomasSpan } from "./spans.js";

const faceOf = (shape: CellShape) => shape.part(shape.dimension - 1);

const tangentsOf = (shape: CellShape, face: number) =>
  faceOf(shape).tangents(
    shape.faces[face].map((i) => shape.vertices[i]),
    faceOf(shape).centre,
  );

/** The element RT_k without continuity. Its basis is orthonormal on the reference cell. */
export function brokenRaviartThomas(degree: number): Family {
  return family(`broken RT ${degree}`, (shape) => {
    const { dimension } = shape;
    const span = raviartThomasSpan(shape, degree);
    const rule = ruleOn(shape, 2 * degree + 2);
    const sqrtWeights = rule.weights.map((weight) => Math.sqrt(weight / shape.volume));
    const samples = rule.points.flatMap((point, q) =>
      valuesOf(span, point).map((row) => row.map((x) => x * sqrtWeights[q])),
    );
    const weights = gramSchmidt(new Matrix(samples).transpose().to2DArray()).map((values) =>
      sqrtWeights.map((sqrtWeight, q) => range(dimension).map((c) => sqrtWeight * values[q * dimension + c])),
    );
    return {
      shape,
      span,
      degree: degree + 1,
      components: dimension,
      mapping: "piola",
      functionalsOn: (d) => (d === dimension ? { points: rule.points, weights } : NO_FUNCTIONALS),
    };
  });
}

/**
 * The element of tangential vectors on each face, whose normal part has no meaning. Its DoFs are the moments along the
 * face's edge vectors.
 */
export function alongFaces(degree: number): Family {
  return family(`along faces ${degree}`, (shape) => {
    const faceShape = faceOf(shape);
    const basis = orthonormal(faceOf(shape), degree);
    const duals = range(shape.faces.length).map((face) => {
      const tangents = new Matrix(tangentsOf(shape, face));
      return inverse(tangents.mmul(tangents.transpose())).mmul(tangents).to2DArray();
    });
    return {
      shape,
      degree,
      components: shape.dimension,
      mapping: "covariant",
      span(face, point) {
        const values = basis(withinFace(shape, face, point));
        return range(shape.dimension).map((c) => values.flatMap((value) => duals[face].map((dual) => value * dual[c])));
      },
      functionalsOn(dimension, corners) {
        if (dimension !== faceShape.dimension) return NO_FUNCTIONALS;
        const { points, weights } = moments(faceShape, corners, degree);
        const tangents = faceShape.tangents(corners, faceShape.centre);
        return {
          points,
          weights: weights.flatMap((row) =>
            tangents.map((tangent) => row.map((weight) => tangent.map((x) => x * weight))),
          ),
        };
      },
    };
  });
}

/**
 * The Bernardi-Raugel bubbles: for each face, its normal times the product of the barycentric coordinates of its
 * vertices.
 */
export const faceBubbles: Family = family("face bubbles", (shape) => {
  const { dimension } = shape;
  const faceShape = faceOf(shape);
  const slopeOf = (vertex: number, axis: number) => (vertex === 0 ? -1 : Number(vertex === axis + 1));
  const bubble =
    (vertices: readonly number[], factor: number): Polynomial =>
    (point, slopeAxis) => {
      const values = vertices.map((vertex) => shape.weights(point)[vertex]);
      if (slopeAxis === undefined) return factor * product(values);
      return factor * sum(vertices.map((vertex, i) => product(values.with(i, slopeOf(vertex, slopeAxis)))));
    };
  return {
    shape,
    degree: dimension,
    components: dimension,
    mapping: "cofactor",
    span: shape.faces.map((vertices, face) => normalOf(tangentsOf(shape, face)).map((x) => bubble(vertices, x))),
    functionalsOn(d, corners) {
      if (d !== faceShape.dimension) return NO_FUNCTIONALS;
      const normal = normalOf(faceShape.tangents(corners, faceShape.centre));
      return { points: [meanOf(corners)], weights: [[normal.map((x) => x / Math.hypot(...normal) ** 2)]] };
    },
  };
});

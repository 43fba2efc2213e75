/** Continuous vectors in Q_k, with their unknowns at Gauss and Lobatto's points, where Jacobi's method smooths best. */
import { Element } from "../../fem/elements/element.js";
import type { Family } from "../../fem/elements/families.js";
import { lobattoPoints } from "../../fem/elements/polynomials.js";
import { inComponents, polynomials } from "../../fem/elements/spans.js";
import type { CellShape } from "../../mesh/unstructured/shapes.js";
import { memo, range, tuples } from "../../runtime/util.js";

const elements = new Map<string, Element>();

function elementOn(shape: CellShape, degree: number): Element {
  const inner = lobattoPoints(degree);
  const axes = range(shape.dimension);
  return new Element({
    shape,
    degree,
    components: axes.length,
    span: inComponents(polynomials(axes.length, degree, true), axes.length),
    functionalsOn(dimension, corners) {
      const places = tuples(range(dimension).map(() => inner.length)).map((steps) => steps.map((i) => inner[i]));
      const picking = ([axis, node]: number[]) =>
        places.map((_, i) => axes.map((c) => Number(i === node && c === axis)));
      return {
        points: places.map((place) => shape.part(dimension).map(corners, place)),
        weights: tuples([axes.length, places.length]).map(picking),
      };
    },
  });
}

export const lobattoVectors = (degree: number): Family => ({
  on: (shape) => memo(elements, `${degree} ${shape.name}`, () => elementOn(shape, degree)),
});

/**
 * A Raviart-Thomas unknown is a flux per area of the frame. Where one layer thins more than the next, the flux of a smooth
 * vector jumps between them, which the frame would take for a large strain. So a preconditioner on the frame works with
 * normal components instead. S turns those into unknowns: it multiplies each by the stretch of its faces, and interpolates.
 * Only the components along the layers are stretched; `column-balance.ts` then gives the third what keeps the divergence.
 */
import type { Precision } from "../../kernel/language.js";
import type { LineSpace } from "../grid/line.js";
import { TINY } from "../grid/site-formula.js";
import { shiftAlong } from "../grid/site-view.js";
import { cellKernel, forEachNode, type NodalMatrix } from "./cell-pass.js";
import type { MappedForm, VectorField } from "./form.js";
import { lengthOf, trilinear } from "./piola.js";

const pointsOf = (line: LineSpace) => line.interpolation().points;
const evaluation: NodalMatrix = (line) => pointsOf(line).map((x) => line.shapes.map((shape) => shape.value(x)));
const interpolation: NodalMatrix = (line) => {
  const { points, matrix } = line.interpolation();
  return points.map((_, q) => matrix.map((row) => row[q]));
};

/** Defines the kernel that sets the local vector to S x, or to S' x. */
export function stretchKernel(form: MappedForm, field: VectorField, precision: Precision, isTransposed: boolean) {
  const { space } = form;
  const name = `${space.name}-stretch-${field.length}${isTransposed ? "-transposed" : ""}-${precision}`;
  return cellKernel(name, space, precision, (k) => {
    const tables = [space.discontinuous, space.continuous].map((line) => k.table(pointsOf(line)));
    return (pass) => {
      for (const [axis, component] of field.entries()) {
        const block = pass.block(component, evaluation);
        pass.each((lanes) => {
          const coefficient = (names: readonly string[], shift?: number[]) =>
            lanes.view.coefficient(form, pass.p.coefficients, names, shift);
          // A face is interpolated once: by the cell above it, if there is one.
          const isLast = k.value(1).minus(coefficient(["inside"], shiftAlong(3, axis, 1)));
          const once = (shapes: readonly number[]) => (shapes[axis] === space.modes ? isLast : 1);
          const evaluate = { matrix: evaluation, factor: () => 1 };
          const interpolate = { matrix: interpolation, factor: once };
          const first = isTransposed ? interpolate : evaluate;
          const second = isTransposed ? evaluate : interpolate;

          const shapeAt = trilinear(lanes.view, pass.p.vertices);
          const perArea = coefficient(["inside"]).over(coefficient(form.frameArea(axis)).plus(TINY));
          pass.toNodes(lanes, component, first.matrix, block, first.factor);
          forEachNode(k, block.counts, (node) => {
            const shape = shapeAt(node.map((i, along) => k.read(tables[Number(along === axis)], i)));
            const area = lengthOf(shape.areas[axis]);
            block.set(lanes, node, block.get(lanes, node).times(area).times(perArea));
          });
          pass.fromNodes(lanes, component, second.matrix, block, second.factor);
        });
      }
    };
  });
}

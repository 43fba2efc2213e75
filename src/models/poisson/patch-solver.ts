/** Sets up the vertex-patch solver of Poisson's problem on one level of a grid. */
import type { Form } from "../../fem/grid/form.js";
import type { Precision } from "../../kernel/language.js";
import { allocate, share } from "../../kernel/memory.js";
import { contains, grow } from "../../mesh/box.js";
import { arrayNamed } from "../../mesh/site-data.js";
import { memo, tuples } from "../../runtime/util.js";
import type { Context } from "../../solve/context.js";
import type { GridLevel } from "../../solve/grid/discretisation.js";
import { type PatchSolver, patchCells, patchVertices } from "../../solve/grid/patches.js";
import { along } from "../common/grid/geometry.js";
import { freedomName, type PoissonSpace } from "./form.js";
import { LinePacking, lineFactors } from "./line-factors.js";
import { MIXED, patchKernel } from "./patch-kernel.js";

export function poissonPatchSolver(
  space: PoissonSpace,
  form: Form,
  precision: Precision,
  findsResidual: boolean,
  level: GridLevel,
  context: Context,
): PatchSolver {
  const { layout } = level.subdomain;
  const { modes, u } = space;
  /** The unknowns at positions first ... along each axis; position 0 is the lower cell's lower hat. */
  const unknowns = (first: number, length: number) =>
    tuples(space.axes.map(() => length)).map((tuple) => ({
      modes: tuple.map((i) => (first + i) % modes),
      offset: layout.offset(tuple.map((i) => Math.floor((first + i) / modes) - 1)),
    }));
  const inner = unknowns(1, 2 * modes - 1);
  const closure = unknowns(0, 2 * modes + 1);
  const offsetsOf = (list: typeof inner, arrayOf: (modes: number[]) => number) =>
    share(
      "i32",
      list.map(({ modes, offset }) => arrayOf(modes) * layout.stride + offset),
    );

  const { classes, lineNumbers, factors } = classify(space, level);
  const fixed = {
    offsets: offsetsOf(inner, (modes) => u.array(modes)),
    closureOffsets: offsetsOf(closure, (modes) => u.array(modes)),
    freedomOffsets: offsetsOf(inner, (modes) => arrayNamed(form.coefficients, form.freedom(u, modes))),
    coefficients: level.coefficients.inPrecision(precision),
    lineNumbers,
    lineFactors: share(precision, factors),
    stride: layout.stride,
  };
  const kernel = context.kernels.bind(patchKernel(space, precision, findsResidual), fixed);
  return {
    classes,
    findsResidual,
    solve: (x, rhs, batches, ...ranges) => kernel({ x, rhs, batches }, ...ranges),
  };
}

/**
 * Finds each patch's lines. At the boundary a line has its hat if any of the patch's faces there is free. A patch
 * without it lies within its neighbour, and is left out, unless the grid is one cell thick.
 */
function classify(space: PoissonSpace, { subdomain, coefficients }: GridLevel) {
  const { layout, grid } = subdomain;
  const { axes } = space;
  const classes = allocate("i32", layout.stride);
  const lineNumbers = allocate("i32", axes.length * layout.stride);
  const known = new Map<string, number>();
  const factors = [] as number[];
  const widths = axes.map((axis) => coefficients.get(along("width", axis)));
  const numberOf = (axis: number, index: number, hasHat: boolean) => {
    const pair = [widths[axis][index - layout.steps[axis]], widths[axis][index]];
    const create = () =>
      factors.push(...lineFactors(space.continuous, pair, hasHat)) / new LinePacking(space.modes).size - 1;
    return memo(known, `${pair} ${hasHat}`, create);
  };
  // By axis, then by vertex and whether it has its hat.
  const numbers = axes.map((axis) => new Int32Array(2 * grid.counts[axis] + 2).fill(-1));

  const vertexIsFree = coefficients.get(freedomName(2 ** axes.length - 1));
  const faceIsFree = axes.map((axis) => coefficients.get(freedomName(1 << axis)));
  const faces = axes.map((axis) =>
    patchCells(axes.length).flatMap((cell) => (cell[axis] === 0 ? [layout.offset(cell)] : [])),
  );
  const interior = grow(grid.cells, -1, 0);
  layout.forEach(patchVertices(subdomain), (index, vertex) => {
    const onBoundary = !contains(interior, vertex);
    if (onBoundary && !vertexIsFree[index]) classes[index] = MIXED;
    for (let axis = 0; axis < axes.length; axis++) {
      const hasHat = !onBoundary || faces[axis].some((face) => faceIsFree[axis][index + face]);
      if (!hasHat && grid.counts[axis] > 1) classes[index] = -1;
      const slot = 2 * vertex[axis] + Number(hasHat);
      if (numbers[axis][slot] < 0) numbers[axis][slot] = numberOf(axis, index, hasHat);
      lineNumbers[axis * layout.stride + index] = numbers[axis][slot];
    }
  });
  return { classes, lineNumbers, factors };
}

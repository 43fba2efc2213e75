/** Resolves `mesh.burden`: graded cells around a grid. `first` is the index at which that grid's own cells then start. */
import { Grid } from "../mesh/grid.js";
import { norm, type Triple } from "../mesh/hexahedron.js";
import { forEachBelow, Lattice } from "../mesh/lattice.js";
import { sum } from "../runtime/util.js";
import type { RawCommon } from "./schema.js";
import type { ConstantReader } from "./values.js";

type RawBurden = RawCommon["mesh"]["burden"];
type Part = "over" | "under" | "side";

const DEFAULT_GROWTH = 1.5;
/** The overburden bends, and carries the subsidence to the surface: four layers get that 3 % wrong, and eight 1 %. */
const OVERBURDEN_LAYERS = 8;

/** Surrounds a grid with the cells of its burden. `relief` is added to the thickness of a part. */
export function withBurden(
  inner: Grid,
  burden: RawBurden,
  reader: ConstantReader,
  relief: Partial<Record<Part, number>> = {},
): { grid: Grid; first: number[] } {
  const vertical = inner.dimension - 1;
  const widthsBeside = (key: Part, width: number) => {
    if (burden?.[key] === undefined) return [];
    const thickness = reader.positive(burden[key], ["mesh", "burden", key], "length") + (relief[key] ?? 0);
    const layers = key === "over" ? Math.min(OVERBURDEN_LAYERS, Math.ceil(thickness / width)) : 1;
    return graded(width, thickness, burden.growth ?? DEFAULT_GROWTH, layers);
  };
  const lines = inner.widths.map((widths, axis) => {
    const below = widthsBeside(axis === vertical ? "under" : "side", widths[0]);
    const above = widthsBeside(axis === vertical ? "over" : "side", widths[widths.length - 1]);
    const nodes = inner.nodes[axis];
    return {
      first: below.length,
      widths: [...below.toReversed(), ...widths, ...above],
      nodes: [
        ...reach(below)
          .map((d) => nodes[0] - d)
          .reverse(),
        ...nodes,
        ...reach(above).map((d) => nodes[nodes.length - 1] + d),
      ],
    };
  });
  const grid = new Grid({ nodes: lines.map(({ nodes }) => nodes), widths: lines.map(({ widths }) => widths) });
  return { grid, first: lines.map(({ first }) => first) };
}

/**
 * The same for dipping or folded layers. They go on level into the sideburden. Over- and underburden count from their
 * highest and lowest point, and end in a level surface.
 */
export function latticeWithBurden(
  inner: Lattice,
  burden: RawBurden,
  reader: ConstantReader,
): { grid: Grid; first: number[] } {
  const widths = inner.meanWidths;
  const innerFrame = new Grid({ widths, nodes: widths.map((line) => [0, ...reach(line)]) });
  const bottom = heightsOf(inner, 0);
  const top = heightsOf(inner, inner.counts[2]);
  const relief = { under: bottom.mean - bottom.lowest, over: top.highest - top.mean };
  const { grid: frame, first } = withBurden(innerFrame, burden, reader, relief);
  const directions = [0, 1].map((axis) => directionInPlan(inner, axis));
  const depth = -frame.nodes[2][0];
  const height = frame.nodes[2][frame.counts[2]] - innerFrame.size[2];

  const lattice = Lattice.of(frame.counts, (node) => {
    const nearest = node.map((i, axis) => Math.min(Math.max(i - first[axis], 0), inner.counts[axis]));
    const [u, v, w] = node.map((i, axis) => frame.nodes[axis][i] - innerFrame.nodes[axis][nearest[axis]]);
    const [x, y, z] = inner.point(nearest).map((x, i) => x + u * directions[0][i] + v * directions[1][i]);
    const flattening = w > 0 ? ((top.mean - z) * w) / height : w < 0 ? ((z - bottom.mean) * w) / depth : 0;
    return [x, y, z + w + flattening];
  });
  if (burden && lattice.find((cell) => !cell.isRightHanded)) {
    const cause = "the grid bends or leans so far that burden cells would fold over; add `resample: true`";
    throw reader.document.error(["mesh", "burden"], cause);
  }
  return { grid: new Grid({ ...frame.spec, mapped: { points: Array.from(lattice.points), subdivision: 1 } }), first };
}

const reach = (widths: readonly number[]) => widths.map((_, i) => sum(widths.slice(0, i + 1)));

/** Widths that grow from beside `width`, to at most `1 / layers` of the `thickness` that they add up to. */
function graded(width: number, thickness: number, growth: number, layers: number): number[] {
  const widths: number[] = [];
  for (let total = 0; total < thickness * (1 - 1e-9); total += widths[widths.length - 1])
    widths.push(Math.min(width * growth ** (widths.length + 1), thickness / layers));
  return widths.map((share) => (thickness * share) / sum(widths));
}

function heightsOf(lattice: Lattice, layer: number): { lowest: number; mean: number; highest: number } {
  const [nx, ny] = lattice.counts.map((count) => count + 1);
  let lowest = Infinity;
  let total = 0;
  let highest = -Infinity;
  forEachBelow([nx, ny, 1], ([i, j]) => {
    const [, , z] = lattice.point([i, j, layer]);
    lowest = Math.min(lowest, z);
    total = total + z;
    highest = Math.max(highest, z);
  });
  return { lowest, mean: total / (nx * ny), highest };
}

function directionInPlan(lattice: Lattice, axis: number): Triple {
  const total = [0, 0, 0];
  lattice.forEachEdge(axis, ([x, y]) => {
    total[0] += x;
    total[1] += y;
  });
  return total.map((x) => x / norm(total));
}

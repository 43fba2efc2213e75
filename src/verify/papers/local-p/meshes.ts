/** Builds the meshes of the experiments, as hierarchies on one rank. */
import { Grid } from "../../../mesh/grid.js";
import { cellsOfGrid } from "../../../mesh/unstructured/from-grid.js";
import { joinCells, type LooseCells } from "../../../mesh/unstructured/joining.js";
import { CellShape, meanOf, type Point } from "../../../mesh/unstructured/shapes.js";
import { memo, range } from "../../../runtime/util.js";
import { MeshHierarchy } from "../../../solve/assembled/mesh-hierarchy.js";

const hierarchyOf = (cells: LooseCells, refinements: number) =>
  new MeshHierarchy(joinCells(cells).mesh, refinements, { rank: 0, size: 1 });

/** The unit square or cube, with so many cells along each axis of its coarsest mesh. */
export function boxMeshes(dimension: number, cells: number, levels = 1): MeshHierarchy {
  const size = range(dimension).map(() => 1);
  const counts = range(dimension).map(() => cells);
  return hierarchyOf(cellsOfGrid(Grid.box(size, counts), false), levels - 1);
}

/** A regular triangle or tetrahedron with edges of length 1, cut into one cube for each corner. */
export function simplexPatch(dimension: number): MeshHierarchy {
  const corners = [
    [0, 0, 0],
    [1, 0, 0],
    [1 / 2, Math.sqrt(3) / 2, 0],
    [1 / 2, Math.sqrt(3) / 6, Math.sqrt(2 / 3)],
  ]
    .slice(0, dimension + 1)
    .map((corner) => corner.slice(0, dimension));
  const shape = CellShape.of(dimension, false);
  // A point is the centre of some corners, and is numbered by their bits, less one.
  const points = range(2 ** corners.length - 1).map((point) =>
    meanOf(corners.filter((_, i) => ((point + 1) >> i) & 1)),
  );
  const cells = corners.flatMap((_, own) => {
    const others = range(corners.length).filter((i) => i !== own);
    return shape.vertices.map((vertex) => others.reduce((set, i, axis) => set | (vertex[axis] << i), 1 << own) - 1);
  });
  const loose = { shape, points: Float64Array.from(points.flat()), cells: Int32Array.from(cells) };
  return hierarchyOf({ ...loose, describe: (cell) => `cell ${cell} of the patch` }, 0);
}

function randomDirection(dimension: number, random: () => number): Point {
  for (;;) {
    const point = range(dimension).map(() => 2 * random() - 1);
    const length = Math.hypot(...point);
    if (length > 0.1 && length < 1) return point.map((x) => x / length);
  }
}

/**
 * Moves the chosen vertices by `distance`, each in a random direction. Coarse meshes follow with the vertices that they
 * share.
 */
export function distort(
  hierarchy: MeshHierarchy,
  distance: number,
  random: () => number,
  isMoved: (point: Point) => boolean = () => true,
): MeshHierarchy {
  const directions = new Map<string, Point>();
  for (const mesh of hierarchy.meshes) {
    for (const vertex of range(mesh.count(0)).filter((vertex) => isMoved(mesh.point(vertex)))) {
      const point = mesh.point(vertex);
      const direction = memo(directions, `${point}`, () => randomDirection(mesh.dimension, random));
      mesh.points.set(
        point.map((x, axis) => x + distance * direction[axis]),
        mesh.dimension * vertex,
      );
    }
  }
  return hierarchy;
}

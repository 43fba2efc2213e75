/** What the values of a case need to know of the grid or mesh that they lie on. */
import { extents } from "../mesh/box.js";
import { extentNear } from "../mesh/extent.js";
import { AXIS_NAMES, Grid, sideName, sidesOf } from "../mesh/grid.js";
import { cellsAt } from "../mesh/unstructured/locating.js";
import { range } from "../runtime/util.js";
import type { Interval } from "./intervals.js";
import { meshOf } from "./mesh-source.js";
import type { OnGrid, OnMesh } from "./problem.js";
import { REGIONS } from "./regions.js";

export interface Domain {
  readonly placed: OnGrid | OnMesh;
  readonly dimension: number;
  /** Whether permeability can have entries off its diagonal, in x, y and z. */
  readonly hasTensors: boolean;
  /** The names that `at` may use, apart from `all`. */
  readonly sideNames: readonly string[];
  /** The names of the groups that have faces within the body. */
  readonly innerNames?: readonly string[];
  readonly regionNames: readonly string[];
  /** The cells of a file of numbers along each axis, or on a mesh from a file, in all. */
  readonly fileShape: readonly number[];
  /** For each axis, the least and the greatest coordinate. */
  boundingBox(): Interval[];
  /** Describes how far the domain reaches near a point that lies outside it. Gives nothing for a point inside. */
  extentBeside(point: readonly number[]): string | undefined;
}

/** The bounding box of points whose coordinates lie end to end. */
function boxAround(coordinates: ArrayLike<number>, dimension: number): Interval[] {
  return range(dimension).map((axis) => {
    let low = Infinity;
    let high = -Infinity;
    for (let i = axis; i < coordinates.length; i += dimension) {
      low = Math.min(low, coordinates[i]);
      high = Math.max(high, coordinates[i]);
    }
    return [low, high];
  });
}

const cornersOf = ({ nodes }: Grid) => [0, -1].flatMap((end) => nodes.map((line) => line.at(end) as number));

export function domainOf(placed: OnGrid | OnMesh, hasShape = false): Domain {
  if ("grid" in placed) {
    const grid = new Grid(placed.grid);
    const { cells, subdivision } = placed.core;
    return {
      placed,
      dimension: grid.dimension,
      hasTensors: grid.mapping !== undefined,
      sideNames: [...sidesOf(grid.dimension).map(sideName), ...(hasShape ? ["shape"] : [])],
      regionNames: REGIONS,
      fileShape: extents(cells).map((count) => count / subdivision),
      boundingBox: () => boxAround(placed.grid.mapped?.points ?? cornersOf(grid), grid.dimension),
      extentBeside: (point) => (grid.placeOf(point) ? undefined : extentNear(point, grid)),
    };
  }
  const { mesh, sources } = meshOf(placed.mesh);
  const namesOn = (labels: Int32Array, isWanted: (label: number) => boolean) => [
    ...new Set([...new Set(labels)].filter(isWanted).flatMap((label) => mesh.labels[label].names)),
  ];
  const boundingBox = () => boxAround(mesh.placing.points, mesh.dimension);
  const reach = ([low, high]: Interval, axis: number) => `${AXIS_NAMES[axis]} from ${low} to ${high}`;
  return {
    placed,
    dimension: mesh.dimension,
    hasTensors: true,
    sideNames: namesOn(mesh.sideLabels, (label) => mesh.labels[label].isBoundary === true).sort(),
    innerNames: namesOn(mesh.sideLabels, (label) => !mesh.labels[label].isBoundary),
    regionNames: namesOn(mesh.cellLabels, () => true).sort(),
    fileShape: "grid" in placed.mesh ? new Grid(placed.mesh.grid).counts : [sources.length],
    boundingBox,
    extentBeside: (point) =>
      cellsAt(mesh, point).length > 0
        ? undefined
        : `its flat-faced cells lie within ${boundingBox().map(reach).join(", ")}`,
  };
}

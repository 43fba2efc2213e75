/** The values of a case's properties and conditions on the cells of a mesh that one process holds. */

import { readNumbers } from "../io/number-file.js";
import { Grid } from "../mesh/grid.js";
import { centresOf } from "../mesh/unstructured/bisection.js";
import type { Mesh } from "../mesh/unstructured/mesh.js";
import { refine } from "../mesh/unstructured/refinement.js";
import { InputError } from "../runtime/errors.js";
import { countUpTo, memo, range } from "../runtime/util.js";
import { hasName } from "./boundary-sides.js";
import { type CellSet, type CellValues, FileWindows } from "./cell-values.js";
import { compile, dependsOn } from "./formula.js";
import { meshOf } from "./mesh-source.js";
import type { Core, MeshSpec, NumberFile } from "./problem.js";

const CELLS_A_PART = 2 ** 11;

type Centres = Pick<CellSet, "length" | "dimension" | "centre">;

/** Makes a set of cells that are known by their centres. `inRegion` lists those of a region, and `fromFile` reads a file for them. */
function cellSetOf(
  cells: Centres,
  inRegion: (region?: string) => number[],
  fromFile: (file: NumberFile, mayHaveAxes: boolean) => CellValues[],
): CellSet {
  const { length, centre } = cells;
  return {
    ...cells,
    where(condition) {
      if (!condition) return length > 0 ? [0, length] : [];
      const holds = compile(condition);
      const runs = [] as number[];
      for (const cell of inRegion(condition.region).filter((cell) => holds(centre(cell)))) {
        if (runs.at(-1) === cell) runs[runs.length - 1]++;
        else runs.push(cell, cell + 1);
      }
      return runs;
    },
    valuesOf(property, mayHaveAxes = false) {
      if ("path" in property) return fromFile(property, mayHaveAxes);
      const evaluate = compile(property);
      return [dependsOn(property.tree, ["x", "y", "z"]) ? (cell) => evaluate(centre(cell)) : evaluate([])];
    },
  };
}

/** Reads a grid's files at any centres. */
const fromGridFile =
  ({ centre }: Centres, grid: Grid, windows: FileWindows) =>
  (file: NumberFile, mayHaveAxes: boolean) => {
    const placeOf = (cell: number) => centre(cell).map((x, axis) => countUpTo(grid.nodes[axis], x) - 1);
    return windows.of(file, mayHaveAxes).map((valueAt) => (cell: number) => valueAt(placeOf(cell)));
  };

/** Makes a set of any cells that lie within a grid. */
export const cellsByCentre = (cells: Centres, grid: Grid, core: Core): CellSet =>
  cellSetOf(cells, () => range(cells.length), fromGridFile(cells, grid, new FileWindows(grid.cells, core)));

/** A function that gives the cells of the finest mesh, or of parts of it. It reads each file once. */
export function meshCells(spec: MeshSpec): (mesh: Mesh) => CellSet {
  const { sources } = meshOf(spec);
  const files = new Map<NumberFile, Float64Array[]>();
  const grid = "grid" in spec ? new Grid(spec.grid) : undefined;
  const windows = grid && new FileWindows(grid.cells, { cells: grid.cells, subdivision: 1 });
  return (mesh) => {
    const { dimension, cellCount: length } = mesh;
    const axes = range(mesh.dimension);
    const centres = centresOf(mesh.placing.corners, mesh.shape.vertices.length, mesh.placing.points, dimension);
    const centre = (cell: number) =>
      mesh.hasPolygons ? mesh.point(mesh.cornersOf(cell)[0]) : axes.map((axis) => centres[dimension * cell + axis]);
    const sourceOf = (cell: number) =>
      sources[Math.floor(mesh.numbers[dimension][cell] / 2 ** (dimension * spec.refine))];
    const inOrder = (file: NumberFile, mayHaveAxes: boolean) =>
      memo(files, file, () => readBlocks(file, mayHaveAxes ? dimension : 1)).map(
        (block) => (cell: number) => block[sourceOf(cell)],
      );
    const cells = { length, dimension, centre };
    const inRegion = (region?: string) =>
      mesh.select("cells", (label) => region === undefined || hasName(label, region));
    return cellSetOf(cells, inRegion, grid && windows ? fromGridFile(cells, grid, windows) : inOrder);
  };
}

function readBlocks({ path, place, factor, shape: [size] }: NumberFile, most: number): Float64Array[] {
  const values = new Float64Array(size * most);
  let count: number;
  try {
    count = readNumbers(path, (value, position) => {
      values[position] = value * factor;
    });
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${place}: ${error.message}`) : error;
  }
  if (count !== size && count !== values.length)
    throw new InputError(
      `${place}: ${path} holds ${count} numbers, but the mesh has ${size} cells${most > 1 ? ", and there may be a block for each axis" : ""}`,
    );
  return range(count / size).map((block) => values.subarray(block * size, (block + 1) * size));
}

/** The finest mesh, for one process to go through in little memory. */
export function* inMeshParts(mesh: Mesh, refinements: number): Iterable<Mesh> {
  if (refinements === 0) return yield mesh;
  const step = CELLS_A_PART / 2 ** mesh.dimension;
  for (let first = 0; first < mesh.cellCount; first += step) {
    const part =
      step >= mesh.cellCount
        ? mesh
        : mesh.restrictedTo(range(Math.min(step, mesh.cellCount - first)).map((i) => first + i));
    yield* inMeshParts(refine(part).fine, refinements - 1);
  }
}

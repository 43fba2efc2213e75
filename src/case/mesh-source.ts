/** Makes the unstructured mesh that a case describes, before it is refined. Every process makes it alike. */

import { readGmsh } from "../io/gmsh/read.js";
import { readSeeds } from "../io/seeds.js";
import { inOtherOrder } from "../io/vtk.js";
import { Grid, type GridSpec } from "../mesh/grid.js";
import { curveWalls } from "../mesh/unstructured/curving.js";
import { pointText } from "../mesh/unstructured/flaws.js";
import { cellsOfGrid } from "../mesh/unstructured/from-grid.js";
import { type JoinedMesh, joinCells, type LooseCells } from "../mesh/unstructured/joining.js";
import { CellShape, meanOf } from "../mesh/unstructured/shapes.js";
import { cellsOfVoronoi } from "../mesh/unstructured/voronoi.js";
import { InputError } from "../runtime/errors.js";
import { range } from "../runtime/util.js";
import { boundarySides } from "./boundary-sides.js";
import type { MeshSpec, SmoothWalls } from "./problem.js";

export interface SourcedMesh extends JoinedMesh {
  readonly warnings: readonly string[];
  /** The warnings of smooth walls that still resist sliding. */
  readonly wallWarnings?: readonly string[];
}

const made = new WeakMap<MeshSpec, SourcedMesh>();

/** The spec with smooth walls, whose mesh is made without reading the file again. */
export function withWalls(spec: MeshSpec & { readonly path: string }, smoothWalls: SmoothWalls): MeshSpec {
  const walled = { ...spec, smoothWalls };
  made.set(walled, curved(meshOf(spec), smoothWalls, spec.path));
  return walled;
}

function curved(flat: SourcedMesh, smoothWalls: SmoothWalls, path: string): SourcedMesh {
  const walls = smoothWalls
    .flatMap((entries) => boundarySides(flat.mesh, entries))
    .flatMap(({ side, entries }) => (entries.at(-1)?.isSmooth ? side : []));
  const { mesh, stiffCell, polygonVertex } = curveWalls(flat.mesh, new Set(walls), flat.entities);
  const wallWarnings: string[] = [];
  if (stiffCell !== undefined)
    wallWarnings.push(
      `${path}: the cell at ${pointText(meanOf(mesh.corners(stiffCell)))} is too flat to follow the curved wall beside it, ` +
        "which resists sliding there; mesh the wall more finely",
    );
  if (polygonVertex !== undefined)
    wallWarnings.push(
      `${path}: the smooth wall at ${pointText(mesh.point(polygonVertex))} is made of pieces that meet at small angles, and ` +
        "nothing slides across their edges; if they stand for one curve, mesh that curve itself",
    );
  return { ...flat, mesh, wallWarnings };
}

export function meshOf(spec: MeshSpec): SourcedMesh {
  const make = () => {
    const { warnings, ...loose } =
      "path" in spec
        ? cellsOfFile(spec)
        : {
            ...(spec.polygons
              ? polygonsOf(spec.grid, spec.polygons)
              : cellsOfGrid(merged(spec.grid, 2 ** spec.merges), spec.asSimplices, spec.periodic)),
            warnings: [],
          };
    const flat = { ...joinCells(loose), warnings };
    return "path" in spec && spec.smoothWalls ? curved(flat, spec.smoothWalls, spec.path) : flat;
  };
  if (!made.has(spec)) made.set(spec, make());
  return made.get(spec) as SourcedMesh;
}

const merged = ({ nodes }: GridSpec, factor: number) =>
  Grid.fromNodes(nodes.map((line) => line.filter((_, i) => i % factor === 0)));

function polygonsOf(spec: GridSpec, { halvings, seeds }: { halvings: number; seeds?: { path: string } }): LooseCells {
  const grid = range(halvings).reduce((coarse) => coarse.refined(), new Grid(spec));
  if (!seeds) return cellsOfVoronoi(grid, (seed) => `cell ${seed + 1} of the grid`);
  return cellsOfVoronoi(grid, (seed) => `seed ${seed + 1} in ${seeds.path}`, readSeeds(seeds.path));
}

function cellsOfFile({ path, factor }: { path: string; factor: number }): LooseCells & { warnings: readonly string[] } {
  const { shape: name, points, cells, cellTags, regions, boundaries, surfaces, warnings } = readGmsh(path);
  const shape = CellShape.named(name);
  const describe = (cell: number) => `${path}: element ${cellTags[cell]}`;
  if (shape.dimension === 2) {
    const size = cells.reduce((most, point) => Math.max(most, Math.abs(points[3 * point] - points[3 * cells[0]])), 0);
    const raised = cells.findIndex((point) => Math.abs(points[3 * point + 2] - points[3 * cells[0] + 2]) > 1e-9 * size);
    if (raised >= 0) {
      const cause = "a 2D mesh must lie in one plane of constant z; if this is the surface of a body, mesh its volume";
      throw new InputError(`${describe(Math.floor(raised / shape.vertices.length))} leaves the plane: ${cause}`);
    }
  }
  return {
    shape,
    points: points.filter((_, i) => i % 3 < shape.dimension).map((x) => x * factor),
    // Gmsh has the order of VTK.
    cells: inOtherOrder(shape, cells),
    regions,
    faces: boundaries,
    surfaces,
    describe,
    warnings,
  };
}

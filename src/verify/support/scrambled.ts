import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Summary } from "../../../coordinator/results/summary.js";
import type { BiotCase } from "../../case/schema.js";
import { inOtherOrder } from "../../io/vtk.js";
import { Grid } from "../../mesh/grid.js";
import { cellsOfGrid } from "../../mesh/unstructured/from-grid.js";
import type { LooseCells } from "../../mesh/unstructured/joining.js";
import type { CellShape } from "../../mesh/unstructured/shapes.js";
import { randomNumbers, range, sum } from "../../runtime/util.js";
import type { Solve } from "../experiment.js";

const GMSH_TYPES = { triangle: 2, quadrilateral: 3, tetrahedron: 4, hexahedron: 5 };

const shuffled = (count: number, random: () => number) =>
  range(count)
    .map((i) => [random(), i])
    .sort(([a], [b]) => a - b)
    .map(([, i]) => i);

/**
 * The unit square or cube, with its nodes moved within it or along its sides, and then numbered at random. Each cell is
 * turned or mirrored at random too. `shift` is the range of a move, as a share of a cell.
 */
export function scrambledCells(shape: CellShape, count: number, seed = 1, shift = 0.3): LooseCells {
  const random = randomNumbers(seed);
  const { dimension, vertices } = shape;
  const axes = range(dimension);
  const loose = cellsOfGrid(
    Grid.box(
      axes.map(() => 1),
      axes.map(() => count),
    ),
    shape.isSimplex,
  );
  const numbers = shuffled(loose.points.length / dimension, random);
  const points = loose.points.slice();
  for (const [i, x] of loose.points.entries())
    points[dimension * numbers[Math.floor(i / dimension)] + (i % dimension)] =
      x % 1 === 0 ? x : x + (shift * (random() - 0.5)) / count;
  const cells = range(loose.cells.length / vertices.length).flatMap((cell) => {
    const order = shuffled(dimension, random);
    const flips = Math.floor(random() * vertices.length);
    const turned = vertices.map((vertex) => sum(order.map((from, axis) => vertex[from] << axis)) ^ flips);
    return (shape.isSimplex ? shuffled(vertices.length, random) : turned).map(
      (i) => numbers[loose.cells[cell * vertices.length + i]],
    );
  });
  return { ...loose, points, cells: Int32Array.from(cells) };
}

/** In MSH 2.2, without groups. */
export function gmshText({ shape, points, cells }: LooseCells): string {
  const { dimension, vertices, name } = shape;
  const corners = inOtherOrder(shape, cells);
  const section = (title: string, count: number, row: (i: number) => number[]) =>
    [`$${title}`, count, ...range(count).map((i) => [i + 1, ...row(i)].join(" ")), `$End${title}\n`].join("\n");
  return [
    "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n",
    section("Nodes", points.length / dimension, (i) =>
      range(3).map((a) => (a < dimension ? points[dimension * i + a] : 0)),
    ),
    section("Elements", cells.length / vertices.length, (i) => [
      GMSH_TYPES[name as keyof typeof GMSH_TYPES],
      0,
      ...vertices.map((_, corner) => corners[i * vertices.length + corner] + 1),
    ]),
  ].join("");
}

/** By way of a Gmsh file, which is gone afterwards. */
export async function solveOnCells(solve: Solve, cells: LooseCells, keys: Omit<BiotCase, "mesh">): Promise<Summary> {
  const folder = mkdtempSync(join(tmpdir(), "porolith-"));
  try {
    const gmsh = join(folder, "cells.msh");
    writeFileSync(gmsh, gmshText(cells));
    return await solve({ ...keys, mesh: { gmsh } });
  } finally {
    rmSync(folder, { recursive: true });
  }
}

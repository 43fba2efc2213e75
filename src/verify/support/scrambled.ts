/** Makes perturbed, randomly numbered meshes, and solves on them by way of a Gmsh file. */
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Summary } from "../../../coordinator/results/summary.js";

import { inOtherOrder } from "../../io/vtk.js";
import { Grid } from "../../mesh/grid.js";
import { cellsOfGrid } from "../../mesh/unstructured/from-grid.js";
import type { LooseCells } from "../../mesh/unstructured/joining.js";
import type { CellShape } from "../../mesh/unstructured/shapes.js";
import type { BiotCase } from "../../models/biot/schema.js";
import { randomNumbers, range, sum } from "../../runtime/util.js";
import type { Solve } from "../experiment.js";

const GMSH_TYPES = { triangle: 2, quadrilateral: 3, tetrahedron: 4, hexahedron: 5 };

/** Returns a random permutation of 0, ..., count - 1. */
const shuffled = (count: number, random: () => number) =>
  range(count)
    .map((i) => [random(), i])
    .sort(([a], [b]) => a - b)
    .map(([, i]) => i);

/**
 * Meshes the unit square or cube, moves the inner nodes within it and the others along its sides, and numbers them at
 * random. Each cell is rotated or mirrored at random too. `shift` is the range of a move, as a fraction of a cell.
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

/** Returns the mesh in Gmsh's format MSH 2.2, without physical groups. */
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

/** Solves a case on the given cells, by way of a temporary Gmsh file. */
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

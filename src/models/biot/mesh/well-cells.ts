/** Where a well meets a mesh, and how readily fluid passes between them. */
import type { Well } from "../../../case/problem.js";
import { ruleOn } from "../../../fem/elements/quadrature.js";
import { cellsAlong, cellsAt } from "../../../mesh/unstructured/locating.js";
import type { Mesh } from "../../../mesh/unstructured/mesh.js";
import { determinant, normalOf, type Point } from "../../../mesh/unstructured/shapes.js";
import { dot, range, sum } from "../../../util.js";
import type { Rock } from "../rock.js";
import { MEAN_DISTANCE, SHORTEST, wellResistance } from "../well-cells.js";

/** The points of a cell that integrate its second moments, each with its volume. */
export function massPoints(mesh: Mesh, cell: number): { point: Point; volume: number }[] {
  const { shape } = mesh;
  const { points, weights } = ruleOn(shape, shape.isAffine ? 2 : 4);
  return points.map((local, q) => ({
    point: mesh.pointAt(cell, local),
    volume: weights[q] * Math.abs(determinant(mesh.tangentsAt(cell, local))),
  }));
}

/** The stretches of a well that lie in the same cells: several, where it runs along a face or an edge. */
function piecesOf({ from, to }: Well, mesh: Mesh): { cells: number[]; length: number }[] {
  // In 2D the well crosses the plane, and the rock is a metre thick.
  if (mesh.dimension === 2) return [{ cells: cellsAt(mesh, from).map(({ cell }) => cell), length: 1 }];
  const [passages, length] = [cellsAlong(mesh, from, to), Math.hypot(...to.map((x, axis) => x - from[axis]))];
  const cuts = passages.flatMap(({ enters, leaves }) => [enters, leaves]).sort((a, b) => a - b);
  return cuts.slice(1).flatMap((end, i) => {
    const middle = (cuts[i] + end) / 2;
    const cells = passages.filter(({ enters, leaves }) => enters < middle && middle < leaves).map(({ cell }) => cell);
    return end - cuts[i] > SHORTEST ? [{ cells, length: (end - cuts[i]) * length }] : [];
  });
}

/** Two orthonormal directions across a well. */
function acrossWell({ from, to }: Well): Point[] {
  if (from.length === 2)
    return [
      [1, 0],
      [0, 1],
    ];
  const along = to.map((x, axis) => x - from[axis]);
  const least = along.map(Math.abs).indexOf(Math.min(...along.map(Math.abs)));
  const first = normalOf([along, along.map((_, axis) => Number(axis === least))]);
  return [first, normalOf([along, first])].map((vector) => vector.map((x) => x / Math.hypot(...vector)));
}

/**
 * The well index is that of a grid, for the rectangle that has the second moments C of the cells, as seen along the well in
 * rock that is stretched to be isotropic. With K the permeability across the well, over the root of its determinant, the sides
 * of that rectangle add up to sqrt(12 (tr K^-1 C + 2 sqrt(det C))).
 */
export function connectionsOf(well: Well, rock: Rock, mesh: Mesh): { cell: number; wellIndex: number }[] {
  const across = acrossWell(well);
  return piecesOf(well, mesh).flatMap(({ cells, length }) => {
    const masses = cells.flatMap((cell) => massPoints(mesh, cell));
    const mean = (of: (x: Point) => number) =>
      sum(
        masses.map(
          ({ point, volume }) =>
            volume *
            of(
              across.map((direction) =>
                dot(
                  direction,
                  point.map((x, a) => x - well.from[a]),
                ),
              ),
            ),
        ),
      ) / sum(masses.map(({ volume }) => volume));
    const spread = range(2).map((i) =>
      range(2).map((j) => mean((x) => x[i] * x[j]) - mean((x) => x[i]) * mean((x) => x[j])),
    );
    return cells.flatMap((cell) => {
      const k = across.map((left) =>
        across.map((right) =>
          dot(
            left,
            rock.permeabilityTensor(cell).map((row) => dot(row, right)),
          ),
        ),
      );
      const permeability = Math.sqrt(Math.max(0, determinant(k)));
      if (permeability === 0) return [];
      const trace = (k[1][1] * spread[0][0] - 2 * k[0][1] * spread[0][1] + k[0][0] * spread[1][1]) / permeability;
      const sides = Math.sqrt(12 * (trace + 2 * Math.sqrt(determinant(spread))));
      const radius = (MEAN_DISTANCE * sides) / (Math.sqrt((k[0][0] + k[1][1]) / permeability + 2) / 2);
      return [
        {
          cell,
          wellIndex:
            (2 * Math.PI * permeability * length) / wellResistance(well, radius, masses[0].point) / cells.length,
        },
      ];
    });
  });
}

import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { joinCells } from "../../../src/mesh/unstructured/joining.js";
import { partOf } from "../../../src/mesh/unstructured/parts.js";
import { refine } from "../../../src/mesh/unstructured/refinement.js";
import { CellShape, determinant } from "../../../src/mesh/unstructured/shapes.js";
import { range, sum } from "../../../src/runtime/util.js";
import { refined, SHAPES, scrambledCells, scrambledMesh } from "../../support/meshes.js";

const jacobians = (mesh) =>
  range(mesh.cellCount).map((cell) => determinant(mesh.shape.tangents(mesh.corners(cell), mesh.shape.centre)));

/** By dimension, what a mesh says of each global number: the coordinates of the entity's vertices, in the agreed order. */
function described(mesh) {
  const entries = mesh.shape.entities.map(() => new Map());
  for (const cell of range(mesh.cellCount)) {
    const corners = mesh.corners(cell);
    entries.forEach((known, d) => {
      for (const [i, entity] of mesh.entitiesOf(cell, d).entries()) {
        const number = mesh.numbers[d][entity];
        const text = `${mesh.agreedVertices(cell, d, i).map((v) => corners[v])}`;
        if ((known.get(number) ?? text) !== text)
          throw new Error(`cells disagree on entity ${number} of dimension ${d}`);
        known.set(number, text);
      }
    });
  }
  return entries;
}

describe.each(SHAPES)("a scrambled mesh of the shape %s", (name) => {
  test("stays a ball with its named sides, without gaps in its numbers, as it is refined", () => {
    const coarse = scrambledMesh(name, 2);
    const { dimension, shape } = coarse;
    for (const [times, mesh] of [0, 1, 2].map((times) => refined(coarse, times)).entries()) {
      expect(mesh.numbers.map((list) => [...list])).toEqual(mesh.totals.map(range));
      expect(sum(mesh.totals.map((total, d) => (-1) ** d * total))).toBe(1);
      expect(described(mesh).map((known) => new Set(known.values()).size)).toEqual(mesh.totals);
      expect(sum(jacobians(mesh).map(Math.abs)) * shape.volume).toBeCloseTo(1, shape.name === "hexahedron" ? 2 : 12);
      if (!shape.isSimplex) expect(Math.min(...jacobians(mesh))).toBeGreaterThan(0);

      const top = mesh.select("sides", ({ names }) => names.includes("ymax"));
      expect(top.length).toBe((2 ** (times + 1)) ** (dimension - 1) * (name === "tetrahedron" ? 2 : 1));
      const heights = top.flatMap((side) =>
        shape.faces[side % shape.faces.length].map((i) => mesh.corners(mesh.cellOf(side))[i][1]),
      );
      expect(new Set(heights)).toEqual(new Set([1]));
      expect(mesh.select("sides", ({ isBoundary }) => isBoundary)).toEqual(
        range(mesh.opposites.length).filter((side) => mesh.opposites[side] < 0),
      );
    }
  });

  test("refined on its ranks is the whole one refined, with every entity owned once and cells shared evenly", () => {
    const property = fc.property(fc.integer({ min: 2, max: 7 }), fc.nat(), (ranks, seed) => {
      const whole = scrambledMesh(name, name.endsWith("hedron") ? 3 : 7, seed);
      const truth = described(refine(whole).fine);
      const owned = whole.totals.map(() => []);
      const counts = range(ranks).map((rank) => {
        const coarse = partOf(whole, rank, ranks);
        const { fine, parents, placements, placementOf } = refine(coarse, rank);
        for (const [d, known] of described(fine).entries()) {
          expect([...known].filter(([number, text]) => truth[d].get(number) !== text)).toEqual([]);
          owned[d].push(...fine.numbers[d].filter((_, entity) => fine.owners[d][entity] === rank));
        }
        const misses = range(fine.cellCount).flatMap((cell) =>
          placements[placementOf[cell]].flatMap((point, i) =>
            fine.shape
              .map(coarse.corners(parents[cell]), point)
              .map((x, axis) => Math.abs(x - fine.corners(cell)[i][axis])),
          ),
        );
        expect(Math.max(...misses)).toBeLessThan(1e-14);
        return coarse.owners[coarse.dimension].filter((owner) => owner === rank).length;
      });
      expect(Math.max(...counts) - Math.min(...counts)).toBeLessThanOrEqual(1);
      expect(owned.map((list) => list.toSorted((a, b) => a - b))).toEqual(truth.map(({ size }) => range(size)));
    });
    fc.assert(property, { seed: 1, numRuns: 3 });
  });
});

test("tetrahedra keep their quality as they are refined", () => {
  const worstOf = (mesh) =>
    Math.min(
      ...jacobians(mesh).map((volume, cell) => {
        const corners = mesh.corners(cell);
        const lengths = mesh.shape.entities[1].map(([i, j]) =>
          Math.hypot(...corners[i].map((x, axis) => x - corners[j][axis])),
        );
        return Math.abs(volume) / Math.max(...lengths) ** 3;
      }),
    );
  const once = refined(scrambledMesh("tetrahedron", 2), 1);
  expect(worstOf(refined(once, 2))).toBeGreaterThan(0.9 * worstOf(once));
});

test("a partition is compact: its cuts are no more than twice those of a cube into eighths", () => {
  const whole = scrambledMesh("tetrahedron", 8);
  const cuts = range(8).map((rank) => {
    const part = partOf(whole, rank, 8);
    const ownerOf = (side) => part.owners[3][part.cellOf(side)];
    return part.opposites.filter((other, side) => other >= 0 && ownerOf(side) === rank && ownerOf(other) !== rank)
      .length;
  });
  expect(sum(cuts) / 2).toBeLessThan(2 * (3 * 2 * 8 * 8));
});

test.each([
  ["triangle", [0, 0, 1, 0, 2, 0], [0, 1, 2], "element 0 is degenerate: it has no volume"],
  ["triangle", [0, 0, 1, 0, 0, 1], [0, 1, 2, 1, 2, 2], "element 1 is degenerate: it has one node twice"],
  ["triangle", [0, 0, 1, 0, 0, 1, 0.2, 0.2], [0, 1, 2, 1, 2, 3], "element 0 overlaps its neighbour (element 1)"],
  [
    "triangle",
    [0, 0, 1, 0, 0, 1, 1, 1, 2, 2],
    [0, 1, 2, 1, 2, 3, 1, 2, 4],
    "element 2 has a face that two other cells share",
  ],
  ["quadrilateral", [0, 0, 1, 0, 1, 1, 0, 1], [0, 1, 2, 3], "element 0 is twisted, or not convex"],
])("%s cells on %j are refused by element and cause", (name, points, cells, message) => {
  const loose = { shape: CellShape.named(name), points: Float64Array.from(points), cells: Int32Array.from(cells) };
  expect(() => joinCells({ ...loose, describe: (cell) => `element ${cell}` })).toThrow(message);
});

test("a cell can be in several regions, and its children are too", () => {
  const regions = new Map([
    ["both", [0, 5]],
    ["one", [5]],
  ]);
  const mesh = refined(joinCells({ ...scrambledCells("triangle", 3), regions }).mesh, 1);
  const count = (...wanted) => mesh.select("cells", ({ names }) => wanted.every((name) => names.includes(name))).length;
  expect([count("both"), count("both", "one"), count()]).toEqual([8, 4, 72]);
});

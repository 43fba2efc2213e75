/** The geometry that the methods on shapes share: level sets, surfaces, images, trees and their functions. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { compile } from "../../../src/case/formula.js";
import { boundsOf } from "../../../src/case/intervals.js";
import { shapeOf } from "../../../src/case/shape-source.js";
import { check } from "../../../src/cli/check.js";
import { LineBasis } from "../../../src/fem/immersed/line-basis.js";
import { measureOf, ROW, Rules } from "../../../src/fem/immersed/rules.js";
import { TreeSpace } from "../../../src/fem/immersed/space.js";
import { readStl } from "../../../src/io/stl.js";
import { Grid } from "../../../src/mesh/grid.js";
import { grownTree } from "../../../src/mesh/immersed/growth.js";
import { Lattices } from "../../../src/mesh/immersed/lattices.js";
import { CUT, pointIn } from "../../../src/mesh/immersed/shape.js";
import { determinant } from "../../../src/mesh/unstructured/shapes.js";
import { boxOf } from "../../../src/models/immersed/immersion.js";
import { loadCase } from "../../../src/models/read-case.js";
import { dot, randomNumbers, range, sum } from "../../../src/runtime/util.js";
import { LONG, scratchFile, sharedFile } from "../../support/running.js";

const QUICK = { seed: 1, numRuns: 12 };
const between = (min, max) => fc.double({ min, max, noNaN: true });

const caseOf = (shape, cells, box = {}) => ({
  model: "poisson",
  mesh: { box: { size: cells.map(() => 1), cells, ...box }, shape },
  boundaries: [{ at: "all", value: 0 }],
});

function treeOf(given, rounds = 0) {
  const { grid: spec, immersion } = loadCase(given);
  const grid = new Grid(spec);
  return grownTree(new Lattices(boxOf(grid), grid.counts), shapeOf(immersion.shape, boxOf(grid)), {
    rounds,
    wants: (tree, leaf) => tree.kinds[leaf] === CUT && tree.regionOf(leaf).low[0] < 0.5,
  });
}

/** `enclosed` is the volume by Gauss's theorem. */
function measuresOf(tree) {
  const rules = new Rules(tree, 3);
  const leaves = range(tree.count);
  const outflowOf = (leaf, rows = [...rules.boundary(leaf)]) =>
    range(rows.length / ROW.size).map((q) => {
      const row = rows.slice(q * ROW.size);
      const point = pointIn(tree.regionOf(leaf), row.slice(0, tree.lattices.dimension));
      return row[ROW.weight] * dot(point, row.slice(ROW.normal));
    });
  return {
    volume: sum(leaves.map((leaf) => measureOf(rules.cells(leaf)))),
    area: sum(leaves.map((leaf) => measureOf(rules.boundary(leaf)))),
    enclosed: sum(leaves.flatMap((leaf) => outflowOf(leaf))) / tree.lattices.dimension,
  };
}

test.each([
  [2, 24, 1e-7],
  [3, 10, 1e-4],
])("in %iD the rules measure any ball", (dimension, cells, tolerance) => {
  const centres = fc.array(between(0.42, 0.58), { minLength: dimension, maxLength: dimension });
  const property = fc.property(centres, between(0.25, 0.4), (centre, radius) => {
    const levelSet = `${centre.map((x, axis) => `(${"xyz"[axis]} - ${x})^2`).join(" + ")} < ${radius}^2`;
    const { volume, area, enclosed } = measuresOf(
      treeOf(
        caseOf(
          { levelSet },
          centre.map(() => cells),
        ),
      ),
    );
    const exact = (dimension === 2 ? 1 : 4 / 3) * Math.PI * radius ** dimension;
    for (const measured of [volume, enclosed, (area * radius) / dimension])
      expect(Math.abs(measured / exact - 1)).toBeLessThan(tolerance);
  });
  fc.assert(property, { ...QUICK, numRuns: dimension === 2 ? 12 : 4 });
});

test("a plane counts once, however near it lies to a grid line, and so do the sides of the box", () => {
  for (const gap of [1e-3, 1e-8, 1e-14, 0, -1e-14, -1e-8]) {
    const { volume, area } = measuresOf(treeOf(caseOf({ levelSet: `x < 0.5 + ${gap}` }, [8, 6])));
    expect([volume, area]).toEqual([expect.closeTo(0.5 + gap, 10), expect.closeTo(3 + 2 * gap, 10)]);
  }
});

test("the bounds of a formula hold all of its values", () => {
  const formulas = [
    "sin(7 * x) * cos(5 * y) - x / (y + 3)",
    "abs(x)^3 - sqrt(x^2 + y^2) + atan2(y, x)",
    "max(x, y^2) - min(exp(x), mod(3 * y, 1)) + (x < y ? tanh(x) : -y^3)",
  ].map((levelSet) => loadCase(caseOf({ levelSet }, [4, 4])).immersion.shape.source);
  const stretch = fc.tuple(between(-2, 2), between(0, 1), between(0, 1));
  const property = fc.property(fc.constantFrom(...formulas), fc.tuple(stretch, stretch), (formula, axes) => {
    const [low, high] = boundsOf(
      formula.tree,
      axes.map(([from, width]) => [from, from + width]),
    );
    const value = compile(formula)(axes.map(([from, width, share]) => from + share * width));
    return low - 1e-12 <= value && value <= high + 1e-12;
  });
  fc.assert(property, { ...QUICK, numRuns: 2000 });
});

const blob = (radius, cells) => caseOf({ levelSet: `(x - 0.45)^2 + (y - 0.5)^2 < ${radius}^2` }, cells);
const cellCounts = fc.tuple(fc.integer({ min: 5, max: 12 }), fc.integer({ min: 5, max: 12 }));

function valueIn(space, coefficients, point) {
  const { leaf, local } = space.tree.locate(point);
  const { functions, weights } = space.extractionOf(leaf);
  const [x, y] = local.map((t) => space.basis.at(t));
  const given = functions.map((f) => coefficients[f]);
  const own = weights ? range(space.size).map((i) => dot(given, weights.subarray(i * given.length))) : given;
  return dot(
    own,
    y.flatMap((b) => x.map((a) => a * b)),
  );
}

test("on any refined tree the functions add up to 1, and hold those of the next coarser tree", () => {
  const bases = fc.constantFrom([1, false, 2], [3, false, 0], [2, true, 2], [3, true, 1]);
  const property = fc.property(between(0.2, 0.4), cellCounts, bases, (radius, cells, [degree, isSpline, rounds]) => {
    const fine = new TreeSpace(treeOf(blob(radius, cells), rounds), new LineBasis(degree, isSpline));
    const random = randomNumbers(1);
    const coarse = new TreeSpace(fine.tree.coarsened(), fine.basis);
    const given = range(coarse.count).map(random);
    const embedded = range(fine.count).fill(0);
    for (const f of range(fine.count))
      coarse.expand(fine.levels[f], ...fine.placeOf(f), 1, (g, weight) => {
        embedded[f] += weight * given[g];
      });
    for (const _ of range(30)) {
      const distance = radius * random() ** 0.3;
      const angle = 7 * random();
      const point = [0.45 + distance * Math.cos(angle), 0.5 + distance * Math.sin(angle)];
      expect(
        valueIn(
          fine,
          embedded.map(() => 1),
          point,
        ),
      ).toBeCloseTo(1, 10);
      expect(valueIn(fine, embedded, point)).toBeCloseTo(valueIn(coarse, given, point), 10);
    }
  });
  fc.assert(property, { ...QUICK, numRuns: 24 });
});

test("every rank gets its share of the cost, to one cut cell", () => {
  const property = fc.property(
    between(0.2, 0.4),
    cellCounts,
    fc.integer({ min: 1, max: 7 }),
    (radius, cells, ranks) => {
      const tree = treeOf(blob(radius, cells), 2);
      const costs = range(ranks).fill(0);
      for (const [leaf, owner] of tree.partition(ranks, 9).entries()) costs[owner] += tree.kinds[leaf] === CUT ? 9 : 1;
      return costs.every((cost) => Math.abs(cost - sum(costs) / ranks) <= 9);
    },
  );
  fc.assert(property, QUICK);
});

const asText = (triangles) =>
  `solid a\n${triangles.map((corners) => `facet normal 0 0 0\nouter loop\n${corners.map((point) => `vertex ${point.join(" ")}\n`).join("")}endloop\nendfacet\n`).join("")}endsolid a\n`;

function asBinary(triangles) {
  const bytes = Buffer.alloc(84 + 50 * triangles.length);
  bytes.write("solid, though it is binary");
  bytes.writeUInt32LE(triangles.length, 80);
  for (const [i, corners] of triangles.entries())
    for (const [j, x] of corners.flat().entries()) bytes.writeFloatLE(x, 96 + 50 * i + 4 * j);
  return bytes;
}

const facesOf = (vertices) => range(4).map((left) => vertices.filter((_, i) => i !== left));
const CORNER = facesOf([
  [0, 0, 0],
  [1, 0, 0],
  [0, 1, 0],
  [0, 0, 1],
]);

test("any surface is read as it was written, as text or binary", () => {
  const coordinate = fc.float({ min: -1024, max: 1024, noNaN: true }).map((x) => x + 0);
  const vertices = fc.array(fc.tuple(coordinate, coordinate, coordinate), { minLength: 4, maxLength: 4 });
  const property = fc.property(vertices, fc.constantFrom(asText, asBinary), (given, write) => {
    expect([...readStl(scratchFile("a.stl", write(facesOf(given)))).corners]).toEqual(facesOf(given).flat(2));
  });
  fc.assert(property, QUICK);
});

// The last file holds its sphere twice.
test.for([
  ["Moon_ascii", 1],
  ["Moon_binary", 1],
  ["sphere_refined", 2],
])("%s.stl holds the volume of its triangles", LONG, ([name, shells], context) => {
  const stl = sharedFile(`data/stl/${name}.stl`, context);
  const all = readStl(stl).corners;
  const points = range(all.length / 3).map((i) => [...all.subarray(3 * i, 3 * i + 3)]);
  const exact = sum(range(points.length / 3).map((i) => determinant(points.slice(3 * i, 3 * i + 3)))) / 6 / shells;
  const [low, high] = [Math.min, Math.max].map((extreme) =>
    range(3).map((axis) => extreme(...points.map((point) => point[axis]))),
  );
  const size = high.map((x, axis) => 1.1 * (x - low[axis]));
  const { volume, enclosed } = measuresOf(
    treeOf(caseOf({ stl }, [12, 12, 12], { size, origin: low.map((x, axis) => x - size[axis] / 25) })),
  );
  expect(Math.abs(volume / exact - 1)).toBeLessThan(0.005);
  expect(Math.abs(enclosed / exact - 1)).toBeLessThan(0.03);
});

test("shells that overlap are joined, and triangles may turn any way", () => {
  const tetrahedron = (size, shift) =>
    CORNER.map((corners, i) =>
      (i % 2 ? corners.toReversed() : corners).map((point) => point.map((x) => shift + size * x)),
    );
  const volumeOf = (triangles) =>
    measuresOf(treeOf(caseOf({ stl: scratchFile("a.stl", asText(triangles)) }, [9, 9, 9])));
  const alone = volumeOf(CORNER.map((corners) => corners.map((point) => point.map((x) => 0.05 + 0.9 * x))));
  expect(alone.volume).toBeCloseTo(0.9 ** 3 / 6, 2);
  const joined = volumeOf([...tetrahedron(0.9, 0.05), ...tetrahedron(0.4, 0.15)]);
  expect([joined.volume, joined.area]).toEqual([expect.closeTo(alone.volume, 9), expect.closeTo(alone.area, 9)]);
});

test("an image gives its solid voxels, or the others", () => {
  const values = range(400).map((i) => Number(i % 20 >= 4 && i % 20 < 11));
  const image = { file: scratchFile("a.txt", values.join(" ")), shape: [20, 20], voxel: "5 cm", solid: 1 };
  const volumes = [false, true].map((outside) => measuresOf(treeOf(caseOf({ image, outside }, [9, 9]))).volume);
  expect(volumes).toEqual([expect.closeTo(0.35, 4), expect.closeTo(0.65, 4)]);
});

test.each([
  [asText(CORNER.slice(1)), {}, /a\.stl: the surface is open.*3 edges lack a second triangle/],
  [asBinary(CORNER).subarray(0, 200), {}, /a\.stl is no STL file.*cut short/],
  [asText(CORNER).replace("vertex 0 1 0", "vertex 0 one 0"), {}, /a\.stl, line 5: a vertex needs three numbers/],
  [
    asText(CORNER),
    { origin: [5, 0, 0] },
    /mesh\.shape: its surface misses the grid, none of which.*the shape from \(0, 0, 0\)/,
  ],
])("a surface is refused with the cause (%#)", (content, box, message) => {
  expect(() => check(caseOf({ stl: scratchFile("a.stl", content) }, [4, 4, 4], box), {})).toThrow(message);
});

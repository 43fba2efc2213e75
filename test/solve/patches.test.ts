/** The solves on vertex patches, against dense solves of the assembled form. */
import { Matrix, solve } from "ml-matrix";
import { expect, test } from "vitest";
import { soloCommunicator } from "../../src/comm/communicator.js";
import { Assembler } from "../../src/fem/grid/assembly.js";
import { contains, grow } from "../../src/mesh/box.js";
import { cycleForm } from "../../src/models/biot/grid/form.js";
import { PatchShape } from "../../src/models/biot/patches/shape.js";
import { BiotPatches } from "../../src/models/biot/patches/solvers.js";
import { range, tuples } from "../../src/runtime/util.js";
import { createContext } from "../../src/solve/context.js";
import { colourOfParity, PatchBatches } from "../../src/solve/grid/patches.js";
import { relativeDifference } from "../support/random.js";
import { roughLevel } from "../support/rough-level.js";
import { LONG } from "../support/running.js";

/** A patch is nearly incompressible if lambda / mu exceeds this in one of its cells. */
const LARGEST_SPLIT_RATIO = 2.5;
/** In the constrained mean, a cell weighs as its diagonal entry of the Schur complement, plus this much of the next. */
const MEAN_FLOOR = 1e-2;
/** With so many lanes to fill, no class of patches is worth sharing. */
const TOO_WIDE_TO_SHARE = { lanes: { f32: 1e9, f64: 1e9 } };

const BRINKMAN = { hasSolid: true, isViscous: true };
const DARCY = { hasSolid: false, isViscous: false };
const STOKES = { hasSolid: false, isViscous: true };

/** Solves all patches for one residual, and returns each colour's correction. Patches of a colour share no unknown. */
async function corrections(level, r, precision, target = level.runtime.target) {
  const { space, form, layout, runtime, subdomain } = level;
  const patches = new BiotPatches(space, cycleForm(form), precision);
  await runtime.prepare(patches.kernels);
  const solver = patches.solver(level, {
    ...createContext(runtime, soloCommunicator()),
    kernels: Object.create(runtime, { target: { value: target } }),
  });
  const { table, colours } = new PatchBatches(subdomain, solver.classes);
  const byColour = colours.map((bounds) => {
    const x = layout.allocate(precision, space.arrays);
    solver.solve(x, r, table, bounds[0], bounds.at(-1));
    return x;
  });
  return { byColour, classCount: new Set(solver.classes).size };
}

/** Returns the function that assembles a patch's matrix, in which only lambda may couple the displacement's components. */
function patchAssembler({ space, form, layout, runtime, coefficients }, keepsLambda) {
  const couplesComponents = ({ test, trial }) =>
    test.field !== trial.field && [test, trial].every(({ field }) => space.displacement.includes(field));
  const terms = cycleForm(form).terms.filter(
    (term) => !couplesComponents(term) || (keepsLambda && term.coefficients.includes("lambda")),
  );
  const assembler = new Assembler({ ...form, terms }, layout, runtime);
  return (positions) => {
    const entries = new Float64Array(positions.length ** 2);
    assembler.assemble(coefficients, grow(layout.box, -1, 0), positions, entries, positions.length);
    return Matrix.from1DArray(positions.length, positions.length, entries);
  };
}

/** Solves under m'p = 0, by a Lagrange multiplier. The pressures are the last unknowns, and `means` are among them. */
function solveConstrained(matrix, rhs, firstPressure, means) {
  const size = rhs.length;
  const vectors = range(firstPressure);
  const pressures = range(size).slice(firstPressure);
  const coupling = matrix.selection(vectors, pressures);
  const schur = coupling.transpose().mmul(solve(matrix.selection(vectors, vectors), coupling));
  const diagonal = schur.sub(matrix.selection(pressures, pressures)).diag();
  const bordered = Matrix.zeros(size + 1, size + 1).setSubMatrix(matrix, 0, 0);
  for (const i of means) {
    const weight = diagonal[i - firstPressure] + MEAN_FLOOR * diagonal[i + 1 - firstPressure];
    bordered.set(i, size, weight).set(size, i, weight);
  }
  return solveDense(bordered, [...rhs, 0]).slice(0, size);
}

const solveDense = (matrix, rhs) => solve(matrix, Matrix.columnVector(rhs)).to1DArray();

async function expectDenseSolves({ counts, degree, terms, layered }) {
  const level = await roughLevel(counts, degree, { terms, layered, hasExtremes: true });
  const { space, grid, layout, material } = level;
  const r = level.randomVector();
  const { byColour } = await corrections(level, r, "f64");
  const shape = new PatchShape(space);
  const offsets = shape.offsets(layout);
  const pressureOffsets = offsets.slice(-shape.pressureSize);
  const free = new Set(level.free);
  const assembleSplit = patchAssembler(level, false);
  const assembleWithLambda = patchAssembler(level, true);
  const seen = new Set();

  for (const vertex of tuples(counts.map((count) => count + 1))) {
    const index = layout.index(vertex);
    const freeAt = (list) => [...new Set(list)].map((offset) => index + offset).filter((at) => free.has(at));
    const positions = freeAt(offsets);
    if (positions.length === 0) continue;
    const isIncompressible = shape.cells
      .map((shift) => vertex.map((i, axis) => i + shift[axis]))
      .filter((cell) => contains(grid.cells, cell))
      .some((cell) => material(cell).lambda > LARGEST_SPLIT_RATIO * material(cell).mu);
    const crossesBoundary = (fields) =>
      fields.some(
        (field, axis) =>
          vertex[axis] % counts[axis] === 0 &&
          shape.cells.some(
            (cell) => cell[axis] === 0 && free.has(field.firstArray * layout.stride + index + layout.offset(cell)),
          ),
      );
    const matrix = (isIncompressible ? assembleWithLambda : assembleSplit)(positions);
    const rhs = positions.map((position) => r[position]);
    const means = freeAt(shape.cellMeans.map((i) => pressureOffsets[i])).map((at) => positions.indexOf(at));
    const firstPressure = positions.length - freeAt(pressureOffsets).length;
    const drainage = means.length === 0 ? "dry" : crossesBoundary(space.flux) ? "drained" : "closed";
    // A free surface settles the mean of a closed patch if the rock is tight, so either solution may stand there.
    const solutions = [
      ...(drainage === "closed" ? [solveConstrained(matrix, rhs, firstPressure, means)] : []),
      ...(drainage !== "closed" || crossesBoundary(space.displacement) ? [solveDense(matrix, rhs)] : []),
    ];

    const parity = vertex.reduce((total, i, axis) => total + ((i % 2) << axis), 0);
    const x = byColour[colourOfParity(grid.dimension)[parity]];
    const actual = positions.map((position) => x[position]);
    const error = Math.min(...solutions.map((solution) => relativeDifference(actual, solution)));
    expect(error, `the ${drainage} patch at ${vertex}`).toBeLessThan(1e-8);
    seen.add(drainage).add(isIncompressible ? "incompressible" : "compressible");
  }
  for (const x of byColour) expect(x.filter((value, position) => value !== 0 && !free.has(position))).toHaveLength(0);
  const kinds = ["closed", "drained", ...(space.hasSolid ? ["dry", "compressible", "incompressible"] : [])];
  expect([...seen]).toEqual(expect.arrayContaining(kinds));
}
const DENSE = "every patch of $model on $counts cells of degree $degree agrees with a dense solve";

test.each([{ model: "Biot", counts: [9, 8], degree: 1 }])(DENSE, expectDenseSolves);

test.each([
  { model: "Biot", counts: [4, 3, 3], degree: 1 },
  { model: "Biot", counts: [5, 4], degree: 2 },
  { model: "Biot", counts: [3, 4], degree: 3 },
  { model: "layered Biot", counts: [50, 8], degree: 1, layered: true },
  { model: "Biot-Brinkman", counts: [6, 5], degree: 1, terms: BRINKMAN },
  { model: "Darcy", counts: [4, 3, 3], degree: 1, terms: DARCY },
  { model: "Stokes", counts: [6, 5], degree: 2, terms: STOKES },
])(DENSE, LONG, expectDenseSolves);

async function expectSameBits({ counts, degree, precision, terms }) {
  const level = await roughLevel(counts, degree, { terms, layered: true, hasExtremes: true });
  const r = level.randomVector(precision);
  const shared = await corrections(level, r, precision);
  const own = await corrections(level, r, precision, TOO_WIDE_TO_SHARE);
  expect(shared.classCount).toBeGreaterThan(own.classCount);
  expect(own.byColour.every((x) => x.every(Number.isFinite) && x.some((value) => value !== 0))).toBe(true);
  expect(shared.byColour).toEqual(own.byColour);
}
const SHARED =
  "shared factors give the bits of a patch's own, for $model on $counts cells of degree $degree in $precision";

test.each([{ model: "Biot", counts: [50, 8], degree: 1, precision: "f64" }])(SHARED, expectSameBits);

test.each([
  { model: "Biot", counts: [7, 6, 7], degree: 1, precision: "f32" },
  { model: "Biot", counts: [30, 8], degree: 2, precision: "f32" },
  { model: "Biot-Brinkman", counts: [50, 8], degree: 1, precision: "f64", terms: BRINKMAN },
])(SHARED, LONG, expectSameBits);

/**
 * Finds the vertex patches of a uniform tree on which the matrix is the plain Laplacian, and applies and solves it
 * there without a matrix.
 */
import { ghostFacesOf } from "../../fem/immersed/ghost-penalty.js";
import type { TreeUnknowns } from "../../fem/immersed/unknowns.js";
import { share } from "../../kernel/memory.js";
import type { KernelRuntime } from "../../kernel/runtime.js";
import { CUT, cornersIn } from "../../mesh/immersed/shape.js";
import { product, range, sum, tuples } from "../../runtime/util.js";
import { UncutPatchLine, uncutProductKernel, uncutSolveKernel } from "./uncut-kernels.js";

/** The most patches in a run. Runs are kept short, so that threads can divide them evenly. */
const LONGEST_RUN = 256;
/**
 * The amounts that a plain cell, and one of the rank's own, each add to the tally of its vertices. A vertex has at most
 * 8 cells, so one byte keeps both counts.
 */
const PLAIN = 1;
const OWN = 16;

export class UncutPatches {
  /** The functions at the other vertices of the rank's cells, which are the seeds of the stored blocks. */
  readonly cutSeeds: number[] = [];
  readonly colourCount: number;
  private readonly line: UncutPatchLine;
  private readonly fixed;
  private readonly volume: number;
  /** The first run of each colour, and then the count of runs. */
  private readonly firstRuns = [0];

  constructor(
    unknowns: TreeUnknowns,
    private readonly kernels: KernelRuntime,
  ) {
    const { space } = unknowns;
    const { tree, basis } = space;
    const { dimension } = space.tree.lattices;
    const k = space.basis.degree;
    const { counts, widths } = tree.lattices.at(tree.deepest);
    const [nx, ny, nz] = counts.map((count, axis) => (axis < dimension ? count + 1 : 1));
    const tallies = talliesOf(unknowns, nx, ny, nz);
    this.line = new UncutPatchLine(basis, dimension);
    this.colourCount = 2 ** dimension;
    const closure = tuples(range(3).map((axis) => (axis < dimension ? 2 * k + 1 : 1)));
    const unknownsAt = (i: number, j: number, l: number) =>
      closure.map(([a, b, c]) =>
        unknowns.firstOf(
          space.numberAt(tree.deepest, k * (i - 1) + a, k * (j - 1) + b, dimension === 3 ? k * (l - 1) + c : 0),
        ),
      );
    const records: number[] = [];
    // Own unknowns rise along x, so they are consecutive if the ends are as far apart as they should be.
    const addRun = (i: number, j: number, l: number, count: number) => {
      const first = unknownsAt(i, j, l);
      const last = unknownsAt(i + 2 * count - 2, j, l);
      const isConsecutive = first.every((row, at) => last[at] - row === count - 1 && last[at] < unknowns.ownCount);
      if (count === 1 || (count <= LONGEST_RUN && isConsecutive)) {
        records.push(count, ...first);
        return;
      }
      addRun(i, j, l, count >> 1);
      addRun(i + 2 * (count >> 1), j, l, count - (count >> 1));
    };
    for (const colour of range(this.colourCount)) {
      for (let l = colour >> 2; l < nz; l += 2) {
        for (let j = (colour >> 1) & 1; j < ny; j += 2) {
          for (let i = colour & 1, count = 0; i < nx + 2; i += 2) {
            const tally = i < nx ? tallies[i + nx * (j + ny * l)] : 0;
            const isUncut = tally >= OWN && tally % OWN === this.colourCount;
            if (!isUncut && count > 0) addRun(i - 2 * count, j, l, count);
            if (!isUncut && tally >= OWN) this.cutSeeds.push(space.numberAt(tree.deepest, k * i, k * j, k * l));
            count = isUncut ? count + 1 : 0;
          }
        }
      }
      this.firstRuns.push(records.length / (1 + closure.length));
    }
    this.volume = product(widths);
    const [f0, f1, f2 = 0] = widths.map((width) => this.volume / width ** 2);
    this.fixed = { runs: share("i32", records), f0, f1, f2 };
  }

  /** Sets out = keep b + sign A x, in the `upper` rows of all patches. */
  multiply(args: { out: Float64Array; x: Float64Array; b: Float64Array; keep: number; sign: number }): void {
    this.kernels.get(uncutProductKernel(this.line))({ ...this.fixed, ...args }, 0, this.firstRuns[this.colourCount]);
  }

  /** Adds to x the damped solutions of one colour's patches. */
  solve(colour: number, x: Float64Array, b: Float64Array, damping: number): void {
    this.kernels.get(uncutSolveKernel(this.line))(
      { ...this.fixed, x, b, damping },
      this.firstRuns[colour],
      this.firstRuns[colour + 1],
    );
  }

  /** Writes the matrix's diagonal, in the rows that `multiply` sets. */
  fillDiagonal(diagonal: Float64Array): void {
    const { mass, stiffness } = this.line;
    const { f0, f1, f2 } = this.fixed;
    const term = (at: number[], derivativeAxis: number) =>
      product(at.map((i, axis) => (axis === derivativeAxis ? stiffness : mass).get(i, i)));
    this.fill(diagonal, (at) =>
      sum(at.map((_, derivativeAxis) => [f0, f1, f2][derivativeAxis] * term(at, derivativeAxis))),
    );
  }

  /** Writes the integral of each function times a constant load, in the same rows. */
  fillLoad(b: Float64Array, load: number): void {
    this.fill(b, (at) => load * this.volume * product(at.map((i) => sum(this.line.mass.getRow(i)))));
  }

  private fill(vector: Float64Array, entryAt: (placeInPatch: number[]) => number): void {
    const { upper, dimension, closure } = this.line;
    const { runs } = this.fixed;
    const entries = tuples(range(dimension).map(() => upper.length)).map((at) => entryAt(at.map((i) => upper[i])));
    for (const [i, position] of this.line.positionsOf(upper).entries())
      for (let run = 0; run < runs.length; run += 1 + closure)
        vector.fill(entries[i], runs[run + 1 + position], runs[run + 1 + position] + runs[run]);
  }
}

/** Returns the tally of each vertex. A cell is plain if it has no part in the boundary's terms or the ghost penalty. */
function talliesOf({ space: { tree }, owners, comm }: TreeUnknowns, nx: number, ny: number, nz: number): Uint8Array {
  const tallies = new Uint8Array(nx * ny * nz);
  const isPenalised = new Uint8Array(tree.count);
  for (let leaf = 0; leaf < tree.count; leaf++)
    if (tree.kinds[leaf] === CUT) for (const { other } of ghostFacesOf(tree, leaf)) isPenalised[other] = 1;
  const corners = cornersIn(tree.lattices.dimension).map(([a, b, c = 0]) => a + nx * (b + ny * c));
  for (let leaf = 0; leaf < tree.count; leaf++) {
    const place = tree.placeOf(leaf);
    const tally = (isPenalised[leaf] || tree.isOnBoundary(leaf) ? 0 : PLAIN) + (owners[leaf] === comm.rank ? OWN : 0);
    const first = place[0] + nx * (place[1] + ny * place[2]);
    for (let c = 0; c < corners.length; c++) tallies[first + corners[c]] += tally;
  }
  return tallies;
}

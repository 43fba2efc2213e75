/** Repeats Tables 2 and 3 of the paper: V(1,1) on a distorted square, with or without a viscous block in its middle. */

import { randomNumbers, range } from "../../../runtime/util.js";
import type { LocalChoice } from "../../../solve/assembled/local-multigrid/sweeps.js";
import { type Extent, type Finding, published, selected } from "../../experiment.js";
import { Bench, MOST_ITERATIONS, withCycleNote } from "./bench.js";
import { boxMeshes, distort } from "./meshes.js";

const PER_CENT = [0, 10, 25, 35];
const COARSE_CELLS = 3;
const PUBLISHED_LEVELS = 4;
const JUMP = 1e6;

/** The levels by degree. At the higher degrees they are fewer than the paper's, to save time. */
const LEVELS: Record<number, number> = { 2: 4, 3: 4, 4: 3, 7: 2 };

/** A solve that needs more iterations counts as one that fails. */
const ITERATION_LIMIT = 30;

interface Row {
  readonly degree: number;
  readonly local: LocalChoice;
  /** The published counts at a uniform viscosity, for each distortion in `PER_CENT`. */
  readonly uniform: readonly number[];
  readonly withJump?: readonly number[];
}

const ROWS: Row[] = [
  { degree: 2, local: { solver: "exact" }, uniform: [7, 7, 8, 9], withJump: [6, 7, 8, 10] },
  { degree: 2, local: { cycles: 1 }, uniform: [7, 7, 8, 9], withJump: [6, 7, 9, 9] },
  { degree: 2, local: { cycles: 1, reachesVertex: true }, uniform: [7] },
  { degree: 3, local: { cycles: 1 }, uniform: [6, 7, 8, 10], withJump: [6, 7, 8, 10] },
  { degree: 3, local: { cycles: 1, reachesVertex: true }, uniform: [6] },
  { degree: 3, local: { solver: "block", cycles: 2 }, uniform: [7, 7, 9, 12] },
  { degree: 4, local: { cycles: 1 }, uniform: [6, 7, 8, 9], withJump: [6, 6, 8, 9] },
  { degree: 7, local: { cycles: 1 }, uniform: [8, 8, 10, 12], withJump: [8, 8, 10, 12] },
  { degree: 7, local: { cycles: 2 }, uniform: [6, 7, 8, 9], withJump: [6, 6, 8, 9] },
  { degree: 7, local: { solver: "exact" }, uniform: [5, 6, 7, 8], withJump: [5, 6, 7, 7] },
];

async function iterationsOf(degree: number, local: LocalChoice, viscosity: number, perCent: number): Promise<number> {
  const levels = LEVELS[degree];
  const meshes = boxMeshes(2, COARSE_CELLS, levels);
  const [finest] = meshes.meshes;
  const isInBlock = range(finest.cellCount).map((cell) =>
    finest.corners(cell).every((corner) => corner.every((x) => Math.abs(x - 1 / 2) < 1 / 6 + 1e-9)),
  );
  const width = 1 / Math.sqrt(finest.cellCount);
  distort(meshes, (width * perCent) / 100, randomNumbers(1), (point) => point.every((x) => x > 0 && x < 1));
  return (await Bench.of(2, degree)).iterations({
    meshes,
    preconditioner: { type: "multigrid", variant: "symmetric", patches: "interior", levels, local },
    viscosityIn: (cell) => (isInBlock[cell] ? viscosity : 1),
    mostIterations: ITERATION_LIMIT,
  });
}

function titleOf(degree: number, { solver, cycles, reachesVertex }: LocalChoice): string {
  const mesh =
    LEVELS[degree] < PUBLISHED_LEVELS ? `${LEVELS[degree]} levels for ${PUBLISHED_LEVELS}` : `${LEVELS[degree]} levels`;
  const name = solver ?? (reachesVertex ? "BS down to degree 1" : "BS without degree 1");
  return `${mesh}, p = ${degree}, ${name}${cycles ? `, N = ${cycles}` : ""}`;
}

export async function* wholeMeshes(extent: Extent): AsyncIterable<Finding> {
  for (const { degree, local, uniform, withJump = [] } of selected(extent, ROWS, ({ degree }) => degree === 2)) {
    for (const [viscosity, counts] of [
      [1, uniform],
      [JUMP, withJump],
    ] as const) {
      for (const [i, count] of selected(
        extent,
        [...counts.entries()],
        ([i]) => PER_CENT[i] === (viscosity > 1 ? 35 : 0),
      )) {
        const title = `${titleOf(degree, local)}, ${viscosity > 1 ? "jump 1e6, " : ""}moved ${PER_CENT[i]} %`;
        const measured = await iterationsOf(degree, local, viscosity, PER_CENT[i]);
        const finding = published(title, count, measured, PER_CENT[i] < 25 ? 2 : 3);
        yield withCycleNote(finding, local);
      }
    }
  }
  if (extent === "quick") return;
  const local = { solver: "block", cycles: 1 } as const;
  yield published(
    `${titleOf(3, local)}, moved 0 % (published: no convergence)`,
    MOST_ITERATIONS,
    await iterationsOf(3, local, 1, 0),
  );
}

/** Tables 2 and 3 of the paper: V(1,1) on a distorted square, with a stiff block in its middle or without. */
import type { LocalChoice } from "../../solve/assembled/local-multigrid/sweeps.js";
import { randomNumbers, range } from "../../util.js";
import { explained, type Finding, published } from "../experiment.js";
import { Bench, MOST_ITERATIONS } from "./bench.js";
import { boxMeshes, distort } from "./meshes.js";

const PER_CENT = [0, 10, 25, 35];
const [COARSE_CELLS, PUBLISHED_LEVELS, JUMP] = [3, 4, 1e6];

/** Fewer than the paper has at the higher degrees, to save time. */
const LEVELS: Record<number, number> = { 2: 4, 3: 4, 4: 3, 7: 2 };

/** A solve that needs more counts as one that fails. */
const PATIENCE = 30;

interface Row {
  readonly degree: number;
  readonly local: LocalChoice;
  /** By distortion. */
  readonly even: readonly number[];
  readonly withJump?: readonly number[];
}

function causeOf({ degree, local }: Pick<Row, "degree" | "local">, perCent: number): string | undefined {
  if (local.reachesVertex)
    return "degree 1 has no pressure to take up what the smoother overrates, and answers with a false velocity; a case's cycle ends above it";
  if (degree === 2 && local.solver === "exact" && perCent >= 25)
    return "not the patches, for which elimination gives the same counts; reversing the first sweep costs 1 or 2, and the paper states neither that order nor its coarse geometry";
  if (degree === 7 && local.cycles === 1 && perCent < 25)
    return "one local cycle is weaker than the paper's at this degree, as on one patch; two cycles, or exact patches, meet their counts";
  return undefined;
}

const ROWS: Row[] = [
  { degree: 2, local: { solver: "exact" }, even: [7, 7, 8, 9], withJump: [6, 7, 8, 10] },
  { degree: 2, local: { cycles: 1 }, even: [7, 7, 8, 9], withJump: [6, 7, 9, 9] },
  { degree: 2, local: { cycles: 1, reachesVertex: true }, even: [7] },
  { degree: 3, local: { cycles: 1 }, even: [6, 7, 8, 10], withJump: [6, 7, 8, 10] },
  { degree: 3, local: { cycles: 1, reachesVertex: true }, even: [6] },
  { degree: 3, local: { solver: "block", cycles: 2 }, even: [7, 7, 9, 12] },
  { degree: 4, local: { cycles: 1 }, even: [6, 7, 8, 9], withJump: [6, 6, 8, 9] },
  { degree: 7, local: { cycles: 1 }, even: [8, 8, 10, 12], withJump: [8, 8, 10, 12] },
  { degree: 7, local: { cycles: 2 }, even: [6, 7, 8, 9], withJump: [6, 6, 8, 9] },
  { degree: 7, local: { solver: "exact" }, even: [5, 6, 7, 8], withJump: [5, 6, 7, 7] },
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
    mostIterations: PATIENCE,
  });
}

function titleOf(degree: number, { solver, cycles, reachesVertex }: LocalChoice): string {
  const mesh =
    LEVELS[degree] < PUBLISHED_LEVELS ? `${LEVELS[degree]} levels for ${PUBLISHED_LEVELS}` : `${LEVELS[degree]} levels`;
  const name = solver ?? (reachesVertex ? "BS down to degree 1" : "BS without degree 1");
  return `${mesh}, p = ${degree}, ${name}${cycles ? `, N = ${cycles}` : ""}`;
}

export async function* wholeMeshes(): AsyncIterable<Finding> {
  for (const { degree, local, even, withJump = [] } of ROWS) {
    for (const [viscosity, counts] of [
      [1, even],
      [JUMP, withJump],
    ] as const) {
      for (const [i, count] of counts.entries()) {
        const title = `${titleOf(degree, local)}, ${viscosity > 1 ? "jump 1e6, " : ""}moved ${PER_CENT[i]} %`;
        const measured = await iterationsOf(degree, local, viscosity, PER_CENT[i]);
        const finding = published(title, count, measured, PER_CENT[i] < 25 ? 2 : 3);
        yield explained(finding, causeOf({ degree, local }, PER_CENT[i]));
      }
    }
  }
  const local = { solver: "block", cycles: 1 } as const;
  yield published(
    `${titleOf(3, local)}, moved 0 % (published: no convergence)`,
    MOST_ITERATIONS,
    await iterationsOf(3, local, 1, 0),
  );
}

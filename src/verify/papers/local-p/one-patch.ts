/** Tests the local solvers by themselves, as preconditioners for one patch. */

import { randomNumbers, range } from "../../../runtime/util.js";
import type { LocalChoice } from "../../../solve/assembled/local-multigrid/sweeps.js";
import type { MeshHierarchy } from "../../../solve/assembled/mesh-hierarchy.js";
import { atMost, type Extent, type Finding, published, selected } from "../../experiment.js";
import { Bench, withCycleNote } from "./bench.js";
import { boxMeshes, distort, simplexPatch } from "./meshes.js";

const DEGREES = [2, 3, 4, 5, 7, 8];

/** The published cycle. Its counts are those of an accurate Schur solve, although the paper names one step. */
const BRAESS_SARAZIN: LocalChoice = { solver: "braess-sarazin", reachesVertex: true, schurSteps: 60 };

const aQuarter = (count: number) => Math.floor(count / 4);

/** Table 1 of the paper. */
const ROWS: { name: string; local: LocalChoice; counts: number[]; slack?: (count: number) => number }[] = [
  { name: "BS, m = 1, accurate Schur", local: BRAESS_SARAZIN, counts: [6, 9, 8, 9, 13, 10], slack: () => 3 },
  {
    name: "BS, m = 2, accurate Schur",
    local: { ...BRAESS_SARAZIN, steps: 2 },
    counts: [4, 6, 6, 6, 9, 7],
    slack: () => 3,
  },
  { name: "BS, m = 1, one Schur step", local: { ...BRAESS_SARAZIN, schurSteps: 1 }, counts: [6, 9, 8, 9, 13, 10] },
  { name: "block, p-multigrid", local: { solver: "block" }, counts: [15, 28, 33, 38, 52, 45], slack: aQuarter },
  {
    name: "block, exact A",
    local: { solver: "elimination", schurSteps: 1 },
    counts: [9, 14, 16, 17, 18, 19],
    slack: aQuarter,
  },
];
const ELIMINATION_STEPS = [8, 14, 16, 18, 21, 22];

const onPatch = (bench: Bench, meshes: MeshHierarchy, local: LocalChoice, mostIterations?: number) => {
  const preconditioner = { type: "schwarz", variant: "multiplicative", patches: "interior", local } as const;
  return bench.iterations({ meshes, preconditioner, mostIterations });
};

/** Finds, by bisection, the fewest CG steps on the Schur complement after which one outer iteration is enough. */
async function eliminationSteps(bench: Bench, meshes: MeshHierarchy): Promise<number> {
  let tooFew = 1;
  let enough = 65;
  while (enough - tooFew > 1) {
    const schurSteps = (tooFew + enough) >> 1;
    if ((await onPatch(bench, meshes, { solver: "elimination", schurSteps }, 1)) === 1) enough = schurSteps;
    else tooFew = schurSteps;
  }
  return enough;
}

export async function* cartesianPatch(extent: Extent): AsyncIterable<Finding> {
  const ofFirstRow = new Map<number, number>();
  for (const degree of selected(extent, DEGREES, (degree) => degree <= 3)) {
    const bench = await Bench.of(2, degree);
    const meshes = boxMeshes(2, 2);
    const column = DEGREES.indexOf(degree);
    const title = `one patch, p = ${degree}`;
    for (const row of ROWS) {
      const count = row.counts[column];
      const measured = await onPatch(bench, meshes, row.local);
      if (row === ROWS[0]) ofFirstRow.set(degree, measured);
      const finding = published(`${title}, ${row.name}`, count, measured, row.slack?.(count));
      yield withCycleNote(finding, row.local);
    }
    const count = ELIMINATION_STEPS[column];
    yield published(`${title}, elimination`, count, await eliminationSteps(bench, meshes), aQuarter(count));
    // Degrees 4 and 8 have one level more than the degree before.
    const before = [4, 8].includes(degree) && ofFirstRow.get(degree - 1);
    if (!before) continue;
    const dip = atMost(`${title}, BS dips below p = ${degree - 1}`, before - 1, ofFirstRow.get(degree));
    yield withCycleNote(dip, BRAESS_SARAZIN);
  }
}

/** Figure 5: in 2D the mean stays below this. For 3D the paper gives no number. */
const MOST_ON_DISTORTED = 20;

const DISTORTED = [
  { dimension: 2, cells: 4, distortion: 0.35, samples: { 2: 20, 3: 20, 7: 5 } },
  { dimension: 2, cells: 3, distortion: 0.25, samples: { 2: 20, 3: 20 } },
  { dimension: 3, cells: 8, distortion: 0.25, samples: { 2: 5, 3: 2 } },
  { dimension: 3, cells: 4, distortion: 0.1, samples: { 2: 5 } },
];

function shortestEdge({ meshes: [mesh] }: MeshHierarchy): number {
  const corners = mesh.corners(0);
  const lengthOf = ([from, to]: number[]) => Math.hypot(...corners[to].map((x, axis) => x - corners[from][axis]));
  return Math.min(...mesh.shape.entities[1].map(lengthOf));
}

export async function* distortedPatches(extent: Extent): AsyncIterable<Finding> {
  for (const { dimension, cells, distortion, samples } of selected(extent, DISTORTED, (_, i) => i === 0)) {
    for (const [degree, count] of selected(extent, Object.entries(samples), ([degree]) => degree === "2")) {
      const bench = await Bench.of(dimension, Number(degree));
      const random = randomNumbers(1);
      let total = 0;
      for (const _ of range(count)) {
        const meshes = cells === 2 ** dimension ? boxMeshes(dimension, 2) : simplexPatch(dimension);
        total += await onPatch(bench, distort(meshes, distortion * shortestEdge(meshes), random), BRAESS_SARAZIN);
      }
      const title = `${dimension}D patch of ${cells} cells, all vertices moved ${100 * distortion} %, p = ${degree}, BS, mean of ${count}`;
      const finding =
        dimension === 2
          ? atMost(title, MOST_ON_DISTORTED, total / count)
          : published(`${title} (beside the bound for 2D)`, MOST_ON_DISTORTED, total / count);
      yield withCycleNote(finding, BRAESS_SARAZIN);
    }
  }
}

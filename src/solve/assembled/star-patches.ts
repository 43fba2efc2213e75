/**
 * Lists the unknowns of the vertex patches. The patch of a vertex is its *star*: the unknowns on all entities that
 * contain it.
 */
import { share } from "../../kernel/memory.js";
import type { Mesh } from "../../mesh/unstructured/mesh.js";
import { groupBy, range } from "../../runtime/util.js";
import type { CycleOptions } from "../multigrid/cycle-options.js";
import type { FieldBlock } from "./field-block.js";
import type { Level } from "./level.js";
import { factorSize, HEADER } from "./patch-kernels.js";

/** The patches that reach a rank's own unknowns, colour by colour, as `patch-kernels.ts` reads them. */
export interface StarPatches {
  /** The header of each patch, as `HEADER` lays it out, and then the length of `unknowns`. */
  readonly headers: Int32Array;
  /** The unknowns of all patches, patch by patch and group by group. */
  readonly unknowns: Int32Array;
  /** The count of groups in a patch, without the group of the multipliers. */
  readonly groupCount: number;
  /** The first patch of each colour, and then the count of patches. */
  readonly firstPatches: readonly number[];
  /** The count of numbers in the factors of all patches. */
  readonly factorLength: number;
  /** The count of unknowns in the largest patch. */
  readonly largest: number;
}

/** Splits the fields of a block into groups that only the multipliers couple. The multipliers are the last group. */
function groupsOf({ level, fields }: FieldBlock): number[][] {
  const { element, matrix, multipliers } = level.levelSpace.discretisation;
  const indexOf = (name: string) => element.indexOf(name);
  const dual = fields.filter((name) => multipliers.includes(name)).map(indexOf);
  const primal = fields.filter((name) => !multipliers.includes(name)).map(indexOf);
  let labels = range(element.fields.length);
  for (const { test, trial } of matrix.couplings) {
    if (!primal.includes(test.field) || !primal.includes(trial.field)) continue;
    labels = labels.map((label) => (label === labels[trial.field] ? labels[test.field] : label));
  }
  return [...groupBy(primal, (field) => labels[field]), dual];
}

/**
 * Flags the vertices whose patch has no constant null space, because they lie on a side that determines the
 * multipliers' mean.
 */
function verticesWithoutNullSpace({ levelSpace, data, space }: Level): Uint8Array {
  const { mesh } = space;
  const { patchNullSpace, multipliers, prescribedBy, normalPrescribedBy = {} } = levelSpace.discretisation;
  const primal = space.element.fields.filter(({ name }) => !multipliers.includes(name));
  const isFree = (side: number) =>
    primal.some(({ name }) => ![prescribedBy, normalPrescribedBy].some((by) => data.conditions[by[name]]?.[side]));
  return verticesOn(mesh, patchNullSpace?.(mesh, data).determinesMean ?? isFree);
}

/** Flags the vertices that lie on a boundary side that passes a test. */
function verticesOn(mesh: Mesh, test: (side: number) => boolean): Uint8Array {
  const flags = new Uint8Array(mesh.count(0));
  for (const side of mesh.select("sides", ({ isBoundary = false }) => isBoundary).filter(test))
    for (const vertex of mesh.verticesOfSide(side)) flags[vertex] = 1;
  return flags;
}

/** Lists the patches of a field block, around the vertices that `set` chooses. */
export async function starPatches(block: FieldBlock, set: CycleOptions["patches"] = "all"): Promise<StarPatches> {
  const { level, weights } = block;
  const groups = groupsOf(block);
  const { space } = level;
  const { colours, count } = await level.levelSpace.colours;
  const { mesh, element } = space;
  const { starts, cells } = mesh.cellsAround(0);
  const isMeanDetermined = verticesWithoutNullSpace(level);
  // For each group and each corner of a cell, these are the element's unknowns in that corner's star.
  const inStar = groups.map((fields) =>
    mesh.shape.vertices.map((_, corner) =>
      fields.flatMap((field) => {
        const { element: own, first } = element.fields[field];
        return mesh.shape.entities.flatMap((entities, d) =>
          entities.flatMap((entity, i) =>
            entity.includes(corner) ? range(own.counts[d]).map((j) => first + own.firstOf(d, i) + j) : [],
          ),
        );
      }),
    ),
  );
  const isNeeded = (vertex: number) =>
    cells
      .subarray(starts[vertex], starts[vertex + 1])
      .some((cell) => mesh.owners[mesh.dimension][cell] === level.context.comm.rank);
  const onBoundary = verticesOn(mesh, () => set === "interior");
  const isChosen = (vertex: number) =>
    !onBoundary[vertex] &&
    !(mesh.hasPolygons && mesh.numbers[0][vertex] < mesh.totals[2]) &&
    (set === "all" || starts[vertex + 1] - starts[vertex] > 1);
  const vertices = range(mesh.count(0))
    .filter((vertex) => isChosen(vertex) && isNeeded(vertex))
    .sort((a, b) => colours[a] - colours[b] || a - b);

  const headers: number[] = [];
  const unknowns: number[] = [];
  const lastPatch = new Int32Array(space.length).fill(-1);
  let factorLength = 0;
  let largest = 0;
  for (const vertex of vertices) {
    const first = unknowns.length;
    const sizes = inStar.map((ofCorners) => {
      const before = unknowns.length;
      for (let i = starts[vertex]; i < starts[vertex + 1]; i++) {
        const firstCorner = cells[i] * ofCorners.length;
        for (const at of ofCorners[mesh.cellEntities[0].indexOf(vertex, firstCorner) - firstCorner]) {
          const unknown = space.cellUnknowns[cells[i] * element.size + at];
          if (weights[unknown] > 0 && lastPatch[unknown] !== vertex) unknowns.push(unknown);
          lastPatch[unknown] = vertex;
        }
      }
      return unknowns.length - before;
    });
    const hasNullSpace = !isMeanDetermined[vertex] && groups.length > 1;
    headers.push(first, factorLength / HEADER.factorUnit, Number(hasNullSpace), ...sizes);
    factorLength += factorSize(sizes);
    largest = Math.max(largest, unknowns.length - first);
  }
  const firstPatches = range(count + 1).map((colour) => vertices.filter((vertex) => colours[vertex] < colour).length);
  return {
    headers: share("i32", [...headers, unknowns.length]),
    unknowns: share("i32", unknowns),
    groupCount: groups.length - 1,
    firstPatches,
    factorLength,
    largest,
  };
}

/** Forecasts the memory of a preconditioner's direct solves from the mesh, before any matrix is assembled. */
import type { MixedElement } from "../../fem/weak/function-space.js";
import type { Group } from "../../fem/weak/integral-kernel.js";
import type { Mesh } from "../../mesh/unstructured/mesh.js";
import { refine } from "../../mesh/unstructured/refinement.js";
import { runBlocking } from "../../runtime/interruptible.js";
import { range, sum } from "../../runtime/util.js";
import { forecastOf } from "../direct/forecast.js";
import { type Graph, NONE } from "../direct/graph.js";
import { ANALYSIS_BYTES } from "../direct/sparse-lu.js";
import { analyse } from "../direct/symbolic.js";
import { GATHERED_BYTES } from "../sparse/gathered.js";
import { RowWriter } from "../sparse/matrix.js";
import type { PreconditionerSpec, WeakDiscretisation } from "./discretisation.js";

/** A mesh is refined for the analysis while it stays below this many unknowns. Beyond that, sizes are extrapolated. */
const ANALYSED_UNKNOWNS = 1e5;
/** A mesh with more unknowns gets no forecast, since its graph would take too much time and memory. */
const MOST_UNKNOWNS = 2e6;

/** A matrix that is factorised: its fields, and the groups of functions between which it has entries. */
interface FactorisedBlock {
  readonly fields: readonly string[];
  readonly couplings: readonly { test: Group; trial: Group }[];
}

/** Lists the matrices that a preconditioner factorises. */
function blocksOf(
  spec: PreconditionerSpec,
  block: FactorisedBlock,
  discretisation: WeakDiscretisation,
): FactorisedBlock[] {
  if (spec.type === "direct") return [block];
  // Condensation does the first eliminations of the same factorisation.
  if (spec.type === "condensed") return blocksOf(spec.inner, block, discretisation);
  if (spec.type !== "blocks") return [];
  return spec.blocks.flatMap(({ fields, inner, norm = "" }) => {
    const { couplings } = discretisation.norms?.[norm]?.matrix ?? block;
    return blocksOf(inner, { fields, couplings }, discretisation);
  });
}

/**
 * Returns the bytes of the factors, their work space and the copies of the matrix, on the mesh `whole` after its
 * refinements. It returns 0 if nothing is factorised, or if there is no forecast.
 */
export function directSolverBytes(
  spec: PreconditionerSpec,
  discretisation: WeakDiscretisation,
  whole: Mesh,
  refinements: number,
  isGathered: boolean,
): number {
  const { element, matrix } = discretisation;
  const all = { fields: element.fields.map(({ name }) => name), couplings: matrix.couplings };
  const blocks = blocksOf(spec, all, discretisation);
  if (blocks.length === 0 || whole.hasPolygons) return 0;
  let mesh = whole;
  let remaining = refinements;
  for (; remaining > 0 && element.unknowns(mesh.totals) * 2 ** mesh.dimension < ANALYSED_UNKNOWNS; remaining--)
    mesh = refine(mesh).fine;
  if (element.unknowns(mesh.totals) > MOST_UNKNOWNS) return 0;
  const graphs = blocks.map((block) => nodeGraph(mesh, element, block));
  const entries = sum(graphs.map(entriesOf)) * 2 ** (mesh.dimension * remaining);
  const forecasts = graphs.map((graph) => forecastOf(runBlocking(analyse(graph))));
  const workSpace = Math.max(...forecasts.map(({ front, stack }) => front + stack));
  // A refinement multiplies the unknowns of every separator by 2^(d-1), and the size of a front by the square of that.
  const growth = 4 ** ((mesh.dimension - 1) * remaining);
  const doubles = growth * (sum(forecasts.map(({ factors }) => factors)) + workSpace);
  return Float64Array.BYTES_PER_ELEMENT * doubles + (isGathered ? GATHERED_BYTES : ANALYSIS_BYTES) * entries;
}

/** The count of entries of the matrix that has this graph. */
function entriesOf({ size, starts, neighbours, weights }: Graph): number {
  let entries = 0;
  for (let v = 0; v < size; v++) {
    entries += weights[v] ** 2;
    for (let e = starts[v]; e < starts[v + 1]; e++) entries += weights[v] * weights[neighbours[e]];
  }
  return entries;
}

/** The graph whose vertices are the nodes of a block: the unknowns of one field on one entity. */
function nodeGraph(mesh: Mesh, element: MixedElement, { fields, couplings }: FactorisedBlock): Graph {
  const kinds: { field: number; dimension: number; weight: number; first: number }[] = [];
  let size = 0;
  for (const [field, { name, element: own }] of element.fields.entries()) {
    for (const [dimension, weight] of own.counts.entries()) {
      if (weight === 0 || !fields.includes(name)) continue;
      kinds.push({ field, dimension, weight, first: size });
      size += mesh.count(dimension);
    }
  }
  const coupledTo = (field: number, isAcross: boolean) =>
    kinds.filter((other) =>
      couplings.some(
        ({ test, trial }) =>
          (test.side !== trial.side) === isAcross &&
          ((test.field === field && trial.field === other.field) ||
            (trial.field === field && test.field === other.field)),
      ),
    );

  const weights = new Int32Array(size);
  const seenFrom = new Int32Array(size).fill(NONE);
  const neighbours = new RowWriter();
  const faces = range(mesh.shape.faces.length);
  const join = (node: number, cell: number, wanted: typeof kinds) => {
    for (const { dimension, first } of wanted) {
      for (const entity of mesh.entitiesOf(cell, dimension)) {
        if (seenFrom[first + entity] !== node) neighbours.add(first + entity, 1);
        seenFrom[first + entity] = node;
      }
    }
  };
  for (const { field, dimension, weight, first } of kinds) {
    const within = coupledTo(field, false);
    const across = coupledTo(field, true);
    const around = mesh.cellsAround(dimension);
    for (let entity = 0; entity < mesh.count(dimension); entity++) {
      const node = first + entity;
      seenFrom[node] = node;
      weights[node] = weight;
      for (const cell of around.cells.subarray(around.starts[entity], around.starts[entity + 1])) {
        join(node, cell, within);
        for (const face of faces) {
          const opposite = mesh.opposites[cell * faces.length + face];
          if (opposite >= 0) join(node, mesh.cellOf(opposite), across);
        }
      }
      neighbours.endRow();
    }
  }
  const pattern = neighbours.finish(size);
  return { size, starts: pattern.starts, neighbours: pattern.columns, weights };
}

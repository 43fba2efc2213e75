/** An order of elimination with little fill: George, "Nested dissection of a regular finite element mesh". */
import type { Interruptible } from "../../runtime/interruptible.js";
import { components, type Graph, groupsOf, identity, membersOf, NONE, subgraph } from "./graph.js";
import { LEFT, RIGHT, SEPARATOR, separate } from "./separator.js";

/** Parts with no more vertices than this are ordered by minimum degree. */
const LEAF = 100;

/** Returns the vertices in the order of their elimination. */
export function* nestedDissection(graph: Graph): Interruptible<number[]> {
  const order: number[] = [];
  const places = new Int32Array(graph.size).fill(NONE);
  const append = (vertices: Iterable<number>) => {
    for (const v of vertices) order.push(v);
  };

  function* dissect(vertices: Int32Array): Interruptible<void> {
    yield;
    if (vertices.length <= LEAF) return append(minimumDegree(graph, vertices, places));
    const part = subgraph(graph, vertices, places);
    const original = (some: Int32Array) => some.map((v) => vertices[v]);
    const connected = components(part);
    if (connected.count > 1) {
      for (let component = 0; component < connected.count; component++)
        yield* dissect(original(membersOf(connected, component)));
      return;
    }
    const parts = groupsOf(separate(part), 3);
    const left = original(membersOf(parts, LEFT));
    const right = original(membersOf(parts, RIGHT));
    const separator = original(membersOf(parts, SEPARATOR));
    if (left.length === 0 || right.length === 0) return append(vertices);
    yield* dissect(left);
    yield* dissect(right);
    append(separator);
  }

  // A dense row, such as the multiplier of a mean value, would hide the shape of the mesh, so it goes last.
  const isDense = (v: number) => graph.starts[v + 1] - graph.starts[v] > 10 * Math.sqrt(graph.size);
  yield* dissect(identity(graph.size).filter((v) => !isDense(v)));
  append(identity(graph.size).filter(isDense));
  return order;
}

/**
 * Orders a leaf by minimum degree, on a dense adjacency table. Degrees count the separators around the leaf too, as in Pellegrini, Roman and Amestoy,
 * "Hybridizing nested dissection and halo approximate minimum degree for efficient sparse matrix ordering".
 */
function minimumDegree({ starts, neighbours, weights }: Graph, leaf: Int32Array, places: Int32Array): number[] {
  const known: number[] = [];
  const meet = (v: number) => {
    if (places[v] === NONE) places[v] = known.push(v) - 1;
  };
  leaf.forEach(meet);
  for (const v of leaf) for (let e = starts[v]; e < starts[v + 1]; e++) meet(neighbours[e]);

  const size = leaf.length;
  const width = known.length;
  const adjacent = new Uint8Array(size * width);
  const degrees = new Float64Array(size);
  const join = (i: number, j: number) => {
    if (i === j || adjacent[i * width + j]) return;
    adjacent[i * width + j] = 1;
    degrees[i] += weights[known[j]];
  };
  for (let i = 0; i < size; i++)
    for (let e = starts[leaf[i]]; e < starts[leaf[i] + 1]; e++) join(i, places[neighbours[e]]);
  for (const v of known) places[v] = NONE;

  const order = [] as number[];
  const clique = new Int32Array(width);
  while (order.length < size) {
    let pivot = 0;
    let count = 0;
    for (let i = 1; i < size; i++) if (degrees[i] < degrees[pivot]) pivot = i;
    for (let j = 0; j < width; j++) if (adjacent[pivot * width + j]) clique[count++] = j;
    for (let c = 0; c < count && clique[c] < size; c++) {
      adjacent[clique[c] * width + pivot] = 0;
      degrees[clique[c]] -= weights[leaf[pivot]];
      for (let d = 0; d < count; d++) join(clique[c], clique[d]);
    }
    degrees[pivot] = Number.POSITIVE_INFINITY;
    order.push(leaf[pivot]);
  }
  return order;
}

/** The graph of a sparse matrix, and the graphs that derive from it. */
import type { SparseMatrix } from "../sparse/matrix.js";

/** An undirected graph without loops, in CSR form: vertex v has neighbours[starts[v]] ... neighbours[starts[v + 1] - 1]. */
export interface Graph {
  readonly size: number;
  readonly starts: Int32Array;
  readonly neighbours: Int32Array;
  /** How many unknowns each vertex stands for. */
  readonly weights: Int32Array;
}

/** A partition of the vertices: group g has members[starts[g]] ... members[starts[g + 1] - 1]. */
export interface Groups {
  readonly count: number;
  readonly groupOf: Int32Array;
  readonly starts: Int32Array;
  readonly members: Int32Array;
}

export const NONE = -1;

/** Returns the identity permutation, 0 ... size - 1. */
export function identity(size: number): Int32Array {
  const numbers = new Int32Array(size);
  for (let i = 0; i < size; i++) numbers[i] = i;
  return numbers;
}

/** Hashes an integer to 32 bits that look random. */
export function scramble(number: number): number {
  const mixed = Math.imul(number + 1, 0x9e3779b1);
  const again = Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b);
  return (again ^ (again >>> 13)) >>> 0;
}

/** Lists the members of each group, given the group of each vertex. */
export function groupsOf(groupOf: Int32Array, count: number): Groups {
  const starts = new Int32Array(count + 1);
  const members = new Int32Array(groupOf.length);
  for (let v = 0; v < groupOf.length; v++) starts[groupOf[v]]++;
  for (let g = 0; g < count; g++) starts[g + 1] += starts[g];
  for (let v = groupOf.length - 1; v >= 0; v--) members[--starts[groupOf[v]]] = v;
  return { count, groupOf, starts, members };
}

export function membersOf({ starts, members }: Groups, group: number): Int32Array {
  return members.subarray(starts[group], starts[group + 1]);
}

/** Returns the graph of A + A'. Stored zeros count, as they keep the rows of a mesh node alike. */
export function graphOf(matrix: SparseMatrix, transposed: SparseMatrix): Graph {
  const size = matrix.rowCount;
  const starts = new Int32Array(size + 1);
  const neighbours = new Int32Array(2 * matrix.starts[size]);
  const seenFrom = new Int32Array(size).fill(NONE);
  let count = 0;
  for (let v = 0; v < size; v++) {
    seenFrom[v] = v;
    for (const half of [matrix, transposed]) {
      for (let e = half.starts[v]; e < half.starts[v + 1]; e++) {
        const u = half.columns[e];
        if (seenFrom[u] !== v) neighbours[count++] = u;
        seenFrom[u] = v;
      }
    }
    starts[v + 1] = count;
  }
  return { size, starts, neighbours, weights: new Int32Array(size).fill(1) };
}

/**
 * Groups the vertices that are adjacent and have the same other neighbours (Ashcraft, "Compressed graphs and the
 * minimum degree algorithm"). Sums of hashes stand for the sets: a collision costs a little fill, and nothing else.
 */
export function indistinguishable({ size, starts, neighbours }: Graph): Groups {
  const hashes = Float64Array.from(identity(size), scramble);
  const sums = new Float64Array(size);
  for (let v = 0; v < size; v++) {
    sums[v] = hashes[v];
    for (let e = starts[v]; e < starts[v + 1]; e++) sums[v] += hashes[neighbours[e]];
  }
  const groupOf = new Int32Array(size).fill(NONE);
  let count = 0;
  for (let v = 0; v < size; v++) {
    if (groupOf[v] !== NONE) continue;
    for (let e = starts[v]; e < starts[v + 1]; e++) if (sums[neighbours[e]] === sums[v]) groupOf[neighbours[e]] = count;
    groupOf[v] = count++;
  }
  return groupsOf(groupOf, count);
}

/** Returns the quotient graph, with one vertex for each group, and the total strength of the edges that each of its edges replaces. */
export function contract(graph: Graph, groups: Groups, strengths?: Int32Array): [Graph, Int32Array] {
  const { count: size, groupOf, members } = groups;
  const starts = new Int32Array(size + 1);
  const weights = new Int32Array(size);
  const neighbours = new Int32Array(graph.starts[graph.size]);
  const totals = new Int32Array(graph.starts[graph.size]);
  const latestEdge = new Int32Array(size).fill(NONE);
  let count = 0;
  for (let g = 0; g < size; g++) {
    for (let m = groups.starts[g]; m < groups.starts[g + 1]; m++) {
      const v = members[m];
      weights[g] += graph.weights[v];
      for (let e = graph.starts[v]; e < graph.starts[v + 1]; e++) {
        const other = groupOf[graph.neighbours[e]];
        if (other === g) continue;
        if (latestEdge[other] < starts[g]) {
          latestEdge[other] = count;
          neighbours[count++] = other;
        }
        totals[latestEdge[other]] += strengths ? strengths[e] : 1;
      }
    }
    starts[g + 1] = count;
  }
  return [{ size, starts, neighbours, weights }, totals];
}

/** Returns the graph on some vertices, numbered as they are listed. `places` is work space, which holds NONE between calls. */
export function subgraph(graph: Graph, vertices: Int32Array, places: Int32Array): Graph {
  const size = vertices.length;
  let room = 0;
  let count = 0;
  for (let i = 0; i < size; i++) {
    places[vertices[i]] = i;
    room += graph.starts[vertices[i] + 1] - graph.starts[vertices[i]];
  }
  const starts = new Int32Array(size + 1);
  const neighbours = new Int32Array(room);
  const weights = new Int32Array(size);
  for (let i = 0; i < size; i++) {
    const v = vertices[i];
    for (let e = graph.starts[v]; e < graph.starts[v + 1]; e++) {
      if (places[graph.neighbours[e]] !== NONE) neighbours[count++] = places[graph.neighbours[e]];
    }
    starts[i + 1] = count;
    weights[i] = graph.weights[v];
  }
  for (let i = 0; i < size; i++) places[vertices[i]] = NONE;
  return { size, starts, neighbours, weights };
}

/** Returns the connected components, each listed breadth first. The first one starts from `root`. */
export function components({ size, starts, neighbours }: Graph, root = 0): Groups {
  const groupOf = new Int32Array(size).fill(NONE);
  const members = new Int32Array(size);
  const firsts = [0];
  for (let seed = root, reached = 0; reached < size; seed = (seed + 1) % size) {
    if (groupOf[seed] !== NONE) continue;
    groupOf[seed] = firsts.length - 1;
    members[reached++] = seed;
    for (let next = reached - 1; next < reached; next++) {
      for (let e = starts[members[next]]; e < starts[members[next] + 1]; e++) {
        if (groupOf[neighbours[e]] !== NONE) continue;
        groupOf[neighbours[e]] = groupOf[seed];
        members[reached++] = neighbours[e];
      }
    }
    firsts.push(reached);
  }
  return { count: firsts.length - 1, groupOf, starts: Int32Array.from(firsts), members };
}

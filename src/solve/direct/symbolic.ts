/** Symbolic analysis: which unknowns are eliminated together, and which others that changes. */
import type { Interruptible } from "../../runtime/interruptible.js";
import { contract, type Graph, indistinguishable, NONE } from "./graph.js";
import { nestedDissection } from "./ordering.js";

/** A node of the assembly tree. Nodes are listed in postorder, so a node's children are the latest without a parent. */
export interface Supernode {
  readonly unknowns: Int32Array;
  /** The unknowns of its ancestors that its own are coupled to, once its descendants are eliminated. */
  readonly boundary: Int32Array;
  readonly childCount: number;
}

/** A supernode in the making. Its vertices are numbered in the order of elimination. */
interface Subtree {
  vertices: number[];
  weight: number;
  readonly boundary: Int32Array;
  readonly boundaryWeight: number;
  /** The zeros that merging has put into its columns of L. */
  zeros: number;
  readonly children: Subtree[];
}

/**
 * A child merges with its parent while they store few zeros, outright or as a fraction of their entries: Ashcraft and
 * Grimes, "The influence of relaxed supernode partitions on the multifrontal method".
 */
const FREE_ZEROS = 256;
const FRACTION_OF_ZEROS = 0.05;

/**
 * Orders a graph, and returns its assembly tree in postorder. A vertex that stands for several unknowns is listed once
 * for each.
 */
export function* analyse(graph: Graph): Interruptible<Supernode[]> {
  yield;
  const groups = indistinguishable(graph);
  const [compressed] = contract(graph, groups);
  const order = yield* nestedDissection(compressed);
  const unknownsOf = (vertices: Iterable<number>, weight: number) => {
    const unknowns = new Int32Array(weight);
    let count = 0;
    for (const v of vertices) {
      for (let m = groups.starts[order[v]]; m < groups.starts[order[v] + 1]; m++) {
        const member = groups.members[m];
        for (let copy = 0; copy < graph.weights[member]; copy++) unknowns[count++] = member;
      }
    }
    return unknowns;
  };

  const supernodes = [] as Supernode[];
  const waiting = assemblyForest(compressed, order);
  for (let node = waiting.pop(); node; node = waiting.pop()) {
    supernodes.push({
      unknowns: unknownsOf(node.vertices, node.weight),
      boundary: unknownsOf(node.boundary.sort(), node.boundaryWeight),
      childCount: node.children.length,
    });
    for (const child of node.children) waiting.push(child);
  }
  return supernodes.reverse();
}

/**
 * Builds the elimination forest, and merges it into supernodes.
 * boundary(v) = the later neighbours of v, and the boundaries of its children, less v;  parent(v) = min boundary(v).
 * See Liu, "The role of elimination trees in sparse factorization".
 */
function assemblyForest({ size, starts, neighbours, weights }: Graph, order: readonly number[]): Subtree[] {
  const position = new Int32Array(size);
  const seenFrom = new Int32Array(size).fill(NONE);
  const found = new Int32Array(size);
  for (let v = 0; v < size; v++) position[order[v]] = v;
  // The roots are the children of one more vertex.
  const childrenOf = Array.from({ length: size + 1 }, (): Subtree[] => []);
  for (let v = 0; v < size; v++) {
    let count = 0;
    let boundaryWeight = 0;
    let parent = size;
    const addToBoundary = (u: number) => {
      if (u <= v || seenFrom[u] === v) return;
      seenFrom[u] = v;
      found[count++] = u;
      boundaryWeight += weights[order[u]];
      parent = Math.min(parent, u);
    };
    const children = childrenOf[v].splice(0).sort((a, b) => b.boundaryWeight - a.boundaryWeight);
    for (const { boundary } of children) for (let i = 0; i < boundary.length; i++) addToBoundary(boundary[i]);
    for (let e = starts[order[v]]; e < starts[order[v] + 1]; e++) addToBoundary(position[neighbours[e]]);
    const boundary = found.slice(0, count);
    const node = { vertices: [v], weight: weights[order[v]], boundary, boundaryWeight, zeros: 0, children: [] };
    for (const child of children) adopt(node, child);
    childrenOf[parent].push(node);
  }
  return childrenOf[size];
}

/** Merges a child into its parent if that stores few zeros, and otherwise lists it among the parent's children. */
function adopt(parent: Subtree, child: Subtree): void {
  const weight = parent.weight + child.weight;
  const newZeros = child.weight * (parent.weight + parent.boundaryWeight - child.boundaryWeight);
  const zeros = parent.zeros + child.zeros + newZeros;
  const entries = weight * (weight / 2 + parent.boundaryWeight);
  if (zeros > Math.max(FREE_ZEROS, FRACTION_OF_ZEROS * entries)) {
    parent.children.push(child);
    return;
  }
  parent.vertices = child.vertices.concat(parent.vertices);
  parent.weight = weight;
  parent.zeros = zeros;
  for (const grandchild of child.children) parent.children.push(grandchild);
}

/**
 * Vertex separators, by the method of Karypis and Kumar, "A fast and high quality multilevel scheme for partitioning
 * irregular graphs".
 */
import { components, contract, type Graph, type Groups, groupsOf, NONE, scramble } from "./graph.js";

export const LEFT = 0;
export const RIGHT = 1;
export const SEPARATOR = 2;

/** A graph of this size is cut directly, from a few seeds. */
const COARSEST = 60;
const SEEDS = 4;

/** Neither side should outweigh this fraction of the graph. */
const LARGEST_FRACTION = 0.7;

/** The factor by which an excess over that fraction raises a cut's cost. */
const IMBALANCE_PENALTY = 10;

/** Coarsening ends once a matching keeps more than this fraction of the vertices. */
const STALLED_MATCHING = 0.9;

/** The most moves in a row that may fail to improve a cut. */
const MOST_FRUITLESS_MOVES = 300;

/** Returns the part that each vertex of a connected graph belongs to. No edge joins LEFT and RIGHT. */
export function separate(graph: Graph): Int32Array {
  // On regular grids, a level set from a far corner often beats the multilevel cut.
  const corner = components(graph).members[graph.size - 1];
  return cheapest([multilevelCut(graph), levelSetCut(graph, corner)]).parts;
}

function cheapest(cuts: Cut[]): Cut {
  return cuts.reduce((best, cut) => (cut.cost < best.cost ? cut : best));
}

function multilevelCut(graph: Graph, strengths?: Int32Array): Cut {
  const pairs = graph.size > COARSEST ? heavyEdgeMatching(graph, strengths) : undefined;
  if (!pairs || pairs.count > STALLED_MATCHING * graph.size) {
    return cheapest(Array.from({ length: SEEDS }, (_, seed) => levelSetCut(graph, scramble(seed) % graph.size)));
  }
  const coarse = multilevelCut(...contract(graph, pairs, strengths));
  const parts = new Int32Array(graph.size);
  for (let v = 0; v < graph.size; v++) parts[v] = coarse.parts[pairs.groupOf[v]];
  return new Cut(graph, parts).refined();
}

/** Pairs each vertex with the free neighbour that it is bound to most strongly, for the neighbour's weight. */
function heavyEdgeMatching({ size, starts, neighbours, weights }: Graph, strengths?: Int32Array): Groups {
  const pairOf = new Int32Array(size).fill(NONE);
  let count = 0;
  for (let v = 0; v < size; v++) {
    if (pairOf[v] !== NONE) continue;
    let mate = v;
    let strongest = 0;
    for (let e = starts[v]; e < starts[v + 1]; e++) {
      if (pairOf[neighbours[e]] !== NONE) continue;
      const strength = (strengths ? strengths[e] : 1) / weights[neighbours[e]];
      if (strength <= strongest) continue;
      mate = neighbours[e];
      strongest = strength;
    }
    pairOf[v] = pairOf[mate] = count++;
  }
  return groupsOf(pairOf, count);
}

/** Grows the part LEFT breadth first, until it is as heavy as RIGHT. */
function levelSetCut(graph: Graph, root: number): Cut {
  const cut = new Cut(graph, new Int32Array(graph.size).fill(RIGHT));
  const { members } = components(graph, root);
  for (let i = 0; cut.totals[LEFT] < cut.totals[RIGHT]; i++) cut.advance(members[i], LEFT);
  return cut.refined();
}

/**
 * A vertex separator, which improves itself by the moves of Fiduccia and Mattheyses, "A linear-time heuristic for
 * improving network partitions".
 */
class Cut {
  /** The weight of each part. */
  readonly totals = new Float64Array(3);
  /** The changes since the best cut so far: a vertex, its former part, a vertex, ... */
  private readonly history: number[] = [];
  private readonly gains: Int32Array;

  constructor(
    private readonly graph: Graph,
    readonly parts: Int32Array,
  ) {
    for (let v = 0; v < graph.size; v++) this.totals[parts[v]] += graph.weights[v];
    this.gains = new Int32Array(graph.size);
  }

  /** The cost is |S| / (|L| |R|), which trades the separator's size against balance. It is infinite if a side is empty. */
  get cost(): number {
    const { totals } = this;
    const fraction = Math.max(totals[LEFT], totals[RIGHT]) / (totals[LEFT] + totals[RIGHT] + totals[SEPARATOR]);
    const penalty = 1 + IMBALANCE_PENALTY * Math.max(0, fraction - LARGEST_FRACTION);
    return (penalty * totals[SEPARATOR]) / (totals[LEFT] * totals[RIGHT]);
  }

  /** Improves the cut towards each side in turn, until it fails on both. */
  refined(): Cut {
    let side = this.totals[LEFT] < this.totals[RIGHT] ? LEFT : RIGHT;
    for (let failures = 0; failures < 2; side = 1 - side) failures = this.widen(side) ? 0 : failures + 1;
    return this;
  }

  /** Moves v to a side, and so its neighbours on the other side into the separator. */
  advance(v: number, side: number, queue?: Queue): void {
    const { starts, neighbours } = this.graph;
    this.move(v, side);
    for (let e = starts[v]; e < starts[v + 1]; e++) {
      if (this.parts[neighbours[e]] !== 1 - side) continue;
      this.move(neighbours[e], SEPARATOR);
      if (queue) this.offer(neighbours[e], side, queue, true);
    }
  }

  /** Moves separator vertices to one side, best first, and keeps the best cut on the way. True if that is a new one. */
  private widen(side: number): boolean {
    const { parts, history } = this;
    const queue = new Queue();
    for (let v = 0; v < parts.length; v++) if (parts[v] === SEPARATOR) this.offer(v, side, queue, false);
    const initial = this.cost;
    const mostFruitless = Math.min(MOST_FRUITLESS_MOVES, 2 * queue.length);
    let best = initial;
    history.length = 0;
    for (let fruitless = 0; queue.length > 0 && fruitless < mostFruitless; ) {
      const v = queue.pop();
      // Gains only rise, so a vertex has left by the time its older offers come up.
      if (parts[v] !== SEPARATOR) continue;
      this.advance(v, side, queue);
      fruitless++;
      if (this.cost < best) {
        best = this.cost;
        fruitless = 0;
        history.length = 0;
      }
    }
    for (let h = history.length - 2; h >= 0; h -= 2) this.move(history[h], history[h + 1]);
    return best < initial;
  }

  /**
   * Queues v by the weight that the separator would lose with it. A newcomer no longer holds back its neighbours that
   * were in the separator before.
   */
  private offer(v: number, side: number, queue: Queue, isNew: boolean): void {
    const { starts, neighbours, weights } = this.graph;
    const { parts, gains } = this;
    let gain = weights[v];
    for (let e = starts[v]; e < starts[v + 1]; e++) {
      const u = neighbours[e];
      if (parts[u] === 1 - side) gain -= weights[u];
      else if (isNew && parts[u] === SEPARATOR) {
        gains[u] += weights[v];
        queue.push(u, gains[u]);
      }
    }
    gains[v] = gain;
    queue.push(v, gain);
  }

  private move(v: number, part: number): void {
    this.history.push(v, this.parts[v]);
    this.totals[this.parts[v]] -= this.graph.weights[v];
    this.totals[part] += this.graph.weights[v];
    this.parts[v] = part;
  }
}

/** A binary heap that gives the highest gain first, and among equal gains the latest. */
class Queue {
  private static readonly SERIALS = 2 ** 28;
  /** Each key is gain * SERIALS + the serial number of its push, which indexes `vertices`. */
  private readonly keys: number[] = [];
  private readonly vertices: number[] = [];

  get length(): number {
    return this.keys.length;
  }

  push(vertex: number, gain: number): void {
    const { keys } = this;
    const key = gain * Queue.SERIALS + this.vertices.push(vertex) - 1;
    let hole = keys.length;
    for (; hole > 0 && keys[(hole - 1) >> 1] < key; hole = (hole - 1) >> 1) keys[hole] = keys[(hole - 1) >> 1];
    keys[hole] = key;
  }

  pop(): number {
    const { keys } = this;
    const top = keys[0];
    const last = keys[keys.length - 1];
    let hole = 0;
    for (let child = 1; child < keys.length; child = 2 * hole + 1) {
      if (child + 1 < keys.length && keys[child + 1] > keys[child]) child++;
      if (keys[child] <= last) break;
      keys[hole] = keys[child];
      hole = child;
    }
    keys[hole] = last;
    keys.pop();
    return this.vertices[top & (Queue.SERIALS - 1)];
  }
}

/**
 * Uniform refinement, of a whole mesh or of a rank's part, without communication. Every fine entity lies inside one coarse
 * entity, its *carrier*. It takes its number from the carrier's and from its ordinal among those in the carrier, and it takes the
 * carrier's owner.
 */
import { memo, range, sum } from "../../runtime/util.js";
import { Mesh } from "./mesh.js";
import { cellsNear } from "./parts.js";
import { QuadraticMaps } from "./quadratic-maps.js";
import { type CellShape, meanOf, type Point } from "./shapes.js";

/** A refined mesh, and how its cells lie in the coarse ones. */
export interface Refinement {
  readonly fine: Mesh;
  /** The coarse cell of each fine cell. */
  readonly parents: Int32Array;
  /** The ways in which a child can lie in its parent, each as the child's corners in the reference cell. */
  readonly placements: readonly (readonly Point[])[];
  /** The index of each fine cell's placement. */
  readonly placementOf: Int32Array;
}

/** An entity of the reference cell. */
interface Carrier {
  readonly dimension: number;
  readonly index: number;
}

/** How a reference cell is cut. The *nodes* are the fine vertices, each in the middle of its carrier. */
class RefinementPattern {
  readonly nodes: (Carrier & { readonly point: Point; readonly vertices: number[] })[];
  /** The nodes of each child; for a tetrahedron, for each of the three diagonals of the octahedron within. */
  readonly choices: { readonly diagonal?: readonly number[]; readonly children: number[][] }[];
  /** counts[c][d] is the count of fine entities of dimension d inside a carrier of dimension c. */
  readonly counts: number[][];
  private readonly ordinals = new Map<string, Map<number, number>>();
  private readonly carriers = new Map<number, Carrier>();

  constructor(readonly shape: CellShape) {
    this.nodes = shape.entities.slice(0, shape.isSimplex ? 2 : undefined).flatMap((entities, dimension) =>
      entities.map((vertices, index) => ({
        dimension,
        index,
        vertices,
        point: meanOf(vertices.map((i) => shape.vertices[i])),
      })),
    );
    const between = (...vertices: number[]) => {
      const point = meanOf(vertices.map((i) => shape.vertices[i])).join();
      return this.nodes.findIndex((node) => node.point.join() === point);
    };
    const all = range(shape.vertices.length);
    const atCorners = all.map((i) => all.map((j) => between(i, j)));
    const aroundDiagonal = (b: number) => {
      const [c, d] = [1, 2, 3].filter((i) => i !== b);
      const diagonal = [between(0, b), between(c, d)];
      const ring = [between(0, c), between(c, b), between(b, d), between(d, 0)];
      const inner = ring.map((node, i) => [...diagonal, node, ring[(i + 1) % 4]]);
      return { diagonal, children: [...atCorners, ...inner] };
    };
    if (!shape.isSimplex) this.choices = [{ children: atCorners }];
    else if (shape.dimension === 2)
      this.choices = [{ children: [...atCorners, [between(0, 1), between(0, 2), between(1, 2)]] }];
    else this.choices = [1, 2, 3].map(aroundDiagonal);
    this.counts = shape.entities.map((_, dimension) =>
      shape.entities.map((_, d) => this.inside({ dimension, index: 0 }, d, 0).length),
    );
  }

  /** Returns the carrier of the fine entity whose nodes are the bits of `set`. */
  carrierOf(set: number): Carrier {
    return memo(this.carriers, set, () => {
      const spanned = this.nodesOf(set).flatMap(({ vertices }) => vertices);
      const containing = this.shape.entities.map((list) =>
        list.findIndex((entity) => spanned.every((i) => entity.includes(i))),
      );
      const dimension = containing.findIndex((index) => index >= 0);
      return { dimension, index: containing[dimension] };
    });
  }

  /**
   * Returns the ordinal of each fine entity within a carrier whose vertices are agreed to be in the given order. They are sorted by the
   * weights of those vertices at their middle, which all of the carrier's cells find alike.
   */
  ordinalsIn(carrier: Carrier, agreed: readonly number[], choice: number): Map<number, number> {
    return memo(this.ordinals, `${agreed} ${choice}`, () => {
      const keyOf = (set: number) => {
        const weights = this.shape.weights(meanOf(this.nodesOf(set).map(({ point }) => point)));
        return agreed.map((vertex) => weights[vertex].toFixed(6)).join();
      };
      const sorted = (d: number) => this.inside(carrier, d, choice).sort((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));
      return new Map(this.shape.entities.flatMap((_, d) => sorted(d).map((set, ordinal) => [set, ordinal] as const)));
    });
  }

  /** Lists the fine entities of dimension d inside a carrier, each as the bit set of its nodes. */
  private inside({ dimension, index }: Carrier, d: number, choice: number): number[] {
    const sets = this.choices[choice].children.flatMap((child) =>
      this.shape.entities[d].map((entity) => setOf(entity, child)),
    );
    return [...new Set(sets)].filter(
      (set) => this.carrierOf(set).dimension === dimension && this.carrierOf(set).index === index,
    );
  }

  private nodesOf(set: number) {
    return this.nodes.filter((_, node) => set & (1 << node));
  }
}

/** Returns the bit set of the nodes that make up one entity of a child. */
function setOf(entity: readonly number[], child: readonly number[]): number {
  let set = 0;
  for (const vertex of entity) set |= 1 << child[vertex];
  return set;
}

/**
 * Chooses how to cut a cell. The shortest diagonal keeps tetrahedra from degenerating, and rounding must not choose
 * between equal ones.
 */
function choiceFor({ choices }: RefinementPattern, pointOf: (node: number) => Point): number {
  if (choices.length === 1) return 0;
  const lengths = choices.map(({ diagonal = [] }) => {
    const [from, to] = diagonal.map(pointOf);
    return sum(from.map((x, axis) => (x - to[axis]) ** 2));
  });
  return lengths.findIndex((length) => length <= Math.min(...lengths) * (1 + 1e-9));
}

/** Returns the count of entities of each dimension after one refinement. */
export function refinedTotals(shape: CellShape, totals: readonly number[]): number[] {
  const { counts } = new RefinementPattern(shape);
  return totals.map((_, d) => sum(totals.map((total, carrier) => total * counts[carrier][d])));
}

/** Refines every cell once. Given a rank, it keeps only that rank's cells and their ghosts. */
export function refine(coarse: Mesh, rank?: number): Refinement {
  const { shape, dimension } = coarse;
  const pattern = new RefinementPattern(shape);
  const { nodes, counts } = pattern;
  // firsts[d][c] is the first global number of the fine entities of dimension d whose carriers have dimension c.
  const firsts = shape.entities.map((_, d) =>
    range(dimension + 2).map((end) => sum(range(end).map((c) => coarse.totals[c] * counts[c][d]))),
  );
  const parents = rank === undefined ? range(coarse.cellCount) : cellsNear(coarse, rank, 1);
  const childCount = 2 ** dimension;
  const listOf = <T>(List: new (length: number) => T) =>
    shape.entities.map(({ length }) => new List(parents.length * childCount * length));
  const numbers = listOf(Float64Array);
  const owners = listOf(Int32Array);
  const cornerNodes = new Int32Array(numbers[0].length);
  const sideLabels = new Int32Array(numbers[dimension - 1].length);
  const pointOf = (cell: number, node: number) => {
    const vertices = coarse.cornersOf(cell);
    const rising = nodes[node].vertices.map((i) => vertices[i]).sort((a, b) => a - b);
    return meanOf(rising.map((vertex) => coarse.point(vertex)));
  };
  // Simplices all agree on the order of their vertices, so they can share their ordinals.
  const simplexOrdinals = pattern.choices.map(() => new Map<Carrier, Map<number, number>>());

  parents.forEach((cell, p) => {
    const choice = choiceFor(pattern, (node) => pointOf(cell, node));
    const known = shape.isSimplex ? simplexOrdinals[choice] : new Map<Carrier, Map<number, number>>();
    const entityOf = ({ dimension, index }: Carrier) =>
      coarse.cellEntities[dimension][cell * shape.entities[dimension].length + index];
    const numberOf = (d: number, set: number) => {
      const carrier = pattern.carrierOf(set);
      const { dimension: c, index } = carrier;
      const ordinals = memo(known, carrier, () =>
        pattern.ordinalsIn(carrier, coarse.agreedVertices(cell, c, index), choice),
      );
      return firsts[d][c] + coarse.numbers[c][entityOf(carrier)] * counts[c][d] + (ordinals.get(set) as number);
    };
    const ofNodes = nodes.map((_, node) => numberOf(0, 1 << node));
    for (const listed of pattern.choices[choice].children) {
      const child = shape.isSimplex ? listed.toSorted((a, b) => ofNodes[a] - ofNodes[b]) : listed;
      const at = p * childCount + (numberOf(dimension, setOf(shape.entities[dimension][0], child)) % childCount);
      cornerNodes.set(child, at * child.length);
      for (let d = 0; d <= dimension; d++) {
        const entities = shape.entities[d];
        for (let i = 0; i < entities.length; i++) {
          const set = setOf(entities[i], child);
          const position = at * entities.length + i;
          const carrier = pattern.carrierOf(set);
          numbers[d][position] = numberOf(d, set);
          owners[d][position] = coarse.owners[carrier.dimension][entityOf(carrier)];
          if (d === dimension - 1 && carrier.dimension === d)
            sideLabels[position] = coarse.sideLabels[cell * entities.length + carrier.index];
        }
      }
    }
  });

  const parentOf = (child: number) => parents[Math.floor(child / childCount)];
  const cornersOf = (child: number) =>
    cornerNodes.subarray(child * shape.vertices.length, (child + 1) * shape.vertices.length);
  const mapOf = (child: number) => {
    const basis = QuadraticMaps.on(shape);
    const corners = Array.from(cornersOf(child), (node) => nodes[node].point);
    return basis.through(basis.nodes.map((node) => coarse.pointAt(parentOf(child), shape.map(corners, node))));
  };
  const children = new Mesh({
    shape,
    maps: coarse.maps && Float64Array.from(range(parents.length * childCount).flatMap(mapOf)),
    numbers,
    sideLabels,
    totals: firsts.map((list) => list[dimension + 1]),
    labels: coarse.labels,
    periods: coarse.periods,
    cellLabels: new Int32Array(parents.length * childCount).map((_, child) => coarse.cellLabels[parentOf(child)]),
    pointOf: (position) => pointOf(parentOf(Math.floor(position / shape.vertices.length)), cornerNodes[position]),
    ownerOf: (d, position) => owners[d][position],
  });
  const kept = rank === undefined ? range(children.cellCount) : cellsNear(children, rank);
  const placements = [] as Point[][];
  const known = new Map<number, number>();
  const placementOf = Int32Array.from(kept, (child) => {
    const corners = cornersOf(child);
    const key = corners.reduce((digits, node) => digits * nodes.length + node, 0);
    return memo(known, key, () => placements.push(Array.from(corners, (node) => nodes[node].point)) - 1);
  });
  const fine = kept.length === children.cellCount ? children : children.restrictedTo(kept);
  return { fine, parents: Int32Array.from(kept, parentOf), placements, placementOf };
}

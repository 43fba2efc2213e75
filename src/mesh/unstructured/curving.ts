/**
 * Bends the cells along some walls to the smooth surface through their vertices. A body cannot slide along flat facets, however
 * small they are, without being deformed at every edge between them: that is Babuska's paradox.
 */
import { dot, groupBy, memo, range } from "../../runtime/util.js";
import { BoundarySurfaces } from "./boundary-surfaces.js";
import type { Mesh } from "./mesh.js";
import { QuadraticMaps } from "./quadratic-maps.js";
import { determinant, meanOf, type Point, unit } from "./shapes.js";

/** A smaller bulge, as a fraction of its edge, is rounding. */
const STRAIGHT = 1e-5;
/** Surfaces whose normals have a larger cosine continue each other. */
const TANGENT = 0.95;
/** Edges within so many bulges of a wall bend with it, which keeps thin layers of cells along it in shape. */
const REACH = 8;
/** The fraction of its Jacobian that a cell must keep at every node. With less, the interior penalties no longer suffice. */
const LEAST_JACOBIAN = 0.25;
/** A cell with two faces on a wall loses the corner between them, so it is tested this fraction of the way to its centre. */
const INSET = 0.4;
/** The factor by which the bulges of a tangled cell are reduced. */
const EASING = 0.7;
/** So many reductions are harmless. A cell that needs more is reported. */
const HARMLESS_EASINGS = 2;
/** A wall with more shallow corners than this is reported as a polygon that may stand for a curve. */
const MOST_SHALLOW_CORNERS = 2;

/** An interior edge bends only if the wall's normals for its two ends have at least this cosine. */
const SAME_WALL = 0.5;

/** An edge's midpoint is to move by `height` along `normal`, to lie on one surface. */
interface Sagitta {
  readonly normal: Point;
  readonly height: number;
}

/** A mesh with curved walls, and what the user should be warned of. */
export interface CurvedMesh {
  readonly mesh: Mesh;
  /** A cell that could not be bent all the way without turning inside out, if there is one. */
  readonly stiffCell?: number;
  /** A vertex of a wall that is a polygon with many shallow corners, as if it stood for a curve. */
  readonly polygonVertex?: number;
}

/**
 * Curves the `walls`, which are sides, or returns the same mesh if they are flat. For `entities`, see
 * `BoundarySurfaces`.
 */
export function curveWalls(mesh: Mesh, walls: ReadonlySet<number>, entities?: Int32Array): CurvedMesh {
  const boundary = new BoundarySurfaces(mesh, entities);
  const kinks = boundary.shallowEdges.filter(({ facets }) =>
    facets.every((facet) => walls.has(boundary.facets[facet].side)),
  );
  const corners = groupBy(kinks, ({ facets }) => `${facets.map((facet) => boundary.surfaceOf[facet]).sort()}`);
  const polygonVertex = corners.length > MOST_SHALLOW_CORNERS ? kinks[0].vertices[0] : undefined;
  const bulges = bulgesOf(mesh, walls, boundary);
  if (bulges.size === 0) return { mesh, polygonVertex };
  const { shape } = mesh;
  const basis = QuadraticMaps.on(shape);
  const mapOf = (cell: number) => {
    const corners = mesh.corners(cell);
    const midpoints = shape.entities[1].map((ends, i) => {
      const bulge = bulges.get(mesh.entitiesOf(cell, 1)[i]);
      return meanOf(ends.map((end) => corners[end])).map((x, axis) => x + (bulge?.[axis] ?? 0));
    });
    return basis.through([...corners, ...midpoints]);
  };
  const isTangled = (cell: number) => {
    const map = mapOf(cell);
    const onWall = shape.faces.filter((_, face) => walls.has(cell * shape.faces.length + face));
    return basis.nodes.some((node) => {
      const local = shape.inset(node, onWall.length > 1 ? INSET : 0);
      const bent = determinant(local.map((_, axis) => basis.evaluate(map, local, axis)));
      return bent / determinant(mesh.tangentsAt(cell, local)) < LEAST_JACOBIAN;
    });
  };
  const bent = range(mesh.cellCount).filter((cell) => mesh.entitiesOf(cell, 1).some((edge) => bulges.has(edge)));
  let tangled = bent.filter(isTangled);
  let stiffCell: number | undefined;
  for (let easings = 0; tangled.length > 0; easings++) {
    if (easings === HARMLESS_EASINGS) stiffCell = tangled[0];
    for (const edge of new Set(tangled.flatMap((cell) => [...mesh.entitiesOf(cell, 1)])))
      bulges.set(edge, bulges.get(edge)?.map((x) => EASING * x) ?? []);
    tangled = bent.filter(isTangled);
  }
  const maps = new Float64Array(mesh.cellCount * basis.size);
  for (let cell = 0; cell < mesh.cellCount; cell++) maps.set(mapOf(cell), cell * basis.size);
  return { mesh: mesh.withMaps(maps), stiffCell, polygonVertex };
}

/** Returns the *bulge* of each edge that bends: the displacement of its midpoint. */
function bulgesOf(mesh: Mesh, walls: ReadonlySet<number>, boundary: BoundarySurfaces): Map<number, Point> {
  const { shape } = mesh;
  const ends = endsOfEdges(mesh);
  const chordOf = (edge: number) => {
    const [from, to] = ends[edge].map((vertex) => mesh.point(vertex));
    return to.map((x, axis) => x - from[axis]);
  };
  const uses = boundary.facets.flatMap(({ side }, facet) =>
    shape.entities[1].flatMap((own, i) =>
      own.every((end) => shape.faces[side % shape.faces.length].includes(end))
        ? {
            edge: mesh.entitiesOf(mesh.cellOf(side), 1)[i],
            surface: boundary.surfaceOf[facet],
            isWall: walls.has(side),
          }
        : [],
    ),
  );
  const onBoundary = new Map(groupBy(uses, ({ edge }) => edge).map((list) => [list[0].edge, list]));
  const normalsOn = (edge: number, surface: number) => ends[edge].map((vertex) => boundary.normalAt(vertex, surface));
  const sagittasOf = (edge: number) =>
    (onBoundary.get(edge) ?? []).map(({ surface }) => sagittaOf(chordOf(edge), normalsOn(edge, surface)));

  const bulges = new Map<number, Point>();
  const isBent = (edge: number, bulge: Point) => Math.hypot(...bulge) > STRAIGHT * Math.hypot(...chordOf(edge));
  const bend = (edge: number, sagittas: readonly Sagitta[]) => {
    const bulge = bulgeOnto(sagittas);
    if (isBent(edge, bulge)) bulges.set(edge, bulge);
  };
  const onWalls = uses.filter(({ isWall }) => isWall);
  // A flat wall resists no sliding, even if its rim is round, and straight cells cost far less.
  if (!onWalls.some(({ edge, surface }) => isBent(edge, [sagittaOf(chordOf(edge), normalsOn(edge, surface)).height])))
    return bulges;
  for (const { edge } of onWalls) bend(edge, sagittasOf(edge));

  // The edges near a wall bend too, the less the further they are from it.
  const seeds = onWalls.flatMap(({ edge, surface }) => {
    const reach = REACH * Math.hypot(...(bulges.get(edge) ?? [0]));
    return ends[edge].map((vertex, i) => ({ vertex, normal: normalsOn(edge, surface)[i], reach, left: reach }));
  });
  const near = spreadInwards(mesh, ends, seeds);
  for (const [edge, vertices] of ends.entries()) {
    const [a, b] = vertices.map((vertex) => near.get(vertex));
    if (!a || !b || (a.left === a.reach && b.left === b.reach) || dot(a.normal, b.normal) < SAME_WALL) continue;
    const { normal, height } = sagittaOf(chordOf(edge), [a.normal, b.normal]);
    bend(edge, [
      ...sagittasOf(edge).slice(0, 1),
      { normal, height: (height * (a.left / a.reach + b.left / b.reach)) / 2 },
    ]);
  }
  return bulges;
}

function endsOfEdges(mesh: Mesh): number[][] {
  const ends = new Array<number[]>(mesh.count(1));
  for (let cell = 0; cell < mesh.cellCount; cell++)
    mesh.entitiesOf(cell, 1).forEach((edge, i) => {
      ends[edge] ??= mesh.shape.entities[1][i].map((end) => mesh.entitiesOf(cell, 0)[end]);
    });
  return ends;
}

/** Returns a chord's sagitta, from the normals at its two ends. It is exact for circles, cylinders and spheres. */
function sagittaOf(chord: Point, [first, second]: readonly Point[]): Sagitta {
  const halfCosine = Math.sqrt((1 + dot(first, second)) / 2);
  return {
    normal: unit(meanOf([first, second])),
    height: (dot(chord, second) - dot(chord, first)) / (4 * (1 + halfCosine)),
  };
}

/** Returns the least move that puts a midpoint on one surface, or on the line where two meet. */
function bulgeOnto(sagittas: readonly Sagitta[]): Point {
  const [a, b = a] = sagittas;
  const cosine = dot(a.normal, b.normal);
  if (Math.abs(cosine) > TANGENT) return meanOf(sagittas.map(({ normal, height }) => normal.map((x) => x * height)));
  const alongA = (a.height - cosine * b.height) / (1 - cosine ** 2);
  const alongB = (b.height - cosine * a.height) / (1 - cosine ** 2);
  return a.normal.map((x, axis) => alongA * x + alongB * b.normal[axis]);
}

/** A vertex near a wall, with the normal and the reach of a vertex on it, and what is left of that reach after the path from there. */
interface NearWall {
  readonly vertex: number;
  readonly normal: Point;
  readonly reach: number;
  readonly left: number;
}

/** Returns for each vertex near a wall the wall's vertex that has most of its reach left after the path along edges. */
function spreadInwards(mesh: Mesh, ends: readonly number[][], seeds: readonly NearWall[]): Map<number, NearWall> {
  const near = new Map<number, NearWall>();
  const offer = (candidate: NearWall) => {
    const known = near.get(candidate.vertex);
    const isBetter = candidate.left > 0 && (!known || candidate.left / candidate.reach > known.left / known.reach);
    if (isBetter) near.set(candidate.vertex, candidate);
    return isBetter;
  };
  const neighbours = new Map<number, number[]>();
  for (const [a, b] of ends) {
    memo(neighbours, a, () => []).push(b);
    memo(neighbours, b, () => []).push(a);
  }
  const queue = seeds.toSorted((a, b) => b.reach - a.reach).filter(offer);
  for (const from of queue) {
    const origin = mesh.point(from.vertex);
    for (const vertex of neighbours.get(from.vertex) ?? []) {
      const length = Math.hypot(...mesh.point(vertex).map((x, axis) => x - origin[axis]));
      const next = { ...from, vertex, left: from.left - length };
      if (offer(next)) queue.push(next);
    }
  }
  return near;
}

/** The boundary of a whole mesh as smooth surfaces that meet in feature edges, and the normals of those surfaces. */
import { Matrix, solve } from "ml-matrix";
import { dot, groupBy, memo, range, sum } from "../../runtime/util.js";
import type { Mesh } from "./mesh.js";
import { meanOf, normalOf, type Point, unit } from "./shapes.js";

const cosineOf = (degrees: number) => Math.cos((degrees * Math.PI) / 180);
/** Facets at a smaller angle lie in one plane, but for the digits of a file. */
const COPLANAR = cosineOf(0.01);
/**
 * Facets at a larger angle meet in a feature edge. Gmsh cuts a small circle into seven segments, at 51 degrees; a
 * hexagon's 60 are corners.
 */
const SHARP = cosineOf(58);
/** A feature edge of a smaller angle is shallow. */
const SHALLOW = cosineOf(35);
/** Tikhonov's weights for the terms of a fit, where its points do not determine them: slope, curvature, and the rest. */
const RIDGES = [1e-14, 1e-10, 1e-4];
/** The count of fits for a normal, each of which starts from the result of the last. */
const FITS = 3;

/** A face on the boundary. */
export interface Facet {
  readonly side: number;
  readonly vertices: readonly number[];
  /** The outward unit normal. */
  readonly normal: Point;
}

/** Two facets that share an edge, or in 2D a vertex. */
interface Hinge {
  readonly facets: readonly [number, number];
  readonly vertices: readonly number[];
  readonly cosine: number;
}

/** Groups the boundary facets into smooth surfaces. */
export class BoundarySurfaces {
  readonly facets: readonly Facet[];
  /** The number of each facet's surface. */
  readonly surfaceOf: readonly number[];
  /** The edges in which two surfaces meet at a small angle. */
  readonly shallowEdges: readonly Hinge[];
  /** The facets around each vertex. */
  private readonly around = new Map<number, number[]>();
  private readonly normals = new Map<string, Point>();

  /** `entities` has, by side, the surface of the CAD model that it was meshed on. Where that is not known, angles alone decide. */
  constructor(
    private readonly mesh: Mesh,
    entities?: Int32Array,
  ) {
    this.facets = mesh.select("sides", ({ isBoundary = false }) => isBoundary).map((side) => facetOf(mesh, side));
    for (const [facet, { vertices }] of this.facets.entries())
      for (const vertex of vertices) memo(this.around, vertex, () => []).push(facet);
    const entityOf = (facet: number) => entities?.[this.facets[facet].side];
    const all = this.hinges();
    const hinges = all.filter(({ facets: [a, b], cosine }) => cosine > SHARP && entityOf(a) === entityOf(b));
    const isInPlane = this.inPlanes(hinges);
    this.surfaceOf = componentsOf(
      this.facets.length,
      hinges.filter(({ facets, cosine }) => cosine > COPLANAR || !facets.some((facet) => isInPlane[facet])),
    );
    this.shallowEdges = all.filter(({ facets, vertices: [vertex], cosine }) => {
      const [a, b] = facets.map((facet) => this.surfaceOf[facet]);
      if (a === b || cosine < SHALLOW || cosine > COPLANAR) return false;
      // Two curved surfaces may continue each other. Between two flat ones, the edge is as sharp as it looks.
      return dot(this.normalAt(vertex, a), this.normalAt(vertex, b)) < (1 + cosine) / 2;
    });
  }

  /** Returns the outward unit normal of a surface at one of its vertices. */
  normalAt(vertex: number, surface: number): Point {
    return memo(this.normals, `${vertex} ${surface}`, () => {
      const facetsAt = (at: number) =>
        (this.around.get(at) ?? []).flatMap((facet) => (this.surfaceOf[facet] === surface ? this.facets[facet] : []));
      const ringOf = (inner: readonly number[]) => [...new Set(inner.flatMap(facetsAt))];
      const verticesOf = (facets: readonly Facet[]) => [...new Set(facets.flatMap(({ vertices }) => vertices))];
      const near = ringOf(verticesOf(facetsAt(vertex)));
      let normal: Point = unit(meanOf(facetsAt(vertex).map((facet) => facet.normal)));
      if (near.every((facet) => dot(facet.normal, normal) > COPLANAR)) return normal;
      const origin = this.mesh.point(vertex);
      const offsets = verticesOf(near)
        .filter((other) => other !== vertex)
        .map((other) => this.mesh.point(other).map((x, axis) => x - origin[axis]));
      for (const _ of range(FITS)) normal = fittedNormal(offsets, normal);
      return normal;
    });
  }

  private hinges(): Hinge[] {
    const { shape, dimension } = this.mesh;
    const rims = shape.part(dimension - 1).entities[dimension - 2];
    const uses = this.facets.flatMap(({ vertices }, facet) =>
      rims.map((rim) => ({ facet, vertices: rim.map((i) => vertices[i]).sort((a, b) => a - b) })),
    );
    return groupBy(uses, ({ vertices }) => vertices.join())
      .filter(({ length }) => length === 2)
      .map(([a, b]) => ({
        facets: [a.facet, b.facet],
        vertices: a.vertices,
        cosine: dot(this.facets[a.facet].normal, this.facets[b.facet].normal),
      }));
  }

  /**
   * Tells for each facet whether it lies in a true plane. The strips of an extruded cylinder are flat too, but only one facet wide, whereas
   * a plane has a vertex in its interior or a facet away from every bend.
   */
  private inPlanes(hinges: readonly Hinge[]): boolean[] {
    const regionOf = componentsOf(
      this.facets.length,
      hinges.filter(({ cosine }) => cosine > COPLANAR),
    );
    const bends = new Set(hinges.flatMap(({ vertices, cosine }) => (cosine > COPLANAR ? [] : vertices)));
    const planes = new Set<number>();
    for (const [first, ...others] of this.around.values())
      if (others.every((facet) => regionOf[facet] === regionOf[first])) planes.add(regionOf[first]);
    for (const [facet, { vertices }] of this.facets.entries())
      if (!vertices.some((vertex) => bends.has(vertex))) planes.add(regionOf[facet]);
    return regionOf.map((region) => planes.has(region));
  }
}

function facetOf(mesh: Mesh, side: number): Facet {
  const { shape } = mesh;
  const normal = unit(mesh.areaVector(side, shape.faceCentre(side % shape.faces.length)));
  return { side, vertices: mesh.verticesOfSide(side), normal };
}

/** Returns for each facet the least facet that hinges connect it to, by union-find. */
function componentsOf(count: number, hinges: readonly Hinge[]): number[] {
  const parents = range(count);
  const rootOf = (item: number) => {
    let root = item;
    while (parents[root] !== root) root = parents[root] = parents[parents[root]];
    return root;
  };
  for (const { facets } of hinges) {
    const roots = facets.map(rootOf);
    parents[Math.max(...roots)] = Math.min(...roots);
  }
  return range(count).map(rootOf);
}

/**
 * Returns the normal at the origin of the quadric that fits some points best. With z along the `guess`, that is
 *
 *     z = a x + b y + c (x^2 + z^2) + d x y + e (y^2 + z^2) + f z^2
 *
 * which includes circles and cylinders with f = 0, and spheres. Their normals thus come out exactly, on any mesh.
 */
function fittedNormal(points: readonly Point[], guess: Point): Point {
  const tangents = tangentsTo(guess);
  const rows = points.map((point) => {
    const [x, y] = tangents.map((tangent) => dot(tangent, point));
    const z = dot(guess, point);
    const terms = y === undefined ? [x, x * x + z * z] : [x, y, x * x + z * z, x * y, y * y + z * z, z * z];
    // Near points count most.
    return [z, ...terms].map((term) => term / dot(point, point));
  });
  const product = (i: number, j: number) => sum(rows.map((row) => row[i] * row[j]));
  const terms = range(rows[0].length).slice(1);
  const sizes = range(rows[0].length).map((i) => Math.sqrt(product(i, i)) || 1);
  const ridgeOf = (term: number) => RIDGES[term <= tangents.length ? 0 : term < 6 ? 1 : 2];
  const normalEquations = terms.map((i) =>
    terms.map((j) => (i === j ? 1 + ridgeOf(i) : product(i, j) / sizes[i] / sizes[j])),
  );
  const scaled = solve(normalEquations, Matrix.columnVector(terms.map((i) => product(i, 0) / sizes[i]))).to1DArray();
  return unit(
    guess.map((x, axis) => x - sum(tangents.map((tangent, i) => (tangent[axis] * scaled[i]) / sizes[i + 1]))),
  );
}

/** Returns an orthonormal basis of the plane, or the line, that is perpendicular to a direction. */
export function tangentsTo(direction: Point): Point[] {
  if (direction.length === 2) return [unit(normalOf([direction]))];
  const least = direction.map(Math.abs).indexOf(Math.min(...direction.map(Math.abs)));
  const first = normalOf([direction, direction.map((_, axis) => Number(axis === least))]);
  return [first, normalOf([direction, first])].map(unit);
}

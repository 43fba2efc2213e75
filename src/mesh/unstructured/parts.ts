/** The partition of a mesh: who owns each entity, and which cells a rank keeps as ghosts. */
import { range } from "../../runtime/util.js";
import { bisect, centresOf } from "./bisection.js";
import type { Mesh } from "./mesh.js";

/**
 * The width of the halo, in layers of cells that share a vertex. The patches that reach a rank's unknowns lie in the first, and the face terms of
 * their rows reach into the second. A polygon is two layers thick.
 */
const GHOST_LAYERS = 2;

/**
 * Partitions a whole mesh, and returns by dimension the rank of each entity. An entity goes with the first of its
 * cells.
 */
export function ownersOf(mesh: Mesh, ranks: number): Int32Array[] {
  const { shape, dimension } = mesh;
  const centres = mesh.hasPolygons
    ? mesh.points.subarray(0, dimension * mesh.totals[dimension])
    : centresOf(mesh.placing.corners, shape.vertices.length, mesh.placing.points, dimension);
  const parts = bisect(centres, dimension, ranks);
  const ofCells = mesh.hasPolygons ? range(mesh.cellCount).map((cell) => parts[mesh.cornersOf(cell)[0]]) : parts;
  return mesh.cellEntities.map((entities, d) => {
    const owners = new Int32Array(mesh.count(d));
    const { length } = shape.entities[d];
    for (let i = entities.length - 1; i >= 0; i--) owners[entities[i]] = ofCells[Math.floor(i / length)];
    return owners;
  });
}

/** Returns a rank's own cells, and so many layers around them. */
export function cellsNear(mesh: Mesh, rank: number, layers = GHOST_LAYERS, owners = mesh.owners): number[] {
  const own = range(mesh.cellCount).filter((cell) => owners[mesh.dimension][cell] === rank);
  return cellsAround(mesh, own, layers);
}

/** Returns some cells and so many layers around them, in rising order. */
export function cellsAround(mesh: Mesh, cells: readonly number[], layers: number): number[] {
  const vertices = mesh.cellEntities[0];
  const { length } = mesh.shape.vertices;
  const isNear = new Uint8Array(mesh.cellCount);
  const isReached = new Uint8Array(mesh.count(0));
  for (const cell of cells) isNear[cell] = 1;
  for (let layer = 0; layer < layers; layer++) {
    for (let i = 0; i < vertices.length; i++) if (isNear[Math.floor(i / length)]) isReached[vertices[i]] = 1;
    for (let i = 0; i < vertices.length; i++) if (isReached[vertices[i]]) isNear[Math.floor(i / length)] = 1;
  }
  return range(mesh.cellCount).filter((cell) => isNear[cell]);
}

/** Returns a rank's part of a whole mesh, with its ghost cells. */
export function partOf(mesh: Mesh, rank: number, ranks: number): Mesh {
  if (ranks === 1) return mesh;
  const owners = ownersOf(mesh, ranks);
  return mesh.restrictedTo(cellsNear(mesh, rank, GHOST_LAYERS + Number(mesh.hasPolygons), owners), owners);
}

/** A rank's part of a hierarchy of nested meshes, and the coarsening of data between them. */
import type { Communicator } from "../../comm/communicator.js";
import { Ghosts, Numbering } from "../../comm/ghosts.js";
import type { Mesh } from "../../mesh/unstructured/mesh.js";
import { partOf } from "../../mesh/unstructured/parts.js";
import { type Refinement, refine } from "../../mesh/unstructured/refinement.js";
import { meanOf } from "../../mesh/unstructured/shapes.js";
import { mapValues, range } from "../../runtime/util.js";
import type { MatrixData } from "./discretisation.js";

/** A mesh with fewer cells is refined whole first, so that it can be partitioned evenly. */
const FEWEST_CELLS = 100;

/**
 * Returns the coarsest mesh of a hierarchy, which does not depend on the count of ranks, and how often the ranks refine
 * it. At least `levels` levels are kept, however small they are.
 */
export function coarsestOf(given: Mesh, refinements: number, levels = 1): { whole: Mesh; refinements: number } {
  return given.cellCount >= FEWEST_CELLS || refinements < levels
    ? { whole: given, refinements }
    : coarsestOf(refine(given).fine, refinements - 1, levels);
}

/** One rank's parts of the meshes, finest first. */
export class MeshHierarchy {
  readonly meshes: Mesh[];
  /** For each depth, the refinement that made its mesh from the next coarser one. */
  readonly refinements: Refinement[] = [];

  constructor(whole: Mesh, refinements: number, { rank, size }: Pick<Communicator, "rank" | "size">) {
    this.meshes = [partOf(whole, rank, size)];
    for (const _ of range(refinements)) {
      this.refinements.unshift(refine(this.meshes[0], size > 1 ? rank : undefined));
      this.meshes.unshift(this.refinements[0].fine);
    }
  }

  /**
   * Takes data from the mesh at `depth` to the next coarser: the means of the materials, and the largest value of each
   * condition.
   */
  async coarsen(
    depth: number,
    { materials, conditions, constants }: MatrixData,
    comm: Communicator,
  ): Promise<MatrixData> {
    const { fine, parents, placements, placementOf } = this.refinements[depth];
    const coarse = this.meshes[depth + 1];
    const { shape, dimension } = fine;
    const faces = shape.faces.length;
    // For each placement of a child in its parent, and each face of the child: the parent's face that it lies in, or -1.
    const parentFaces = placements.map((corners) =>
      shape.faces.map((face) => {
        const weights = shape.weights(meanOf(face.map((i) => corners[i])));
        return shape.faces.findIndex((outer) =>
          weights.every((weight, vertex) => weight < 1e-9 || outer.includes(vertex)),
        );
      }),
    );
    const coarsened = {
      constants,
      materials: mapValues(materials, (values) => {
        const means = new Float64Array(coarse.cellCount);
        for (let cell = 0; cell < values.length; cell++) means[parents[cell]] += values[cell] / 2 ** dimension;
        return means;
      }),
      conditions: mapValues(conditions, (values) => {
        const largest = new Float64Array(coarse.cellCount * faces);
        values.forEach((value, side) => {
          const cell = fine.cellOf(side);
          const face = parentFaces[placementOf[cell]][side % faces];
          if (face >= 0) largest[parents[cell] * faces + face] = Math.max(largest[parents[cell] * faces + face], value);
        });
        return largest;
      }),
    };
    // Only its owner is sure to have all the children of a cell.
    const update = await entityGhosts(coarse, dimension, comm);
    for (const values of [...Object.values(coarsened.materials), ...Object.values(coarsened.conditions)])
      await update(values);
    return coarsened;
  }
}

/**
 * Returns the halo update for values on the entities of one dimension. Every entity has equally many values, side by
 * side.
 */
export async function entityGhosts(
  mesh: Mesh,
  dimension: number,
  comm: Communicator,
): Promise<(values: Float64Array) => Promise<void>> {
  if (comm.size === 1) return async () => {};
  const owners = mesh.owners[dimension];
  const count = mesh.count(dimension);
  const addresses = mesh.numbers[dimension].map((number, entity) => number * comm.size + owners[entity]);
  const numbering = new Numbering(
    addresses.filter((_, entity) => owners[entity] === comm.rank),
    comm,
  );
  const places = addresses.map((address) => numbering.indexOf(address));
  const ghosts = await Ghosts.of(numbering, comm);
  const vector = new Float64Array(count);
  return async (values) => {
    const width = count > 0 ? values.length / count : 0;
    for (let column = 0; column < width; column++) {
      for (let entity = 0; entity < count; entity++) vector[places[entity]] = values[entity * width + column];
      await ghosts.update(vector);
      for (let entity = 0; entity < count; entity++) values[entity * width + column] = vector[places[entity]];
    }
  };
}

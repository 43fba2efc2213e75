/** A parallel colouring of the vertices of a mesh, by which the Schwarz smoother orders its patches. */
import type { Communicator } from "../../comm/communicator.js";
import type { Mesh } from "../../mesh/unstructured/mesh.js";
import { range } from "../../runtime/util.js";
import { entityGhosts } from "./mesh-hierarchy.js";

const UNCOLOURED = -1;

export interface VertexColouring {
  /** The colour of each vertex, ghosts included. */
  readonly colours: Float64Array;
  /** The count of colours over all ranks. */
  readonly count: number;
}

/** A vertex's random priority is 12 bits of the Fibonacci hash of its global number. The number itself breaks ties. */
const priorityOf = (number: number) => (Math.imul(number, 0x9e3779b1) >>> 20) * 2 ** 40 + number;

/**
 * Gives the vertices of every cell different colours. A vertex takes the least free colour once it has the highest
 * priority among its uncoloured neighbours (Jones and Plassmann, "A parallel graph coloring heuristic"), so the
 * partition plays no part.
 */
export async function colourVertices(mesh: Mesh, comm: Communicator): Promise<VertexColouring> {
  const { starts, cells } = mesh.cellsAround(0);
  const updateHalo = await entityGhosts(mesh, 0, comm);
  const vertices = mesh.cellEntities[0];
  const cornerCount = mesh.shape.vertices.length;
  const priorities = mesh.numbers[0].map(priorityOf);
  const colours = new Float64Array(mesh.count(0)).fill(UNCOLOURED);
  const tryColour = (vertex: number) => {
    const taken: boolean[] = [];
    for (let i = starts[vertex]; i < starts[vertex + 1]; i++) {
      const [first, end] = mesh.piecesOf(cells[i]);
      for (let at = first * cornerCount; at < end * cornerCount; at++) {
        if (colours[vertices[at]] !== UNCOLOURED) taken[colours[vertices[at]]] = true;
        else if (priorities[vertices[at]] > priorities[vertex]) return false;
      }
    }
    let colour = 0;
    while (taken[colour]) colour++;
    colours[vertex] = colour;
    return true;
  };
  let waiting = range(colours.length)
    .filter((vertex) => mesh.owners[0][vertex] === comm.rank)
    .sort((a, b) => priorities[b] - priorities[a]);
  let uncolouredCount: number;
  do {
    waiting = waiting.filter((vertex) => !tryColour(vertex));
    await updateHalo(colours);
    [uncolouredCount] = await comm.sum(Float64Array.of(waiting.length));
  } while (uncolouredCount > 0);
  const localCount = colours.reduce((most, colour) => Math.max(most, colour + 1), 0);
  // The allreduce can only add, so each rank fills an entry of its own.
  const counts = await comm.sum(new Float64Array(comm.size).fill(localCount, comm.rank, comm.rank + 1));
  return { colours, count: Math.max(...counts) };
}

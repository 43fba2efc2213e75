import type { Communicator } from "../../comm/communicator.js";
import type { Mesh } from "../../mesh/unstructured/mesh.js";
import { range } from "../../runtime/util.js";
import { entityGhosts } from "./mesh-hierarchy.js";

const UNCOLOURED = -1;

/**
 * Colours that differ between the vertices of any cell. A vertex takes the least that is free once it has the highest lot among
 * its uncoloured neighbours (Jones and Plassmann, "A parallel graph coloring heuristic"), so the partition plays no part.
 */
export async function colourVertices(
  mesh: Mesh,
  comm: Communicator,
): Promise<{ colours: Float64Array; count: number }> {
  const { starts, cells } = mesh.cellsAround(0);
  const update = await entityGhosts(mesh, 0, comm);
  const vertices = mesh.cellEntities[0];
  const { length } = mesh.shape.vertices;
  const lots = mesh.numbers[0].map((number) => (Math.imul(number, 0x9e3779b1) >>> 20) * 2 ** 40 + number);
  const colours = new Float64Array(mesh.count(0)).fill(UNCOLOURED);
  const tryColour = (vertex: number) => {
    const taken: boolean[] = [];
    for (let i = starts[vertex]; i < starts[vertex + 1]; i++) {
      const [first, end] = mesh.piecesOf(cells[i]);
      for (let at = first * length; at < end * length; at++) {
        if (colours[vertices[at]] !== UNCOLOURED) taken[colours[vertices[at]]] = true;
        else if (lots[vertices[at]] > lots[vertex]) return false;
      }
    }
    for (colours[vertex] = 0; taken[colours[vertex]]; ) colours[vertex]++;
    return true;
  };
  let waiting = range(colours.length)
    .filter((vertex) => mesh.owners[0][vertex] === comm.rank)
    .sort((a, b) => lots[b] - lots[a]);
  for (let left = 1; left > 0; [left] = await comm.sum(Float64Array.of(waiting.length))) {
    waiting = waiting.filter((vertex) => !tryColour(vertex));
    await update(colours);
  }
  const mine = colours.reduce((most, colour) => Math.max(most, colour + 1), 0);
  const counts = await comm.sum(new Float64Array(comm.size).fill(mine, comm.rank, comm.rank + 1));
  return { colours, count: Math.max(...counts) };
}

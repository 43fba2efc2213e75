/** Builds the sparsity pattern of a form's matrix. */
import { allocate } from "../../kernel/memory.js";
import { InputError } from "../../runtime/errors.js";
import { range, sum } from "../../runtime/util.js";
import type { FunctionSpace } from "./function-space.js";
import type { Group } from "./integral-kernel.js";
import type { NodeMatrix } from "./node-matrix.js";

const MOST_ENTRIES = 2 ** 31 - 1;

/**
 * Allocates a zero matrix with a row for each DoF of the rank, ghosts included, and an entry wherever two groups are
 * coupled. Columns come node by node, in the order in which the row's cells meet them, which does not depend on the
 * partition.
 */
export function emptyMatrixOf(space: FunctionSpace, couplings: readonly { test: Group; trial: Group }[]): NodeMatrix {
  const { mesh, element, length } = space;
  const { shape } = mesh;
  // The nodes of one cell, each with the local index of its first DoF.
  const nodes = element.fields.flatMap(({ element: own, first }, field) =>
    own.counts.flatMap((size, d) =>
      size > 0 ? shape.entities[d].map((_, i) => ({ field, size, at: first + own.firstOf(d, i) })) : [],
    ),
  );
  // The nodes that a test field is coupled to, within a cell or across a face.
  const coupledTo = (field: number, isAcross: boolean) =>
    nodes.filter((node) =>
      couplings.some(
        ({ test, trial }) =>
          test.field === field && trial.field === node.field && (test.side !== trial.side) === isAcross,
      ),
    );

  // Allocate as if no two cells shared a node. Pages that stay untouched cost nothing.
  const sizeOf = (some: typeof nodes) => sum(some.map(({ size }) => size));
  const mostColumns = ({ field, size }: (typeof nodes)[number]) =>
    size + sizeOf(coupledTo(field, false)) + shape.faces.length * sizeOf(coupledTo(field, true));
  const listed = allocate("i32", Math.min(mesh.cellCount * sum(nodes.map(mostColumns)), MOST_ENTRIES));
  // For each node, the last row that listed it, so that no row lists it twice.
  const lastRow = new Int32Array(length).fill(-1);
  let next = 0;
  const starts = allocate("i32", length + 1);
  const columnStarts = allocate("i32", length);
  for (const d of range(shape.dimension + 1).filter((d) => element.counts[d] > 0)) {
    const { starts: firstCells, cells } = mesh.cellsAround(d);
    element.fields.forEach(({ element: own }, field) => {
      const size = own.counts[d];
      const within = coupledTo(field, false);
      const across = coupledTo(field, true);
      const addNode = (row: number, node: number, count: number) => {
        if (lastRow[node] !== row) for (let j = 0; j < count; j++) listed[next++] = node + j;
        lastRow[node] = row;
      };
      const addCell = (row: number, cell: number, wanted: typeof nodes) => {
        for (const { at, size } of wanted)
          addNode(row, space.nodeOf[space.cellUnknowns[cell * element.size + at]], size);
      };
      for (let entity = 0; size > 0 && entity < mesh.count(d); entity++) {
        const row = space.firstOf(d, entity, field);
        const first = next;
        const begin = firstCells[entity];
        addNode(row, row, size);
        if (mesh.hasPolygons) entity = mesh.piecesOf(entity)[1] - 1;
        for (let i = begin; i < firstCells[entity + 1]; i++) {
          addCell(row, cells[i], within);
          for (let face = 0; across.length > 0 && face < shape.faces.length; face++) {
            const other = mesh.opposites[cells[i] * shape.faces.length + face];
            if (other >= 0) addCell(row, mesh.cellOf(other), across);
          }
        }
        for (let j = row; j < row + size; j++) {
          columnStarts[j] = first;
          starts[j + 1] = next - first;
        }
      }
    });
  }

  // So far `starts` has the lengths of the rows. Their prefix sums are the row pointers.
  for (let row = 0; row < length; row++) {
    if (starts[row] + starts[row + 1] > MOST_ENTRIES)
      throw new InputError("a rank's matrix holds at most 2^31 entries; use more ranks");
    starts[row + 1] += starts[row];
  }
  const nodeColumns = listed.subarray(0, next);
  const values = allocate("f64", starts[length]);
  return { rowCount: length, columnCount: length, starts, columnStarts, nodeColumns, values };
}

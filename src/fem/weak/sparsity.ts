import { InputError } from "../../errors.js";
import { emptyMatrix, type SparseMatrix } from "../../kernel/sparse.js";
import { range } from "../../util.js";
import type { FunctionSpace } from "./function-space.js";
import type { Group } from "./integral-kernel.js";

/**
 * A matrix of zeros with a row for each unknown that is held, and an entry wherever two groups are coupled. Columns come
 * node by node, in the order in which the row's cells meet them, which does not depend on the partition.
 */
export function emptyMatrixOf(space: FunctionSpace, couplings: readonly { test: Group; trial: Group }[]): SparseMatrix {
  const { mesh, element, length } = space;
  const { shape } = mesh;
  const nodes = element.fields.flatMap(({ element: own, first }, field) =>
    own.counts.flatMap((size, d) =>
      size > 0 ? shape.entities[d].map((_, i) => ({ field, size, at: first + own.firstOf(d, i) })) : [],
    ),
  );
  const coupledTo = (field: number, isAcross: boolean) =>
    nodes.filter((node) =>
      couplings.some(
        ({ test, trial }) =>
          test.field === field && trial.field === node.field && (test.side !== trial.side) === isAcross,
      ),
    );

  // First as lists of nodes, each with the first unknown of its rows and their count.
  const [lists, lastRow, sizeOf] = [new NodeLists(), new Int32Array(length).fill(-1), new Int32Array(length)];
  const [rows, lengths] = [[] as number[], new Int32Array(length)];
  for (const d of range(shape.dimension + 1).filter((d) => element.counts[d] > 0)) {
    const { starts, cells } = mesh.cellsAround(d);
    element.fields.forEach(({ element: own }, field) => {
      const [size, within, across] = [own.counts[d], coupledTo(field, false), coupledTo(field, true)];
      for (let entity = 0; size > 0 && entity < mesh.count(d); entity++) {
        const row = space.firstOf(d, entity, field);
        const add = (node: number, count: number) => {
          if (lastRow[node] === row) return;
          lastRow[node] = row;
          sizeOf[node] = count;
          lengths[row] += count;
          lists.push(node);
        };
        const addOf = (cell: number, wanted: typeof nodes) => {
          for (const { at, size } of wanted) add(space.nodeOf[space.cellUnknowns[cell * element.size + at]], size);
        };
        add(row, size);
        for (let i = starts[entity]; i < starts[entity + 1]; i++) {
          addOf(cells[i], within);
          for (let face = 0; across.length > 0 && face < shape.faces.length; face++) {
            const other = mesh.opposites[cells[i] * shape.faces.length + face];
            if (other >= 0) addOf(mesh.cellOf(other), across);
          }
        }
        rows.push(row, lists.count);
        lengths.fill(lengths[row], row, row + size);
      }
    });
  }

  const total = lengths.reduce((a, b) => a + b, 0);
  if (total >= 2 ** 31) throw new InputError("a rank's matrix holds at most 2^31 entries; use more ranks");
  const matrix = emptyMatrix(length, length, total);
  const { starts, columns } = matrix;
  for (let row = 0; row < length; row++) starts[row + 1] = starts[row] + lengths[row];
  for (let i = 0, next = 0; i < rows.length; i += 2) {
    const row = rows[i];
    for (let at = starts[row]; next < rows[i + 1]; next++) {
      const node = lists.nodes[next];
      for (let j = 0; j < sizeOf[node]; j++) columns[at++] = node + j;
    }
    for (let j = 1; j < sizeOf[row]; j++) columns.copyWithin(starts[row + j], starts[row], starts[row + 1]);
  }
  return matrix;
}

class NodeLists {
  nodes = new Int32Array(1024);
  count = 0;

  push(node: number): void {
    if (this.count === this.nodes.length) {
      const longer = new Int32Array(2 * this.count);
      longer.set(this.nodes);
      this.nodes = longer;
    }
    this.nodes[this.count++] = node;
  }
}

import { InputError } from "../../errors.js";
import { allocate } from "../../kernel/memory.js";
import { range } from "../../util.js";
import type { FunctionSpace } from "./function-space.js";
import type { Group } from "./integral-kernel.js";
import type { NodeMatrix } from "./node-matrix.js";

/**
 * A matrix of zeros with a row for each unknown that is held, and an entry wherever two groups are coupled. Columns come
 * node by node, in the order in which the row's cells meet them, which does not depend on the partition.
 */
export function emptyMatrixOf(space: FunctionSpace, couplings: readonly { test: Group; trial: Group }[]): NodeMatrix {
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

  const [listed, lastRow] = [new GrowingList(), new Int32Array(length).fill(-1)];
  const [starts, columnStarts] = [allocate("i32", length + 1), allocate("i32", length)];
  for (const d of range(shape.dimension + 1).filter((d) => element.counts[d] > 0)) {
    const { starts: firstCells, cells } = mesh.cellsAround(d);
    element.fields.forEach(({ element: own }, field) => {
      const [size, within, across] = [own.counts[d], coupledTo(field, false), coupledTo(field, true)];
      const add = (row: number, node: number, count: number) => {
        if (lastRow[node] !== row) listed.pushRun(node, count);
        lastRow[node] = row;
      };
      const addOf = (row: number, cell: number, wanted: typeof nodes) => {
        for (const { at, size } of wanted) add(row, space.nodeOf[space.cellUnknowns[cell * element.size + at]], size);
      };
      for (let entity = 0; size > 0 && entity < mesh.count(d); entity++) {
        const [row, first] = [space.firstOf(d, entity, field), listed.count];
        add(row, row, size);
        for (let i = firstCells[entity]; i < firstCells[entity + 1]; i++) {
          addOf(row, cells[i], within);
          for (let face = 0; across.length > 0 && face < shape.faces.length; face++) {
            const other = mesh.opposites[cells[i] * shape.faces.length + face];
            if (other >= 0) addOf(row, mesh.cellOf(other), across);
          }
        }
        for (let j = row; j < row + size; j++) {
          columnStarts[j] = first;
          starts[j + 1] = listed.count - first;
        }
      }
    });
  }

  for (let row = 0; row < length; row++) {
    if (starts[row] + starts[row + 1] >= 2 ** 31)
      throw new InputError("a rank's matrix holds at most 2^31 entries; use more ranks");
    starts[row + 1] += starts[row];
  }
  const [nodeColumns, values] = [listed.shared(), allocate("f64", starts[length])];
  return { rowCount: length, columnCount: length, starts, columnStarts, nodeColumns, values };
}

/** Numbers that are kept as runs until their count is known. */
class GrowingList {
  count = 0;
  private runs = new Int32Array(1024);
  private filled = 0;

  pushRun(first: number, count: number): void {
    if (this.filled === this.runs.length) {
      const longer = new Int32Array(2 * this.filled);
      longer.set(this.runs);
      this.runs = longer;
    }
    this.runs[this.filled++] = first;
    this.runs[this.filled++] = count;
    this.count += count;
  }

  shared(): Int32Array {
    const [{ runs, filled }, numbers] = [this, allocate("i32", this.count)];
    for (let i = 0, at = 0; i < filled; i += 2) for (let j = 0; j < runs[i + 1]; j++) numbers[at++] = runs[i] + j;
    return numbers;
  }
}

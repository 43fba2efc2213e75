import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gridGeometry, seriesIndex, stepIndex, writePiece } from "../../src/io/vtk.js";
import { Grid } from "../../src/mesh/grid.js";
import { mapValues, tuples } from "../../src/runtime/util.js";

/** Writes a series of one step, in `boxes` of cells, whose fields are `formulas` of the cell centre. Returns its path. */
export function writeSeries(folder, nodes, boxes, formulas) {
  mkdirSync(join(folder, "fields"), { recursive: true });
  const fieldsOf = ({ lo, hi }) => {
    const centres = tuples(hi.map((end, axis) => end - lo[axis])).map((cell) =>
      cell.map((i, axis) => (nodes[axis][lo[axis] + i] + nodes[axis][lo[axis] + i + 1]) / 2),
    );
    const cells = mapValues(formulas, (formula) => {
      const values = Float64Array.from(centres.flatMap((centre) => formula(...centre)));
      return { width: values.length / centres.length, values };
    });
    return { cells, vertices: {} };
  };
  const pieces = boxes.map((box, rank) => {
    writePiece(join(folder, "fields", `${rank}.vtu`), gridGeometry(Grid.fromNodes(nodes), box), fieldsOf(box));
    return `${rank}.vtu`;
  });
  writeFileSync(join(folder, "fields/last.pvtu"), stepIndex(pieces, fieldsOf(boxes[0])));
  const steps = [
    { time: 1, file: "fields/never-read.pvtu" },
    { time: 7, file: "fields/last.pvtu" },
  ];
  writeFileSync(join(folder, "solution.pvd"), seriesIndex(steps));
  return join(folder, "solution.pvd");
}

export const summaryOf = (steps, warnings = []) => ({
  version: 1,
  unknowns: 100,
  ranks: 1,
  threads: 1,
  backend: "js",
  seconds: { setup: 1, solve: 2, output: 0.5, total: 4 },
  peakMemoryBytes: 1e8,
  steps: steps.map((step) => ({ iterations: 5, residual: 1e-9, massBalance: 1e-10, probes: {}, ...step })),
  warnings,
});

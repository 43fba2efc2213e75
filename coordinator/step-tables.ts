/** The CSV files that have a row for each step. */
import { csvLine } from "../src/io/csv.js";
import { AXIS_NAMES } from "../src/mesh/grid.js";
import { TENSOR_ENTRY_NAMES, TENSOR_WIDTH } from "../src/models/biot/stress.js";
import type { StepSummary } from "./summary.js";

export const [PROBES, STRESSES] = ["probes.csv", "stresses.csv"];

type Column = [name: string, value: number];

/** The quantities whose count of entries is a key of `suffixes`. */
function probeColumns({ probes }: StepSummary, suffixes: Record<number, readonly string[]>): Column[] {
  return Object.entries(probes).flatMap(([probe, values]) =>
    Object.entries(values).flatMap(([quantity, value]: [string, number | number[]]) => {
      const entries = [value].flat();
      return (suffixes[entries.length] ?? []).map(
        (suffix, i): Column => [`${probe}.${quantity}${suffix && `.${suffix}`}`, entries[i]],
      );
    }),
  );
}

/** By file: a step's row, and above the first the header. */
export function tableLines(step: StepSummary, index: number): Record<string, string> {
  const lines = (columns: readonly Column[]) =>
    (index === 0 ? csvLine(["time", ...columns.map(([name]) => name)]) : "") +
    csvLine([step.time, ...columns.map(([, value]) => value)]);
  const wells = Object.entries(step.wells ?? {}).flatMap(([name, { rate, pressure }]): Column[] => [
    [`${name}.rate`, rate],
    [`${name}.bottomHolePressure`, pressure],
  ]);
  const tensors = probeColumns(step, { [TENSOR_WIDTH]: TENSOR_ENTRY_NAMES });
  return {
    [PROBES]: lines([...probeColumns(step, { 1: [""], 3: AXIS_NAMES }), ...wells]),
    ...(tensors.length > 0 && { [STRESSES]: lines(tensors) }),
  };
}

/** The CSV files that have a row for each step. */
import { csvLine } from "../../src/io/csv.js";
import { entryNames } from "../../src/models/common/entry-names.js";
import { TENSOR_WIDTH } from "../../src/models/common/stress.js";
import type { StepSummary } from "./summary.js";

export const PROBES = "probes.csv";
export const STRESSES = "stresses.csv";

type Column = [name: string, value: number];

/** Returns the probes' columns: those of the symmetric tensors if `ofTensors`, and otherwise all the rest. */
function probeColumns({ probes }: StepSummary, ofTensors: boolean): Column[] {
  return Object.entries(probes).flatMap(([probe, values]) =>
    Object.entries(values).flatMap(([quantity, value = []]) => {
      const entries = [value].flat();
      if ((entries.length === TENSOR_WIDTH) !== ofTensors) return [];
      return entryNames(quantity, entries.length).map((name, i): Column => [`${probe}.${name}`, entries[i]]);
    }),
  );
}

/** Returns the text that a step adds to each table, by file name. The first step's includes the header. */
export function tableLines(step: StepSummary, index: number): Record<string, string> {
  const lines = (columns: readonly Column[]) =>
    (index === 0 ? csvLine(["time", ...columns.map(([name]) => name)]) : "") +
    csvLine([step.time, ...columns.map(([, value]) => value)]);
  const wells = Object.entries(step.wells ?? {}).flatMap(([name, { rate, pressure, temperature }]): Column[] => [
    [`${name}.rate`, rate],
    [`${name}.bottomHolePressure`, pressure],
    ...(temperature === undefined ? [] : [[`${name}.bottomHoleTemperature`, temperature] as Column]),
  ]);
  const tensors = probeColumns(step, true);
  return {
    [PROBES]: lines([...probeColumns(step, false), ...wells]),
    ...(tensors.length > 0 && { [STRESSES]: lines(tensors) }),
  };
}

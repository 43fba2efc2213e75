/** Reads the time histories of probes and wells from the summary or, where a run left none, from `probes.csv`. */

import { readTextBytes } from "../io/text.js";
import { entryNames } from "../models/common/entry-names.js";
import { InputError } from "../runtime/errors.js";
import { memo } from "../runtime/util.js";
import type { RecordedStep } from "./summary-file.js";

/** This splits a column's title into name and quantity. Names may contain dots, so it matches from the end. */
const COLUMN = /^(.*?)\.([^.]+(?:\.(?:[xyz]{1,2}|\d+))?)$/s;
const LARGEST_TABLE = 500 * 2 ** 20;

export interface Histories {
  readonly times: readonly number[];
  /**
   * The value at each time, by quantity (as in `displacement.z` or `rate`) and then by the name of the probe or well.
   */
  readonly quantities: Map<string, Map<string, number[]>>;
}

/** Returns the series of one probe or well, which starts out as NaN at every time. */
function seriesOf({ quantities, times }: Histories, quantity: string, name: string): number[] {
  const byName = memo(quantities, quantity, () => new Map<string, number[]>());
  return memo(byName, name, () => times.map(() => Number.NaN));
}

/** Collects the histories from the steps of a summary. */
export function historiesOfSteps(steps: readonly RecordedStep[]): Histories {
  const histories: Histories = { times: steps.map(({ time }) => time), quantities: new Map() };
  steps.forEach(({ probes = {}, wells = {} }, step) => {
    for (const [name, values] of Object.entries(probes)) {
      for (const [quantity, value] of Object.entries(values)) {
        const entries = [value].flat();
        for (const [i, entry] of entryNames(quantity, entries.length).entries())
          seriesOf(histories, entry, name)[step] = entries[i];
      }
    }
    for (const [name, { rate, pressure, temperature }] of Object.entries(wells)) {
      seriesOf(histories, "rate", name)[step] = rate;
      seriesOf(histories, "bottomHolePressure", name)[step] = pressure;
      if (temperature !== undefined) seriesOf(histories, "bottomHoleTemperature", name)[step] = temperature;
    }
  });
  return histories;
}

/** Reads the histories from `probes.csv`. */
export function readHistories(path: string): Histories {
  const [header, ...rows] = wholeRows(readTextBytes(path, LARGEST_TABLE).toString());
  if (header?.[0] !== "time") throw new InputError(`${path} is not a table of probes: its first column is not "time"`);
  if (rows.length === 0) throw new InputError(`${path} holds no steps`);
  const malformed = rows.findIndex((row) => row.length !== header.length || Number.isNaN(Number.parseFloat(row[0])));
  if (malformed >= 0) throw new InputError(`${path}: the row of step ${malformed + 1} is not ${header.length} numbers`);
  const histories: Histories = { times: rows.map(([time]) => Number(time)), quantities: new Map() };
  header.forEach((title, column) => {
    // The apostrophe is there to keep spreadsheets from seeing a formula.
    const [, name, quantity] = COLUMN.exec(title.replace(/^'(?=[=+\-@\t\r])/, "")) ?? [];
    if (!quantity) return;
    const series = seriesOf(histories, quantity, name);
    for (const [step, row] of rows.entries()) series[step] = Number.parseFloat(row[column]);
  });
  return histories;
}

/** Parses CSV text into rows. An unfinished last line, as a killed run may leave, is dropped. */
function wholeRows(csv: string): string[][] {
  const rows: string[][] = [];
  let row: string[] = [];
  for (const [, quoted, plain, end] of csv.matchAll(/(?:"((?:[^"]|"")*)"|([^",\r\n]*))(,|\r?\n)/gy)) {
    row.push(plain ?? quoted.replaceAll('""', '"'));
    if (end === ",") continue;
    rows.push(row);
    row = [];
  }
  return rows;
}

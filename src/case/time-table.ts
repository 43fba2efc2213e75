/** A value that is read from a table over time. */
import { resolve } from "node:path";
import { type Column, readTable } from "../io/table.js";
import { isTimeName, isTimeUnit } from "../io/table-header.js";
import { InputError, messageOf } from "../runtime/errors.js";

import type { TimeTable } from "./formula.js";
import { headingUnit, unitInName } from "./heading-units.js";
import type { Path } from "./path.js";
import type { RawTable } from "./schema.js";
import { type Quantity, unitFactor, unitZero } from "./units.js";

/** What reading a table needs of the case's reader. */
interface TableReader {
  readonly folder: string;
  readonly inputs: string[];
  reading<T>(path: Path, read: () => T): T;
}

/** The times are in the column that is named so or has a unit of time, or else in the first. */
function clockOf(columns: readonly Column[], file: string): Column {
  const numeric = columns.filter(({ hasNumbers }) => hasNumbers);
  const timed = numeric.filter((column) => isTimeUnit(column.unit ?? unitInName(column.name, "time")));
  const named = (among: readonly Column[]) => among.find(({ name }) => isTimeName(name));
  // A unit of time counts first, since T may also be a temperature.
  const clock =
    named(timed) ?? named(numeric.filter(({ unit }) => !unit)) ?? timed[0] ?? named(numeric) ?? named(columns);
  if (clock) return clock;
  if (columns[0].hasDates)
    throw new InputError(`${file}: the first column has dates or times of day; add one of numbers, named "time"`);
  return numeric[0];
}

export function resolveTable(raw: RawTable, path: Path, quantity: Quantity, reader: TableReader): TimeTable {
  const file = resolve(reader.folder, raw.table);
  reader.inputs.push(file);
  return reader.reading([...path, "table"], () => {
    const columns = readTable(file);
    const clock = clockOf(columns, file);
    const others = columns.filter((column) => column !== clock && column.hasNumbers);
    const [wanted, second] = others.filter(
      ({ name }) => raw.column === undefined || name.toLowerCase() === raw.column.toLowerCase(),
    );
    if (!wanted || second)
      throw new InputError(`${file}: \`column\` must be one of ${others.map(({ name }) => `"${name}"`).join(", ")}`);
    const unitOf = (key: "unit" | "timeUnit", heading: Column, of: Quantity) => {
      const given = raw[key];
      const written = given ?? heading.unit ?? unitInName(heading.name, of);
      if (written === undefined) return { factor: 1, zero: 0 };
      try {
        const unit = given ?? headingUnit(written, of);
        return { factor: unitFactor(unit, of), zero: unitZero(unit, of) };
      } catch (error) {
        const advice = given === undefined ? `; give \`${key}\` to replace the heading's` : "";
        throw new InputError(`${file}: in the unit "${written}": ${messageOf(error)}${advice}`);
      }
    };
    const { factor: seconds } = unitOf("timeUnit", clock, "time");
    const { factor: scale, zero } = unitOf("unit", wanted, quantity);
    const times = clock.numbers();
    const early = times.find(({ value }, i) => value <= times[i - 1]?.value);
    if (early) throw new InputError(`${file}:${early.line}: times must increase`);
    return {
      times: times.map(({ value }) => value * seconds),
      values: wanted.numbers().map(({ value }) => value * scale + zero),
      isStepped: raw.interpolation === "step",
    };
  });
}

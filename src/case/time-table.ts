/** A value that is read from a table over time. */
import { resolve } from "node:path";
import { InputError } from "../errors.js";
import { readTable } from "../io/table.js";
import type { Path } from "./document.js";
import type { TimeTable } from "./formula.js";
import type { RawTable } from "./schema.js";
import { type Quantity, unitFactor } from "./units.js";
import type { ConstantReader } from "./values.js";

/** The first column holds the times. */
export function resolveTable(raw: RawTable, path: Path, quantity: Quantity, reader: ConstantReader): TimeTable {
  const file = resolve(reader.folder, raw.table);
  reader.inputs.push(file);
  return reader.reading([...path, "table"], () => {
    const { headings, column } = readTable(file);
    const index =
      raw.column === undefined ? 1 : headings.findIndex(({ name }) => name.toLowerCase() === raw.column?.toLowerCase());
    if (index < 1 || (raw.column === undefined && headings.length > 2))
      throw new InputError(
        `${file}: \`column\` must be one of ${headings
          .slice(1)
          .map(({ name }) => `"${name}"`)
          .join(", ")}`,
      );
    const factor = (key: "unit" | "timeUnit", heading: string | undefined, of: Quantity) => {
      const unit = raw[key] ?? heading;
      return unit === undefined ? 1 : reader.explained(unit, [...path, key], () => unitFactor(unit, of));
    };
    const [seconds, scale] = [
      factor("timeUnit", headings[0].unit, "time"),
      factor("unit", headings[index].unit, quantity),
    ];
    const times = column(0);
    const early = times.find(({ value }, i) => value <= times[i - 1]?.value);
    if (early) throw new InputError(`${file}:${early.line}: times must increase`);
    const table = {
      times: times.map(({ value }) => value * seconds),
      values: column(index).map(({ value }) => value * scale),
      isStepped: raw.interpolation === "step",
    };
    for (const time of table.isStepped ? table.times : []) reader.changes.push(time);
    return table;
  });
}

/** A value that is read from a table over time. */
import { resolve } from "node:path";
import { InputError, messageOf } from "../errors.js";
import { readTable } from "../io/table.js";
import type { Path } from "./document.js";
import type { TimeTable } from "./formula.js";
import type { RawTable } from "./schema.js";
import { type Quantity, unitFactor, unitZero } from "./units.js";
import type { ConstantReader } from "./values.js";

/** The times are in the column named so, or else in the first. */
export function resolveTable(raw: RawTable, path: Path, quantity: Quantity, reader: ConstantReader): TimeTable {
  const file = resolve(reader.folder, raw.table);
  reader.inputs.push(file);
  return reader.reading([...path, "table"], () => {
    const columns = readTable(file).filter(({ hasNumbers }) => hasNumbers);
    const clock = columns.find(({ name }) => /^(t|time)$/i.test(name)) ?? columns[0];
    const others = columns.filter((column) => column !== clock);
    const [wanted, second] = others.filter(
      ({ name }) => raw.column === undefined || name.toLowerCase() === raw.column.toLowerCase(),
    );
    if (!wanted || second)
      throw new InputError(`${file}: \`column\` must be one of ${others.map(({ name }) => `"${name}"`).join(", ")}`);
    const factor = (key: "unit" | "timeUnit", heading: string | undefined, of: Quantity) => {
      const unit = raw[key] ?? heading;
      const advice = raw[key] === undefined ? `; give \`${key}\` to replace the heading's` : "";
      try {
        return unit === undefined ? 1 : unitFactor(unit, of);
      } catch (error) {
        throw new InputError(`${file}: in the unit "${unit}": ${messageOf(error)}${advice}`);
      }
    };
    const [seconds, scale] = [factor("timeUnit", clock.unit, "time"), factor("unit", wanted.unit, quantity)];
    const zero = unitZero(raw.unit ?? wanted.unit ?? "", quantity);
    const times = clock.numbers();
    const early = times.find(({ value }, i) => value <= times[i - 1]?.value);
    if (early) throw new InputError(`${file}:${early.line}: times must increase`);
    const table = {
      times: times.map(({ value }) => value * seconds),
      values: wanted.numbers().map(({ value }) => value * scale + zero),
      isStepped: raw.interpolation === "step",
    };
    for (const time of table.isStepped ? table.times : []) reader.changes.push(time);
    return table;
  });
}

/** Resolves the `wells` of a case, with their schedules of controls. */

import type { Path } from "../../case/path.js";
import type { FieldReader } from "../../case/values.js";
import type { Well, WellControl } from "./problem.js";
import type { RawWell } from "./schema.js";

type RawControl = Pick<RawWell, "rate" | "pressure" | "shut">;

export function resolveWells(wells: readonly RawWell[], reader: FieldReader): Well[] {
  const { document, domain } = reader;
  return wells.map((raw, i) => {
    const path = ["wells", i];
    if (wells.findIndex(({ name }) => name === raw.name) < i)
      throw document.error([...path, "name"], `there is already a well "${raw.name}"`);
    const from = reader.point(raw.from, [...path, "from"]);
    const to = raw.to ? reader.point(raw.to, [...path, "to"]) : from;
    const isPoint = from.every((x, axis) => x === to[axis]);
    if (isPoint && domain.dimension === 3)
      throw document.error([...path, "to"], "a well needs a second point, other than `from`");
    if (!isPoint && domain.dimension === 2)
      throw document.error([...path, "to"], "in 2D a well crosses the plane at the point `from`, and has no other");

    const later = (raw.schedule ?? []).map((entry, j) => {
      const at = [...path, "schedule", j];
      return { since: reader.constant(entry.at, [...at, "at"], "time"), ...resolveControl(entry, at, reader) };
    });
    const early = later.findIndex(({ since }, j) => since < 0 || since <= later[j - 1]?.since);
    if (early >= 0) throw document.error([...path, "schedule", early, "at"], "times must increase, from 0 on");
    reader.changes.push(...later.map(({ since }) => since));
    const isShutAtFirst = raw.schedule && raw.rate === undefined && raw.pressure === undefined;
    return {
      name: raw.name,
      place: document.place(path),
      from,
      to,
      radius: reader.positive(raw.radius, [...path, "radius"], "length"),
      skin: raw.skin ?? 0,
      controls: [{ since: 0, ...resolveControl(isShutAtFirst ? { shut: true } : raw, path, reader) }, ...later],
    };
  });
}

function resolveControl(
  { rate, pressure, shut }: RawControl,
  path: Path,
  reader: FieldReader,
): Omit<WellControl, "since"> {
  if ([rate, pressure, shut].filter((given) => given !== undefined).length !== 1)
    throw reader.document.error(path, "give one of rate, pressure and shut");
  if (pressure !== undefined)
    return { kind: "pressure", value: reader.history(pressure, [...path, "pressure"], "pressure") };
  return { kind: shut ? "shut" : "rate", value: reader.history(rate ?? 0, [...path, "rate"], "flow rate") };
}

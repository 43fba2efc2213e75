/** The keys of `model: thermo-poroelastic`: those of Biot's model, and those of heat. Temperatures resolve to rises above the reference. */
import { z } from "zod";
import { resolveBiot } from "./biot.js";
import type { Path } from "./document.js";
import { atStart, type Formula } from "./formula.js";
import type { HeatBoundary, HeatKeys, ModelPart, ThermalKeys } from "./problem.js";
import { equationKeys, type FlowCase, type RawTimed, rockKeys, sourcesOf, timed, value } from "./schema.js";
import type { SystemFields } from "./solver.js";
import type { Quantity } from "./units.js";
import { mapping } from "./validation.js";
import type { FieldReader } from "./values.js";

const THERMAL_PROPERTIES = {
  heatCapacity: "heat capacity",
  conductivity: "thermal conductivity",
  thermalExpansion: "thermal expansion",
  poreExpansion: "thermal expansion",
} as const satisfies Record<string, Quantity>;
export type ThermalProperty = keyof typeof THERMAL_PROPERTIES;

const CONDITIONS = ["temperature", "heatFlux"] as const;

const property = equationKeys.property.optional();
const { wells: _wells, ...inRock } = rockKeys.inRock;
const { dry: _dry, ...ofRock } = rockKeys.ofRock;

export const thermalSchema = mapping({
  model: z.literal("thermo-poroelastic"),
  scheme: z.literal("four-field").optional(),
  ...inRock,
  degree: z.int().min(1).max(2).optional(),
  referenceTemperature: value,
  fluid: mapping({ ...inRock.fluid.shape, thermalExpansion: value.optional() }),
  materials: z
    .array(
      mapping({
        ...ofRock,
        heatCapacity: property,
        conductivity: property,
        thermalExpansion: property,
        poreExpansion: property,
      }),
    )
    .min(1),
  boundaries: z
    .array(mapping({ ...rockKeys.onRock, temperature: timed.optional(), heatFlux: timed.optional() }))
    .optional(),
  sources: sourcesOf({ force: z.array(timed).optional(), fluid: timed.optional(), heat: timed.optional() }),
  initial: mapping({ ...inRock.initial.unwrap().shape, temperature: value.optional() }).optional(),
  exact: mapping({ ...rockKeys.known, temperature: value.optional() }).optional(),
});

export type ThermalCase = z.infer<typeof thermalSchema>;

export const SCALARS = ["totalPressure", "pressure", "temperature"];

const blocksOf = (...groups: string[][]) => ({
  blocks: [["displacement"], ...groups].map((fields) => ({ fields, inner: "multigrid" as const })),
});

export const THERMAL_SYSTEM: SystemFields = {
  fields: ["displacement", ...SCALARS],
  multipliers: SCALARS,
  norms: { "coupled-scalars": blocksOf(SCALARS), "separate-scalars": blocksOf(...SCALARS.map((field) => [field])) },
  hasNormsOnCubes: true,
};

export function resolveThermal(raw: ThermalCase, reader: FieldReader): ModelPart<ThermalKeys> {
  const heat = resolveHeat(raw, reader);
  // Naming a scheme brings the derivatives of an exact displacement.
  const read = resolveBiot({ ...raw, model: "biot", scheme: "hdiv" } as FlowCase, reader, CONDITIONS);
  // An initial pressure is what marks a start that is not from zero.
  const pressure = read.initial.pressure ?? (heat.initial && reader.formula(0, ["initial"], "pressure"));
  return { ...read, model: raw.model, scheme: "four-field", initial: { ...read.initial, pressure }, heat };
}

function resolveHeat(raw: ThermalCase, reader: FieldReader): HeatKeys {
  const [{ document, coordinates }, { sources, fluid }] = [reader, raw];
  const reference = reader.positive(raw.referenceTemperature, ["referenceTemperature"], "temperature");
  const asRise = <F extends Formula>(formula: F): F => ({
    ...formula,
    tree: { operation: "add", of: [formula.tree, -reference] },
  });
  const riseOf = (given: RawTimed, path: Path) => asRise(reader.formula(given, path, "temperature"));

  const derivatives = [...coordinates, ...(sources === "exact" ? ["t", ...coordinates.map((x) => x + x)] : [])];
  const exact =
    raw.exact?.temperature === undefined
      ? undefined
      : asRise(reader.exact(raw.exact.temperature, ["exact", "temperature"], "temperature", derivatives));
  if (sources === "exact" && !exact) throw document.error(["sources"], "deriving the sources needs exact.temperature");
  const given = raw.initial?.temperature;
  const start = given === undefined ? undefined : atStart(riseOf(given, ["initial", "temperature"]));
  const initial = sources === "exact" && !raw.initial ? exact && atStart(exact) : start;

  const boundaries = (raw.boundaries ?? []).flatMap((entry, i): HeatBoundary[] => {
    const [kind, second] = CONDITIONS.filter((key) => entry[key] !== undefined);
    if (!kind) return [];
    if (second) throw document.error(["boundaries", i, second], `a face takes either ${kind} or ${second}, not both`);
    const [written, path] = [entry[kind] as RawTimed, ["boundaries", i, kind]];
    const selected = (value: Formula) => [{ ...reader.selection(entry, ["boundaries", i]), kind, value }];
    if (kind === "heatFlux") return selected(reader.formula(written, path, "heat flux"));
    if (written === "initial") return selected(initial ?? riseOf(reference, path));
    if (written !== "exact") return selected(riseOf(written, path));
    if (!exact) throw document.error(path, "the word exact needs exact.temperature");
    return selected(exact);
  });
  if (raw.time === "steady" && !boundaries.some(({ kind }) => kind === "temperature"))
    throw document.error(["time"], "a steady state needs a boundary with a given temperature");
  const expansionPath = ["fluid", "thermalExpansion"];
  if (fluid.thermalExpansion !== undefined && fluid.compressibility === undefined)
    throw document.error(
      expansionPath,
      "it acts through the porosity, which needs fluid.compressibility; that may be 0",
    );

  return {
    ...{ reference, boundaries, initial, exact },
    fluidExpansion:
      fluid.thermalExpansion === undefined
        ? undefined
        : reader.constant(fluid.thermalExpansion, expansionPath, "thermal expansion"),
    source:
      sources === "exact" || sources?.heat === undefined
        ? undefined
        : reader.formula(sources.heat, ["sources", "heat"], "power per volume"),
    materials: raw.materials.map((entry, i) => {
      const values = Object.entries(THERMAL_PROPERTIES).flatMap(([key, quantity]) => {
        const written = entry[key as ThermalProperty];
        return written === undefined ? [] : [[key, reader.property(written, ["materials", i, key], quantity)]];
      });
      const path = ["materials", i];
      return { place: document.place(path), where: reader.cells(entry, path), values: Object.fromEntries(values) };
    }),
  };
}

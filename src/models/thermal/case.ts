/** Resolves a case of `model: thermo-poroelastic`. Temperatures become rises above the reference temperature. */
import { atStart, type Formula } from "../../case/formula.js";
import type { Path } from "../../case/path.js";
import type { ModelPart } from "../../case/problem.js";
import type { RawTimed } from "../../case/schema.js";
import type { SystemFields } from "../../case/solver.js";
import type { FieldReader } from "../../case/values.js";
import { resolveBiot } from "../biot/case.js";
import type { FlowCase } from "../biot/schema.js";
import { furtherMaterials } from "../common/materials.js";
import type { HeatBoundary, HeatData, ThermalProblem } from "./problem.js";
import { HEAT_CONDITIONS, THERMAL_PROPERTIES, type ThermalCase } from "./schema.js";

export const SCALARS = ["totalPressure", "pressure", "temperature"];

export const blocksOf = (...groups: string[][]) => ({
  blocks: groups.map((fields) => ({ fields, inner: "multigrid" as const })),
});

const FOUR_FIELDS: SystemFields = {
  fields: ["displacement", ...SCALARS],
  multipliers: SCALARS,
  norms: {
    "coupled-scalars": blocksOf(["displacement"], SCALARS),
    "separate-scalars": blocksOf(["displacement"], ...SCALARS.map((field) => [field])),
  },
  hasNormsOnCubes: true,
};

const THREE_FIELDS: SystemFields = {
  fields: ["displacement", "pressure", "temperature"],
  multipliers: ["pressure", "temperature"],
  norms: { "fixed-stress": blocksOf(["pressure"], ["temperature"], ["displacement"]) },
  hasNormsOnCubes: true,
  isUnsymmetric: true,
};

/** Gives the case's scheme, which by default is the one that can do what the case asks for. */
function schemeOf({ scheme, wells, fluid }: ThermalCase): Exclude<ThermalCase["scheme"], string | undefined> {
  const defaultScheme = wells?.length || fluid.heatCapacity !== undefined ? "sequential-dg" : "four-field";
  return typeof scheme === "object" ? scheme : { type: scheme ?? defaultScheme };
}

export const thermalSystemOf = (raw: ThermalCase): SystemFields =>
  schemeOf(raw).type === "four-field" ? FOUR_FIELDS : THREE_FIELDS;

/**
 * The default count of unsplit steps. It is two because after a jump, the first step's change does not predict the
 * second's.
 */
const COUPLED_STEPS = 2;

function resolveSequence(raw: ThermalCase, reader: FieldReader): ThermalProblem["sequence"] {
  const { type, ...options } = schemeOf(raw);
  const { document } = reader;
  if (type === "four-field") {
    const [option] = Object.keys(options);
    const stray = option
      ? ["scheme", option]
      : raw.wells?.length
        ? ["wells"]
        : raw.fluid.heatCapacity !== undefined && ["fluid", "heatCapacity"];
    if (stray) throw document.error(stray, "this belongs to the scheme sequential-dg");
    if (raw.degree === 3) throw document.error(["degree"], "four-field has the degrees 1 and 2");
    return undefined;
  }
  if (raw.fluid.heatCapacity === undefined)
    throw document.error(["fluid"], "the flow carries heat, which needs the fluid's heatCapacity; that may be 0");
  if (raw.time !== "steady" && raw.time.scheme === "bdf2")
    throw document.error(["time", "scheme"], `${type} takes the steps of backward Euler`);
  const plate = raw.boundaries?.findIndex(({ plate }) => plate) ?? -1;
  if (plate >= 0) throw document.error(["boundaries", plate, "plate"], `${type} has no plates; give a load`);
  const { coupledSteps = COUPLED_STEPS, penalty = 1, stabilisation: given } = options;
  const stabilisation =
    given === undefined ? undefined : reader.notNegative(given, ["scheme", "stabilisation"], { unit: "Pa s/m^2" });
  return { coupledSteps, penalty, stabilisation };
}

export function resolveThermal(raw: ThermalCase, reader: FieldReader): ModelPart<ThermalProblem> {
  const sequence = resolveSequence(raw, reader);
  const heat = resolveHeat(raw, reader);
  // Naming a scheme brings the derivatives of an exact displacement.
  const read = resolveBiot({ ...raw, model: "biot", scheme: "hdiv" } as FlowCase, reader, HEAT_CONDITIONS);
  // An initial pressure is what marks a start that is not from zero.
  const pressure = read.initial.pressure ?? (heat.initial && reader.formula(0, ["initial"], "pressure"));
  return {
    ...read,
    model: raw.model,
    scheme: schemeOf(raw).type,
    initial: { ...read.initial, pressure },
    heat,
    sequence,
  };
}

function resolveHeat(raw: ThermalCase, reader: FieldReader): HeatData {
  const { document, coordinates } = reader;
  const { sources, fluid } = raw;
  const reference = reader.positive(raw.referenceTemperature, ["referenceTemperature"], "temperature");
  const derivatives = [...coordinates, ...(sources === "exact" ? ["t", ...coordinates.map((x) => x + x)] : [])];
  const exact =
    raw.exact?.temperature === undefined
      ? undefined
      : asRise(reader.exact(raw.exact.temperature, ["exact", "temperature"], "temperature", derivatives), reference);
  if (sources === "exact" && !exact) throw document.error(["sources"], "deriving the sources needs exact.temperature");
  const given = raw.initial?.temperature;
  const start =
    given === undefined
      ? undefined
      : atStart(asRise(reader.formula(given, ["initial", "temperature"], "temperature"), reference));
  const initial = sources === "exact" && !raw.initial ? exact && atStart(exact) : start;

  const boundaries = heatBoundaries(raw.boundaries, { reference, initial, exact }, reader);
  if (raw.time === "steady" && !boundaries.some(({ kind }) => kind === "temperature"))
    throw document.error(["time"], "a steady state needs a boundary with a given temperature");
  const expansionPath = ["fluid", "thermalExpansion"];
  if (fluid.thermalExpansion !== undefined && fluid.compressibility === undefined)
    throw document.error(
      expansionPath,
      "it acts through the porosity, which needs fluid.compressibility; that may be 0",
    );

  return {
    reference,
    boundaries,
    initial,
    exact,
    fluidCapacity:
      fluid.heatCapacity === undefined
        ? undefined
        : reader.notNegative(fluid.heatCapacity, ["fluid", "heatCapacity"], "heat capacity"),
    injected: (raw.wells ?? []).map(({ temperature }, i) =>
      temperature === undefined
        ? undefined
        : asRise(reader.history(temperature, ["wells", i, "temperature"], "temperature"), reference),
    ),
    fluidExpansion:
      fluid.thermalExpansion === undefined
        ? undefined
        : reader.constant(fluid.thermalExpansion, expansionPath, "thermal expansion"),
    source:
      sources === "exact" || sources?.heat === undefined
        ? undefined
        : reader.formula(sources.heat, ["sources", "heat"], "power per volume"),
    materials: furtherMaterials(raw.materials, THERMAL_PROPERTIES, reader),
  };
}

/** Turns the formula of an absolute temperature into that of its rise above the reference. */
export const asRise = <F extends Formula>(formula: F, reference: number): F => ({
  ...formula,
  tree: { operation: "add", of: [formula.tree, -reference] },
});

/** Resolves the conditions of heat among a case's boundary entries. */
export function heatBoundaries(
  entries: ThermalCase["boundaries"] = [],
  { reference, initial, exact }: Pick<HeatData, "reference" | "initial" | "exact">,
  reader: FieldReader,
): HeatBoundary[] {
  const { document } = reader;
  const riseOf = (given: RawTimed, path: Path) => asRise(reader.formula(given, path, "temperature"), reference);
  return entries.flatMap((entry, i): HeatBoundary[] => {
    const [kind, second] = HEAT_CONDITIONS.filter((key) => entry[key] !== undefined);
    if (!kind) return [];
    if (second) throw document.error(["boundaries", i, second], `a face takes either ${kind} or ${second}, not both`);
    const written = entry[kind] as RawTimed;
    const path = ["boundaries", i, kind];
    const selected = (value: Formula) => [{ ...reader.selection(entry, ["boundaries", i]), kind, value }];
    if (kind === "heatFlux") return selected(reader.formula(written, path, "heat flux"));
    if (written === "initial") return selected(initial ?? riseOf(reference, path));
    if (written !== "exact") return selected(riseOf(written, path));
    if (!exact) throw document.error(path, "the word exact needs exact.temperature");
    return selected(exact);
  });
}

/** Resolves the `boundaries` of `model: biot` and its relatives. */

import type { Path } from "../../case/path.js";
import type { FieldReader } from "../../case/values.js";
import type { BiotBoundary, BiotProblem, FluidCondition, ModelTerms, SolidCondition } from "./problem.js";
import type { RawBoundary } from "./schema.js";

const SOLID_KEYS = ["displacement", "roller", "traction", "load", "plate"] as const;
const DARCY_KEYS = ["pressure", "flux"] as const;
const FLUID_KEYS = [...DARCY_KEYS, "velocity", "slip"] as const;

/**
 * Resolves one entry. `others` are the keys of conditions that another reader takes, and `isDry` marks a model without
 * a fluid.
 */
export function resolveBoundary(
  raw: RawBoundary,
  path: Path,
  reader: FieldReader,
  { exact, initial, hasSolid, isViscous }: Pick<BiotProblem, "exact" | "initial" | keyof ModelTerms>,
  others: readonly string[],
  isDry = false,
): BiotBoundary {
  const { document, domain } = reader;
  const isFree = (entry: unknown) => entry === null || entry === "free";
  // A traction may act on the components that a displacement leaves free.
  const isMixed = Array.isArray(raw.displacement) && raw.displacement.some(isFree);
  const isSet = (key: keyof RawBoundary) => raw[key] !== undefined && !(isMixed && key === "traction");
  const solidKeys = SOLID_KEYS.filter(isSet);
  const fluidKeys = FLUID_KEYS.filter(isSet);
  if (solidKeys.length + fluidKeys.length === 0 && !others.some((key) => key in raw)) {
    const inPores = isDry ? [] : DARCY_KEYS;
    const keys = [...(hasSolid ? SOLID_KEYS : []), ...(isViscous ? FLUID_KEYS : inPores), ...others];
    throw document.error(path, `this entry sets no condition: add ${keys.slice(0, -1).join(", ")} or ${keys.at(-1)}`);
  }
  for (const keys of [fluidKeys, solidKeys]) {
    if (keys.length > 1)
      throw document.error([...path, keys[1]], `a face takes either ${keys[0]} or ${keys[1]}, not both`);
  }
  const selection = reader.selection(raw, path);
  const known = <T>(key: string, field: T | undefined, source = key): T => {
    if (field === undefined) throw document.error([...path, key], `the word exact needs exact.${source}`);
    return field;
  };

  const solid = (): SolidCondition | undefined => {
    const { displacement, load, plate } = raw;
    const traction = raw.traction && reader.vector(raw.traction, [...path, "traction"], "pressure");
    if (displacement === "exact") return { kind: "displacement", values: known("displacement", exact.displacement) };
    if (displacement) {
      const values = reader.perAxis(displacement, [...path, "displacement"], domain.dimension, (entry, at) =>
        entry === null || isFree(entry) ? undefined : reader.formula(entry, at, "length"),
      );
      return { kind: "displacement", values, traction };
    }
    if (traction) return { kind: "traction", values: traction };
    if (load !== undefined) return { kind: "load", value: reader.formula(load, [...path, "load"], "pressure") };
    if (plate && (selection.names.length > 1 || selection.names[0] === "all"))
      throw document.error([...path, "at"], "a plate lies on one side");
    if (plate) return { kind: "plate", force: reader.history(plate.force, [...path, "plate", "force"], "force") };
    return raw.roller && { kind: "roller" };
  };
  const fluid = (): FluidCondition | undefined => {
    const { pressure, flux, velocity, slip } = raw;
    if (slip) return { kind: "slip" };
    if (velocity === "exact")
      return { kind: "velocity", values: known("velocity", exact.flux, hasSolid ? "flux" : "velocity") };
    if (velocity) return { kind: "velocity", values: reader.vector(velocity, [...path, "velocity"], "velocity") };
    const at = [...path, "pressure"];
    if (pressure === "exact") return { kind: "pressure", value: known("pressure", exact.pressure) };
    if (pressure === "initial")
      return { kind: "pressure", value: initial.pressure ?? reader.formula(0, at, "pressure") };
    if (pressure !== undefined) return { kind: "pressure", value: reader.formula(pressure, at, "pressure") };
    return flux === undefined
      ? undefined
      : { kind: "flux", value: reader.formula(flux, [...path, "flux"], "velocity") };
  };
  return { ...selection, solid: solid(), fluid: fluid() };
}

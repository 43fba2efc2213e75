/** Resolves the keys that belong to `model: biot`. */
import type { Path } from "./document.js";
import type { BiotBoundary, BiotProblem, FluidCondition, Material, ModelPart, SolidCondition } from "./problem.js";
import type { BiotCase, RawProperty } from "./schema.js";
import type { Quantity } from "./units.js";
import type { FieldReader } from "./values.js";

type RawMaterial = BiotCase["materials"][number];
type RawBoundary = NonNullable<BiotCase["boundaries"]>[number];
type Exact = BiotProblem["exact"];

export function resolveBiot(raw: BiotCase, reader: FieldReader): ModelPart<BiotProblem> {
  const exact = resolveExact(raw, reader);
  const { sources, initial, fluid } = raw;
  if (fluid.density !== undefined) reader.positive(fluid.density, ["fluid", "density"], "density");
  const initialPressure =
    initial?.pressure === undefined ? undefined : reader.formula(initial.pressure, ["initial", "pressure"], "pressure");
  return {
    model: "biot",
    viscosity: reader.positive(fluid.viscosity, ["fluid", "viscosity"], "viscosity"),
    time: { end: reader.positive(raw.time.end, ["time", "end"], "time"), steps: raw.time.steps ?? 1 },
    materials: raw.materials.map((entry, i) => resolveMaterial(entry, ["materials", i], reader)),
    boundaries: (raw.boundaries ?? []).map((entry, i) => resolveBoundary(entry, ["boundaries", i], reader, exact)),
    sources:
      sources === "exact"
        ? sources
        : {
            force: sources?.force && reader.vector(sources.force, ["sources", "force"], "force per volume"),
            fluid:
              sources?.fluid === undefined ? undefined : reader.formula(sources.fluid, ["sources", "fluid"], "rate"),
          },
    initial: sources === "exact" && !initial ? exact : { pressure: initialPressure },
    exact,
  };
}

function resolveExact({ exact, sources }: BiotCase, reader: FieldReader): Exact {
  const { displacement, pressure } = exact ?? {};
  const derived = sources === "exact";
  if (derived && (displacement === undefined || pressure === undefined)) {
    throw reader.document.error(["sources"], "deriving the sources needs both exact.displacement and exact.pressure");
  }
  const axes = reader.coordinates;
  const second = axes.map((axis) => axis + axis);
  const ofComponent = (own: string) => (derived ? [...second, ...[...axes, "t"].map((other) => own + other)] : []);
  return {
    displacement:
      displacement &&
      reader.perAxis(displacement, ["exact", "displacement"], axes.length, (entry, path) =>
        reader.exact(entry, path, "length", ofComponent(axes[Number(path.at(-1))])),
      ),
    pressure:
      pressure === undefined
        ? undefined
        : reader.exact(pressure, ["exact", "pressure"], "pressure", derived ? [...axes, ...second, "t"] : axes),
  };
}

function resolveMaterial(raw: RawMaterial, path: Path, reader: FieldReader): Material {
  if ((raw.young ?? raw.poisson) !== undefined && (raw.lambda ?? raw.mu) !== undefined) {
    throw reader.document.error(path, "give either young and poisson, or lambda and mu");
  }
  const read = (key: Exclude<keyof RawMaterial, "permeability">, quantity: Quantity) =>
    raw[key] === undefined ? undefined : reader.property(raw[key], [...path, key], quantity);
  const permeability = (entry: RawProperty, at: Path) => reader.property(entry, at, "permeability");
  const at = [...path, "permeability"];
  // Density only acts through gravity, but a wrong one is still worth a message.
  read("density", "density");
  return {
    place: reader.document.place(path),
    where: reader.condition(raw.where, [...path, "where"]),
    young: read("young", "pressure"),
    poisson: read("poisson", "number"),
    lambda: read("lambda", "pressure"),
    mu: read("mu", "pressure"),
    biot: read("biot", "number"),
    storage: read("storage", "compressibility"),
    permeability: Array.isArray(raw.permeability)
      ? reader.perAxis(raw.permeability, at, reader.grid.dimension, permeability)
      : raw.permeability === undefined
        ? undefined
        : [permeability(raw.permeability, at)],
  };
}

function resolveBoundary(raw: RawBoundary, path: Path, reader: FieldReader, exact: Exact): BiotBoundary {
  const { document } = reader;
  const given = (["displacement", "roller", "traction", "load", "pressure", "flux"] as const).filter(
    (key) => raw[key] !== undefined,
  );
  if (given.length === 0)
    throw document.error(
      path,
      "this entry sets no condition: add displacement, roller, traction, load, pressure or flux",
    );
  const ofFluid = given.filter((key) => key === "pressure" || key === "flux");
  for (const keys of [ofFluid, given.filter((key) => key !== "pressure" && key !== "flux")]) {
    if (keys.length > 1)
      throw document.error([...path, keys[1]], `a face takes either ${keys[0]} or ${keys[1]}, not both`);
  }
  const known = <T>(key: string, field: T | undefined): T => {
    if (field === undefined) throw document.error([...path, key], `the word exact needs exact.${key}`);
    return field;
  };

  const solid = (): SolidCondition | undefined => {
    const { displacement, traction, load } = raw;
    if (displacement === "exact") return { kind: "displacement", values: known("displacement", exact.displacement) };
    if (displacement)
      return { kind: "displacement", values: reader.vector(displacement, [...path, "displacement"], "length") };
    if (traction) return { kind: "traction", values: reader.vector(traction, [...path, "traction"], "pressure") };
    if (load !== undefined) return { kind: "load", value: reader.formula(load, [...path, "load"], "pressure") };
    return raw.roller && { kind: "roller" };
  };
  const fluid = (): FluidCondition | undefined => {
    const { pressure, flux } = raw;
    if (pressure === "exact") return { kind: "pressure", value: known("pressure", exact.pressure) };
    if (pressure !== undefined)
      return { kind: "pressure", value: reader.formula(pressure, [...path, "pressure"], "pressure") };
    return flux === undefined
      ? undefined
      : { kind: "flux", value: reader.formula(flux, [...path, "flux"], "velocity") };
  };
  return { ...reader.selection(raw, path), solid: solid(), fluid: fluid() };
}

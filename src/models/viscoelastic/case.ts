/** Resolves the viscoelastic models. A temperature takes the place of the pressure, as its rise above the reference. */

import { atStart, type Formula } from "../../case/formula.js";
import type { Path } from "../../case/path.js";
import type { ExactField, ModelPart } from "../../case/problem.js";
import type { RawTimed, RawValue } from "../../case/schema.js";
import type { SystemFields } from "../../case/solver.js";
import { resolveTime } from "../../case/time.js";
import type { Quantity } from "../../case/units.js";
import type { FieldReader } from "../../case/values.js";
import { resolveBoundary } from "../common/boundaries.js";
import { furtherMaterials, resolveMaterial, withoutPores } from "../common/materials.js";
import type { BiotBoundary } from "../common/problem.js";
import { asRise, blocksOf, heatBoundaries } from "../thermal/case.js";
import { HEAT_CONDITIONS, THERMAL_PROPERTIES } from "../thermal/schema.js";
import type { PointSource, ViscoelasticProblem } from "./problem.js";
import type { PoroViscoelasticCase, ThermoViscoelasticCase, ViscoelasticCase } from "./schema.js";

type Either<Key extends keyof ViscoelasticCase> = Exclude<PoroViscoelasticCase[Key], string | undefined> &
  Exclude<ThermoViscoelasticCase[Key], string | undefined>;

/** The properties that belong to one scheme only. */
const OWN_PROPERTIES = {
  "kelvin-voigt-dg": { retardation: "time", lambdaRetardation: "time", couplingRelaxation: "time" },
  "zener-hdg": { relaxation: "time", unrelaxedMu: "pressure", unrelaxedLambda: "pressure" },
} as const;

/** What each model calls its scalar, that one's flux, and its sources in a volume and at a point; and what they measure. */
const WORDS = {
  "poro-viscoelastic": {
    scalar: "pressure",
    flux: ["flux", "velocity"],
    source: ["fluid", "rate"],
    point: ["rate", "flow rate"],
  },
  "thermo-viscoelastic": {
    scalar: "temperature",
    flux: ["heatFlux", "heat flux"],
    source: ["heat", "power per volume"],
    point: ["power", { unit: "W" }],
  },
} as const;

/** Gives the case's scheme, which by default is the one that has the case's kind of viscosity. */
function schemeOf({ scheme, materials }: ViscoelasticCase): Either<"scheme"> {
  const defaultScheme = materials.some(({ relaxation }) => relaxation !== undefined) ? "zener-hdg" : "kelvin-voigt-dg";
  return typeof scheme === "object" ? scheme : { type: scheme ?? defaultScheme };
}

export function viscoelasticSystemOf(raw: ViscoelasticCase): SystemFields {
  const { scalar } = WORDS[raw.model];
  if (schemeOf(raw).type === "zener-hdg")
    return {
      fields: ["velocity", "flux", "stress", scalar],
      multipliers: ["stress", scalar],
      isCondensed: true,
      isUnsymmetric: true,
    };
  return {
    fields: ["displacement", scalar],
    multipliers: [scalar],
    hasNormsOnCubes: true,
    isUnsymmetric: true,
    norms: { "fixed-stress": blocksOf([scalar], ["displacement"]) },
  };
}

export const takesPolygons = (raw: ViscoelasticCase): boolean => schemeOf(raw).type === "kelvin-voigt-dg";

export function resolveViscoelastic(raw: ViscoelasticCase, reader: FieldReader): ModelPart<ViscoelasticProblem> {
  const { type, penalty = 1, stabilisation } = checkedScheme(raw, reader);
  const { scalar } = WORDS[raw.model];
  const isThermal = raw.model === "thermo-viscoelastic";
  const fluid = isThermal ? { viscosity: 1 } : raw.fluid;
  const reference = isThermal ? reader.positive(raw.referenceTemperature, ["referenceTemperature"], "temperature") : 0;
  const exact = resolveExact(raw, reference, reader);
  const initial = raw.sources === "exact" && !raw.initial ? startOf(exact) : resolveInitial(raw, reference, reader);
  const hasInertia = raw.materials.some(({ density = 0 }) => density !== 0);

  const parts = { hasSolid: true, isViscous: false };
  const boundaries = (raw.boundaries ?? []).map((entry, i) =>
    resolveBoundary(
      entry,
      ["boundaries", i],
      reader,
      { exact, initial, ...parts },
      isThermal ? HEAT_CONDITIONS : [],
      isThermal,
    ),
  );
  const ofHeat = isThermal
    ? heatBoundaries(raw.boundaries, { reference, initial: initial.pressure, exact: exact.pressure }, reader)
    : [];
  const asFluid = ({ kind, value, ...selection }: (typeof ofHeat)[number]): BiotBoundary => ({
    ...selection,
    fluid: { kind: kind === "temperature" ? "pressure" : "flux", value },
  });
  const materials = raw.materials.map((entry, i) => resolveMaterial(entry, ["materials", i], reader, { fluid }));
  const { points, ...sources } = resolveSources(raw, reader);
  return {
    model: raw.model,
    scheme: type,
    ...parts,
    hasInertia,
    wells: [],
    initial,
    exact,
    viscosity: reader.positive(fluid.viscosity, ["fluid", "viscosity"], "viscosity"),
    compressibility:
      fluid.compressibility === undefined
        ? undefined
        : reader.notNegative(fluid.compressibility, ["fluid", "compressibility"], "compressibility"),
    materials: isThermal ? withoutPores(materials, reader) : materials,
    boundaries: [...boundaries, ...ofHeat.map(asFluid)],
    sources: raw.sources === "exact" ? "exact" : sources,
    viscous: {
      scalar,
      reference,
      points,
      penalty,
      stabilisation,
      theta: raw.time.theta ?? (hasInertia ? 0.5 : 1),
      materials: furtherMaterials(
        raw.materials,
        { density: "density", fluxRelaxation: "time", ...OWN_PROPERTIES[type], ...THERMAL_PROPERTIES },
        reader,
      ),
    },
    time: resolveTime(raw.time, reader),
  };
}

/** Gives the case's scheme, and refuses keys that belong to the other one. */
function checkedScheme(raw: ViscoelasticCase, { document }: FieldReader): Either<"scheme"> {
  const scheme = schemeOf(raw);
  const other = scheme.type === "zener-hdg" ? "kelvin-voigt-dg" : "zener-hdg";
  const refuse = (path: Path, entry: object, keys: readonly string[]) => {
    const stray = keys.find((key) => key in entry);
    if (stray) throw document.error([...path, stray], `this belongs to the scheme ${other}`);
  };
  for (const [i, entry] of raw.materials.entries()) refuse(["materials", i], entry, Object.keys(OWN_PROPERTIES[other]));
  refuse(["scheme"], scheme, [other === "zener-hdg" ? "stabilisation" : "penalty"]);
  if (other === "zener-hdg") refuse(["exact"], raw.exact ?? {}, ["creep", "flux", "heatFlux"]);
  if (other === "zener-hdg" && raw.degree === 0)
    throw document.error(["degree"], `${scheme.type} needs degree 1 or more`);
  return scheme;
}

function resolveExact(raw: ViscoelasticCase, reference: number, reader: FieldReader): ViscoelasticProblem["exact"] {
  const given = (raw.exact ?? {}) as Either<"exact">;
  const { scalar } = WORDS[raw.model];
  const [fluxKey, fluxQuantity] = WORDS[raw.model].flux;
  const axes = reader.coordinates;
  const isDerived = raw.sources === "exact";
  const isGiven = (key: string) => raw.materials.some((entry) => key in entry);
  const ofZener = schemeOf(raw).type === "zener-hdg" && [
    isGiven("relaxation") && "creep",
    isGiven("fluxRelaxation") && fluxKey,
  ];
  const lacking = ["displacement", scalar, ...(ofZener || [])].find((key) => key && !(key in given));
  if (isDerived && lacking) throw reader.document.error(["sources"], `deriving the sources needs exact.${lacking}`);

  const second = axes.flatMap((first, a) => axes.slice(a).map((other) => first + other));
  const ofSolid = (own: string) => {
    const curvatures = second.filter(([a, b]) => a === b || a === own || b === own);
    return [...curvatures, ...[...curvatures, own, "t", `${own}t`].map((by) => `${by}t`)];
  };
  const vector = (
    key: "displacement" | "creep" | typeof fluxKey,
    quantity: Quantity,
    wanted: (own: string) => string[],
  ) =>
    given[key] &&
    reader.perAxis(given[key], ["exact", key], axes.length, (entry, path) =>
      reader.exact(entry, path, quantity, wanted(axes[Number(path.at(-1))])),
    );
  const moving = (own: string) => [...axes, "t", ...(isDerived ? ofSolid(own) : [])];
  const value = given[scalar];
  return {
    displacement: vector("displacement", "length", moving),
    creep: vector("creep", "length", moving),
    flux: vector(fluxKey, fluxQuantity, (own) => [own]),
    pressure:
      value === undefined
        ? undefined
        : asRise(
            reader.exact(value, ["exact", scalar], scalar, [...axes, ...(isDerived ? [...second, "t", "tt"] : [])]),
            reference,
          ),
  };
}

/** Takes the initial state from the exact solution. */
const startOf = (exact: ViscoelasticProblem["exact"]): ViscoelasticProblem["initial"] => ({
  ...exact,
  pressure: exact.pressure && atStart(exact.pressure),
  velocity: exact.displacement?.map(({ derivatives }) => derivatives.t),
  rate: exact.pressure?.derivatives.t,
});

function resolveInitial(raw: ViscoelasticCase, reference: number, reader: FieldReader): ViscoelasticProblem["initial"] {
  const given = (raw.initial ?? {}) as Either<"initial">;
  const { scalar } = WORDS[raw.model];
  // The stress of the hybrid scheme starts from the strain.
  const slopes = schemeOf(raw).type === "zener-hdg" ? reader.coordinates : [];
  const read = (entry: RawValue, path: Path): ExactField => reader.exact(entry, path, "length", slopes);
  const value = given[scalar];
  return {
    displacement:
      given.displacement &&
      reader.perAxis(given.displacement, ["initial", "displacement"], reader.domain.dimension, read),
    velocity: given.velocity && reader.vector(given.velocity, ["initial", "velocity"], "velocity"),
    pressure:
      value === undefined ? undefined : asRise(atStart(reader.formula(value, ["initial", scalar], scalar)), reference),
  };
}

function resolveSources(
  raw: ViscoelasticCase,
  reader: FieldReader,
): { force?: Formula[]; fluid?: Formula; points: PointSource[] } {
  const given = (typeof raw.sources === "object" ? raw.sources : {}) as Either<"sources">;
  const [sourceKey, inVolume] = WORDS[raw.model].source;
  const [pointKey, atPoint] = WORDS[raw.model].point;
  const { dimension } = reader.domain;
  const histories = (list: readonly RawTimed[], path: Path, quantity: Quantity) =>
    reader.perAxis(list, path, dimension, (entry, at) => reader.history(entry, at, quantity));
  const points = (given.points ?? []).map(({ at, force, moment, ...others }, i): PointSource => {
    const path = ["sources", "points", i];
    const supply = (others as Record<string, RawTimed | undefined>)[pointKey];
    if (!force && !moment && supply === undefined)
      throw reader.document.error(path, `this point does nothing: add force, moment or ${pointKey}`);
    return {
      at: reader.point(at, [...path, "at"]),
      force: force && histories(force, [...path, "force"], "force"),
      moment:
        moment &&
        reader
          .perAxis(moment, [...path, "moment"], dimension, (row, place) => histories(row, place, { unit: "N m" }))
          .flat(),
      supply: supply === undefined ? undefined : reader.history(supply, [...path, pointKey], atPoint),
    };
  });
  const source = given[sourceKey];
  return {
    points,
    force: given.force && reader.vector(given.force, ["sources", "force"], "force per volume"),
    fluid: source === undefined ? undefined : reader.formula(source, ["sources", sourceKey], inVolume),
  };
}

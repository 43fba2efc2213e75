/** Resolves the keys that belong to `model: biot`, and to its relatives. */

import { atStart, type FormulaTree } from "../../case/formula.js";
import { meshOf } from "../../case/mesh-source.js";
import type { ModelPart } from "../../case/problem.js";
import { STEADY } from "../../case/schedule.js";

import { resolveTime } from "../../case/time.js";
import type { FieldReader } from "../../case/values.js";
import { resolveBoundary } from "../common/boundaries.js";
import { resolveMaterial } from "../common/materials.js";
import type { BiotProblem, ModelTerms } from "../common/problem.js";
import { resolveWells } from "../common/wells.js";
import type { FlowCase } from "./schema.js";
import { resolveScheme } from "./schemes/case.js";

type Exact = BiotProblem["exact"];

const termsOf = ({ model = "biot" }: FlowCase): ModelTerms => ({
  hasSolid: model === "biot" || model === "biot-brinkman",
  isViscous: model === "stokes" || model === "biot-brinkman",
});

/** The names of a model's fields, as users know them. */
export const fieldsOf = (raw: FlowCase): string[] => [
  ...(termsOf(raw).hasSolid ? ["displacement"] : []),
  raw.model === "stokes" ? "velocity" : "flux",
  "pressure",
];

/** Resolves a case of any of these models. `otherConditions` are keys of a boundary that another reader takes. */
export function resolveBiot(
  raw: FlowCase,
  reader: FieldReader,
  otherConditions: readonly string[] = [],
): ModelPart<BiotProblem> {
  const { model = "biot", sources, fluid } = raw;
  checkScheme(raw, reader);
  const exact = resolveExact(raw, reader);
  const gravity = resolveGravity(raw, reader);
  const initial = sources === "exact" && !raw.initial ? exact : resolveInitial(raw, gravity, reader);
  if (sources === "exact" && (gravity || raw.initial?.equilibrate))
    throw reader.document.error(["sources"], "sources cannot be derived together with gravity or equilibrate");
  const compressibility =
    fluid.compressibility === undefined
      ? undefined
      : reader.notNegative(fluid.compressibility, ["fluid", "compressibility"], "compressibility");
  return {
    model,
    ...resolveScheme(raw, reader),
    ...termsOf(raw),
    viscosity: reader.positive(fluid.viscosity, ["fluid", "viscosity"], "viscosity"),
    compressibility,
    gravity,
    materials: (raw.materials?.length ? raw.materials : [{}]).map((entry, i) =>
      resolveMaterial(entry, ["materials", i], reader, raw),
    ),
    boundaries: (raw.boundaries ?? []).map((entry, i) =>
      resolveBoundary(entry, ["boundaries", i], reader, { exact, initial, ...termsOf(raw) }, otherConditions),
    ),
    sources:
      sources === "exact"
        ? sources
        : {
            force: sources?.force && reader.vector(sources.force, ["sources", "force"], "force per volume"),
            fluid:
              sources?.fluid === undefined ? undefined : reader.formula(sources.fluid, ["sources", "fluid"], "rate"),
          },
    wells: resolveWells(raw.wells ?? [], reader),
    initial,
    exact,
    time: raw.time ? resolveTime(raw.time, reader) : STEADY,
  };
}

/** Refuses a degree or a viscous flow that the cells cannot take. */
function checkScheme(raw: FlowCase, { document, domain: { placed }, warnings }: FieldReader): void {
  const { scheme, degree = scheme === "continuous" ? 2 : 1 } = raw;
  const { hasSolid, isViscous } = termsOf(raw);
  const cells = "grid" in placed ? "grid" : meshOf(placed.mesh).mesh.shape.isSimplex ? "simplices" : "cubes";
  const way = "a mesh of quadrilaterals or hexahedra, which `mesh.elements: cubes` makes of a box";
  if (scheme === "continuous") {
    if (cells !== "cubes") throw document.error(["scheme"], `the continuous scheme needs ${way}`);
    if (degree < 2) throw document.error(["degree"], "the continuous scheme needs degree 2 or more");
    return;
  }
  if (degree > 3) throw document.error(["degree"], `expected at most 3, but found ${degree}`);
  if (degree === 0 && cells !== "cubes") throw document.error(["degree"], `degree 0 needs ${way}`);
  if (degree === 0 && hasSolid)
    warnings.push(
      `${document.place(["degree"])}: at degree 0 the displacement does not converge; it is for studies of the solver`,
    );
  if (isViscous && "grid" in placed && placed.grid.mapped)
    throw document.error(["mesh"], "viscous flow needs a Cartesian grid, or a mesh; `mesh.resample` gives the first");
}

function resolveGravity({ gravity, fluid }: FlowCase, reader: FieldReader): BiotProblem["gravity"] {
  const fluidDensity =
    fluid.density === undefined ? undefined : reader.positive(fluid.density, ["fluid", "density"], "density");
  if (!gravity) return undefined;
  if (fluidDensity === undefined) throw reader.document.error(["gravity"], "gravity needs fluid.density");
  const acceleration = reader.perAxis(gravity, ["gravity"], reader.domain.dimension, (entry, path) =>
    reader.constant(entry, path, "acceleration"),
  );
  return { acceleration, fluidDensity };
}

function resolveInitial(
  { initial = {} }: FlowCase,
  gravity: BiotProblem["gravity"],
  reader: FieldReader,
): BiotProblem["initial"] {
  const { pressure, hydrostatic, equilibrate } = initial;
  const path = ["initial", "hydrostatic"];
  if (!hydrostatic)
    return {
      equilibrate,
      pressure:
        pressure === undefined ? undefined : atStart(reader.formula(pressure, ["initial", "pressure"], "pressure")),
    };
  if (pressure !== undefined) throw reader.document.error(path, "give either pressure or hydrostatic");
  if (!gravity) throw reader.document.error(path, "a hydrostatic pressure needs gravity");
  const { acceleration, fluidDensity } = gravity;
  const elevation = reader.constant(hydrostatic.elevation, [...path, "elevation"], "length");
  const atOrigin =
    reader.constant(hydrostatic.pressure, [...path, "pressure"], "pressure") -
    fluidDensity * acceleration[acceleration.length - 1] * elevation;
  const tree = reader.coordinates.reduce<FormulaTree>(
    (rest, x, axis) => ({
      operation: "add",
      of: [rest, { operation: "multiply", of: [fluidDensity * acceleration[axis], x] }],
    }),
    atOrigin,
  );
  return { equilibrate, pressure: { tree, text: "hydrostatic", place: reader.document.place(path) } };
}

/** Resolves the exact solution, with the derivatives that the errors and the derived sources need. */
function resolveExact(raw: FlowCase, reader: FieldReader): Exact {
  const { exact = {}, sources } = raw;
  const { isViscous } = termsOf(raw);
  const { displacement, pressure } = exact;
  const derived = sources === "exact";
  const needed = fieldsOf(raw).filter((field) => isViscous || field !== "flux");
  if (derived && needed.some((field) => exact[field as keyof typeof exact] === undefined)) {
    const names = needed.map((field) => `exact.${field}`).join(" and ");
    throw reader.document.error(
      ["sources"],
      `deriving the sources needs ${needed.length === 2 ? "both " : ""}${names}`,
    );
  }
  const fluxKey = raw.model === "stokes" ? "velocity" : "flux";
  const flux = exact[fluxKey];
  const axes = reader.coordinates;
  const second = axes.map((axis) => axis + axis);
  const mixed = reader.domain.hasTensors
    ? axes.flatMap((first, a) => axes.slice(a + 1).map((other) => first + other))
    : [];
  // Schemes are also compared by the gradient of the displacement.
  const ofComponent = (own: string) => [
    ...(raw.scheme ? axes : []),
    ...(derived ? [...second, ...[...axes, "t"].map((other) => own + other)] : []),
  ];
  return {
    displacement:
      displacement &&
      reader.perAxis(displacement, ["exact", "displacement"], axes.length, (entry, path) =>
        reader.exact(entry, path, "length", ofComponent(axes[Number(path.at(-1))])),
      ),
    flux:
      flux &&
      reader.perAxis(flux, ["exact", fluxKey], axes.length, (entry, path) =>
        reader.exact(entry, path, "velocity", derived ? [...axes, ...second] : []),
      ),
    pressure:
      pressure === undefined
        ? undefined
        : reader.exact(
            pressure,
            ["exact", "pressure"],
            "pressure",
            derived ? [...axes, ...second, ...mixed, "t"] : axes,
          ),
  };
}

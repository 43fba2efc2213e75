/** Resolves the entries of `materials`. */

import type { Path } from "../../case/path.js";
import type { Property } from "../../case/problem.js";
import type { RawProperty } from "../../case/schema.js";
import type { Quantity } from "../../case/units.js";
import type { FieldReader } from "../../case/values.js";
import type { Material, NamedMaterial } from "./problem.js";
import { PROPERTIES, PROPERTY_NAMES, type PropertyName } from "./properties.js";
import type { RawMaterial, RawPores } from "./schema.js";

/** Adds placeholder pore properties to a solid that has no fluid, so that it passes the checks of rock. */
export function withoutPores(materials: readonly Material[], reader: FieldReader): Material[] {
  const storage = reader.formula(1, ["materials"], "number");
  const tight = reader.formula(0, ["materials"], "number");
  return [{ place: materials[0].place, storage, permeability: [tight] }, ...materials];
}

/** Resolves the properties that a model has beside those of rock. */
export function furtherMaterials(
  entries: readonly (Pick<RawMaterial, "where" | "region"> & Record<string, unknown>)[],
  quantities: Readonly<Record<string, Quantity>>,
  reader: FieldReader,
): NamedMaterial[] {
  return entries.map((entry, i) => {
    const path = ["materials", i];
    const values = Object.entries(quantities).flatMap(([key, quantity]) =>
      entry[key] === undefined ? [] : [[key, reader.property(entry[key] as RawProperty, [...path, key], quantity)]],
    );
    return { place: reader.document.place(path), where: reader.cells(entry, path), values: Object.fromEntries(values) };
  });
}

/** Resolves one entry, with its units. */
export function resolveMaterial(
  raw: RawMaterial,
  path: Path,
  reader: FieldReader,
  { gravity, fluid }: Pick<RawPores, "gravity" | "fluid">,
): Material {
  if ((raw.young ?? raw.poisson) !== undefined && (raw.lambda ?? raw.mu) !== undefined) {
    throw reader.document.error(path, "give either young and poisson, or lambda and mu");
  }
  if (raw.drag !== undefined && raw.permeability !== undefined)
    throw reader.document.error(path, "give either permeability or drag");
  const scalars: Partial<Record<PropertyName, Property>> = {};
  for (const name of PROPERTY_NAMES) {
    const given = raw[name];
    if (given !== undefined) scalars[name] = reader.property(given, [...path, name], PROPERTIES[name].quantity);
  }
  const unusedKey =
    fluid.compressibility === undefined &&
    (["porosity", "grainCompressibility"] as const).find((key) => raw[key] !== undefined);
  if (unusedKey)
    reader.warnings.push(
      `${reader.document.place([...path, unusedKey])}: without fluid.compressibility it has no effect`,
    );
  return {
    place: reader.document.place(path),
    where: reader.cells(raw, path),
    dry: raw.dry,
    ...scalars,
    // Density only acts through gravity, but a wrong one is still worth a message.
    density: gravity && scalars.density,
    permeability:
      raw.permeability === undefined
        ? undefined
        : resolvePermeability(raw.permeability, [...path, "permeability"], reader),
  };
}

function resolvePermeability(
  raw: NonNullable<RawMaterial["permeability"]>,
  path: Path,
  reader: FieldReader,
): Property[] {
  const { document, domain } = reader;
  const read = (entry: RawProperty, at: Path) => reader.property(entry, at, "permeability");
  if (!Array.isArray(raw)) return [read(raw, path)];
  const rows = reader.perAxis(raw, path, domain.dimension, (row, at) =>
    Array.isArray(row) ? reader.perAxis(row, at, domain.dimension, read) : [read(row, at)],
  );
  if (rows.some(({ length }) => length !== rows[0].length))
    throw document.error(path, "give one value for each axis, or every row of a tensor");
  if (rows[0].length > 1 && "grid" in domain.placed)
    throw document.error(path, "a whole tensor needs a mesh: `gmsh`, or `mesh.elements`");
  return rows.flat();
}

/** `porolith init`: writes a commented starter case, and the JSON Schema for editors. */
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { InputError, writing } from "../runtime/errors.js";
import { caseSchemaText } from "./schema.js";

const SCHEMA_FILE = "porolith.schema.json";

const STARTER = `# yaml-language-server: $schema=./${SCHEMA_FILE}
#
# A footing on sand over clay. The load squeezes the pore water, which drains through the surface as the ground settles.
# A value is a number in SI, a number with a unit, or a formula in x, y, z and t in SI. z points up; tension is positive.
# A comment of the form "# key: value" is an option: remove the "# " to use it.

mesh:
  # Two entries in place of three, here and in every vector below, give plane strain.
  box: { size: [40 m, 40 m, 20 m], cells: [8, 8, 8] }
  # refine: 1 # halves every cell this many times
# degree: 2 # of the elements, from 1 (the default) to 3

fluid: { viscosity: 1 cP }

# Later entries override earlier ones, in the cells at whose centre their "where" holds.
materials:
  - young: 80 MPa
    poisson: 0.3
    permeability: 20 mD # or one per axis, or { file: perm.dat, unit: mD }
    # biot: 0.9 # default 1
    # storage: 1.5e-10 1/Pa # default 0
  - { where: 5 < z < 15, young: 15 MPa, permeability: 0.05 mD }

# The sides are xmin, xmax, ymin, ymax, zmin, zmax and all. Each is free and sealed unless it is named here.
# The solid takes displacement, roller, traction or load; the fluid takes pressure or flux (outward).
boundaries:
  - { at: zmin, displacement: [0, 0, 0] }
  - { at: [xmin, xmax, ymin, ymax], roller: true }
  - { at: zmax, pressure: 0 }
  - { at: zmax, where: abs(x - 20) < 10 and abs(y - 20) < 10, load: 200 kPa } # compression is positive

# wells: [{ name: drain, from: [7, 7, 20], to: [7, 7, 5], radius: 0.1, pressure: 0 }] # or with a rate
# initial: { pressure: 10 kPa } # default 0
# sources: { force: [0, 0, -100], fluid: 1e-12 } # per volume, in N/m^3 and 1/s

time: { end: 360 day, steps: 6 } # or { end, first, growth }, { end, tolerance }, or steady

# Points whose history goes to probes.csv and into the report.
probes:
  footing: [20, 20, 20]
  clay: [20, 20, 10]

# solver: { tolerance: 1e-8, maxIterations: 200 }
# output: { every: 2 } # steps between field files; 0 for none
`;

/** Writes a new file. It returns false, and writes nothing, if something is at `path` already. */
function create(path: string, text: string): boolean {
  return writing(path, () => {
    mkdirSync(dirname(path), { recursive: true });
    try {
      writeFileSync(path, text, { flag: "wx" });
      return true;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === "EEXIST") return false;
      throw error;
    }
  });
}

function hasContent(path: string, text: string): boolean {
  try {
    return readFileSync(path, "utf8") === text;
  } catch {
    return false;
  }
}

/** Writes a case to start from, and the schema beside it. Neither replaces a file. */
export function init(path: string, warn: (message: string) => void): { case: string; schema: string } {
  const schema = join(dirname(path), SCHEMA_FILE);
  const text = caseSchemaText();
  if (basename(path) === SCHEMA_FILE) throw new InputError(`${SCHEMA_FILE} is the schema's name; choose another`);
  if (!create(path, STARTER)) throw new InputError(`${path} exists already; choose another name, or remove it`);
  if (!create(schema, text) && !hasContent(schema, text))
    warn(`${schema} is kept, but differs from this version's; to renew it: porolith schema > ${schema}`);
  return { case: path, schema };
}

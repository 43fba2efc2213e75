import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Ajv } from "ajv";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { check } from "../../src/cli/check.js";
import { init } from "../../src/cli/init.js";
import { caseSchemaText } from "../../src/cli/schema.js";
import { MODELS } from "../../src/models/registry.js";
import { packagePath } from "../../src/runtime/util.js";
import { command, scratchFile, scratchFolder } from "../support/running.js";

const schema = JSON.parse(caseSchemaText());
const isValid = new Ajv({ allowUnionTypes: true }).compile(schema);
const textOf = (path) => readFileSync(path, "utf8");
const footing = parse(textOf(packagePath("examples/footing.yaml")));
const poisson = { model: "poisson", mesh: footing.mesh, degree: 7, boundaries: [{ at: "all", value: 0 }] };

test("the schema explains every key", () => {
  const keysIn = (part) =>
    typeof part === "object" && part !== null
      ? [...Object.entries(part.properties ?? {}), ...Object.values(part).flatMap(keysIn)]
      : [];
  expect(keysIn(schema).length).toBeGreaterThan(100);
  expect(keysIn(schema).flatMap(([key, { description }]) => (description ? [] : [key]))).toEqual([]);
});

test("the schema accepts the examples, and knows every model", () => {
  const examples = readdirSync(packagePath("examples"), { recursive: true }).filter((name) => name.endsWith(".yaml"));
  for (const path of [...examples.map((name) => join("examples", name)), "test/fixtures/v1/case.yaml"])
    expect(isValid(parse(textOf(packagePath(path)))), path).toBe(true);
  expect(isValid(poisson)).toBe(true);
  expect(schema.anyOf.map(({ properties }) => properties.model.const)).toEqual(Object.keys(MODELS));
});

test.each([
  ["a misspelt key", { ...footing, materials: [{ yuong: 1 }] }],
  ["a missing key", { ...footing, mesh: undefined }],
  ["a fraction of a cell", { ...footing, mesh: { box: { size: [1, 1], cells: [1.5, 1] } } }],
  ["the degree of another model", { ...footing, degree: 7 }],
  ["a key of another model", { ...poisson, fluid: footing.fluid }],
])("the schema refuses %s", (_, wrong) => expect(isValid(wrong)).toBe(false));

test("the starter is valid as it is, and with all its options turned on", () => {
  const path = init(join(scratchFolder(), "new/case.yaml"), expect.unreachable).case;
  const withOptions = textOf(path).replace(/^( *)# (?=[a-z]\w*: )/gm, "$1");
  expect(parse(withOptions)).toMatchObject({ degree: 2, mesh: { refine: 1 }, output: { every: 2 } });
  for (const text of [textOf(path), withOptions]) {
    expect(isValid(parse(text))).toBe(true);
    expect(check(scratchFile("case.yaml", text), {}).warnings).toEqual([]);
  }
});

test("init overwrites nothing", () => {
  const folder = scratchFolder();
  const warnings = [];
  const files = ["case.yaml", "porolith.schema.json"].map((name) => scratchFile(name, "mine", folder));
  expect(() => init(files[0], expect.unreachable)).toThrow("exists already");
  init(join(folder, "other.yaml"), (warning) => warnings.push(warning));
  expect(files.map(textOf)).toEqual(["mine", "mine"]);
  expect(warnings).toEqual([expect.stringContaining("is kept")]);
});

test("the case that init writes names the schema that the command prints", async () => {
  const [{ cwd }, { stdout }] = await Promise.all([command(["init"]).ended, command(["schema"]).ended]);
  const [, name] = /^# yaml-language-server: \$schema=(.*)/.exec(textOf(join(cwd, "case.yaml")));
  expect(textOf(join(cwd, name))).toBe(stdout);
  expect(JSON.parse(stdout)).toEqual(schema);
});

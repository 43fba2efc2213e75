/** The layout that docs/architecture.md describes. */
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { groupBy, packagePath } from "../../src/runtime/util.js";

/** From the top down. A folder may import from its own tier and from those below. */
const TIERS = [
  ["bench", "src/cli", "src/verify", "src/report", "src/scaling", "src/index.ts"],
  ["coordinator", "rank", "deploy", "proto"],
  ["src/models"],
  ["src/case"],
  ["src/solve", "src/io"],
  ["src/fem"],
  ["src/mesh", "src/kernel", "src/comm"],
  ["src/runtime"],
];

const tierOf = (file) =>
  TIERS.findIndex((tier) => tier.some((place) => file === place || file.startsWith(`${place}/`)));

const filesIn = (top) => readdirSync(packagePath(top), { recursive: true }).map((file) => join(top, file));
const textOf = (file) => readFileSync(packagePath(file), "utf8");

const sources = new Map(
  ["src", "coordinator", "rank", "deploy", "proto", "bench"]
    .flatMap(filesIn)
    .filter((file) => file.endsWith(".ts") && !file.startsWith("proto/generated"))
    .map((file) => [file, textOf(file)]),
);

/** Static and dynamic ones, of values and of types alike. */
const imports = [...sources].flatMap(([file, text]) =>
  [...text.matchAll(/(?: from |import\(\s*)"([^"]+)"/g)].map(([, name]) => ({
    file,
    target: name.startsWith(".") ? join(dirname(file), name).replace(/\.js$/, ".ts") : name,
  })),
);
const local = imports.filter(({ target }) => sources.has(target));

const filesMatching = (folder, pattern) =>
  [...sources].filter(([file, text]) => file.startsWith(folder) && pattern.test(text)).map(([file]) => file);

test("imports point down the tiers", () => {
  expect(local.length).toBeGreaterThan(3000);
  expect(local.filter(({ file, target }) => tierOf(file) < 0 || tierOf(target) < tierOf(file))).toEqual([]);
});

test("no imports go in a circle", () => {
  const finished = new Set();
  const circles = [];
  const visit = (file, path) => {
    if (path.includes(file)) circles.push([...path.slice(path.indexOf(file)), file]);
    if (path.includes(file) || finished.has(file)) return;
    for (const { target } of local.filter((entry) => entry.file === file)) visit(target, [...path, file]);
    finished.add(file);
  };
  for (const file of sources.keys()) visit(file, []);
  expect(circles).toEqual([]);
});

test("the models and the solver know no sockets", () => {
  expect(
    imports.filter(({ file, target }) => /^src\/(models|solve)/.test(file) && /zeromq|grpc|neighbours/.test(target)),
  ).toEqual([]);
});

test("the solver names no model or scheme, and picks no field by its name", () => {
  expect(
    filesMatching("src/solve", /`(model|scheme): |\bfields?\b.* [!=]== "(flux|pressure|velocity|displacement)"/),
  ).toEqual([]);
});

test("what the models share imports none of them", () => {
  const isOfOneModel = (file) => /^src\/models\/(?!common\/)[^/]+\//.test(file);
  expect(local.filter(({ file, target }) => file.startsWith("src/models/common") && isOfOneModel(target))).toEqual([]);
});

test("every model's folder has a definition, which the registry imports", () => {
  const folders = readdirSync(packagePath("src/models")).filter((name) => !name.endsWith(".ts") && name !== "common");
  expect(local.filter(({ file }) => file === "src/models/registry.ts").map(({ target }) => target)).toEqual(
    expect.arrayContaining(folders.map((name) => `src/models/${name}/definition.ts`)),
  );
});

test("no model tests for one kind of boundary condition, which would pass over a new kind", () => {
  expect(
    filesMatching("src/models", /kind [!=]== "(displacement|roller|plate|traction|load|flux|velocity|slip)"/),
  ).toEqual([]);
});

test("each exported type has a name of its own", () => {
  const types = [...sources].flatMap(([file, text]) =>
    [...text.matchAll(/^export (?:abstract )?(?:interface|type|class) (\w+)/gm)].map(([, name]) => ({ name, file })),
  );
  expect(groupBy(types, ({ name }) => name).filter(({ length }) => length > 1)).toEqual([]);
});

test("the links of the manual lead to files", () => {
  const pages = ["README.md", "CONTRIBUTING.md", ...filesIn("docs").filter((file) => file.endsWith(".md"))];
  const links = pages.flatMap((page) =>
    [...textOf(page).matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map(([, path]) => join(dirname(page), path)),
  );
  expect(links.filter((path) => !existsSync(packagePath(path)))).toEqual([]);
});

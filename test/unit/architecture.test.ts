import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "../../src/runtime/util.js";

/** From the top down. A folder may import from its own tier and from those below. */
const TIERS = [
  ["bench", "src/cli", "src/study", "src/index.ts"],
  ["coordinator", "rank", "deploy", "proto"],
  ["src/models"],
  ["src/solve", "src/io", "src/case"],
  ["src/fem"],
  ["src/mesh", "src/kernel", "src/comm"],
  [
    "errors",
    "free-memory",
    "interruptible",
    "libc",
    "patience",
    "signals",
    "stopwatch",
    "system",
    "util",
    "version",
  ].map((name) => `src/${name}.ts`),
];

const tierOf = (file) =>
  TIERS.findIndex((tier) => tier.some((place) => file === place || file.startsWith(`${place}/`)));

const imports = ["src", "coordinator", "rank", "deploy", "proto", "bench"]
  .flatMap((top) => readdirSync(packagePath(top), { recursive: true }).map((file) => join(top, file)))
  .filter((file) => file.endsWith(".ts"))
  .flatMap((file) =>
    [...readFileSync(packagePath(file), "utf8").matchAll(/ from "([^"]+)";/g)].map(([, name]) => ({
      file,
      target: name.startsWith(".") ? join(dirname(file), name).replace(/\.js$/, ".ts") : name,
      isLocal: name.startsWith("."),
    })),
  );

test("imports point down the tiers", () => {
  const local = imports.filter(({ isLocal }) => isLocal);
  expect(local.length).toBeGreaterThan(300);
  expect(local.filter(({ file, target }) => tierOf(file) < 0 || tierOf(target) < tierOf(file))).toEqual([]);
});

test("the solver knows no case, and the models know no sockets", () => {
  expect(imports.filter(({ file, target }) => file.startsWith("src/solve") && target.startsWith("src/case"))).toEqual(
    [],
  );
  expect(
    imports.filter(({ file, target }) => /^src\/(models|solve)/.test(file) && /zeromq|grpc|neighbours/.test(target)),
  ).toEqual([]);
});

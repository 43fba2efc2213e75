/** Every public name of the first release is still there. The fixture lists them as that release gave them. */
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { packagePath } from "../../src/runtime/util.js";
import { exportsIn, fieldsIn, flagsIn } from "../support/public-interface.js";
import { command } from "../support/running.js";

const read = (path) => readFileSync(packagePath(path), "utf8");
const released = JSON.parse(read("test/fixtures/v1-interface/names.json"));
const missing = (expected, found) => expected.filter((name) => !found.includes(name));

test("the library exports every value and type that it did", () => {
  expect(missing(released.exports, exportsIn(read("dist/src/index.d.ts")))).toEqual([]);
});

test.each(Object.entries(released.flags))("the command %s has every flag that it had", async (name, flags) => {
  const { status, stdout } = await command([name, "--help"]).ended;
  expect([status, missing(flags, flagsIn(stdout))]).toEqual([0, []]);
});

test("the summary has every field that it had", async () => {
  const { stdout } = await command(["run", packagePath("test/fixtures/v1-interface/case.yaml"), "--json"]).ended;
  expect(missing(released.summary, fieldsIn(JSON.parse(stdout)))).toEqual([]);
});

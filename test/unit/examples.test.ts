/** No example goes untested. */
import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { packagePath } from "../../src/runtime/util.js";
import { RECORDED, TESTED_IN } from "../support/examples.js";

test("every example is listed in test/support/examples.ts", () => {
  const files = readdirSync(packagePath("examples"), { recursive: true }).filter((name) => name.endsWith(".yaml"));
  const listed = [...Object.keys(TESTED_IN), ...Object.keys(RECORDED)].map((name) => `${name}.yaml`);
  expect(listed.sort()).toEqual(files.sort());
});

test.each(Object.entries(TESTED_IN))("the example %s is named in %s", (name, file) => {
  expect(readFileSync(packagePath(file), "utf8")).toContain(`"examples/${name}.yaml"`);
});

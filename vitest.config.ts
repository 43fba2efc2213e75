/** The tiers of the tests. `package.json` has a script for each. */
import { existsSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { defineConfig } from "vitest/config";

const ROOT = import.meta.dirname;
const BUILT = join(ROOT, "dist");

/**
 * This plugin resolves a test's imports of the source to the build, which Node then loads by itself. A solve in the
 * test's own process thus runs the very code that ranks run, and at their speed.
 */
const importingTheBuild = {
  name: "import-the-build",
  enforce: "pre",
  resolveId(name, importer) {
    if (!importer || !name.startsWith(".")) return undefined;
    const built = join(BUILT, relative(ROOT, resolve(dirname(importer), name)));
    return existsSync(built) ? built : undefined;
  },
};

const common = {
  // The time limits allow for compiling kernels on a new machine.
  testTimeout: 180_000,
  hookTimeout: 180_000,
  tags: [{ name: "long" }],
  // A worker loads each module once, and not once for each file of tests.
  isolate: false,
};

/** A project of tests that solve cases, which need the build. Projects of one `groupOrder` run side by side. */
const solving = (name, groupOrder, options) => ({
  plugins: [importingTheBuild],
  test: { ...common, name, sequence: { groupOrder }, server: { deps: { external: [/\/dist\//] } }, ...options },
});

// These tests have the machine to themselves, because they measure how soon a fault is noticed, or count its cores.
const alone = { isolate: true, fileParallelism: false, maxWorkers: 1 };

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      { test: { ...common, name: "unit", include: ["test/unit/**/*.test.ts"] } },
      solving("quick", 0, { include: ["test/**/*.test.ts"], exclude: ["test/{unit,long,cluster}/**"] }),
      solving("long", 0, { include: ["test/long/*.test.ts"] }),
      solving("alone", 1, { include: ["test/long/alone/*.test.ts"], ...alone }),
      solving("cluster", 2, { include: ["test/cluster/*.test.ts"], ...alone }),
    ],
  },
});

import { defineConfig } from "vitest/config";

// The time limit allows for compiling kernels on a new machine.
const limits = { testTimeout: 180_000, hookTimeout: 180_000 };

export default defineConfig({
  test: {
    projects: [
      {
        test: {
          name: "quick",
          include: ["test/**/*.test.ts"],
          exclude: ["test/cluster", "test/long"],
          maxWorkers: 2,
          tags: [{ name: "long" }],
          ...limits,
        },
      },
      // These need root, and have the machine to themselves because they measure how soon a fault is noticed.
      { test: { name: "cluster", include: ["test/{cluster,long}/**/*.test.ts"], fileParallelism: false, ...limits } },
    ],
  },
});

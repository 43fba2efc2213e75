import { defineConfig } from "vitest/config";

// The time limit allows for compiling kernels on a new machine.
export default defineConfig({
  test: { include: ["test/**/*.test.ts"], maxWorkers: 2, testTimeout: 180_000, hookTimeout: 180_000 },
});

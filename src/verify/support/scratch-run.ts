/** Runs cases whose files of results nobody needs. */
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { coordinate } from "../../../coordinator/coordinate.js";
import type { CoordinatorOptions } from "../../../coordinator/options.js";
import type { Summary } from "../../../coordinator/results/summary.js";
import type { Case } from "../../models/registry.js";

/** Runs a case for its summary alone, with this process as its coordinator. Nothing is left on disk. */
export async function scratchRun(source: string | Case, options: CoordinatorOptions = {}): Promise<Summary> {
  const out = mkdtempSync(join(tmpdir(), "porolith-"));
  try {
    return await coordinate(source, {
      ...options,
      out,
      set: ["output.every=0", "output.checkpointEvery=0", ...(options.set ?? [])],
    });
  } finally {
    rmSync(out, { recursive: true, force: true });
  }
}

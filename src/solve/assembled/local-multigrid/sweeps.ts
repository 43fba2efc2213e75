import type { CycleOptions } from "../../cycle-options.js";
import type { Part } from "../level.js";
import type { Sweeps } from "../schwarz.js";

export async function localSweeps(_part: Part, _options: CycleOptions): Promise<Sweeps> {
  throw new Error("PLACEHOLDER");
}

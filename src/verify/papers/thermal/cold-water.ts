/** Checks that the iterations for the geothermal doublet of the examples stay level under refinement. */

import { readCase } from "../../../models/read-case.js";
import type { ThermalCase } from "../../../models/thermal/schema.js";
import { packagePath, sum } from "../../../runtime/util.js";
import { atMost, type Solve } from "../../experiment.js";

/** The largest allowed ratio of the iterations on the finer mesh to those on the coarser. */
const MOST_GROWTH = 1.25;

export async function* coldWater(solve: Solve) {
  const means = [];
  for (const refine of [0, 1]) {
    const { written } = readCase(packagePath("examples/geothermal.yaml"), [`mesh.refine=${refine}`]);
    const { steps, unknowns } = await solve({ ...(written as ThermalCase), time: { end: "5 year", steps: 5 } });
    const split = steps.slice(2).map(({ iterations }) => iterations);
    means.push(sum(split) / split.length);
    const title = `doublet, ${unknowns} unknowns: iterations of a split step`;
    if (refine > 0) yield atMost(title, MOST_GROWTH * means[0], means[refine]);
  }
}

/**
 * Wet rock that lets nothing through, beside rock that does. A coarse cell with parts of both is tight, by the harmonic mean,
 * and would answer an imbalance of its open part with a pressure far too large. So it stores what that part would let away.
 */
import type { SiteData } from "../../../mesh/site-data.js";
import type { Subdomain } from "../../../mesh/subdomain.js";
import { along } from "../../common/grid/geometry.js";
import type { Rock } from "../../common/rock.js";
import type { BiotSpace } from "./space.js";

/** Anything from 0.003 to 1 cures the fault; more slows the cases that did not have it. */
const LEAK = 0.03;

/** `barrier` is 1 in a cell that has one, and `conductance` is 1 / resistance of the other parts: one is 0 in any fine cell. */
export const barrierRules = ({ geometry }: BiotSpace) => [
  ["barrier", "max"],
  ...geometry.perAxis("conductance").map((name) => [name, "mean"]),
];

export function markBarriers(properties: SiteData, rock: Rock, subdomain: Subdomain, threshold: number): void {
  const barrier = properties.get("barrier");
  const axes = rock.permeability.map((_, axis) =>
    ["resistance", "conductance"].map((name) => properties.get(along(name, axis))),
  );
  subdomain.layout.forEach(subdomain.heldCells, (index) => {
    if (rock.permeability.every((values) => values[index] < threshold)) barrier[index] = 1;
    else for (const [resistance, conductance] of axes) conductance[index] = 1 / resistance[index];
  });
}

/** storage += LEAK * barrier * sum over axes of conductance / h^2 */
export function storeAtBarriers({ axes }: BiotSpace, properties: SiteData, coefficients: SiteData): void {
  const barrier = properties.get("barrier");
  const storage = coefficients.get("storage");
  for (const axis of axes) {
    const conductance = properties.get(along("conductance", axis));
    const perWidth = coefficients.get(along("perWidth", axis));
    for (let i = 0; i < storage.length; i++) storage[i] += LEAK * barrier[i] * conductance[i] * perWidth[i] ** 2;
  }
}

/** Defines the unit square of Cai, Kuchta, Li, Li and Mardal, in their symbols. */
import type { ThermalCase } from "../../../models/thermal/schema.js";
import { range } from "../../../runtime/util.js";
import { unitMesh } from "../../analytic/standard-cases.js";

export const UNIT = { mu: 0.5, lambda: 1, alpha: 1, beta: 1, K: 1, theta: 1, a0: 10, b0: 1, c0: 10 };
export type ThermalParameters = typeof UNIT;

/** Biot's coefficient is at most 1 here, so our pressure is alpha times the paper's. The reference temperature is 1. */
export function unitCase(
  { mu, lambda, alpha, beta, K, theta, a0, b0, c0 }: ThermalParameters,
  mesh: ThermalCase["mesh"],
): ThermalCase {
  const zero = range(mesh.box?.size.length ?? 2).map(() => 0);
  return {
    model: "thermo-poroelastic",
    mesh,
    referenceTemperature: 1,
    fluid: { viscosity: 1 },
    time: { end: 0.01 },
    materials: [
      {
        mu,
        lambda,
        storage: c0 / alpha ** 2,
        permeability: K / alpha ** 2,
        poreExpansion: b0 / alpha,
        heatCapacity: a0,
        conductivity: theta,
        thermalExpansion: beta / (3 * lambda + 2 * mu),
      },
    ],
    boundaries: [{ at: "all", displacement: zero, pressure: 0, temperature: 1 }],
  };
}

/** Returns a mesh of so many squares along each side, each cut into two triangles, by refinement of a 4 x 4 one. */
export const triangles = (cells: number): ThermalCase["mesh"] => ({
  ...unitMesh(2, 4),
  elements: "simplices",
  refine: Math.log2(cells / 4),
});

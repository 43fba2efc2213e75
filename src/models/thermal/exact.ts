/** What an exact temperature adds to the derived sources, and the functions that its errors are measured against. */
import { compile } from "../../case/formula.js";
import type { ExactField } from "../../case/problem.js";
import type { GivenFunction } from "../../fem/weak/form.js";
import { AXIS_NAMES } from "../../mesh/grid.js";
import { sum } from "../../runtime/util.js";
import { total } from "../common/manufactured.js";
import { mobilityName } from "../common/mesh/tensors.js";
import type { ThermalCoefficients } from "./materials.js";
import type { ThermalMeshProblem } from "./problem.js";

type Materials = ThermalCoefficients & Record<string, Float64Array>;

/** Derives the sources, with the coefficients of `four-field.ts` taken as constant in each cell. */
export function thermalSources({ heat, exact }: ThermalMeshProblem, materials: Materials, time: number) {
  const { thermalStress: beta, poreExpansion: b, capacity: a, conduction: theta } = materials;
  const u = exact.displacement ?? [];
  const p = exact.pressure as ExactField;
  const T = heat.exact as ExactField;
  const axes = AXIS_NAMES.slice(0, u.length);
  const warming = total([T.derivatives.t]);
  const pressureRate = total([p.derivatives.t]);
  const dilationRate = total(u.map(({ derivatives }, axis) => derivatives[`${axes[axis]}t`]));
  const laplacian = total(axes.map((x) => T.derivatives[x + x]));
  const slopes = axes.map((x) => compile(T.derivatives[x]));
  const carried = (heat.fluidCapacity ?? 0) / heat.reference;
  const drives = axes.map((x) => compile(p.derivatives[x]));
  const convected = (point: readonly number[], i: number) => {
    const drive = drives.map((slope) => slope(point, time));
    const along = (a: number) => sum(drive.map((slope, b) => materials[mobilityName(a, b)][i] * slope));
    return sum(slopes.map((slope, a) => slope(point, time) * along(a)));
  };
  return {
    // beta grad T
    force: (values, point, i) => values.set(slopes.map((slope) => beta[i] * slope(point, time))),
    // -d/dt (b T)
    fluid: (values, point, i) => values.fill(-b[i] * warming(point, time)),
    // d/dt (a T - b p + beta div u) - theta laplace T + carried flux . grad T
    heat: (values, point, i) =>
      values.fill(
        a[i] * warming(point, time) -
          b[i] * pressureRate(point, time) +
          beta[i] * dilationRate(point, time) -
          theta[i] * laplacian(point, time) -
          (carried && carried * convected(point, i)),
      ),
  } satisfies Record<string, GivenFunction>;
}

/** Gives the exact fields of a problem that has an exact temperature. */
export function thermalValues({ heat, exact }: ThermalMeshProblem, materials: Materials, time: number) {
  const { displacement: u = [], pressure } = exact;
  const T = heat.exact as ExactField;
  const { biot, lambda, thermalStress, conduction } = materials;
  const rise = total([T]);
  const p = total(pressure ? [pressure] : []);
  const dilation = total(u.map(({ derivatives }, axis) => derivatives[AXIS_NAMES[axis]]));
  return {
    temperature: (values, point) => values.fill(rise(point, time)),
    heatFlux: (values, point, i) =>
      values.set(
        values.map(
          (_, axis) => -heat.reference * conduction[i] * compile(T.derivatives[AXIS_NAMES[axis]])(point, time),
        ),
      ),
    strain(values, point) {
      const slope = (a: number, b: number) => compile(u[a].derivatives[AXIS_NAMES[b]])(point, time);
      values.set(u.flatMap((_, a) => u.map((_, b) => (slope(a, b) + slope(b, a)) / 2)));
    },
    totalPressure: (values, point, i) =>
      values.fill(biot[i] * p(point, time) + thermalStress[i] * rise(point, time) - lambda[i] * dilation(point, time)),
  } satisfies Record<string, GivenFunction>;
}

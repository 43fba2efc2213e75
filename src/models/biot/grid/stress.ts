/** Computes stresses and strains on a grid, for the output. */
import type { CellPoints } from "../../../fem/grid/point-values.js";
import type { Rock } from "../../common/rock.js";
import type { PoroelasticState } from "../../common/stress.js";
import { TENSOR_ENTRIES, TENSOR_WIDTH } from "../../common/stress.js";
import type { SolverUnits } from "../units.js";
import type { BiotSpace } from "./space.js";

/**
 * Fills a row with each of `TENSORS` in turn, as the mean over some points of a cell:
 *
 *     effective stress = 2 mu eps + lambda tr(eps) I,    stress = effective stress - biot p I
 */
export function tensorsAt(
  space: BiotSpace,
  units: SolverUnits,
  rock: Rock,
  { x, equilibrium }: PoroelasticState,
  points: CellPoints,
) {
  // Each of these reuses its result, so the two displacements need one each.
  const gradientOn = points.meanGradient(space.displacement);
  const equilibriumOn = points.meanGradient(space.displacement);
  const pressureOn = points.mean(space.pressure);
  const total = [0, 1, 2].map(() => [0, 0, 0]);
  return (row: Float64Array, index: number, cell: readonly number[]): void => {
    const since = gradientOn(x, index, cell);
    const before = equilibrium && equilibriumOn(equilibrium, index, cell);
    for (let a = 0; a < 3; a++) {
      for (let b = 0; b < 3; b++) {
        since[a][b] *= units.length;
        total[a][b] = since[a][b] + (before ? units.length * before[a][b] : 0);
      }
    }
    const volumetric = rock.lambda[index] * (total[0][0] + total[1][1] + total[2][2]);
    const biotPressure = rock.biot[index] * units.stress * pressureOn(x, index, cell)[0];
    TENSOR_ENTRIES.forEach(([a, b], i) => {
      row[TENSOR_WIDTH + i] = rock.mu[index] * (total[a][b] + total[b][a]) + (a === b ? volumetric : 0);
      row[i] = row[TENSOR_WIDTH + i] - (a === b ? biotPressure : 0);
      row[2 * TENSOR_WIDTH + i] = (since[a][b] + since[b][a]) / 2;
    });
  };
}

/** What is reported of a state: values at the probes, and fields. */
import type { Problem } from "../../../case/problem.js";
import { CellPoints } from "../../../fem/grid/point-values.js";
import type { OutputFields, Table } from "../../../io/vtk.js";
import { mapValues } from "../../../runtime/util.js";
import type { Context } from "../../../solve/context.js";
import {
  cellTable,
  type MeasuredField,
  meansAtProbes,
  meanTable,
  probeValues,
  relativeError,
  vertexTable,
} from "../../common/grid/output.js";
import { exactValues } from "../../common/manufactured.js";
import { materialTables } from "../../common/material-tables.js";
import type { BiotProblem } from "../../common/problem.js";
import { type PoroelasticState, TENSOR_WIDTH, TENSORS } from "../../common/stress.js";
import type { ProbeValues } from "../../model.js";
import type { GridSetting } from "./properties.js";
import { tensorsAt } from "./stress.js";

export type BiotQuantities = Record<string, MeasuredField>;

/** The model's fields with their units. `tau` is the length of step that the flux is scaled by. */
export function quantitiesOf({ space, units, rock }: GridSetting, tau: number): BiotQuantities {
  const absent = rock.hasDry ? rock.dry : undefined;
  return {
    ...(space.hasSolid && { displacement: { components: space.displacement, unit: units.length } }),
    flux: { components: space.flux, unit: units.length / tau, absent },
    pressure: { components: space.pressure, unit: units.stress, absent },
  };
}

export async function biotProbes(
  probes: Problem["probes"],
  { space, units, rock, subdomain }: GridSetting,
  quantities: BiotQuantities,
  state: PoroelasticState,
  context: Context,
): Promise<Record<string, ProbeValues>> {
  const values = await probeValues(probes, quantities, state.x, subdomain, context);
  if (!space.hasSolid) return values;
  const tensors = await meansAtProbes(
    probes,
    TENSORS.length * TENSOR_WIDTH,
    subdomain,
    context,
    (row, index, cell, point) => tensorsAt(space, units, rock, state, point)(row, index, cell),
  );
  for (const [probe, { name }] of probes.entries())
    for (const [i, tensor] of TENSORS.entries())
      values[name][tensor] = tensors[probe].slice(i * TENSOR_WIDTH, (i + 1) * TENSOR_WIDTH);
  return values;
}

/** Cell means of everything, and vertex values of the two fields that users warp and contour by. */
export function outputFields(
  problem: BiotProblem,
  setting: GridSetting,
  quantities: BiotQuantities,
  state: PoroelasticState,
): OutputFields {
  const { rock, subdomain } = setting;
  const { x } = state;
  const shown = [problem.hasSolid ? "displacement" : "flux", "pressure"];
  return {
    vertices: Object.fromEntries(shown.map((name) => [name, vertexTable(quantities[name], x, subdomain)])),
    cells: {
      ...mapValues(quantities, (quantity) => meanTable(quantity, x, subdomain)),
      ...(problem.hasSolid && tensorTables(setting, state)),
      ...materialTables(problem, rock, (width, fill) => cellTable(subdomain, width, fill)),
    },
  };
}

function tensorTables({ space, units, rock, subdomain }: GridSetting, state: PoroelasticState): Record<string, Table> {
  const means = tensorsAt(space, units, rock, state, CellPoints.forMeans(subdomain, space.modes));
  const { width, values: all } = cellTable(subdomain, TENSORS.length * TENSOR_WIDTH, means);
  const tableOf = (tensor: number): Table => {
    const values = new Float64Array(all.length / TENSORS.length);
    for (let i = 0; i < values.length; i++)
      values[i] = all[width * Math.floor(i / TENSOR_WIDTH) + tensor * TENSOR_WIDTH + (i % TENSOR_WIDTH)];
    return { width: TENSOR_WIDTH, values };
  };
  return Object.fromEntries(TENSORS.map((name, tensor) => [name, tableOf(tensor)]));
}

/** The relative L2 errors of the fields that have an exact solution. */
export async function errorsOf(
  problem: BiotProblem,
  { rock, subdomain }: GridSetting,
  quantities: BiotQuantities,
  x: Float64Array,
  time: number,
  context: Context,
): Promise<Record<string, number>> {
  const errors: Record<string, number> = {};
  for (const [name, valueAt] of Object.entries(exactValues(problem, rock, time)))
    errors[name] = await relativeError(quantities[name], valueAt, x, subdomain, context);
  return errors;
}

import { averager } from "../../fem/sampling.js";
import type { OutputFields } from "../../io/vtk.js";
import type { Subdomain } from "../../mesh/subdomain.js";
import { cellTable, meanTable, vertexTable } from "../measures.js";
import { poissonOf, type Rock, youngOf } from "./rock.js";
import type { BiotQuantities } from "./simulation.js";
import type { BiotSpace } from "./space.js";

/** ParaView's order for a symmetric tensor. */
const TENSOR_ENTRIES = [
  [0, 0],
  [1, 1],
  [2, 2],
  [0, 1],
  [1, 2],
  [0, 2],
];

/** Cell means of everything, and vertex values of the two fields that users warp and contour by. */
export function outputFields(
  space: BiotSpace,
  quantities: BiotQuantities,
  rock: Rock,
  x: Float64Array,
  subdomain: Subdomain,
): OutputFields {
  const { displacement, flux, pressure } = quantities;
  const scalar = (valueAt: (index: number) => number) =>
    cellTable(subdomain, 1, (row, index) => row.fill(valueAt(index)));
  return {
    vertices: { displacement: vertexTable(displacement, x, subdomain), pressure: vertexTable(pressure, x, subdomain) },
    cells: {
      displacement: meanTable(displacement, x, subdomain),
      flux: meanTable(flux, x, subdomain),
      pressure: meanTable(pressure, x, subdomain),
      stress: totalStress(space, quantities, rock, x, subdomain),
      young: scalar((index) => youngOf(rock.lambda[index], rock.mu[index])),
      poisson: scalar((index) => poissonOf(rock.lambda[index], rock.mu[index])),
      biot: scalar((index) => rock.biot[index]),
      storage: scalar((index) => rock.storage[index]),
      permeability: cellTable(subdomain, 3, (row, index) => {
        for (const axis of space.axes) row[axis] = rock.permeability[axis][index];
      }),
    },
  };
}

/** 2 mu eps(u) + (lambda div u - biot p) I, in plane strain for 2D. */
function totalStress(space: BiotSpace, quantities: BiotQuantities, rock: Rock, x: Float64Array, subdomain: Subdomain) {
  const { layout, grid } = subdomain;
  const { axes } = space;
  const slopes = space.displacement.map((field) => axes.map((axis) => averager(field.along(axis, "slope"), layout)));
  const pressure = layout.array(x, space.pressure.firstArray);
  const gradient = [0, 1, 2].map(() => [0, 0, 0]);
  return cellTable(subdomain, 6, (row, index, cell) => {
    for (const a of axes) {
      for (const b of axes)
        gradient[a][b] = (quantities.displacement.unit * slopes[a][b].evaluate(x, index)[0]) / grid.widths[b][cell[b]];
    }
    const divergence = gradient[0][0] + gradient[1][1] + gradient[2][2];
    const isotropic = rock.lambda[index] * divergence - rock.biot[index] * quantities.pressure.unit * pressure[index];
    TENSOR_ENTRIES.forEach(([a, b], i) => {
      row[i] = rock.mu[index] * (gradient[a][b] + gradient[b][a]) + (a === b ? isotropic : 0);
    });
  });
}

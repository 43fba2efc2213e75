/** Gives the time step of Biot's model its `BiotSystem` on a grid. */

import { boundaryFaces, kindsOfFace } from "../../../case/cell-values.js";
import { contains } from "../../../mesh/box.js";
import type { Grid } from "../../../mesh/grid.js";
import type { Subdomain } from "../../../mesh/subdomain.js";
import type { Context } from "../../../solve/context.js";
import type { Discretisation } from "../../../solve/grid/discretisation.js";
import { givenComponents } from "../../common/boundary-conditions.js";
import { lengthUnit } from "../../common/grid/geometry.js";
import { loadAssemblerOn } from "../../common/grid/mapped-loads.js";
import type { BiotGridProblem } from "../../common/problem.js";
import type { ProblemStatistics } from "../../model.js";
import type { BiotSystem } from "../system.js";
import { unitsOf } from "../units.js";
import { scaledConnection } from "../wells.js";
import { biotProbes, errorsOf, outputFields, quantitiesOf } from "./fields.js";
import { GridLoads } from "./loads.js";
import { GridMassBalance } from "./mass-balance.js";
import { type GridMatrix, Matrices } from "./matrices.js";
import { gridPoreCells } from "./pore-cells.js";
import { GridRock } from "./rock.js";
import type { BiotSpace } from "./space.js";
import { connectionsOf } from "./well-cells.js";

/** Below this ratio of lambda to mu, balancing the columns of a mapped grid costs more iterations than it saves. */
const NEARLY_INCOMPRESSIBLE = 40;

function needsColumnBalance(
  { boundaries }: BiotGridProblem,
  grid: Grid,
  { mostLambdaRatio = 0 }: ProblemStatistics,
): boolean {
  if (!grid.mapping || mostLambdaRatio < NEARLY_INCOMPRESSIBLE) return false;
  const top = kindsOfFace(grid, boundaries).filter(({ side }) => side.upper && side.axis === grid.dimension - 1);
  return top.every((face) => !givenComponents(face).includes(face.side.axis));
}

export function gridSystem(
  problem: BiotGridProblem,
  statistics: ProblemStatistics,
  space: BiotSpace,
  discretisation: Discretisation,
  subdomain: Subdomain,
  context: Context,
): BiotSystem<GridMatrix> {
  const { grid, layout, owned, heldCells } = subdomain;
  const units = unitsOf(problem, statistics, lengthUnit(grid));
  const rock = new GridRock(problem, subdomain);
  const { viscosity, initial } = problem;
  const setting = {
    space,
    units,
    viscosity,
    rock,
    subdomain,
    faces: boundaryFaces(subdomain, problem.boundaries),
    balancesColumns: needsColumnBalance(problem, grid, statistics),
  };
  const matrices = new Matrices(setting, discretisation, context);
  const firstFlux = space.flux[0].firstArray * layout.stride;
  const firstPressure = space.pressure.firstArray * layout.stride;
  return {
    units,
    dimension: space.dimension,
    massBalanceTerms: new GridMassBalance(space, rock, subdomain, context),
    connections: problem.wells.map((well) =>
      connectionsOf(well, rock, subdomain).map(({ index, cell, wellIndex }) => {
        const place = { index, row: firstPressure + index, isOwned: contains(owned, cell) };
        return scaledConnection(problem, units, well, {
          ...place,
          wellIndex,
          centre: grid.centre(cell),
          volume: grid.volume(cell),
        });
      }),
    ),
    poreCells: () => gridPoreCells(setting),
    vector: () => layout.allocate("f64", space.arrays),
    setInitial(x) {
      const assembler = loadAssemblerOn(subdomain, units.length);
      if (initial.displacement)
        assembler.interpolateVector(x, space.displacement, initial.displacement, 1 / units.length);
      if (initial.pressure) assembler.interpolate(x, space.pressure, initial.pressure, 1 / units.stress);
    },
    loadsOf: (loaded) =>
      new GridLoads(
        loaded,
        space,
        units,
        rock,
        loaded === problem ? setting.faces : boundaryFaces(subdomain, loaded.boundaries),
        subdomain,
      ),
    setUp: (solver, tau, regime, extra) =>
      matrices.setUp(solver as Parameters<Matrices["setUp"]>[0], tau, regime, extra),
    apply: (part, out, x, { coefficients }) => matrices.apply(part, out, x, coefficients),
    pressureCoupling: (out, x) =>
      matrices.apply("pressureCoupling", out, x, matrices.coefficientsFor(units.time, "coupled")),
    clearDry: (x) => rock.clearDry(x, space.pressure),
    shiftPressure: (x, by) =>
      layout.forEach(heldCells, (index) => {
        x[firstPressure + index] += by;
      }),
    scaleFlux(x, factor) {
      for (let i = firstFlux; i < firstPressure; i++) x[i] *= factor;
    },
    probes: (state, tau) => biotProbes(problem.probes, setting, quantitiesOf(setting, tau), state, context),
    errors: ({ x }, tau, time) => errorsOf(problem, setting, quantitiesOf(setting, tau), x, time, context),
    fields: (state, tau) => outputFields(problem, setting, quantitiesOf(setting, tau), state),
  };
}

/** Gives the time step of Biot's model its `BiotSystem` on a mesh. */
import { meshOf } from "../../../case/mesh-source.js";
import { meshCells } from "../../../case/mesh-values.js";
import type { OnMesh } from "../../../case/problem.js";
import type { FormData, GivenFunction } from "../../../fem/weak/form.js";
import { interpolate } from "../../../fem/weak/interpolation.js";
import { extentOf } from "../../../mesh/unstructured/mesh.js";
import { range, sum } from "../../../runtime/util.js";
import type { MatrixData } from "../../../solve/assembled/discretisation.js";
import type { DiagonalShift, Level } from "../../../solve/assembled/level.js";
import type { LevelSpace } from "../../../solve/assembled/level-space.js";
import type { MatrixDescription, MeshSolver } from "../../../solve/assembled/mesh-solver.js";
import { exactValues } from "../../common/manufactured.js";
import { materialTables } from "../../common/material-tables.js";
import { facesOf } from "../../common/mesh/faces.js";
import { givenBy } from "../../common/mesh/output.js";
import { cellTables } from "../../common/mesh/owned-cells.js";
import { conditionsOf } from "../../common/mesh/side-kinds.js";
import { connectionsOf, drawdownWarning, type RadiusOf } from "../../common/mesh/well-cells.js";
import { massPoints } from "../../common/mesh/well-path.js";
import type { BiotProblem, Well } from "../../common/problem.js";
import { Rock } from "../../common/rock.js";
import type { PoroelasticState } from "../../common/stress.js";
import type { LinearSolver, ProblemStatistics } from "../../model.js";
import { type BiotScheme, withTraces } from "../schemes/scheme.js";
import type { BiotSystem, ExtraStorage } from "../system.js";
import { unitsOf } from "../units.js";
import { scaledConnection } from "../wells.js";
import { materialsOf, type Scales } from "./data.js";
import { meshLoads, type RhsForms } from "./loads.js";
import { meshMassBalance } from "./mass-balance.js";
import { type BiotOutputs, constantRows, exactSlopes } from "./outputs.js";
import { meshPoreCells } from "./pore-cells.js";
import { lagsBehindFlux, pressureReconstruction } from "./pressure-reconstruction.js";
import type { WellCalibration } from "./well-calibration.js";

/** A system on a mesh. `fixed` is the forms' data that no step changes. */
export type MeshSystem = BiotSystem<{ readonly data: MatrixData }> & { readonly fixed: FormData };

interface SystemParts {
  readonly scheme: BiotScheme;
  readonly scales: Scales;
  readonly forms: RhsForms;
  readonly outputs: BiotOutputs;
  readonly calibration?: WellCalibration;
}

export function meshSystem(
  problem: BiotProblem & OnMesh,
  statistics: ProblemStatistics,
  { scheme, scales, forms, outputs, calibration }: SystemParts,
  levelSpace: LevelSpace,
  meshSolver: MeshSolver,
): MeshSystem {
  const { space, context } = levelSpace;
  const { initial, gravity } = problem;
  const { mesh, element } = space;
  const { kernels, comm } = context;
  const cells = meshCells(problem.mesh)(mesh);
  const rock = new Rock(problem, cells);
  const units = { length: 1, stress: 1, time: unitsOf(problem, statistics, scales.length).time };
  const baseConditions = conditionsOf(mesh, facesOf(mesh, problem.boundaries), rock);
  const conditions = { ...baseConditions, ...scheme.conditions?.(mesh, baseConditions) };
  const ownMaterials = scheme.materials?.(rock, problem, mesh);
  const fixed: FormData = {
    conditions,
    materials: {
      mu: rock.mu,
      lambda: rock.lambda,
      biot: rock.biot,
      ...(rock.density && { density: rock.density }),
      ...(rock.viscosity && { nu: rock.viscosity }),
      ...ownMaterials,
    },
    vectors: scheme.thermal && { start: space.vector() },
    constants: {
      isTransient: 1,
      fluidDensity: gravity?.fluidDensity ?? 0,
      ...Object.fromEntries(range(mesh.dimension).map((a) => [`gravity ${a}`, gravity?.acceleration[a] ?? 0])),
    },
  };
  const pressure = element.indexOf("pressure");
  const meanRow = (cell: number) => space.firstOf(mesh.dimension, cell, pressure);
  const reconstruct = outputs.gradient && pressureReconstruction(problem, rock, outputs.gradient, levelSpace);
  /** The data of the matrix that the last step was solved with. */
  let lastData: MatrixData | undefined;
  const observed = ({ x, equilibrium = x, time = 0 }: PoroelasticState, tau: number) => ({
    data: { ...fixed, constants: { ...fixed.constants, tau }, vectors: { ...fixed.vectors, x, equilibrium } },
    absent: { flux: rock.dry, pressure: rock.dry },
    corrections: { pressure: lastData && reconstruct?.(lastData, x, time) },
  });
  const radiusOf = (well: Well): RadiusOf | undefined =>
    calibration?.of(well, problem.mesh, mesh, lagsBehindFlux(scheme), kernels);
  const probe = outputs.quantities.probing(levelSpace, problem.probes);
  const matrices = new WeakMap<Level, { data: MatrixData }>();

  return {
    units,
    fixed,
    dimension: mesh.dimension,
    massBalanceTerms: meshMassBalance(outputs, rock, levelSpace, fixed.vectors),
    connections: problem.wells.map((well) =>
      connectionsOf(well, rock, mesh, radiusOf(well)).map(({ cell, wellIndex, overstatesDrawdown }) => {
        if (overstatesDrawdown) context.warn(drawdownWarning(well));
        const place = { index: cell, row: meanRow(cell), isOwned: mesh.owners[mesh.dimension][cell] === comm.rank };
        return scaledConnection(problem, units, well, {
          ...place,
          wellIndex,
          centre: cells.centre(cell),
          volume: sum(massPoints(mesh, cell).map(({ volume }) => volume)),
        });
      }),
    ),
    isExtended: scheme.thermal !== undefined,
    poreCells: () => meshPoreCells(rock, cells, baseConditions, levelSpace),
    vector: () => space.vector(),
    setInitial(x) {
      const set = (field: string, given: GivenFunction) =>
        interpolate(x, space, element.indexOf(field), given, { kind: "cells", items: range(mesh.cellCount) });
      for (const [field, formulas] of [
        ["displacement", initial.displacement],
        ["pressure", initial.pressure && [initial.pressure]],
      ] as const)
        if (formulas) for (const name of withTraces(scheme, field)) set(name, givenBy(formulas, 0));
    },
    loadsOf: (loaded) =>
      meshLoads(loaded, { scheme, forms, rock, fixed }, levelSpace, (out, x) => meshSolver.applyInSpace(out, x)),
    async setUp(solver, stepLength, regime, extra) {
      const level = await (solver as LinearSolver<MatrixDescription, Level>).setUp(
        `${regime} ${extra?.key}`,
        (tau) => {
          const data = {
            materials: { ...materialsOf(problem, rock, scales, tau, regime), ...ownMaterials },
            conditions,
            constants: {
              ...fixed.constants,
              penaltyFactor: 1,
              perStep: 1 / tau,
              tau,
              isTransient: Number(regime === "coupled"),
              ...scheme.constants?.(regime),
              length: problem.solver.length ?? extentOf(meshOf(problem.mesh).mesh) / Math.PI,
            },
          };
          return { data, diagonalShift: extra && diagonalShiftBy(extra, tau, data) };
        },
        stepLength,
      );
      lastData = level.data;
      if (!matrices.has(level)) matrices.set(level, { data: level.data });
      return matrices.get(level) as { data: MatrixData };
    },
    apply(part, out, x, { data }) {
      if (part === "whole") meshSolver.applyInSpace(out, x);
      else forms.content.addTo(out.fill(0), space, { ...data, vectors: { x } }, kernels);
    },
    pressureCoupling: (out, x) =>
      forms.pressureCoupling.addTo(out.fill(0), space, { ...fixed, vectors: { x } }, kernels),
    clearDry(x) {
      const { size } = element.fields[pressure].element;
      if (rock.hasDry)
        for (const [cell, isDry] of rock.dry.entries()) if (isDry) x.fill(0, meanRow(cell), meanRow(cell) + size);
    },
    shiftPressure(x, by) {
      for (const field of withTraces(scheme, "pressure")) for (const row of constantRows(space, field)) x[row] += by;
      // The pressure has a constant null space only if all cells have one Biot coefficient.
      for (const field of scheme.totalPressures ?? [])
        for (const row of constantRows(space, field)) x[row] += rock.biot[0] * by;
    },
    scaleFlux(x, factor) {
      const flux = element.fields.findIndex(({ name }) => name === "flux");
      for (let i = 0; i < x.length; i++) if (space.fieldOf[i] === flux) x[i] *= factor;
    },
    probes: (state, tau) => probe(observed(state, tau)),
    errors(state, tau, time) {
      const exact = Object.entries(exactValues(problem, rock, time)).map(([name, valueAt]): [string, GivenFunction] => [
        name,
        (values, point, cell) => values.set(values.map((_, a) => valueAt(a, point, cell))),
      ]);
      const functions = { ...Object.fromEntries(exact), ...exactSlopes(problem, rock, time) };
      return outputs.errors.of(levelSpace, observed(state, tau).data, functions);
    },
    fields(state, tau) {
      const now = observed(state, tau);
      const tableOf = cellTables(mesh, comm.rank);
      return {
        vertices: outputs.quantities.atVertices(levelSpace, now, [
          problem.hasSolid ? "displacement" : "flux",
          "pressure",
        ]),
        cells: { ...outputs.quantities.means(levelSpace, now).tables, ...materialTables(problem, rock, tableOf) },
      };
    },
  };
}

/**
 * Adds the wells' connections to the preconditioner: as diagonal entries on the finest level, and as storage below it.
 */
function diagonalShiftBy({ connections }: ExtraStorage, tau: number, data: MatrixData): DiagonalShift {
  const storage = data.materials.storage.slice();
  for (const { index, conductance, volume } of connections) storage[index] += (tau * conductance) / volume;
  return {
    entries: connections.map(({ row, conductance }) => ({ row, value: -tau * conductance })),
    coarseData: { ...data, materials: { ...data.materials, storage } },
  };
}

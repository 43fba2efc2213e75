/**
 * Bodies of fluid with no open side. The steady equations leave the level of their pressure free, and it loads the solid.
 * With its wanted mean P, each cell's balance of mass gains the term
 *
 *     - volume (mean p - P) / nu
 *
 * The balances of a vessel add up to its net inflow. So without one the mean is P, and a small one leaves as an even sink.
 */

import { ExactSums } from "../../comm/exact-sums.js";
import type { Table } from "../../io/vtk.js";
import { pointText } from "../../mesh/unstructured/flaws.js";
import type { Mesh } from "../../mesh/unstructured/mesh.js";
import { determinant, meanOf, type Point } from "../../mesh/unstructured/shapes.js";
import { InputError } from "../../runtime/errors.js";
import { range, sum } from "../../runtime/util.js";
import type { MatrixData } from "../../solve/assembled/discretisation.js";
import type { DiagonalShift } from "../../solve/assembled/level.js";
import type { LevelSpace } from "../../solve/assembled/level-space.js";
import type { Coupling } from "../../solve/system-solver.js";
import { facesOf } from "../common/mesh/faces.js";
import { ownedCells } from "../common/mesh/owned-cells.js";
import { LARGEST_IMBALANCE } from "../stokes/continuous-simulation.js";
import { bodiesOf, phasesOn, wholeMeshOf } from "./phases.js";
import type { FluidStructureMeshProblem, Phase } from "./problem.js";
import { isOpen } from "./sides.js";

/**
 * A storage, times the viscosity: enough for a coarse mesh to see the level of a vessel's pressure, and too little to
 * change its flow.
 */
const COARSE_STORAGE = 1e-3;

export function closedBodies(
  { boundaries }: FluidStructureMeshProblem,
  mesh: Mesh,
  phases: readonly Phase[],
): number[][] {
  const openCells = new Set(facesOf(mesh, boundaries).flatMap((face) => (isOpen(face) ? mesh.cellOf(face.index) : [])));
  return bodiesOf(mesh, phases, "fluid").filter((body) => !body.some((cell) => openCells.has(cell)));
}

const volumeOf = (mesh: Mesh, cell: number) =>
  mesh.shape.volume * Math.abs(determinant(mesh.shape.tangents(mesh.corners(cell), mesh.shape.centre)));

/** The closed bodies of fluid, and the constraint on the mean pressure of each. */
export class Vessels {
  private readonly bodies: { readonly volume: number; readonly place: Point; readonly firstCell: number }[];
  /** The cells of vessels that this rank stores, each with the row of its mean pressure. */
  private readonly members: { cell: number; body: number; row: number; volume: number }[];
  private readonly owned: Vessels["members"];

  constructor(
    private readonly problem: FluidStructureMeshProblem,
    private readonly levelSpace: LevelSpace,
  ) {
    const whole = wholeMeshOf(problem);
    const { space } = levelSpace;
    const { mesh } = space;
    const { dimension } = whole;
    const bodies = closedBodies(problem, whole, phasesOn(problem, whole));
    const bodyOf = new Map(bodies.flatMap((cells, i) => cells.map((cell) => [whole.numbers[dimension][cell], i])));
    this.bodies = bodies.map((cells) => ({
      volume: sum(cells.map((cell) => volumeOf(whole, cell))),
      place: meanOf(whole.corners(cells[0])),
      firstCell: whole.numbers[dimension][cells[0]],
    }));
    this.members = range(mesh.cellCount).flatMap((cell) => {
      const body = bodyOf.get(mesh.numbers[dimension][cell]);
      const row = space.firstOf(dimension, cell, space.element.indexOf("pressure"));
      return body === undefined ? [] : [{ cell, body, row, volume: volumeOf(mesh, cell) }];
    });
    this.owned = this.members.filter(({ row }) => row < space.ownCount);
  }

  /** Gives the term in this file's heading, which is its own derivative if P is 0. */
  term(wanted: number): Coupling {
    return async (x, add) => {
      const means = await this.meanPressures(x);
      for (const { body, row, volume } of this.owned)
        add(row, (-volume * (means[body] - wanted)) / this.problem.viscosity);
    };
  }

  /** Approximates that term for the preconditioner, by letting one cell of each vessel represent its mean. */
  diagonalShift(data: MatrixData): DiagonalShift {
    const { viscosity } = this.problem;
    const { mesh } = this.levelSpace.space;
    const storage = data.materials.storage.slice();
    for (const { cell } of this.members) storage[cell] = COARSE_STORAGE / viscosity;
    return {
      entries: this.members
        .filter(({ cell, body }) => mesh.numbers[mesh.dimension][cell] === this.bodies[body].firstCell)
        .map(({ row, body }) => ({ row, value: -this.bodies[body].volume / viscosity })),
      coarseData: { ...data, materials: { ...data.materials, storage } },
    };
  }

  /** Refuses a vessel with a net inflow. The table gives the mean velocity of each owned cell. */
  async refuseInflow(x: Float64Array, wanted: number, { values, width }: Table): Promise<void> {
    const { problem, bodies } = this;
    const { space, context } = this.levelSpace;
    const { mesh } = space;
    const sums = new ExactSums(2, context);
    for (const [i, cell] of ownedCells(mesh, context.comm.rank).entries()) {
      const speed = Math.hypot(...values.subarray(width * i, width * (i + 1)));
      sums.add(0, speed * volumeOf(mesh, cell));
      sums.add(1, speed > 0 ? volumeOf(mesh, cell) : 0);
    }
    const [flow, flowing] = await sums.total();
    const means = await this.meanPressures(x);
    for (const [i, { volume, place }] of bodies.entries()) {
      const excess = means[i] - wanted;
      const inflow = (volume * excess) / problem.viscosity;
      const isWithinTolerance = Math.abs(excess) <= Math.sqrt(problem.solver.tolerance) * Math.abs(wanted);
      if (
        !isWithinTolerance &&
        Math.abs(inflow) > LARGEST_IMBALANCE * (flow / flowing) * volume ** (1 - 1 / mesh.dimension)
      )
        throw new InputError(
          `${problem.source}: boundaries: the given velocities bring a net inflow of ${inflow.toPrecision(3)} into the closed fluid at ${pointText(place)}; balance them, or give some face a pressure`,
        );
    }
  }

  private async meanPressures(x: Float64Array): Promise<number[]> {
    const sums = new ExactSums(this.bodies.length, this.levelSpace.context);
    for (const { body, row, volume } of this.owned) sums.add(body, volume * x[row]);
    return (await sums.total()).map((integral, body) => integral / this.bodies[body].volume);
  }
}

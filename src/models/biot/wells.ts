/**
 * Wells in the system. Over a step of length tau, a connection with the well index W brings its cell
 *
 *     tau W / viscosity (bottom-hole pressure + head - mean pressure),   head = fluid density g . (cell centre - from)
 *
 * Under a given rate, the bottom-hole pressure is that at which the connections add up to it. Eliminating it couples all
 * of a well's cells, so fluid may also pass between layers through the well.
 */
import { compile } from "../../case/formula.js";

import { ExactSums } from "../../comm/exact-sums.js";
import { sum } from "../../runtime/util.js";
import type { Context } from "../../solve/context.js";
import type { Coupling } from "../../solve/system-solver.js";
import type { BiotProblem, Well, WellControl } from "../common/problem.js";
import type { TimeStep, WellValues } from "../model.js";
import type { BiotSystem, ExtraStorage, WellConnection } from "./system.js";
import type { SolverUnits } from "./units.js";

/** Converts a connection from SI to the solver's units. */
export function scaledConnection(
  { gravity, viscosity }: BiotProblem,
  units: SolverUnits,
  { from }: Well,
  {
    wellIndex,
    centre,
    volume,
    ...place
  }: Pick<WellConnection, "index" | "row" | "isOwned" | "volume"> & { wellIndex: number; centre: readonly number[] },
): WellConnection {
  const cube = units.length ** centre.length;
  const heads = gravity?.acceleration.map((g, axis) => g * gravity.fluidDensity * (centre[axis] - from[axis])) ?? [];
  return {
    ...place,
    conductance: (wellIndex * units.stress) / (viscosity * cube),
    volume: volume / cube,
    head: sum(heads) / units.stress,
  };
}

const controlIn = ({ controls }: Well, { from, to }: TimeStep): WellControl =>
  controls.findLast(({ since }) => since <= (from + to) / 2) as WellControl;

/** The fluid that passes one connection. */
export interface ConnectionFlow {
  readonly connection: WellConnection;
  readonly well: number;
  /** The volume that enters the cell over the step, in the solver's units. */
  readonly inflow: number;
}

export class Wells {
  private readonly connections: readonly (readonly WellConnection[])[];
  private readonly units: SolverUnits;
  private readonly dimension: number;

  constructor(
    private readonly problem: BiotProblem,
    system: Pick<BiotSystem<object>, "connections" | "units" | "dimension">,
    private readonly context: Context,
  ) {
    this.connections = system.connections;
    this.units = system.units;
    this.dimension = system.dimension;
  }

  /** To the preconditioner, the wells under a given pressure during a step look like storage. */
  asStorage(step: TimeStep): ExtraStorage | undefined {
    const underPressure = this.problem.wells.flatMap((well, i) =>
      controlIn(well, step).kind === "pressure" ? [i] : [],
    );
    return underPressure.length > 0
      ? { key: underPressure.join(), connections: underPressure.flatMap((i) => this.connections[i]) }
      : undefined;
  }

  /** The connections of each well that is under a kind of control during a step. */
  under(kind: WellControl["kind"], step: TimeStep): (readonly WellConnection[])[] {
    return this.connections.filter((_, i) => controlIn(this.problem.wells[i], step).kind === kind);
  }

  /** The wells' part of the matrix. */
  coupling(step: TimeStep): Coupling | undefined {
    if (this.connections.length === 0) return undefined;
    return async (x, add) => {
      const levels = await this.means(step, ({ row }) => x[row], ["rate"]);
      this.eachOwned(step, (connection, well) =>
        add(connection.row, step.tau * connection.conductance * (levels[well].mean - x[connection.row])),
      );
    };
  }

  /** Adds the wells' part of the right-hand side. */
  async addTo(b: Float64Array, step: TimeStep): Promise<void> {
    const drives = this.pressures(step, await this.means(step, ({ head }) => -head, ["rate", "shut"]));
    this.eachOwned(step, (connection, well) => {
      b[connection.row] -= step.tau * connection.conductance * (drives[well] + connection.head);
    });
  }

  /** The wells' rates and pressures in SI, and the flow through each open connection that this rank owns. */
  async observe(
    x: Float64Array,
    step: TimeStep,
  ): Promise<{ wells: Record<string, WellValues>; connectionFlows: ConnectionFlow[] }> {
    const { problem, units, dimension } = this;
    const felt = ({ row, head }: WellConnection) => x[row] - head;
    const means = await this.means(step, felt, ["rate", "pressure", "shut"]);
    const pressures = this.pressures(step, means);
    const connectionFlows: ConnectionFlow[] = [];
    this.eachOwned(step, (connection, well) =>
      connectionFlows.push({
        connection,
        well,
        inflow: step.tau * connection.conductance * (pressures[well] - felt(connection)),
      }),
    );
    const values = problem.wells.map((well, i) => {
      const { kind, value } = controlIn(well, step);
      const drawn = means[i].conductance * (pressures[i] - means[i].mean) * units.length ** dimension;
      return [
        well.name,
        { rate: kind === "pressure" ? drawn : compile(value)([], step.to), pressure: pressures[i] * units.stress },
      ];
    });
    return { wells: Object.fromEntries(values), connectionFlows };
  }

  /** Each well's bottom-hole pressure, from the mean of the pressures that it feels. */
  private pressures(step: TimeStep, means: readonly { mean: number; conductance: number }[]): number[] {
    return this.problem.wells.map((well, i) => {
      const { kind, value } = controlIn(well, step);
      const given = compile(value)([], step.to);
      if (kind === "pressure") return given / this.units.stress;
      return means[i].mean + given / this.units.length ** this.dimension / means[i].conductance;
    });
  }

  /** For each well under one of `kinds` of control, the mean over its connections by conductance; zero for the rest. */
  private async means(
    step: TimeStep,
    of: (connection: WellConnection) => number,
    kinds: readonly WellControl["kind"][],
  ) {
    const isWanted = this.problem.wells.map((well) => kinds.includes(controlIn(well, step).kind));
    const sums = new ExactSums(2 * isWanted.length, this.context);
    for (const [i, connections] of this.connections.entries()) {
      const owned = connections.filter(({ isOwned }) => isOwned && isWanted[i]);
      sums.addAll(
        2 * i,
        Float64Array.from(owned, (connection) => connection.conductance * of(connection)),
      );
      sums.addAll(
        2 * i + 1,
        Float64Array.from(owned, (connection) => connection.conductance),
      );
    }
    const totals = isWanted.includes(true) ? await sums.total() : [];
    return isWanted.map((wanted, i) => ({
      mean: wanted ? totals[2 * i] / totals[2 * i + 1] : 0,
      conductance: totals[2 * i + 1],
    }));
  }

  /** Visits the owned connections of the wells that are not shut. */
  private eachOwned(step: TimeStep, visit: (connection: WellConnection, well: number) => void): void {
    for (const [i, well] of this.problem.wells.entries())
      if (controlIn(well, step).kind !== "shut")
        for (const connection of this.connections[i]) if (connection.isOwned) visit(connection, i);
  }
}

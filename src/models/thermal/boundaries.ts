/** The conditions of heat on the boundary of a mesh. */

import { boundarySides } from "../../case/boundary-sides.js";
import { compile } from "../../case/formula.js";
import type { GivenFunction } from "../../fem/weak/form.js";
import type { Mesh } from "../../mesh/unstructured/mesh.js";
import type { HeatBoundary, ThermalMeshProblem } from "./problem.js";

/** Flags with 1 the sides that have a Dirichlet condition for the temperature. */
export function temperedSides({ heat }: ThermalMeshProblem, mesh: Mesh): Float64Array {
  const tempered = new Float64Array(mesh.opposites.length);
  for (const { side, entries } of boundarySides(mesh, heat.boundaries))
    tempered[side] = Number(entries.at(-1)?.kind === "temperature");
  return tempered;
}

/** A function that gives the values of one kind at a time, and zero on the other sides. */
export function heatOnSides({ heat }: ThermalMeshProblem, mesh: Mesh) {
  const holders = new Map(boundarySides(mesh, heat.boundaries).map(({ side, entries }) => [side, entries.at(-1)]));
  return (kind: HeatBoundary["kind"], time: number): GivenFunction =>
    (values, point, side) => {
      const entry = holders.get(side);
      values[0] = entry?.kind === kind ? compile(entry.value)(point, time) : 0;
    };
}

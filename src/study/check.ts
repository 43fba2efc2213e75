import type { PlanOptions } from "../../coordinator/options.js";
import { planRun } from "../../coordinator/plan.js";
import type { Case } from "../case/schema.js";
import { extents } from "../mesh/box.js";
import { physicsOf } from "../models/index.js";
import { range } from "../util.js";

/** How a valid case would be run. */
export interface Check {
  readonly unknowns: number;
  readonly precision: "single" | "double";
  readonly levels: { readonly cells: number[]; readonly unknowns: number; readonly on: "ranks" | "coordinator" }[];
  /** By rank: its first cell, and its count of cells along each axis. */
  readonly partition: { readonly first: readonly number[]; readonly cells: number[] }[];
  /** The expected peak of all processes together. */
  readonly memoryBytes: number;
  readonly warnings: readonly string[];
}

export function check(source: string | Case, options: PlanOptions): Check {
  const { problem, survey, hierarchy, ranks, unknowns, memoryBytes } = planRun(source, options);
  const { space } = physicsOf(problem);
  return {
    unknowns,
    precision: survey.precision === "f32" ? "single" : "double",
    levels: hierarchy.grids.map((grid, depth) => ({
      cells: grid.counts,
      unknowns: space.unknowns(grid),
      on: depth < hierarchy.gathered ? "ranks" : "coordinator",
    })),
    partition: range(ranks).map((rank) => {
      const { ownedCells } = hierarchy.subdomain(0, rank);
      return { first: ownedCells.lo, cells: extents(ownedCells) };
    }),
    memoryBytes,
    warnings: survey.warnings,
  };
}

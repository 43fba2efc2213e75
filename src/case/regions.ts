/** The named parts of a grid with burden, as conditions on position. */
import type { Grid } from "../mesh/grid.js";
import { type Tree, VARIABLES } from "./formula.js";
import type { Core } from "./problem.js";

export const REGIONS = ["reservoir", "burden", "overburden", "underburden", "sideburden"] as const;

const apply = (operation: string, ...of: Tree[]): Tree => ({ operation, of });

export function regionCondition(name: (typeof REGIONS)[number], { nodes }: Grid, { cells }: Core): Tree {
  const below = nodes.map((line, axis) => apply("smaller", VARIABLES[axis], line[cells.lo[axis]]));
  const above = nodes.map((line, axis) => apply("larger", VARIABLES[axis], line[cells.hi[axis]]));
  const [under, over] = [below[nodes.length - 1], above[nodes.length - 1]];
  const burden = [...below, ...above].reduce((a, b) => apply("or", a, b));
  const sideburden = apply("and", burden, apply("not", apply("or", under, over)));
  return { reservoir: apply("not", burden), burden, overburden: over, underburden: under, sideburden }[name];
}

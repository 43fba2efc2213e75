/** What a rank needs to integrate forms over its part of the cell tree. */
import type { TreeData } from "../../fem/immersed/integral.js";
import type { Rules } from "../../fem/immersed/rules.js";
import type { TreeUnknowns } from "../../fem/immersed/unknowns.js";
import type { TreeLevel } from "../../solve/immersed/level.js";

/** A rank's part of the finest level. `leaves` are the cells that contribute to its own unknowns. */
export interface TreeSetting {
  readonly level: TreeLevel;
  readonly unknowns: TreeUnknowns;
  readonly rules: Rules;
  readonly leaves: readonly number[];
  readonly data: TreeData;
}

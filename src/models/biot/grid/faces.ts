import type { BoundaryFace } from "../../../case/cell-values.js";
import type { Subdomain } from "../../../mesh/subdomain.js";
import { fluidOf } from "../../common/boundary-conditions.js";
import type { BiotBoundary, FluidCondition } from "../../common/problem.js";
import type { GridRock } from "./rock.js";

export type BiotFace = BoundaryFace<BiotBoundary>;

/** Dry rock is sealed, whatever its faces are given. */
export function fluidOn(face: BiotFace, rock: GridRock, { layout }: Subdomain): FluidCondition | undefined {
  return rock.dry[face.side.upper ? face.index - layout.steps[face.side.axis] : face.index] ? undefined : fluidOf(face);
}

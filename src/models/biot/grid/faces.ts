/** The boundary faces of a grid, with Biot's conditions on them. */
import type { BoundaryFace } from "../../../case/cell-values.js";
import type { Subdomain } from "../../../mesh/subdomain.js";
import { fluidOf } from "../../common/boundary-conditions.js";
import type { BiotBoundary, FluidCondition } from "../../common/problem.js";
import type { GridRock } from "./rock.js";

export type BiotFace = BoundaryFace<BiotBoundary>;

/** The fluid's condition on a face. Dry rock is sealed, whatever its faces are given. */
export function fluidOn(face: BiotFace, rock: GridRock, { layout }: Subdomain): FluidCondition | undefined {
  const cell = face.side.upper ? face.index - layout.steps[face.side.axis] : face.index;
  return rock.dry[cell] ? undefined : fluidOf(face);
}

/** The right-hand sides and Dirichlet values of Biot's model on a mesh. */

import type { LinearForm } from "../../../fem/weak/assembly.js";
import type { FormData, GivenFunction } from "../../../fem/weak/form.js";
import { forUnknownsOn } from "../../../fem/weak/interpolation.js";
import { mapValues } from "../../../runtime/util.js";
import type { LevelSpace } from "../../../solve/assembled/level-space.js";
import { solidOf } from "../../common/boundary-conditions.js";
import { solidTerms } from "../../common/boundary-terms.js";
import { functionOf, isPresent, type LoadIntegrand } from "../../common/grid/load-assembler.js";
import { sourcesOf } from "../../common/manufactured.js";
import { dirichletValues } from "../../common/mesh/dirichlet-values.js";
import { faceValues } from "../../common/mesh/face-values.js";
import type { MeshFace } from "../../common/mesh/faces.js";
import type { BiotProblem } from "../../common/problem.js";
import type { Rock } from "../../common/rock.js";
import type { BiotScheme } from "../schemes/scheme.js";
import type { BiotLoads, PlateShape } from "../system.js";
import type { biotRhsForms } from "./forms.js";
import { isContinuous } from "./outputs.js";

export type RhsForms = Record<keyof ReturnType<typeof biotRhsForms>, LinearForm>;

/**
 * The loads of a problem. `fixed` is the forms' data that no step changes, and `apply` multiplies by the step's matrix.
 */
export function meshLoads(
  problem: BiotProblem,
  { scheme, forms, rock, fixed }: { scheme: BiotScheme; forms: RhsForms; rock: Rock; fixed: FormData },
  { space, context }: LevelSpace,
  apply: (out: Float64Array, x: Float64Array) => void,
): BiotLoads<unknown> {
  const { mesh, element } = space;
  const sources = sourcesOf(problem, rock);
  const { carriers } = scheme;
  const { faces, onFaces, ofSolid, ofFluid, velocityOn } = faceValues(mesh, problem.boundaries, rock.dry);
  const add = (b: Float64Array, form: LinearForm, functions: FormData["functions"] = {}, tau = 1) =>
    form.addTo(b, space, { ...fixed, constants: { ...fixed.constants, tau }, functions }, context.kernels);

  const inCells = (
    integrands: readonly LoadIntegrand[],
    time: number,
    factorIn = (_cell: number) => 1,
  ): GivenFunction => {
    const components = integrands.map(functionOf);
    return (values, point, cell) => {
      for (let c = 0; c < values.length; c++) values[c] = factorIn(cell) * components[c](point, time, cell, point);
    };
  };
  const onSides = dirichletValues(space, scheme.solver, fixed.conditions ?? {});
  const prescribe = (x: Float64Array, field: string, isWanted: (face: MeshFace) => unknown, given?: GivenFunction) =>
    onSides(
      x,
      field,
      [...faces.values()].filter(isWanted).map(({ index }) => index),
      given,
    );
  const plates = problem.boundaries.flatMap(({ solid }): PlateShape[] => {
    const { plateForce } = solidTerms(solid);
    if (!plateForce) return [];
    const moved = space.vector();
    const sides = [...faces.values()].filter((face) => solidOf(face) === solid).map(({ index }) => index);
    prescribe(
      moved,
      carriers.displacement,
      (face) => solidOf(face) === solid,
      (values, _, side) => values.set((faces.get(side) as MeshFace).normal),
    );
    const rows = new Set<number>();
    forUnknownsOn(space, element.indexOf(carriers.displacement), sides, (row) => rows.add(row));
    // A point's components along the plate stay free.
    const isMoved = (row: number) => moved[row] !== 0 || !scheme.solver.normalPrescribedBy;
    const shape = [...rows].filter(isMoved).map((row) => ({ row, value: moved[row], isOwned: row < space.ownCount }));
    return [{ force: plateForce, outward: 1, shape }];
  });
  /**
   * A continuous pressure conserves fluid only in the sense of its test functions (Hughes, Engel, Mazzei and Larson, "The
   * continuous Galerkin method is locally conservative"). The outflow at a Dirichlet node is the residual of its row.
   */
  const reactions: BiotLoads<unknown>["reactions"] = (x, b, time, tau) => {
    const field = element.indexOf("pressure");
    const product = space.vector();
    const outflows = space.vector();
    apply(product, x);
    add(outflows, forms.outflow, { outflow: onFaces(ofFluid("flux"), time, tau) });
    const drained = [...faces.values()].filter((face) => ofFluid("pressure")(face)).map(({ index }) => index);
    const rows = new Set<number>();
    forUnknownsOn(space, field, drained, (row) => rows.add(row));
    for (const row of rows) outflows[row] += product[row] - b[row];
    return outflows.subarray(0, space.ownCount).filter((outflow) => outflow !== 0);
  };
  return {
    plates,
    reactions: isContinuous(element, "pressure") ? reactions : undefined,
    hasFluidSources: isPresent(sources.fluid),
    addFluidSources: (b, time, tau) =>
      add(b, forms.source, {
        source: inCells([sources.fluid as LoadIntegrand], time, (cell) => (rock.dry[cell] ? 0 : -tau)),
      }),
    addWeight: (b) => problem.gravity && add(b, forms.weight),
    addToFlow(b, time, tau) {
      if (problem.gravity) add(b, forms.fluidWeight, {}, tau);
      if (sources.drive?.some(isPresent)) add(b, forms.drive, { drive: inCells(sources.drive, time) });
      add(b, forms.pressure, { pressure: onFaces(ofFluid("pressure"), time) }, tau);
      add(b, forms.outflow, { outflow: onFaces(ofFluid("flux"), time, tau) });
      add(b, forms.walls, { velocity: onFaces(velocityOn, time) });
    },
    addToSolid(b, time) {
      if (sources.force?.some(isPresent)) add(b, forms.force, { force: inCells(sources.force, time) });
      add(
        b,
        forms.solid,
        mapValues(ofSolid, (formulasOn) => onFaces(formulasOn, time)),
      );
    },
    prescribeSolid(x, time) {
      const isGiven = (face: MeshFace) => {
        const { isRoller, displacement } = solidTerms(solidOf(face));
        return isRoller || (displacement && (scheme.solver.axesPrescribedBy || displacement[face.side.axis]));
      };
      prescribe(x, carriers.displacement, isGiven, onFaces(ofSolid.displacement, time));
    },
    prescribeFlux(x, time, tau) {
      if (carriers.pressure)
        return prescribe(x, carriers.pressure, (face) => ofFluid("pressure")(face), onFaces(ofFluid("pressure"), time));
      prescribe(x, "flux", (face) => ofFluid("flux")(face), onFaces(ofFluid("flux"), time, tau, true));
      prescribe(x, "flux", (face) => velocityOn(face), onFaces(velocityOn, time, tau));
    },
  };
}

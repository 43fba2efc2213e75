import { boundaryFaces, FileWindows, kindsOfFace } from "../../case/cell-values.js";
import { compile } from "../../case/formula.js";
import type { BiotBoundary, BiotProblem, CellCondition } from "../../case/problem.js";
import { isInRegion } from "../../case/regions.js";
import { InputError } from "../../errors.js";
import { Grid, sideName } from "../../mesh/grid.js";
import { CORNERS, norm } from "../../mesh/hexahedron.js";
import { inParts } from "../../mesh/partition.js";
import type { Subdomain } from "../../mesh/subdomain.js";
import type { Survey } from "../model.js";
import { barrierThreshold } from "./barriers.js";
import { Slices, type Variety } from "./footprint.js";
import { fluidOf, givenComponents, solidOf } from "./loads.js";
import { freeMotion } from "./rigid-motion.js";
import { Rock } from "./rock.js";
import { connectionsOf } from "./well-cells.js";

/** Rounding a displacement to single precision disturbs lambda div u by about 1e-7 lambda / mu of the load. */
const LARGEST_RATIO_IN_SINGLE = 100;
/** Coarse gravel. A larger number is nearly always millidarcies without their unit. */
const LARGEST_CREDIBLE_PERMEABILITY = 1e-6;

export function surveyBiot(problem: BiotProblem): Survey & { variety: Variety } {
  const grid = new Grid(problem.grid);
  const [files, slices, idle] = [
    new FileWindows(grid.cells, problem.core),
    new Slices(grid),
    new Set(problem.materials),
  ];
  let [leastMu, mostMu, mostLambda, mostPermeability] = [Infinity, 0, 0, 0];
  const [warnings, unconnected, biots] = [new Set<string>(), new Set(problem.wells), new Set<number>()];
  let [storesFluid, leastPermeability] = [false, Infinity];
  for (const part of inParts(grid)) {
    // Plain arrays, which the garbage collector frees from one part to the next.
    const rock = new Rock(problem, part, files, (length) => new Float64Array(length));
    for (const entry of rock.applied) idle.delete(entry);
    for (const warning of rock.warnings) warnings.add(warning);
    for (const well of problem.wells) if (connectionsOf(well, rock, part).length > 0) unconnected.delete(well);
    if (grid.mapping) refuseSlantedComponents(problem, part);
    slices.add(rock, part);
    part.layout.forEach(part.ownedCells, (index) => {
      storesFluid ||= rock.storage[index] > 0 || rock.dry[index] === 1;
      if (biots.size < 2) biots.add(rock.biot[index]);
      leastMu = Math.min(leastMu, rock.mu[index]);
      mostMu = Math.max(mostMu, rock.mu[index]);
      mostLambda = Math.max(mostLambda, rock.lambda[index] / rock.mu[index]);
      let permeability = 0;
      for (const values of rock.permeability) permeability = Math.max(permeability, values[index]);
      mostPermeability = Math.max(mostPermeability, permeability);
      if (rock.dry[index] !== 1) leastPermeability = Math.min(leastPermeability, permeability);
    });
  }
  for (const { where } of idle) if (where) warnings.add(explainIdle(where, grid));
  for (const { place, name } of unconnected)
    throw new InputError(`${place}: the well "${name}" meets only dry or impermeable rock`);
  const pressureFloats = checkBoundaries(problem, grid) && !storesFluid && biots.size === 1;
  if (pressureFloats) {
    const cause = "the body is sealed, confined and incompressible, which leaves a constant in the pressure free";
    warnings.add(`${problem.source}: ${cause}; its mean is held at the initial one`);
  }

  const { precision } = problem.solver;
  const singleSuffices = Math.max(mostLambda, mostMu / leastMu) <= LARGEST_RATIO_IN_SINGLE;
  // Moduli near 1 mark a case without dimensions, in which any permeability makes sense.
  if (mostPermeability > LARGEST_CREDIBLE_PERMEABILITY && mostMu > 1e5) {
    warnings.add(
      `${problem.source}: a permeability of ${mostPermeability} m^2 is beyond any rock; is its unit (mD) missing?`,
    );
  }
  return {
    precision: precision === "single" || (precision === "auto" && singleSuffices) ? "f32" : "f64",
    stressUnit: 2 ** Math.round(Math.log2(mostMu)),
    mostPermeability,
    barrierPermeability: barrierThreshold(leastPermeability, mostPermeability),
    pressureFloats,
    warnings: [...warnings],
    variety: slices.variety,
  };
}

/** A region that lies in the mesh but is thinner than its cells gets a warning; one that lies nowhere in it is a mistake. */
function explainIdle(where: CellCondition, grid: Grid): string {
  const message = `${where.place}: "${where.text}" holds at no cell centre`;
  let holdsAtNode = false;
  for (const part of inParts(grid)) {
    part.layout.forEach(part.live(part.owned), (_, vertex) => {
      holdsAtNode ||=
        (!where.within || isInRegion(where.within, vertex, 0)) && compile(where)(grid.vertex(vertex)) !== 0;
    });
  }
  if (!holdsAtNode) throw new InputError(message);
  return `${message}, so the entry has no effect on a mesh this coarse`;
}

/** A face's unknowns are its normal displacement, so single components must be that or lie within the face. */
function refuseSlantedComponents({ boundaries }: BiotProblem, part: Subdomain): void {
  for (const face of boundaryFaces(part, boundaries)) {
    const solid = solidOf(face);
    if (solid?.kind !== "displacement" || solid.values.every(Boolean) || !solid.values.some(Boolean)) continue;
    const isSquare = CORNERS.every((corner) => {
      const area = part.grid.mapping?.at(face.site, corner).areas[face.side.axis] as number[];
      return area[face.side.axis] > (1 - 1e-10) * norm(area);
    });
    if (isSquare) continue;
    const { place } = face.entries.findLast((entry) => entry.solid) as BiotBoundary;
    const cause = `single components need a face that is square to an axis, and ${sideName(face.side)} slants`;
    throw new InputError(`${place}: ${cause}; give all three, or a roller`);
  }
}

/** Returns whether a constant could be added to the pressure, as far as the boundaries and wells go. */
function checkBoundaries({ boundaries, source, wells, time }: BiotProblem, grid: Grid): boolean {
  const faces = kindsOfFace(grid, boundaries);
  const motion = freeMotion(faces, grid);
  if (motion)
    throw new InputError(`${source}: boundaries: rigid motion ${motion} is left free; add a displacement or a roller`);
  const buried = boundaries.find(
    ({ solid }) => solid?.kind === "plate" && !faces.some((face) => solidOf(face) === solid),
  );
  if (buried) throw new InputError(`${buried.place}: later entries take every face of this plate`);
  const isDrained =
    faces.some((face) => fluidOf(face)?.kind === "pressure") ||
    wells.some(({ controls }) => controls.some(({ kind }) => kind === "pressure"));
  if (time.steps.kind === "steady" && !isDrained)
    throw new InputError(`${source}: time: a steady state needs a boundary or a well with a given pressure`);
  return (
    !isDrained &&
    faces.every((face) => solidOf(face)?.kind !== "plate" && givenComponents(face).includes(face.side.axis))
  );
}

import { FileWindows, kindsOfFace } from "../../case/cell-values.js";
import { compile, type Formula } from "../../case/formula.js";
import type { BiotProblem } from "../../case/problem.js";
import { InputError } from "../../errors.js";
import { AXIS_NAMES, Grid } from "../../mesh/grid.js";
import { inParts } from "../../mesh/partition.js";
import type { Survey } from "../model.js";
import { Slices, type Variety } from "./footprint.js";
import { solidOf } from "./loads.js";
import { Rock } from "./rock.js";

/** Rounding a displacement to single precision disturbs lambda div u by about 1e-7 lambda / mu of the load. */
const LARGEST_RATIO_IN_SINGLE = 100;
/** Coarse gravel. A larger number is nearly always millidarcies without their unit. */
const LARGEST_CREDIBLE_PERMEABILITY = 1e-6;

export function surveyBiot(problem: BiotProblem): Survey & { variety: Variety } {
  const grid = new Grid(problem.grid);
  const [files, slices, idle] = [new FileWindows(grid.cells), new Slices(grid), new Set(problem.materials)];
  let [leastMu, mostMu, mostLambda, mostPermeability] = [Infinity, 0, 0, 0];
  for (const part of inParts(grid)) {
    // Plain arrays, which the garbage collector frees from one part to the next.
    const rock = new Rock(problem, part, files, (length) => new Float64Array(length));
    for (const entry of rock.applied) idle.delete(entry);
    slices.add(rock, part);
    part.layout.forEach(part.ownedCells, (index) => {
      leastMu = Math.min(leastMu, rock.mu[index]);
      mostMu = Math.max(mostMu, rock.mu[index]);
      mostLambda = Math.max(mostLambda, rock.lambda[index] / rock.mu[index]);
      for (const permeability of rock.permeability) mostPermeability = Math.max(mostPermeability, permeability[index]);
    });
  }
  const warnings = [...idle].flatMap(({ where }) => (where ? [explainIdle(where, grid)] : []));
  checkBoundaries(problem, grid);

  const { precision } = problem.solver;
  const singleSuffices = Math.max(mostLambda, mostMu / leastMu) <= LARGEST_RATIO_IN_SINGLE;
  // Moduli near 1 mark a case without dimensions, in which any permeability makes sense.
  if (mostPermeability > LARGEST_CREDIBLE_PERMEABILITY && mostMu > 1e5) {
    warnings.push(
      `${problem.source}: a permeability of ${mostPermeability} m^2 is beyond any rock; is its unit (mD) missing?`,
    );
  }
  return {
    precision: precision === "single" || (precision === "auto" && singleSuffices) ? "f32" : "f64",
    stressUnit: 2 ** Math.round(Math.log2(mostMu)),
    warnings,
    variety: slices.variety,
  };
}

/** A region that lies in the mesh but is thinner than its cells gets a warning; one that lies nowhere in it is a mistake. */
function explainIdle(where: Formula, grid: Grid): string {
  const message = `${where.place}: "${where.text}" holds at no cell centre`;
  let holdsAtNode = false;
  for (const part of inParts(grid)) {
    part.layout.forEach(part.live(part.owned), (_, vertex) => {
      holdsAtNode ||= compile(where)(vertex.map((i, axis) => grid.nodes[axis][i])) !== 0;
    });
  }
  if (!holdsAtNode) throw new InputError(message);
  return `${message}, so the entry has no effect on a mesh this coarse`;
}

function checkBoundaries({ boundaries, source }: BiotProblem, grid: Grid): void {
  const faces = kindsOfFace(grid, boundaries);
  if (faces.some((face) => solidOf(face)?.kind === "displacement")) return;
  const isHeld = (axis: number) => faces.some((face) => face.side.axis === axis && solidOf(face)?.kind === "roller");
  const loose = AXIS_NAMES.slice(0, grid.dimension).filter((_, axis) => !isHeld(axis));
  if (loose.length > 0) {
    throw new InputError(
      `${source}: boundaries: rigid motion along ${loose.join(" and ")} is left free; add a displacement or a roller`,
    );
  }
}

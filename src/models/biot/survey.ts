import { boundaryFaces, requireEachSelects } from "../../case/cell-values.js";
import { compile, type Formula } from "../../case/formula.js";
import type { BiotProblem } from "../../case/problem.js";
import { InputError } from "../../errors.js";
import { AXIS_NAMES, Grid } from "../../mesh/grid.js";
import { Subdomain } from "../../mesh/subdomain.js";
import type { Survey } from "../model.js";
import { type Variety, varietyOf } from "./footprint.js";
import { solidOf } from "./loads.js";
import { Rock } from "./rock.js";

/** Rounding a displacement to single precision disturbs lambda div u by about 1e-7 lambda / mu of the load. */
const LARGEST_RATIO_IN_SINGLE = 100;
/** Coarse gravel. A larger number is nearly always millidarcies without their unit. */
const LARGEST_CREDIBLE_PERMEABILITY = 1e-6;

export function surveyBiot(problem: BiotProblem): Survey & { variety: Variety } {
  const whole = Subdomain.whole(new Grid(problem.grid));
  const warnings: string[] = [];
  const rock = new Rock(problem, whole, ({ where }) => where && warnings.push(explainIdle(where, whole)));
  checkBoundaries(problem, whole);

  let [leastMu, mostMu, mostLambda, mostPermeability] = [Infinity, 0, 0, 0];
  whole.layout.forEach(whole.grid.cells, (index) => {
    leastMu = Math.min(leastMu, rock.mu[index]);
    mostMu = Math.max(mostMu, rock.mu[index]);
    mostLambda = Math.max(mostLambda, rock.lambda[index] / rock.mu[index]);
    for (const permeability of rock.permeability) mostPermeability = Math.max(mostPermeability, permeability[index]);
  });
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
    variety: varietyOf(rock, whole),
  };
}

/** A region that lies in the mesh but is thinner than its cells gets a warning; one that lies nowhere in it is a mistake. */
function explainIdle(where: Formula, whole: Subdomain): string {
  const { grid, layout } = whole;
  const message = `${where.place}: "${where.text}" holds at no cell centre`;
  let holdsAtNode = false;
  layout.forEach(whole.live(layout.box), (_, vertex) => {
    holdsAtNode ||= compile(where)(vertex.map((i, axis) => grid.nodes[axis][i])) !== 0;
  });
  if (!holdsAtNode) throw new InputError(message);
  return `${message}, so the entry has no effect on a mesh this coarse`;
}

function checkBoundaries({ boundaries, source }: BiotProblem, whole: Subdomain): void {
  const faces = boundaryFaces(whole, boundaries);
  requireEachSelects(boundaries, faces);
  if (faces.some((face) => solidOf(face)?.kind === "displacement")) return;
  const isHeld = (axis: number) => faces.some((face) => face.side.axis === axis && solidOf(face)?.kind === "roller");
  const loose = AXIS_NAMES.slice(0, whole.grid.dimension).filter((_, axis) => !isHeld(axis));
  if (loose.length > 0) {
    throw new InputError(
      `${source}: boundaries: rigid motion along ${loose.join(" and ")} is left free; add a displacement or a roller`,
    );
  }
}

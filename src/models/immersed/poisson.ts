/**
 * -div grad u = source on a shape. `cutfem` is that of Cui and Kanschat, "A multigrid method for CutFEM and its implementation on GPU":
 * Nitsche's terms where the value is given, and a ghost penalty. `immersed` has only the penalty of Nitsche's terms, as elasticity does.
 */
import { compile, dependsOn, VARIABLES } from "../../case/formula.js";
import type { Immersed } from "../../case/problem.js";
import { TreeForm } from "../../fem/immersed/integral.js";
import type { OnSide } from "../../fem/weak/form.js";
import {
  interiorPenalty,
  type Operand,
  testOf,
  trialOf,
  withDirichletData,
  zeroOf,
} from "../../fem/weak/interior-penalty.js";
import { sum } from "../../fem/weak/tensor.js";
import { range } from "../../runtime/util.js";
import { conductionLaw } from "../common/mesh/discontinuous-laws.js";
import { givenBy } from "../common/mesh/output.js";
import type { PoissonProblem } from "../poisson/problem.js";
import { Measures } from "./measures.js";
import { PENALTY_ALONE, penaltyAlone, SCHWARZ } from "./penalty.js";
import type { ImmersedEquations } from "./physics.js";
import { addForm, linearSimulation } from "./simulation.js";
import { checkBoundary } from "./statistics.js";
import { entriesAt, onBoundary, widthOn } from "./values.js";

const GHOST_WEIGHT = 0.08;
const CUTFEM = {
  cutCost: 60,
  coarsestUnknowns: 500,
  multigridDefaults: { smoother: "patches", cutSweeps: 2 },
} as const;

export function immersedPoisson(problem: PoissonProblem & Immersed): ImmersedEquations {
  const { immersion, degree: k, load, exact } = problem;
  const at = entriesAt(problem.boundaries);
  const isCutFem = immersion.scheme === "cutfem";
  const dimension = problem.grid.widths.length;
  // A corner that is barely inside is tied to a whole cell by one ghost face along each axis.
  const penalty = immersion.penalty ?? (isCutFem ? 5 * k * (k + 1) + (0.8 * dimension) / GHOST_WEIGHT : PENALTY_ALONE);
  const even = load ? (dependsOn(load.tree, VARIABLES) ? undefined : compile(load)([])) : 0;
  const ofKind = (kind: string) => (point: readonly number[], part: number) => {
    const entry = at(point, part).entries.at(-1);
    return entry?.kind === kind && [entry.value];
  };
  return {
    fields: { value: false },
    ...(isCutFem ? CUTFEM : SCHWARZ),
    statistics(tree) {
      const isDirichlet = ({ entries }: ReturnType<typeof at>) => entries.at(-1)?.kind === "value";
      checkBoundary(
        problem,
        tree,
        (points) => !points.some(isDirichlet) && "no point has a value, which leaves a constant free",
      );
      return [];
    },
    model(element) {
      // The material "height" is the width over the penalty, so that one kernel serves for all.
      const law = conductionLaw(1, (_, gradient) => gradient, "dirichlet");
      const formOf = (u: Operand) => (isCutFem ? interiorPenalty : penaltyAlone)(law, u, testOf("value"));
      const dirichletTerm = (side: OnSide) => formOf(withDirichletData(zeroOf("value"), "value")).boundary?.(side) ?? 0;
      const rhs = new TreeForm(element, "rhs", {
        cells: load && ((cell) => cell.given("load").times(cell.test.value)),
        boundary: (side) => sum(dirichletTerm(side), side.given("flux").times(side.test.value)).times(-1),
      });
      const quantities = new Measures(element, (cell) => ({ value: cell.known("x").value }));
      const totals = new Measures(element, (cell) => ({ value: cell.known("x").value, volume: 1 }));
      const errors = Measures.ofErrors(element, exact ? ["value"] : []);
      return {
        matrix: new TreeForm(element, "matrix", formOf(trialOf("value"))),
        isGalerkin: !isCutFem,
        ghostPenalty: isCutFem ? (immersion.ghost ?? range(k).map(() => GHOST_WEIGHT)) : undefined,
        dataOn: ({ tree }) => ({
          materials: { height: widthOn(tree, penalty) },
          functions: { dirichlet: onBoundary((point, part) => [Boolean(ofKind("value")(point, part))]) },
        }),
        kernels: [...rhs.kernels, quantities.kernel, totals.kernel, errors.kernel],
        start(setting) {
          const functions = {
            load: givenBy([load], 0),
            value: onBoundary(ofKind("value")),
            flux: onBoundary(ofKind("flux")),
          };
          const addLoads = (b: Float64Array) => {
            const { uncut, source } = setting.level;
            // An even load needs no quadrature on uncut patches.
            if (!uncut || !source || even === undefined) return addForm(b, rhs, setting, { functions });
            addForm(b, rhs, { ...setting, leaves: source.assembly.leaves }, { functions });
            uncut.fillLoad(b, even);
          };
          return linearSimulation(problem, setting, addLoads, {
            quantities,
            errors,
            exactAt: () => ({ value: givenBy([exact], 0) }),
            async totals(data) {
              const { value, volume } = await totals.integrals(setting, data, setting.rules.cells);
              return { mean: value[0] / volume[0], volume: volume[0] };
            },
          });
        },
      };
    },
  };
}

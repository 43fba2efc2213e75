/** -div (2 mu eps(u) + lambda div u I) = force + density g, on a shape. A given displacement is imposed by a penalty. */

import type { Immersed } from "../../case/problem.js";
import { type LeafFunction, TreeForm } from "../../fem/immersed/integral.js";
import { div, type OnSide, strain } from "../../fem/weak/form.js";
import { type Operand, testOf, trialOf, withDirichletData, zeroOf } from "../../fem/weak/interior-penalty.js";
import { dot, sum, type Tensor } from "../../fem/weak/tensor.js";
import type { CellTree } from "../../mesh/immersed/tree.js";
import type { Point } from "../../mesh/unstructured/shapes.js";
import { range } from "../../runtime/util.js";
import { solidOf } from "../common/boundary-conditions.js";
import { solidTerms } from "../common/boundary-terms.js";
import { functionOf } from "../common/grid/load-assembler.js";
import { sourcesOf } from "../common/manufactured.js";
import { elasticLaw } from "../common/mesh/discontinuous-laws.js";
import { solidValues } from "../common/mesh/face-values.js";
import { givenBy } from "../common/mesh/output.js";
import { tractionOn } from "../common/mesh/solid-boundary.js";
import { dirichletAxisName, tensorEntries } from "../common/mesh/tensors.js";
import type { BiotProblem } from "../common/problem.js";
import { freeMotion } from "../common/rigid-motion.js";
import type { Rock } from "../common/rock.js";
import { Measures } from "./measures.js";
import { PENALTY_ALONE, penaltyAlone, SCHWARZ } from "./penalty.js";
import type { ImmersedEquations } from "./physics.js";
import { addForm, linearSimulation } from "./simulation.js";
import { checkBoundary, checkRock } from "./statistics.js";
import { entriesAt, onBoundary, rockOn, widthOn } from "./values.js";

/** The stiffness of the penalty: 2 mu u + lambda (u . n) n. */
const stiffness = ({ material, normal }: OnSide, jump: Tensor) =>
  jump.times(material("mu").times(2)).plus(normal.times(dot(normal, jump).times(material("lambda"))));

export function immersedElasticity(problem: BiotProblem & Immersed): ImmersedEquations {
  const { immersion, exact } = problem;
  const at = entriesAt(problem.boundaries);
  const solidAt = (point: Point, part: number) => solidOf(at(point, part));
  return {
    fields: { displacement: true },
    ...SCHWARZ,
    statistics(tree) {
      checkBoundary(problem, tree, (points) => {
        // A roller is told from a single component by its axis, which for the latter is none.
        const faces = points.map(({ point, normal, entries }) => ({
          entries,
          corners: [point],
          normals: [normal],
          side: { axis: solidTerms(solidOf({ entries })).isRoller ? 0 : -1, upper: false },
        }));
        const motion = faces.length > 0 ? freeMotion(faces) : "of every kind";
        return motion && `rigid motion ${motion} is left free; add a displacement or a roller`;
      });
      return checkRock(problem, rockOn(problem, tree));
    },
    model(element) {
      const formOf = (u: Operand) => penaltyAlone(elasticLaw(1), u, testOf("displacement"), stiffness);
      const dirichletTerms = formOf(withDirichletData(zeroOf("displacement"), "displacement"));
      const neumannTerms = tractionOn("displacement");
      const rhs = new TreeForm(element, "rhs", {
        cells: (cell) => dot(cell.given("force", cell.dimension), cell.test.displacement),
        boundary: (side) => sum(neumannTerms.boundary?.(side) ?? 0).minus(dirichletTerms.boundary?.(side) ?? 0),
      });
      const quantities = new Measures(element, (cell) => {
        const { displacement } = cell.known("x");
        const shear = strain(displacement).times(cell.material("mu").times(2));
        const volumetric = div(displacement).times(cell.material("lambda"));
        return {
          displacement,
          stress: tensorEntries(cell, shear, volumetric),
          strain: tensorEntries(cell, strain(displacement), 0),
        };
      });
      const totals = new Measures(element, () => ({ volume: 1 }));
      const errors = Measures.ofErrors(element, exact.displacement ? ["displacement"] : []);
      const rocks = new Map<CellTree, Rock>();
      const dirichletAxes = range(element.dimension).map((axis) => [
        dirichletAxisName(axis),
        onBoundary((point, part) => [Boolean((solidValues.displacement(solidAt(point, part)) || [])[axis])]),
      ]);
      return {
        matrix: new TreeForm(element, "matrix", formOf(trialOf("displacement"))),
        isGalerkin: true,
        dataOn({ tree }) {
          const rock = rockOn(problem, tree);
          rocks.set(tree, rock);
          return {
            materials: {
              mu: (leaf) => rock.mu[leaf],
              lambda: (leaf) => rock.lambda[leaf],
              height: widthOn(tree, immersion.penalty ?? PENALTY_ALONE),
            },
            functions: {
              ...Object.fromEntries(dirichletAxes),
              roller: onBoundary((point, part) => [Boolean(solidTerms(solidAt(point, part)).isRoller)]),
            },
          };
        },
        kernels: [...rhs.kernels, quantities.kernel, totals.kernel, errors.kernel],
        start(setting) {
          const loadsAt = (time: number) => ({
            force: forceOf(problem, rocks.get(setting.rules.tree) as Rock, time),
            ...Object.fromEntries(
              Object.entries(solidValues).map(([name, valuesOf]) => [
                name,
                onBoundary((point, part) => valuesOf(solidAt(point, part)), time),
              ]),
            ),
          });
          return linearSimulation(
            problem,
            setting,
            (b, time) => addForm(b, rhs, setting, { functions: loadsAt(time) }),
            {
              quantities,
              errors,
              exactAt: (time) => ({ displacement: givenBy(exact.displacement ?? [], time) }),
              totals: async (data) => ({
                volume: (await totals.integrals(setting, data, setting.rules.cells)).volume[0],
              }),
            },
          );
        },
      };
    },
  };
}

function forceOf(problem: BiotProblem, rock: Rock, time: number): LeafFunction {
  const forces = sourcesOf(problem, rock).force?.map(functionOf);
  const g = problem.gravity?.acceleration;
  return (values, point, leaf) => {
    for (let c = 0; c < values.length; c++)
      values[c] = (forces?.[c](point, time, leaf, point) ?? 0) + (g?.[c] ?? 0) * (rock.density?.[leaf] ?? 0);
  };
}

/**
 * The multigrid that homogenisation is measured against: coarse levels integrate the true drag, subcell by subcell. Each of
 * them costs as much to assemble as a fine one, so it is no choice in a case, and is solved in this process.
 */

import type { OnMesh } from "../../../case/problem.js";
import type { Rule } from "../../../fem/elements/quadrature.js";
import { BilinearForm, ruleFor } from "../../../fem/weak/assembly.js";
import type { FormData, GivenFunction, WeakForm } from "../../../fem/weak/form.js";
import type { FunctionSpace, MixedElement } from "../../../fem/weak/function-space.js";
import { matrixKernel } from "../../../fem/weak/integral-kernel.js";
import { IntegralLoop } from "../../../fem/weak/integral-loop.js";
import type { NodeMatrix } from "../../../fem/weak/node-matrix.js";
import { dot } from "../../../fem/weak/tensor.js";
import type { KernelDefinition } from "../../../kernel/kernel.js";
import type { KernelRuntime } from "../../../kernel/runtime.js";
import { biotMatrix } from "../../../models/biot/mesh/forms.js";
import { biotOnMesh } from "../../../models/biot/mesh/model.js";
import { meshPhysics } from "../../../models/common/mesh/physics.js";
import type { BiotProblem } from "../../../models/common/problem.js";
import type { LinearSolver } from "../../../models/model.js";
import { loadCase } from "../../../models/read-case.js";
import { tuples } from "../../../runtime/util.js";
import { countIterations, soloContext } from "../../support/in-process.js";
import { MOST_ITERATIONS, OBSTACLE_DRAG, type ObstacleSetting, obstacleCase, resolvingWidth } from "./obstacles.js";

/** Returns the composite quadrature rule that applies a rule in each of count^2 squares. */
function composite({ points, weights }: Rule, count: number): Rule {
  const squares = tuples([count, count]);
  return {
    points: squares.flatMap((square) => points.map((point) => point.map((x, axis) => (square[axis] + x) / count))),
    weights: squares.flatMap(() => weights.map((weight) => weight / count ** 2)),
  };
}

/** Adds the obstacles' drag on the meshes that do not resolve them. */
class WithSubcells extends BilinearForm {
  private readonly drag;

  constructor(
    element: MixedElement,
    form: WeakForm,
    private readonly setting: ObstacleSetting,
  ) {
    super(element, form);
    this.drag = matrixKernel(element, "cells", (cell) =>
      dot(cell.trial.flux, cell.test.flux).times(cell.given("drag")),
    );
  }

  override get kernels(): KernelDefinition[] {
    return [...super.kernels, this.drag.kernel];
  }

  override assemble(space: FunctionSpace, data: FormData, kernels: KernelRuntime, into?: NodeMatrix): NodeMatrix {
    const matrix = super.assemble(space, data, kernels, into);
    const setting = this.setting;
    const subcells = 1 / Math.sqrt(space.mesh.cellCount) / resolvingWidth(setting);
    if (subcells <= 1) return matrix;
    const drag: GivenFunction = (values, point) => {
      const isInside = point.every((x) => Math.cos(2 * Math.PI * setting.periods * x) < 0);
      values[0] = isInside ? OBSTACLE_DRAG * (data.constants?.perStep ?? 1) : 0;
    };
    const rule = composite(ruleFor(space.element, "cells", 2 * space.element.degree), subcells);
    const places = new Int32Array(space.length);
    new IntegralLoop(this.drag, space, rule).run(kernels, { functions: { drag } }, { ...matrix, places });
    return matrix;
  }
}

export async function baselineIterations(setting: ObstacleSetting): Promise<number> {
  // Stokes's law leaves the coarse levels without any drag of their own.
  const problem = loadCase(obstacleCase(setting, { operator: "stokes" })) as BiotProblem & OnMesh;
  const equations = biotOnMesh(problem);
  const { element } = equations;
  const form = biotMatrix({ shape: element.shape, degree: setting.degree, hasSolid: false, isViscous: true });
  const model = meshPhysics(problem, {
    ...equations,
    model(statistics) {
      const own = equations.model(statistics);
      return { ...own, discretisation: { ...own.discretisation, matrix: new WithSubcells(element, form, setting) } };
    },
  }).model(equations.statistics());
  const { simulation, solver } = await model.start(await soloContext(model.kernels));

  let iterations = Number.NaN;
  const counting: LinearSolver = {
    setUp: (_, describe, tau = 0) => solver.setUp(() => describe(tau)).then(() => solver.level),
    async solve(x, system) {
      iterations = (await countIterations(solver, x, system, MOST_ITERATIONS)) ?? Infinity;
      return iterations;
    },
  };
  await simulation.advance({ from: 0, to: 0, tau: Infinity, past: simulation.x }, counting);
  return iterations;
}

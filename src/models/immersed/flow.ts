/** Stokes and Navier-Stokes flow by finite cells. Each step is solved by Newton's method or Picard's. */

import type { Immersed } from "../../case/problem.js";
import { ExactSums } from "../../comm/exact-sums.js";
import { type TreeData, TreeForm } from "../../fem/immersed/integral.js";
import { measureOf, ON_SHAPE, type Rules } from "../../fem/immersed/rules.js";
import { CUT, INSIDE, OUTSIDE } from "../../mesh/immersed/shape.js";
import type { Point } from "../../mesh/unstructured/shapes.js";
import { product, range } from "../../runtime/util.js";
import type { Linearisation } from "../../solve/immersed/discretisation.js";
import { solveByNewton } from "../../solve/newton.js";
import { fluidOf, sticks } from "../common/boundary-conditions.js";
import { fluidTerms } from "../common/boundary-terms.js";
import { givenBy } from "../common/mesh/output.js";
import type { LinearSolver, Simulation } from "../model.js";
import { jacobian, residual, tractionOn } from "./flow-forms.js";
import { Measures } from "./measures.js";
import type { ImmersedEquations } from "./physics.js";
import type { NavierStokesProblem } from "./problem.js";
import type { TreeSetting } from "./setting.js";
import { addForm, reporting } from "./simulation.js";
import { checkBoundary, checkRock } from "./statistics.js";
import { entriesAt, onBoundary, rockOn, widthOn } from "./values.js";

type FlowProblem = NavierStokesProblem & Immersed;

const USUAL = { penalty: 20, fictitious: 1e-10, stabilisation: 0.02 };
/** The least permeability, in m^2, which keeps the drag of tight rock finite. */
const LEAST_PERMEABILITY = 1e-28;

export function finiteCellFlow(problem: FlowProblem): ImmersedEquations {
  return {
    fields: { velocity: true, pressure: false },
    keepsOutside: true,
    cutCost: 3,
    coarsestUnknowns: 5000,
    multigridDefaults: { smoother: "cutcell", sweeps: 3, damping: 2 / 3 },
    statistics(tree) {
      checkBoundary(problem, tree, () => undefined);
      return checkRock(problem, rockOn(problem, tree));
    },
    model(element) {
      const known = Object.entries({ velocity: problem.exact.flux, pressure: problem.exact.pressure }).flatMap(
        ([name, exact]) => (exact ? name : []),
      );
      const forms = {
        residual: new TreeForm(element, "rhs", residual()),
        quantities: new Measures(element, ({ known }) => ({
          velocity: known("x").velocity,
          pressure: known("x").pressure,
        })),
        totals: new Measures(element, ({ known }) => ({ pressure: known("x").pressure, volume: 1 })),
        forces: new Measures(element, (side) => ({ force: tractionOn(side).times(side.condition("onShape")) })),
        errors: Measures.ofErrors(element, known),
      };
      return {
        matrix: new TreeForm(element, "matrix", jacobian()),
        dataOn: (rules) => dataOn(problem, rules),
        kernels: [
          ...forms.residual.kernels,
          ...[forms.quantities, forms.totals, forms.forces, forms.errors].map(({ kernel }) => kernel),
        ],
        start: (setting) => flowSimulation(problem, setting, forms),
      };
    },
  };
}

function dataOn(problem: FlowProblem, rules: Rules): TreeData {
  const { tree } = rules;
  const at = entriesAt(problem.boundaries);
  const { immersion } = problem;
  const { penalty = USUAL.penalty, fictitious = USUAL.fictitious, stabilisation = USUAL.stabilisation } = immersion;
  const rock = rockOn(problem, tree);
  const width = widthOn(tree);
  // The paper has one penalty for all cells, which a sliver can outweigh. Ours grows as what is inside gets thin.
  const thickness = (leaf: number) => {
    if (tree.kinds[leaf] !== CUT) return width(leaf);
    const volume = measureOf(rules.cells(leaf)) + fictitious * product(tree.regionOf(leaf).widths);
    return Math.min(width(leaf), volume / measureOf(rules.boundary(leaf)));
  };
  const drags = rock.permeability.map((along, axis) => [
    `drag ${axis}`,
    (leaf: number) => problem.viscosity / Math.max(along[leaf], LEAST_PERMEABILITY),
  ]);
  return {
    materials: {
      ...Object.fromEntries(drags),
      density: problem.density ?? 0,
      viscosity: (leaf) => rock.viscosity?.[leaf] ?? 0,
      height: (leaf) => thickness(leaf) / penalty,
      smoothing: (leaf) => stabilisation * Math.max(...tree.lattices.at(tree.levels[leaf]).widths) ** 2,
      fictitious: (leaf) => (tree.kinds[leaf] === INSIDE ? 0 : fictitious),
      // The paper stabilises the cells outside in full, which lets fluid seep through an obstacle.
      presence: (leaf) => (tree.kinds[leaf] === OUTSIDE ? fictitious : 1),
    },
    functions: {
      sticky: onBoundary((point, part) => [sticks(fluidOf(at(point, part)))]),
      slip: onBoundary((point, part) => [Boolean(fluidTerms(fluidOf(at(point, part))).isSlip)]),
      onShape: onBoundary((_, part) => [part === ON_SHAPE]),
    },
  };
}

type Forms = { readonly residual: TreeForm } & Record<"quantities" | "totals" | "forces" | "errors", Measures>;

function flowSimulation(problem: FlowProblem, setting: TreeSetting, forms: Forms): Simulation {
  const { unknowns, level, rules, data: fixed } = setting;
  const { sources, exact, newton } = problem;
  const at = entriesAt(problem.boundaries);
  const x = unknowns.vector();
  const isLinear = problem.density === undefined;
  const { components } = unknowns;
  const hasPressureNullSpace = !problem.boundaries.some(({ fluid }) => fluidTerms(fluid).pressure);
  const termsAt = (point: Point, part: number) => fluidTerms(fluidOf(at(point, part)));
  const loadsAt = (time: number) => ({
    force: sources !== "exact" && sources.force ? givenBy(sources.force, time) : undefined,
    velocity: onBoundary((point, part) => termsAt(point, part).velocity ?? false, time),
    pressure: onBoundary((point, part) => {
      const { pressure } = termsAt(point, part);
      return pressure ? [pressure] : false;
    }, time),
  });
  const meansOf = async (data: TreeData) => {
    const { pressure, volume } = await forms.totals.integrals(setting, data, rules.cells);
    return { meanPressure: pressure[0] / volume[0], volume: volume[0] };
  };
  /** Divides the norm of the weighted residual by that of the weighted state. */
  const relativeSize = async (defect: Float64Array) => {
    const sums = new ExactSums(2, level.context);
    const weights = level.weights.subarray(0, unknowns.ownCount);
    sums.addAll(
      0,
      weights.map((weight, i) => (weight * defect[i]) ** 2),
    );
    sums.addAll(
      1,
      weights.map((weight, i) => weight && (x[i] / weight) ** 2),
    );
    const [size, scale] = await sums.total();
    return size && Math.sqrt(size / scale);
  };
  let data = { ...fixed, vectors: { x } } as TreeData;
  let linearisations = 0;
  let newtonResiduals = [] as number[];

  return {
    x,
    tau: 0,
    startsFromZero: true,
    async advance({ to, tau, past }, solver: LinearSolver<Linearisation>) {
      const constants = { perStep: 1 / tau, isNewton: Number(!newton.isPicard) };
      data = {
        materials: { ...fixed.materials, ...constants },
        functions: { ...fixed.functions, ...loadsAt(to) },
        vectors: { x, past: past.slice() },
      };
      const system = {
        x,
        isLinear,
        relativeSize,
        prescribe: () => {},
        residual: async (out: Float64Array) => addForm(out.fill(0), forms.residual, setting, data),
        async solveLinearised(change: Float64Array, step: Parameters<LinearSolver["solve"]>[1]) {
          await solver.setUp(isLinear ? "" : `${linearisations++}`, () => ({ constants, state: x }));
          await solver.solve(change, { b: step.b, prescribe: () => {} }, true);
        },
      };
      newtonResiduals = await solveByNewton(system, newton);
      const { meanPressure: mean } = hasPressureNullSpace ? await meansOf(data) : { meanPressure: 0 };
      for (const i of range(x.length)) if (unknowns.numbering.numberAt(i) % components === components - 1) x[i] -= mean;
    },
    ...reporting(
      problem,
      setting,
      {
        ...forms,
        exactAt: (time) => ({ velocity: givenBy(exact.flux ?? [], time), pressure: givenBy([exact.pressure], time) }),
        totals: async (now) => ({
          ...(await meansOf(now)),
          ...(problem.immersion.shape && { force: (await forms.forces.integrals(setting, now, rules.boundary)).force }),
          ...(!isLinear && { newtonResiduals }),
        }),
      },
      () => data,
    ),
  };
}

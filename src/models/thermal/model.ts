/** Thermo-poroelasticity, as Biot's model with one more field. This adds its initial state, its loads and its output. */
import { LinearForm } from "../../fem/weak/assembly.js";
import { type FormData, grad, type InCell, strain, sumOfForms } from "../../fem/weak/form.js";
import type { MixedElement } from "../../fem/weak/function-space.js";
import { interpolate } from "../../fem/weak/interpolation.js";
import { dot, flattened } from "../../fem/weak/tensor.js";
import { mapValues, range } from "../../runtime/util.js";
import type { LevelSpace } from "../../solve/assembled/level-space.js";
import { biotOnMesh } from "../biot/mesh/model.js";
import type { MeshSystem } from "../biot/mesh/system.js";
import type { BiotScheme } from "../biot/schemes/scheme.js";
import { BiotSimulation } from "../biot/simulation.js";
import { ErrorNorms, givenBy, Quantities } from "../common/mesh/output.js";
import type { MeshEquations } from "../common/mesh/physics.js";
import type { PoroelasticState } from "../common/stress.js";
import { heatOnSides } from "./boundaries.js";
import { thermalSources, thermalValues } from "./exact.js";
import { fourFieldScheme } from "./four-field.js";
import type { ThermalMeshProblem } from "./problem.js";
import { stepIntegrals } from "./sequential/integrals.js";
import { sequentialScheme } from "./sequential/scheme.js";
import { SequentialSimulation } from "./sequential/simulation.js";

export function thermalOnMesh(problem: ThermalMeshProblem): MeshEquations {
  return biotOnMesh(problem, {
    schemeOf: (spaces) => (problem.sequence ? sequentialScheme : fourFieldScheme)(problem, spaces),
    on(element, { thermal }) {
      const integrals = integralsOf(problem, element, thermal as ThermalParts);
      const { loads, quantities, errors } = integrals;
      const steps = problem.sequence && stepIntegrals(problem, element);
      return {
        kernels: [...loads.kernels, quantities.kernel, errors.kernel, ...(steps?.kernels ?? [])],
        convection: steps?.convection,
        start(plain, statistics, levelSpace, solver) {
          const system = withHeat(problem, integrals, plain, levelSpace);
          if (!steps) return new BiotSimulation(problem, statistics, system, levelSpace.context);
          return new SequentialSimulation(problem, statistics, system, steps, levelSpace, solver);
        },
      };
    },
  });
}

type ThermalParts = NonNullable<BiotScheme["thermal"]>;

function integralsOf(
  { heat: { reference, exact }, exact: others }: ThermalMeshProblem,
  element: MixedElement,
  { loads, totalPressure }: ThermalParts,
) {
  const heatFlux = (cell: InCell) =>
    grad(cell.known("x").temperature).times(cell.material("conduction")).times(-reference);
  return {
    loads: new LinearForm(
      element,
      sumOfForms([
        loads,
        {
          cells(cell) {
            const { test, given, constant, dimension } = cell;
            const supplies = given("heat").times(test.temperature).plus(given("fluid").times(test.pressure));
            return dot(given("force", dimension), test.displacement).minus(supplies.times(constant("tau")));
          },
          boundary: ({ test, given, constant }) =>
            given("heatFlux").times(test.temperature).times(constant("tau")).over(reference),
        },
      ]),
    ),
    quantities: new Quantities(element, (cell) => ({
      temperature: cell.known("x").temperature.plus(reference),
      heatFlux: heatFlux(cell),
    })),
    errors: new ErrorNorms(element, (cell) => ({
      ...(exact && { temperature: cell.known("x").temperature, heatFlux: heatFlux(cell) }),
      ...(exact && others.displacement && { strain: flattened(strain(cell.known("x").displacement)) }),
      ...(exact && others.displacement && others.pressure && { totalPressure: totalPressure(cell) }),
    })),
  };
}

function withHeat(
  problem: ThermalMeshProblem,
  { loads, quantities, errors }: ReturnType<typeof integralsOf>,
  system: MeshSystem,
  levelSpace: LevelSpace,
): MeshSystem {
  const { heat } = problem;
  const { space, context } = levelSpace;
  const { fixed } = system;
  const field = space.element.indexOf("temperature");
  const start = fixed.vectors?.start as Float64Array;
  const materials = fixed.materials as Parameters<typeof thermalSources>[1];
  const onSides = heatOnSides(problem, space.mesh);
  const flags = fixed.conditions?.tempered ?? [];
  const tempered = range(flags.length).filter((side) => flags[side]);
  const sourcesAt = (time: number) =>
    problem.sources === "exact"
      ? thermalSources(problem, materials, time)
      : { heat: heat.source && givenBy([heat.source], time, 1 / heat.reference) };
  const dataOf = ({ x }: PoroelasticState): FormData => ({ ...fixed, vectors: { x, start } });
  const probe = quantities.probing(levelSpace, problem.probes);

  return {
    ...system,
    setInitial(x) {
      system.setInitial(x);
      const everywhere = { kind: "cells", items: range(space.mesh.cellCount) } as const;
      if (heat.initial) interpolate(x, space, field, givenBy([heat.initial], 0), everywhere);
      start.set(x);
    },
    loadsOf(keys) {
      const isothermal = system.loadsOf(keys);
      return {
        ...isothermal,
        addToFlow(b, time, tau, matrix) {
          isothermal.addToFlow(b, time, tau, matrix);
          const functions = {
            ...sourcesAt(time),
            temperature: onSides("temperature", time),
            heatFlux: onSides("heatFlux", time),
          };
          loads.addTo(b, space, { ...matrix.data, functions, vectors: { start } }, context.kernels);
        },
        prescribeFlux(x, time, tau) {
          isothermal.prescribeFlux(x, time, tau);
          interpolate(x, space, field, onSides("temperature", time), { kind: "sides", items: tempered });
        },
      };
    },
    async probes(state, tau) {
      const isothermal = await system.probes(state, tau);
      const own = await probe({ data: dataOf(state) });
      return mapValues(isothermal, (values, name) => ({ ...values, ...own[name] }));
    },
    async errors(state, tau, time) {
      const { totalPressure: _withoutHeat, ...isothermal } = await system.errors(state, tau, time);
      const own = heat.exact && (await errors.of(levelSpace, dataOf(state), thermalValues(problem, materials, time)));
      return { ...isothermal, ...own };
    },
    fields(state, tau) {
      const { vertices, cells } = system.fields(state, tau);
      const now = { data: dataOf(state) };
      return {
        vertices: { ...vertices, ...quantities.atVertices(levelSpace, now, ["temperature"]) },
        cells: { ...cells, ...quantities.means(levelSpace, now).tables },
      };
    },
  };
}

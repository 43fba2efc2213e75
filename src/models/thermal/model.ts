/** Thermo-poroelasticity, as Biot's model with one more field. This adds its initial state, its loads and its output. */
import { compile } from "../../case/formula.js";
import { boundarySides } from "../../case/mesh-values.js";
import type { HeatBoundary } from "../../case/problem.js";
import { RightSideForm } from "../../fem/weak/assembly.js";
import { div, type FormData, type GivenFunction, grad, type InCell } from "../../fem/weak/form.js";
import type { MixedElement } from "../../fem/weak/function-space.js";
import { interpolate } from "../../fem/weak/interpolation.js";
import { dot } from "../../fem/weak/tensor.js";
import type { Stage } from "../../solve/assembled/level.js";
import { mapValues, range } from "../../util.js";
import { biotOnMesh } from "../biot/mesh/model.js";
import type { MeshSystem } from "../biot/mesh/system.js";
import type { State } from "../biot/stress.js";
import { ErrorNorms, givenBy, Quantities } from "../mesh-output.js";
import type { MeshEquations } from "../mesh-physics.js";
import { thermalSources, thermalValues } from "./exact.js";
import { fourFieldScheme, initialTotalPressure } from "./four-field.js";
import type { ThermalProblem } from "./materials.js";

export function thermalOnMesh(problem: ThermalProblem): MeshEquations {
  return biotOnMesh(problem, {
    schemeOf: (spaces) => fourFieldScheme(problem, spaces),
    on(element) {
      const integrals = integralsOf(problem, element);
      const { loads, quantities, errors } = integrals;
      return {
        kernels: [...loads.kernels, quantities.kernel, errors.kernel],
        extend: (system, stage) => withHeat(problem, integrals, system, stage),
      };
    },
  });
}

function integralsOf({ heat: { reference, exact }, exact: others }: ThermalProblem, element: MixedElement) {
  const heatFlux = (cell: InCell) =>
    grad(cell.known("x").temperature).times(cell.material("conduction")).times(-reference);
  const totalPressure = (cell: InCell) => cell.known("x").totalPressure.plus(initialTotalPressure(cell));
  return {
    loads: new RightSideForm(element, {
      cells(cell) {
        const { test, given, constant, dimension } = cell;
        const supplies = given("heat").times(test.temperature).plus(given("fluid").times(test.pressure));
        return dot(given("force", dimension), test.displacement)
          .plus(initialTotalPressure(cell).times(div(test.displacement)))
          .minus(supplies.times(constant("tau")));
      },
      boundary: ({ test, given, constant }) =>
        given("heatFlux").times(test.temperature).times(constant("tau")).over(reference),
    }),
    quantities: new Quantities(element, (cell) => ({
      temperature: cell.known("x").temperature.plus(reference),
      heatFlux: heatFlux(cell),
    })),
    errors: new ErrorNorms(element, (cell) => ({
      ...(exact && { temperature: cell.known("x").temperature, heatFlux: heatFlux(cell) }),
      ...(exact && others.displacement && others.pressure && { totalPressure: totalPressure(cell) }),
    })),
  };
}

function withHeat(
  problem: ThermalProblem,
  { loads, quantities, errors }: ReturnType<typeof integralsOf>,
  system: MeshSystem,
  stage: Stage,
): MeshSystem {
  const [{ heat }, { space, context }, { fixed }] = [problem, stage, system];
  const [field, start] = [space.element.indexOf("temperature"), fixed.vectors?.start as Float64Array];
  const materials = fixed.materials as Parameters<typeof thermalSources>[1];
  const holders = new Map(
    boundarySides(space.mesh, heat.boundaries).map(({ side, entries }) => [side, entries.at(-1)]),
  );
  const tempered = [...holders.keys()].filter((side) => holders.get(side)?.kind === "temperature");
  const onSides =
    (kind: HeatBoundary["kind"], time: number): GivenFunction =>
    (values, point, side) => {
      const entry = holders.get(side);
      values[0] = entry?.kind === kind ? compile(entry.value)(point, time) : 0;
    };
  const sourcesAt = (time: number) =>
    problem.sources === "exact"
      ? thermalSources(problem, materials, time)
      : { heat: heat.source && givenBy([heat.source], time, 1 / heat.reference) };
  const dataOf = ({ x }: State): FormData => ({ ...fixed, vectors: { x, start } });
  const probe = quantities.probing(stage, problem.probes);

  return {
    ...system,
    setInitial(x) {
      system.setInitial(x);
      const everywhere = { kind: "cells", items: range(space.mesh.cellCount) } as const;
      if (heat.initial) interpolate(x, space, field, givenBy([heat.initial], 0), everywhere);
      start.set(x);
    },
    loadsOf(keys) {
      const usual = system.loadsOf(keys);
      return {
        ...usual,
        addToFlow(b, time, tau, matrix) {
          usual.addToFlow(b, time, tau, matrix);
          const functions = { ...sourcesAt(time), heatFlux: onSides("heatFlux", time) };
          loads.addTo(b, space, { ...matrix.data, functions, vectors: { start } }, context.kernels);
        },
        prescribeFlux(x, time, tau) {
          usual.prescribeFlux(x, time, tau);
          interpolate(x, space, field, onSides("temperature", time), { kind: "sides", items: tempered });
        },
      };
    },
    async probes(state, tau) {
      const [usual, own] = [await system.probes(state, tau), await probe({ data: dataOf(state) })];
      return mapValues(usual, (values, name) => ({ ...values, ...own[name] }));
    },
    async errors(state, tau, time) {
      const { totalPressure: _withoutHeat, ...usual } = await system.errors(state, tau, time);
      const own = heat.exact && (await errors.of(stage, dataOf(state), thermalValues(problem, materials, time)));
      return { ...usual, ...own };
    },
    fields(state, tau) {
      const [{ vertices, cells }, now] = [system.fields(state, tau), { data: dataOf(state) }];
      return {
        vertices: { ...vertices, ...quantities.atVertices(stage, now, ["temperature"]) },
        cells: { ...cells, ...quantities.means(stage, now).tables },
      };
    },
  };
}

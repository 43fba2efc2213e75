/** The method of manufactured solutions: the sources that lead to `exact`, and its values for measuring errors. */
import { compile, type Formula, isZero } from "../../case/formula.js";
import type { ExactField } from "../../case/problem.js";
import { AXIS_NAMES } from "../../mesh/grid.js";
import { sum } from "../../runtime/util.js";
import type { LoadFunction, LoadIntegrand } from "./grid/load-assembler.js";
import type { BiotProblem } from "./problem.js";
import type { Rock } from "./rock.js";

/** The source terms of a problem, as integrands. */
export interface Sources {
  readonly force?: readonly LoadIntegrand[];
  /** The force on the fluid. */
  readonly drive?: readonly LoadIntegrand[];
  readonly fluid?: LoadIntegrand;
}

/** The sources that a case gives, or those derived from its exact solution. */
export function sourcesOf(problem: BiotProblem, rock: Rock): Sources {
  const { sources, hasSolid } = problem;
  if (sources === "exact") return derivedSources(problem, rock);
  return hasSolid ? sources : { drive: sources.force, fluid: sources.fluid };
}

/** The sum of some formulas. */
export function total(terms: readonly Formula[]): (point: readonly number[], time: number) => number {
  const evaluators = terms.filter((term) => !isZero(term)).map(compile);
  return (point, time) => sum(evaluators.map((evaluate) => evaluate(point, time)));
}

/** The sources for which `exact` solves the equations, with the materials taken as constant in each cell. */
function derivedSources({ exact, viscosity }: BiotProblem, rock: Rock): Sources {
  const u = exact.displacement ?? [];
  const p = exact.pressure as ExactField;
  const names = AXIS_NAMES.slice(0, rock.permeability.length);
  const divergenceDerivative = (by: string) => total(u.map((component, a) => component.derivatives[names[a] + by]));

  // force = -mu laplace u - (lambda + mu) grad div u + biot grad p
  const force = names.slice(0, u.length).map((name, a): LoadIntegrand => {
    const laplace = total(names.map((axis) => u[a].derivatives[axis + axis]));
    const gradDiv = divergenceDerivative(name);
    const gradP = compile(p.derivatives[name]);
    return (point, time, i) =>
      -rock.mu[i] * laplace(point, time) -
      (rock.lambda[i] + rock.mu[i]) * gradDiv(point, time) +
      rock.biot[i] * gradP(point, time);
  });

  // source = d/dt (storage p + biot div u) - div (permeability / viscosity grad p)
  const pressureRate = compile(p.derivatives.t);
  const divergenceRate = divergenceDerivative("t");
  const stored: LoadFunction = (point, time, i) =>
    rock.storage[i] * pressureRate(point, time) + rock.biot[i] * divergenceRate(point, time);
  const v = exact.flux;
  if (v) {
    // A viscous flux is given by itself: drive = -nu laplace v + viscosity permeability^-1 v + grad p
    const values = v.map(compile);
    const outflow = total(v.map((component, a) => component.derivatives[names[a]]));
    const drive = names.map((name, a): LoadIntegrand => {
      const laplace = total(names.map((axis) => v[a].derivatives[axis + axis]));
      const gradP = compile(p.derivatives[name]);
      return (point, time, i) =>
        gradP(point, time) -
        (rock.viscosity?.[i] ?? 0) * laplace(point, time) +
        viscosity * sum(rock.inversePermeability(i)[a].map((entry, b) => entry && entry * values[b](point, time)));
    });
    return { force, drive, fluid: (point, time, i, local) => stored(point, time, i, local) + outflow(point, time) };
  }
  // Mixed derivatives are at hand only where the tensor can have such entries.
  const secondDerivatives = names.flatMap((first, a) =>
    names.flatMap((second, b) => {
      const formula = p.derivatives[first + second];
      return formula ? [{ a, b, count: a === b ? 1 : 2, valueAt: compile(formula) }] : [];
    }),
  );
  const fluid: LoadIntegrand = (point, time, i, local) => {
    const tensor = rock.permeabilityTensor(i);
    const diffusion = sum(
      secondDerivatives.map(({ a, b, count, valueAt }) => count * tensor[a][b] * valueAt(point, time)),
    );
    return stored(point, time, i, local) - diffusion / viscosity;
  };
  return { force, fluid };
}

type ExactValue = (component: number, point: readonly number[], index: number) => number;

/** The values at one time of the fields that have an exact solution. */
export function exactValues(
  { exact: { displacement, flux, pressure }, viscosity, gravity, isViscous }: BiotProblem,
  rock: Rock,
  time: number,
): Partial<Record<"displacement" | "flux" | "pressure", ExactValue>> {
  const values: ReturnType<typeof exactValues> = {};
  if (displacement) values.displacement = (a, point) => compile(displacement[a])(point, time);
  if (flux) values.flux = (a, point) => compile(flux[a])(point, time);
  if (!pressure) return values;
  const drive = (a: number, point: readonly number[]) =>
    (gravity ? gravity.fluidDensity * gravity.acceleration[a] : 0) -
    compile(pressure.derivatives[AXIS_NAMES[a]])(point, time);
  if (!isViscous)
    values.flux = (a, point, index) =>
      sum(rock.permeabilityTensor(index)[a].map((entry, b) => entry && entry * drive(b, point))) / viscosity;
  values.pressure = (_, point, index) => (rock.dry[index] ? 0 : compile(pressure)(point, time));
  return values;
}

import { compile, type Formula, isZero } from "../../case/formula.js";
import type { BiotProblem, ExactField } from "../../case/problem.js";
import { AXIS_NAMES } from "../../mesh/grid.js";
import { sum } from "../../util.js";
import type { Density } from "../loading.js";
import type { Rock } from "./rock.js";

export interface Sources {
  readonly force?: readonly Density[];
  readonly fluid?: Density;
}

export function sourcesOf(problem: BiotProblem, rock: Rock): Sources {
  return problem.sources === "exact" ? derivedSources(problem, rock) : problem.sources;
}

/** The sources for which `exact` solves the equations, with the materials taken as constant in each cell. */
function derivedSources({ exact, viscosity }: BiotProblem, rock: Rock): Sources {
  const [u, p] = [exact.displacement as ExactField[], exact.pressure as ExactField];
  const names = AXIS_NAMES.slice(0, u.length);
  const total = (terms: Formula[]) => {
    const evaluators = terms.filter((term) => !isZero(term)).map(compile);
    return (point: readonly number[], time: number) => sum(evaluators.map((evaluate) => evaluate(point, time)));
  };
  const slopeOfDivergence = (by: string) => total(u.map((component, a) => component.derivatives[names[a] + by]));

  // force = -mu laplace u - (lambda + mu) grad div u + biot grad p
  const force = names.map((name, a): Density => {
    const laplace = total(names.map((axis) => u[a].derivatives[axis + axis]));
    const [gradDiv, gradP] = [slopeOfDivergence(name), compile(p.derivatives[name])];
    return (point, time, i) =>
      -rock.mu[i] * laplace(point, time) -
      (rock.lambda[i] + rock.mu[i]) * gradDiv(point, time) +
      rock.biot[i] * gradP(point, time);
  });

  // source = d/dt (storage p + biot div u) - div (permeability / viscosity grad p)
  const [pressureRate, divergenceRate] = [compile(p.derivatives.t), slopeOfDivergence("t")];
  const curvatures = names.map((name) => compile(p.derivatives[name + name]));
  const fluid: Density = (point, time, i) =>
    rock.storage[i] * pressureRate(point, time) +
    rock.biot[i] * divergenceRate(point, time) -
    sum(curvatures.map((curvature, a) => rock.permeability[a][i] * curvature(point, time))) / viscosity;
  return { force, fluid };
}

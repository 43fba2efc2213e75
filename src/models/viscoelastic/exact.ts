/** What follows from `exact`: the sources that lead to it, and the functions that errors are measured against. */
import type { Formula } from "../../case/formula.js";
import type { ExactField } from "../../case/problem.js";
import type { GivenFunction } from "../../fem/weak/form.js";
import { AXIS_NAMES } from "../../mesh/grid.js";
import { range } from "../../runtime/util.js";
import { total } from "../common/manufactured.js";
import { givenBy } from "../common/mesh/output.js";
import { mobilityName } from "../common/mesh/tensors.js";
import { TENSOR_ENTRIES } from "../common/stress.js";
import { balanceFactor, type Medium } from "./medium.js";
import type { ViscoelasticMeshProblem, ViscoelasticProblem } from "./problem.js";

/** A coefficient by cell, times a sum of formulas. */
type Term = readonly [coefficient: (cell: number) => number, formulas: readonly Formula[]];
type Vector = readonly ExactField[];
type Motion = Pick<ViscoelasticProblem["exact"], "displacement" | "creep">;
type Modulus = (cell: number) => number;

export const symmetricPairs = (dimension: number) => TENSOR_ENTRIES.filter(([, b]) => b < dimension);

/** A sum of terms for each component, at a time. */
function functionOf(components: readonly (readonly Term[])[]): (time: number) => GivenFunction {
  const sums = components.map((terms) =>
    terms.map(([coefficient, formulas]) => ({ coefficient, valueAt: total(formulas) })),
  );
  return (time) => (values, point, cell) => {
    for (let c = 0; c < sums.length; c++) {
      values[c] = 0;
      for (const { coefficient, valueAt } of sums[c])
        values[c] += coefficient(cell) && coefficient(cell) * valueAt(point, time);
    }
  };
}

/** Gives the derivative of a field by some axes, and then by the variables in `later`. */
const derivative = ({ derivatives }: ExactField, axes: readonly number[], later = "") =>
  derivatives[
    axes
      .toSorted()
      .map((axis) => AXIS_NAMES[axis])
      .join("") + later
  ];

const divergence = (u: Vector, axes: readonly number[] = [], later = "") =>
  u.map((own, a) => derivative(own, [a, ...axes], later));

/** The elastic part of the stress, and the viscous parts of Zener's model, each as a displacement and its moduli. */
function partsOf({ displacement: u, creep }: Motion, medium: Medium): [Vector, Modulus, Modulus][] {
  const mu = (cell: number) => medium.mu[cell];
  const lambda = (cell: number) => medium.lambda[cell];
  const extra = (sign: number) =>
    [medium.extraMu, medium.extraLambda].map(
      (values) => (cell: number) => sign * medium.creeps[cell] * values[cell],
    ) as [Modulus, Modulus];
  if (!u) return [];
  return creep
    ? [
        [u, mu, lambda],
        [u, ...extra(1)],
        [creep, ...extra(-1)],
      ]
    : [[u, mu, lambda]];
}

const stressEntry = (parts: ReturnType<typeof partsOf>, a: number, b: number) =>
  parts.flatMap(([u, mu, lambda]): Term[] => [
    [mu, [derivative(u[a], [b]), derivative(u[b], [a])]],
    [lambda, a === b ? divergence(u) : []],
  ]);

/** The elastic and the viscous stress, by their `symmetricPairs`; nothing for one that is zero. */
export function stressesOf(fields: Motion, medium: Medium, time: number): (GivenFunction | undefined)[] {
  const parts = partsOf(fields, medium);
  const pairs = symmetricPairs(fields.displacement?.length ?? 0);
  return [parts.slice(0, 1), parts.slice(1)].map((own) =>
    own.length > 0 ? functionOf(pairs.map(([a, b]) => stressEntry(own, a, b)))(time) : undefined,
  );
}

/** Derives the sources from the exact solution, with the materials taken as constant in each cell. */
export function derivedSources(
  problem: ViscoelasticMeshProblem,
  medium: Medium,
): (time: number) => Record<"force" | "supply", GivenFunction> {
  const { exact } = problem;
  const u = exact.displacement as Vector;
  const p = exact.pressure as ExactField;
  const axes = range(u.length);
  const of = (first: string, second?: string) => (cell: number) =>
    medium[first][cell] * (second ? medium[second][cell] : 1);
  /** Component a of minus the divergence of the stress: -mu (laplace u + grad div u) - lambda grad div u. */
  const stressDivergence = (a: number, [w, mu, lambda]: [Vector, Modulus, Modulus], later = ""): Term[] => [
    [(cell) => -mu(cell), axes.map((b) => derivative(w[a], [b, b], later))],
    [(cell) => -mu(cell) - lambda(cell), divergence(w, [a], later)],
  ];
  const force = functionOf(
    axes.map((a) => [
      [of("density"), [u[a].derivatives.tt]],
      [of("coupling"), [derivative(p, [a])]],
      ...partsOf(exact, medium).flatMap((part) => stressDivergence(a, part)),
      ...stressDivergence(a, [u, of("mu", "retardation"), of("lambda", "lambdaRetardation")], "t"),
    ]),
  );
  const diffusion = axes.flatMap((a) =>
    axes.map((b): Term => [(cell) => -medium[mobilityName(a, b)][cell], [derivative(p, [a, b])]]),
  );
  const ofFlux: Term[] = exact.flux
    ? [[() => balanceFactor(problem), divergence(exact.flux)]]
    : [
        [of("capacity", "fluxRelaxation"), [p.derivatives.tt]],
        [of("coupling", "couplingRelaxation"), divergence(u, [], "tt")],
        ...diffusion,
      ];
  const supply = functionOf([
    [[of("capacity"), [p.derivatives.t]], [of("coupling"), divergence(u, [], "t")], ...ofFlux],
  ]);
  return (time) => ({ force: force(time), supply: supply(time) });
}

/** Gives the exact fields, under the names of `ViscousScheme.observed`. Without one of its own, the flux is that which the scalar drives at once. */
export function exactValues(
  problem: ViscoelasticMeshProblem,
  medium: Medium,
  time: number,
): Record<string, GivenFunction> {
  const { exact } = problem;
  const { displacement: u, pressure: p, flux } = exact;
  const axes = range(Math.sqrt(Object.keys(medium).filter((name) => name.startsWith("mobility")).length));
  const driven = (scalar: ExactField) =>
    functionOf(
      axes.map((a) => axes.map((b): Term => [(cell) => -medium[mobilityName(a, b)][cell], [derivative(scalar, [b])]])),
    )(time);
  const [stress, viscousStress] = stressesOf(exact, medium, time);
  return {
    ...(stress && { stress }),
    ...(viscousStress && { viscousStress }),
    ...(u && {
      displacement: givenBy(u, time),
      velocity: givenBy(
        u.map(({ derivatives }) => derivatives.t),
        time,
      ),
      slopes: givenBy(
        u.flatMap((own) => axes.map((axis) => derivative(own, [axis]))),
        time,
      ),
      effectiveStress: functionOf(axes.flatMap((a) => axes.map((b) => stressEntry(partsOf(exact, medium), a, b))))(
        time,
      ),
    }),
    ...(p && { scalar: givenBy([p], time), flux: flux ? givenBy(flux, time, balanceFactor(problem)) : driven(p) }),
  };
}

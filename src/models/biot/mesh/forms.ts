/**
 * The mass-conserving scheme on a mesh, in SI units: BDM_k x RT_(k-1) x P_(k-1) on simplices, and RT_k x RT_k x Q_k on cubes.
 * Its equations are those of `../form.ts`, with the flux scaled by the step and R = viscosity / tau times the inverse permeability.
 */
import { brezziDouglasMarini, discontinuous, raviartThomas } from "../../../fem/elements/families.js";
import {
  div,
  type Fields,
  type FieldValue,
  type InCell,
  type OnSide,
  strain,
  type WeakForm,
} from "../../../fem/weak/form.js";
import { dot, inner, stack, sum, type Tensor } from "../../../fem/weak/tensor.js";
import type { CellShape } from "../../../mesh/unstructured/shapes.js";
import { range } from "../../../util.js";

export type Field = "displacement" | "flux" | "pressure";

export function biotFields({ isSimplex }: CellShape, k: number): Fields<Field> {
  return isSimplex
    ? { displacement: brezziDouglasMarini(k), flux: raviartThomas(k - 1), pressure: discontinuous(k - 1) }
    : { displacement: raviartThomas(k), flux: raviartThomas(k), pressure: discontinuous(k) };
}

/** On cubes, that of the grids. On simplices, one and a half times what the trace inequality asks for on any shape. */
const penaltyOf = ({ isSimplex, dimension: d }: CellShape, k: number) =>
  isSimplex ? 0.75 * (d + 1) * k * (k + d - 1) : (k + 1) * (k + 2);

export const resistanceName = (a: number, b: number): string => `resistance ${Math.min(a, b)}${Math.max(a, b)}`;
/** 1 on the sides where this component of the displacement is given. */
export const gripName = (axis: number): string => `grip ${axis}`;

const byAxis = ({ dimension }: InCell, part: (axis: number) => Tensor) => stack(range(dimension).map(part));

/** storage p + biot div u */
export const contentOf = (cell: InCell<Field>, { displacement: u, pressure: p }: InCell<Field>["trial"]): Tensor[] => [
  cell.material("storage").times(p),
  cell.material("biot").times(div(u)),
];

/** The part of a vector that a side holds weakly: along the face, and along the axes that are given. */
function gripped(side: OnSide, vector: Tensor): Tensor {
  const alongFace = vector.minus(side.normal.times(dot(side.normal, vector)));
  return byAxis(side, (a) => alongFace.at(a).times(side.condition(gripName(a))));
}

/** mu (2 penalty / h w - 2 eps(w) n): what a given displacement pulls on. */
function gripOn(side: OnSide, w: FieldValue, penalty: number): Tensor {
  return w
    .times(2 * penalty)
    .over(side.height)
    .minus(dot(strain(w), side.normal).times(2))
    .times(side.material("mu"));
}

export function biotMatrix(shape: CellShape, k: number): WeakForm<Field> {
  const penalty = penaltyOf(shape, k);
  return {
    cells(cell) {
      const [{ displacement: u, flux: v, pressure: p }, { displacement: w, flux: z, pressure: q }] = [
        cell.trial,
        cell.test,
      ];
      const resistance = byAxis(cell, (a) => byAxis(cell, (b) => cell.material(resistanceName(a, b))));
      return sum(
        inner(strain(u), strain(w)).times(cell.material("mu").times(2)),
        cell.material("lambda").times(div(u)).minus(cell.material("biot").times(p)).times(div(w)),
        dot(dot(resistance, v), z).minus(p.times(div(z))),
        sum(div(v), ...contentOf(cell, cell.trial))
          .times(q)
          .times(-1),
      );
    },
    faces(first, second) {
      const [a, b] = [first.material("mu"), second.material("mu")];
      const [[jumpU, shearU], [jumpW, shearW]] = (["trial", "test"] as const).map((role) => {
        const [here, there] = [first[role].displacement, second[role].displacement];
        return [here.minus(there), dot(strain(here).plus(strain(there)), first.normal)];
      });
      const perHeight = first.height.plus(second.height).over(first.height.times(second.height).times(2));
      const terms = dot(jumpU, jumpW)
        .times(perHeight.times(penalty))
        .minus(dot(shearU, jumpW))
        .minus(dot(jumpU, shearW));
      return terms.times(a.times(b).times(2).over(a.plus(b)));
    },
    boundary(side) {
      const [u, w] = [side.trial.displacement, side.test.displacement];
      const shear = dot(strain(u), side.normal).times(side.material("mu").times(2));
      return dot(gripped(side, u), gripOn(side, w, penalty)).minus(dot(shear, gripped(side, w)));
    },
  };
}

/** What the solid adds to the pressure's Schur complement, if it swells in uniaxial strain: biot^2 / (lambda + 2 mu). */
export const swellingMatrix: WeakForm<Field> = {
  cells(cell) {
    const [biot, modulus] = [cell.material("biot"), cell.material("lambda").plus(cell.material("mu").times(2))];
    return cell.trial.pressure.times(cell.test.pressure).times(biot.times(biot).over(modulus));
  },
};

export function biotRightSides(shape: CellShape, k: number) {
  const gravity = (cell: InCell) => byAxis(cell, (a) => cell.constant(`gravity ${a}`));
  return {
    content: {
      cells: (cell) =>
        sum(0, ...contentOf(cell, cell.known("x")))
          .times(cell.test.pressure)
          .times(-1),
    },
    push: {
      cells: (cell) =>
        cell.material("biot").times(cell.known("x").pressure).times(div(cell.test.displacement)).times(-1),
    },
    source: { cells: (cell) => cell.given("source").times(cell.test.pressure) },
    force: { cells: (cell) => dot(cell.given("force", cell.dimension), cell.test.displacement) },
    weight: { cells: (cell) => dot(gravity(cell), cell.test.displacement).times(cell.material("density")) },
    fluidWeight: { cells: (cell) => dot(gravity(cell), cell.test.flux).times(cell.constant("fluidDensity")) },
    pressure: { boundary: (side) => side.given("pressure").times(dot(side.test.flux, side.normal)).times(-1) },
    solid: {
      boundary(side) {
        const [w, { dimension, normal }] = [side.test.displacement, side];
        const traction = side.given("traction", dimension).minus(normal.times(side.given("load")));
        return dot(traction, w).plus(
          dot(gripped(side, side.given("displacement", dimension)), gripOn(side, w, penaltyOf(shape, k))),
        );
      },
    },
  } satisfies Record<string, WeakForm<Field>>;
}

/** What several schemes have in common. */
import { type InCell, type OnSide, seenThrough, siteWith, type WeakForm } from "../../../fem/weak/form.js";
import { dot, sum, type Tensor } from "../../../fem/weak/tensor.js";
import type { Mesh } from "../../../mesh/unstructured/mesh.js";
import { range } from "../../../runtime/util.js";
import type {
  BlockSpec,
  DirichletRules,
  MatrixData,
  PreconditionerSpec,
} from "../../../solve/assembled/discretisation.js";
import { dirichletAxisName, elasticity, flow, type Spaces } from "../mesh/forms.js";
import type { BiotScheme } from "./scheme.js";

/** 1 on the sides between two cells, on those that have a pressure, and on those where all of the displacement is given. */
export function sideKinds(mesh: Mesh, usual: MatrixData["conditions"]): MatrixData["conditions"] {
  const [inner, drained, clamped] = [1, 0, 0].map((value) => new Float64Array(mesh.opposites.length).fill(value));
  for (const side of mesh.select("sides", ({ isBoundary = false }) => isBoundary)) {
    inner[side] = 0;
    drained[side] = 1 - usual.sealed[side];
    clamped[side] = Math.min(...range(mesh.dimension).map((axis) => usual[dirichletAxisName(axis)][side]));
  }
  return { inner, outer: inner.map((flag) => 1 - flag), drained, clamped };
}

/** For a displacement whose unknowns come a component for each axis, and are all prescribed strongly. */
export function dirichletByAxes(
  { shape }: Spaces,
  field: string,
  others: Partial<DirichletRules> = {},
): DirichletRules {
  return {
    prescribedBy: { [field]: "clamped", ...others.prescribedBy },
    normalPrescribedBy: { [field]: "held", ...others.normalPrescribedBy },
    axesPrescribedBy: { [field]: range(shape.dimension).map(dirichletAxisName) },
  };
}

/** The boundary's loads on such a displacement. */
export const tractionOn = (field: string): WeakForm => ({
  boundary: (side: OnSide) =>
    dot(side.given("traction", side.dimension).minus(side.normal.times(side.given("load"))), side.test[field]),
});

/** A pressure that is prescribed strongly takes a given flux as its load. */
export const weakOutflow = (field: string): BiotScheme["rhsForms"] => ({
  pressure: {},
  outflow: { boundary: (side) => side.given("outflow").times(side.test[field]) },
});

/** Darcy's flow with a broken flux v, whose normal component a pressure p^ on the faces keeps continuous: <p^, z.n> + <v.n, q^> */
export const hybridFlow: WeakForm = {
  cells: flow.cells,
  sides: (side) => bothWays(side, (first, second) => first.facePressure.times(dot(second.flux, side.normal))),
};

/** A term of the trial and the test functions, plus its transpose. */
export function bothWays(
  { trial, test }: InCell,
  term: (first: InCell["trial"], second: InCell["trial"]) => Tensor,
): Tensor {
  return term(trial, test).plus(term(test, trial));
}

/** With Biot's coefficient at zero. */
export const uncoupled = (form: WeakForm): WeakForm =>
  seenThrough((site) => siteWith(site, { material: (name) => (name === "biot" ? sum(0) : site.material(name)) }), form);

/** That of a continuous displacement, with the push of the pressure. */
export const plainElasticity: WeakForm = { cells: elasticity(0).cells };

export const MULTIGRID = { type: "multigrid" } as const;
export const DIRECT = { type: "direct" } as const;
export const condensing = (inner: PreconditionerSpec): PreconditionerSpec => ({ type: "condensed", inner });
/** The last block is solved first. */
export const triangular = (...blocks: BlockSpec[]): PreconditionerSpec => ({
  type: "blocks",
  coupling: "upper",
  blocks,
});

/** The flow, with a storage that stands for the solid, and then the solid. */
export const SOLID_AND_FLOW = triangular(
  { fields: ["displacement"], inner: MULTIGRID },
  { fields: ["flux", "pressure"], inner: MULTIGRID, norm: "pressure-laplacian" },
);

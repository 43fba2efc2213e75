/**
 * P1 x P1 x P0 (Berger, Bordas, Kay and Tavener, "Stabilized lowest-order finite element approximation for linear three-field
 * poroelasticity"). The pair is unstable, so the fluid's content gains the jumps of the pressure: over the faces between cells,
 *
 *     J(p, q) = 2 delta <h [p], [q]>,    h the face's diameter
 *
 * J acts on the change over a step. It moves fluid between cells, and loses none. As the flow becomes steady it fades, and leaves
 * a chessboard. So Darcy's law has jumps of its own, after Burman and Hansbo, which act on the pressure itself. Their delta is a
 * multiple of tau mobility / L^2, with L the body's extent, so that they carry a share (h / L)^2 of the flow in any rock.
 */
import { meshOf } from "../../../case/mesh-source.js";
import { continuous, discontinuous } from "../../../fem/elements/families.js";
import { type OnSide, sumOfForms, type WeakForm } from "../../../fem/weak/form.js";
import type { Tensor } from "../../../fem/weak/tensor.js";
import { extentOf, type Mesh } from "../../../mesh/unstructured/mesh.js";
import { DIRECT, MULTIGRID, triangular } from "../../common/mesh/preconditioners.js";
import { sideKinds } from "../../common/mesh/side-kinds.js";
import { dirichletByAxes, tractionOn } from "../../common/mesh/solid-boundary.js";
import { biotRhsForms, flow, type Spaces } from "../mesh/forms.js";
import { laplacianNorm } from "./norms.js";
import { plainElasticity } from "./parts.js";
import type { BiotScheme } from "./scheme.js";

/** delta (lambda + 2 mu). Much less leaves a chessboard in long steps, and much more drains the rock too fast. */
const USUAL_STABILISATION = 0.25;
/** That multiple, which the paper lacks. Much less leaves a chessboard, and much more short-circuits a coarse mesh. */
const FLOW_STABILISATION = 3;

const ofChange = ({ material, constant }: OnSide) => material("delta").times(constant("isTransient"));
const ofFlow = ({ material, constant }: OnSide) => material("flowDelta").times(constant("tau"));

/** -J(p, q), where two cells have the harmonic mean of their deltas. */
const jumps = (deltaOn: (side: OnSide) => Tensor, pressureOf: (side: OnSide) => Tensor): WeakForm => ({
  faces(first, second) {
    const a = deltaOn(first);
    const b = deltaOn(second);
    const weight = a.times(b).times(-4).over(a.plus(b).plus(1e-300)).times(first.condition("diameter"));
    const jumpP = pressureOf(first).minus(pressureOf(second));
    const jumpQ = first.test.pressure.minus(second.test.pressure);
    return jumpP.times(jumpQ).times(weight);
  },
  degree: 2,
});

function diametersOf(mesh: Mesh): Float64Array {
  const { faces } = mesh.shape;
  const diameters = new Float64Array(mesh.opposites.length);
  for (let cell = 0; cell < mesh.cellCount; cell++) {
    const corners = mesh.corners(cell);
    const distance = (i: number, j: number) => Math.hypot(...corners[i].map((x, axis) => x - corners[j][axis]));
    for (const [face, ends] of faces.entries())
      diameters[cell * faces.length + face] = Math.max(
        ...ends.map((end, i) => distance(end, ends[(i + 1) % ends.length])),
      );
  }
  return diameters;
}

export function lowOrderScheme(spaces: Spaces): BiotScheme {
  const earlier = jumps(ofChange, (side) => side.known("x").pressure);
  const matrix = sumOfForms([
    plainElasticity,
    flow,
    ...[ofChange, ofFlow].map((delta) => jumps(delta, (side) => side.trial.pressure)),
  ]);
  return {
    spaces,
    matrix,
    norms: { "pressure-laplacian": laplacianNorm(matrix) },
    fields: { displacement: continuous(1, "vector"), flux: continuous(1, "vector"), pressure: discontinuous(0) },
    rhsForms: { solid: tractionOn("displacement"), content: sumOfForms([biotRhsForms(spaces).content, earlier]) },
    carriers: { displacement: "displacement" },
    fluxes: ["flux"],
    solver: {
      ...dirichletByAxes(spaces, "displacement", { normalPrescribedBy: { flux: "sealed" } }),
      multipliers: ["pressure"],
      isSingleLevel: true,
    },
    // A vertex has too few fluxes for its patch to be a smoother.
    usual: (isSmall) =>
      isSmall
        ? DIRECT
        : triangular(
            { fields: ["displacement"], inner: MULTIGRID },
            { fields: ["flux"], inner: { type: "jacobi" }, tolerance: 0.1 },
            { fields: ["pressure"], inner: { type: "amg" }, tolerance: 0.005 },
          ),
    conditions: (mesh, usual) => ({ ...sideKinds(mesh, usual), diameter: diametersOf(mesh) }),
    materials(rock, problem) {
      const { lambda, mu, dry } = rock;
      const { flowStabilisation = FLOW_STABILISATION } = problem;
      const extent = extentOf(meshOf(problem.mesh).mesh);
      const leastMobility = (cell: number) =>
        Math.min(...rock.permeabilityTensor(cell).map((row, axis) => row[axis])) / problem.viscosity;
      return {
        delta: mu.map((shear, cell) =>
          dry[cell] ? 0 : (problem.stabilisation ?? USUAL_STABILISATION / (lambda[cell] + 2 * shear)),
        ),
        flowDelta: mu.map((_, cell) => (dry[cell] ? 0 : (flowStabilisation * leastMobility(cell)) / extent ** 2)),
      };
    },
  };
}

/**
 * P1 x P1 x P0 (Berger, Bordas, Kay and Tavener, "Stabilized lowest-order finite element approximation for linear three-field
 * poroelasticity"). The pair is unstable, so the fluid's content gains the jumps of the pressure: over the faces between cells,
 *
 *     J(p, q) = 2 delta <h [p], [q]>,    h the face's diameter
 *
 * J acts on the change over a step, and in a steady state on the pressure itself. It moves fluid between cells, and loses none.
 */
import { continuous, discontinuous } from "../../../fem/elements/families.js";
import { type OnSide, sumOfForms, type WeakForm } from "../../../fem/weak/form.js";
import type { Tensor } from "../../../fem/weak/tensor.js";
import type { Mesh } from "../../../mesh/unstructured/mesh.js";
import { biotRightSides, flow, type Spaces } from "../mesh/forms.js";
import { laplacianNorm } from "./norms.js";
import { DIRECT, heldByAxes, MULTIGRID, plainElasticity, sideKinds, tractionOn, triangular } from "./parts.js";
import type { BiotScheme } from "./scheme.js";

/** delta (lambda + 2 mu). Much less leaves a chessboard in long steps, and much more drains the rock too fast. */
const USUAL_STABILISATION = 0.25;

/** -J(p, q), where two cells have the harmonic mean of their deltas. */
const jumps = (pressureOf: (side: OnSide) => Tensor): WeakForm => ({
  faces(first, second) {
    const [a, b] = [first.material("delta"), second.material("delta")];
    const weight = a.times(b).times(-4).over(a.plus(b).plus(1e-300)).times(first.condition("diameter"));
    const [jumpP, jumpQ] = [
      pressureOf(first).minus(pressureOf(second)),
      first.test.pressure.minus(second.test.pressure),
    ];
    return jumpP.times(jumpQ).times(weight);
  },
  degree: 2,
});

function diametersOf(mesh: Mesh): Float64Array {
  const [{ faces }, diameters] = [mesh.shape, new Float64Array(mesh.opposites.length)];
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
  const earlier = jumps((side) => side.known("x").pressure.times(side.constant("isTransient")));
  const matrix = sumOfForms([plainElasticity, flow, jumps((side) => side.trial.pressure)]);
  return {
    spaces,
    matrix,
    norms: { "pressure-laplacian": laplacianNorm(matrix) },
    fields: { displacement: continuous(1, "vector"), flux: continuous(1, "vector"), pressure: discontinuous(0) },
    rightSides: { solid: tractionOn("displacement"), content: sumOfForms([biotRightSides(spaces).content, earlier]) },
    carriers: { displacement: "displacement" },
    fluxes: ["flux"],
    solver: {
      ...heldByAxes(spaces, "displacement", { normalPrescribedBy: { flux: "sealed" } }),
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
    materials: ({ lambda, mu, dry }, { stabilisation }) => ({
      delta: mu.map((shear, cell) =>
        dry[cell] ? 0 : (stabilisation ?? USUAL_STABILISATION / (lambda[cell] + 2 * shear)),
      ),
    }),
  };
}

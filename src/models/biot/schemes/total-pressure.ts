/**
 * Cesmelioglu, Lee and Rhebergen, "Analysis of an embedded-hybridizable discontinuous Galerkin method for Biot's consolidation
 * model". All fields in the cells are discontinuous, and t = biot p - lambda div u is the total pressure. The faces have u^, t^
 * and p^, of which the last two keep u and the flux in H(div). With [u] = u - u^, the solid's terms are
 *
 *     (2 mu eps(u), eps(w)) + 2 mu (penalty / h <[u], [w]> - <eps(u) n, [w]> - <eps(w) n, [u]>)
 *     - (t, div w) + <t^, [w].n> - (s, div u) + <s^, [u].n> - (t - biot p, s - biot q) / lambda
 *
 * So the fluid's content is storage p + biot div u, as in every other scheme. In the embedded scheme u^ is continuous.
 */
import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { continuousOnFaces, discontinuous, onFaces } from "../../../fem/elements/families.js";
import { div, type OnSide, strain, sumOfForms, type WeakForm } from "../../../fem/weak/form.js";
import { dot, inner, sum } from "../../../fem/weak/tensor.js";
import type { Mesh } from "../../../mesh/unstructured/mesh.js";
import { normalOf } from "../../../mesh/unstructured/shapes.js";
import { condensing, DIRECT, MULTIGRID, triangular } from "../../common/mesh/preconditioners.js";
import { sideKinds } from "../../common/mesh/side-kinds.js";
import { dirichletByAxes, tractionOn } from "../../common/mesh/solid-boundary.js";
import type { Spaces } from "../mesh/forms.js";
import { stored } from "./norms.js";
import { bothWays, hybridFlow, uncoupled, weakOutflow } from "./parts.js";
import type { BiotScheme } from "./scheme.js";

const solid: WeakForm = {
  cells(cell) {
    const { trial, test, material } = cell;
    const excessOf = ({ totalPressure, pressure }: typeof trial) =>
      totalPressure.minus(pressure.times(material("biot")));
    return inner(strain(trial.displacement), strain(test.displacement))
      .times(material("mu").times(2))
      .minus(bothWays(cell, (first, second) => first.totalPressure.times(div(second.displacement))))
      .minus(excessOf(trial).times(excessOf(test)).over(material("lambda")));
  },
  sides(side) {
    const { normal, trial, test } = side;
    const jumpOf = ({ displacement, faceDisplacement }: OnSide["trial"]) => displacement.minus(faceDisplacement);
    return dot(jumpOf(trial), jumpOf(test))
      .times(side.material("penalty"))
      .over(side.height)
      .minus(bothWays(side, (first, second) => dot(dot(strain(first.displacement), normal), jumpOf(second))))
      .times(side.material("mu").times(2))
      .plus(bothWays(side, (first, second) => first.faceTotalPressure.times(dot(jumpOf(second), normal))));
  },
};

/**
 * One and a half times what the trace inequality asks for on a cell: k (k + d - 1) times the largest eigenvalue of the sum of
 * n n' over its faces. A bound for all shapes would be twice that, and would stiffen the cells.
 */
function penaltyIn(mesh: Mesh, cell: number, k: number): number {
  const corners = mesh.corners(cell);
  const { shape, dimension } = mesh;
  const face = shape.part(dimension - 1);
  const normals = shape.faces.map((ends) => {
    const area = normalOf(
      face.tangents(
        ends.map((i) => corners[i]),
        face.centre,
      ),
    );
    return area.map((x) => x / Math.hypot(...area));
  });
  const normalMoments = new Matrix(normals).transpose().mmul(new Matrix(normals));
  const { realEigenvalues } = new EigenvalueDecomposition(normalMoments, { assumeSymmetric: true });
  return 1.5 * k * (k + dimension - 1) * Math.max(...realEigenvalues);
}

export const POSITIVE_LAMBDA: BiotScheme["flawIn"] = ({ lambda }) =>
  lambda.every((value) => value > 0) ? undefined : "divides by lambda, so Poisson's ratio must be positive everywhere";

export function totalPressureScheme(spaces: Spaces, isEmbedded: boolean): BiotScheme {
  const k = spaces.degree;
  const matrix = sumOfForms([solid, uncoupled(hybridFlow)]);
  return {
    spaces,
    matrix,
    fields: {
      displacement: discontinuous(k, "vector"),
      faceDisplacement: (isEmbedded ? continuousOnFaces : onFaces)(k, "vector"),
      totalPressure: discontinuous(k - 1),
      faceTotalPressure: onFaces(k),
      flux: discontinuous(k, "vector"),
      pressure: discontinuous(k - 1),
      facePressure: onFaces(k),
    },
    rhsForms: { ...weakOutflow("facePressure"), solid: tractionOn("faceDisplacement") },
    carriers: { displacement: "faceDisplacement", pressure: "facePressure" },
    totalPressures: ["totalPressure", "faceTotalPressure"],
    conditions: sideKinds,
    materials: ({ mu }, _, mesh) => ({ penalty: mu.map((_, cell) => penaltyIn(mesh, cell, k)) }),
    solver: {
      ...dirichletByAxes(spaces, "faceDisplacement", { prescribedBy: { facePressure: "drained" } }),
      multipliers: ["totalPressure", "faceTotalPressure", "pressure", "facePressure"],
      vertexSpaces: [
        ["displacement", "faceDisplacement"],
        ["pressure", "facePressure"],
      ],
      condensable: ["displacement", "totalPressure", "flux", "pressure"],
      isSingleLevel: true,
    },
    norms: {
      "fixed-stress": {
        form: sumOfForms([matrix, stored(({ material }) => sum(0.5).over(material("mu")), "totalPressure")]),
      },
    },
    defaultPreconditioner: (isSmall) =>
      condensing(
        isSmall
          ? DIRECT
          : triangular(
              { fields: ["faceDisplacement"], inner: MULTIGRID },
              { fields: ["faceTotalPressure"], inner: MULTIGRID, norm: "fixed-stress" },
              { fields: ["facePressure"], inner: MULTIGRID, norm: "fixed-stress" },
            ),
      ),
    flawIn: POSITIVE_LAMBDA,
  };
}

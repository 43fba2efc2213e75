/**
 * Kraus, Lederer, Lymbery and Schoeberl, "Uniformly well-posed hybridized discontinuous Galerkin/hybrid mixed discretizations
 * for Biot's consolidation model". The spaces of the default scheme gain a tangential displacement u^ on the faces between
 * cells. With the jump [u] = (u - u^) along a face, the interior penalty gives way to the sum over the sides of all cells of
 *
 *     2 mu (penalty / h <[u], [w]> - <eps(u) n, [w]> - <eps(w) n, [u]>)
 *
 * On the boundary u^ is the given displacement, which makes those terms the default scheme's.
 */
import { brezziDouglasMarini, discontinuous, onFaces, raviartThomas } from "../../../fem/elements/families.js";
import { alongFaces, brokenRaviartThomas } from "../../../fem/elements/simplex-families.js";
import { grad, type OnSide, projected, strain, sumOfForms, type WeakForm } from "../../../fem/weak/form.js";
import { dot } from "../../../fem/weak/tensor.js";
import { condensing, DIRECT, MULTIGRID, triangular } from "../../common/mesh/preconditioners.js";
import { sideKinds } from "../../common/mesh/side-kinds.js";
import { alongFace, meanResistance } from "../../common/mesh/tensors.js";
import { elasticity, flow, penaltyOf, type Spaces } from "../mesh/forms.js";
import { solidStorage, stored } from "./norms.js";
import { bothWays, hybridFlow, uncoupled, weakOutflow } from "./parts.js";
import type { BiotScheme } from "./scheme.js";

const SOLID = ["displacement", "faceDisplacement"];
const PRESSURE_PENALTY = 10;

/** If the faces have a lower degree than the cells, jumps are projected to that. */
function hybridElasticity(spaces: Spaces, faceDegree: number): WeakForm {
  const { cells, boundary } = elasticity(penaltyOf(spaces));
  const sides = (side: OnSide) => {
    const jumpOf = ({ displacement: u, faceDisplacement }: OnSide["trial"]) =>
      alongFace(side, (faceDegree < spaces.degree ? projected(u, faceDegree) : u).minus(faceDisplacement));
    return dot(jumpOf(side.trial), jumpOf(side.test))
      .times(penaltyOf(spaces))
      .over(side.height)
      .minus(bothWays(side, (first, second) => dot(dot(strain(first.displacement), side.normal), jumpOf(second))))
      .times(side.material("mu").times(2).times(side.condition("inner")));
  };
  return { cells, boundary, sides };
}

/** The flux's mass, and minus the hybridised interior-penalty Laplacian of the pressure, with the mobility 1 / R. */
function pressureLaplacian(degree: number): WeakForm {
  return {
    cells(cell) {
      const { trial, test, material } = cell;
      return dot(trial.flux, test.flux)
        .times(meanResistance(cell))
        .minus(dot(grad(trial.pressure), grad(test.pressure)).over(meanResistance(cell)))
        .minus(trial.pressure.times(test.pressure).times(material("storage")));
    },
    sides(side) {
      const jumpOf = ({ pressure, facePressure }: OnSide["trial"]) => pressure.minus(facePressure);
      const penalty = jumpOf(side.trial)
        .times(jumpOf(side.test))
        .times(PRESSURE_PENALTY * degree ** 2);
      return bothWays(side, (first, second) => dot(grad(first.pressure), side.normal).times(jumpOf(second)))
        .minus(penalty.over(side.height))
        .over(meanResistance(side));
    },
  };
}

/** The scheme in which the flux is hybridised too, so that it and the pressure are condensed. */
export function hdgScheme(spaces: Spaces, faceDegree: number): BiotScheme {
  const k = spaces.degree;
  const solid = hybridElasticity(spaces, faceDegree);
  const normWith = (fluid: WeakForm) => ({
    form: sumOfForms([uncoupled(sumOfForms([solid, fluid])), stored(solidStorage(2))]),
  });
  return {
    spaces,
    fields: {
      displacement: brezziDouglasMarini(k),
      faceDisplacement: alongFaces(faceDegree),
      flux: brokenRaviartThomas(k - 1),
      pressure: discontinuous(k - 1),
      facePressure: onFaces(k - 1),
    },
    matrix: sumOfForms([solid, hybridFlow]),
    rhsForms: weakOutflow("facePressure"),
    carriers: { displacement: "displacement", pressure: "facePressure" },
    conditions: sideKinds,
    fluxes: ["flux"],
    solver: {
      multipliers: ["pressure", "facePressure"],
      prescribedBy: { displacement: "fixedNormal", faceDisplacement: "outer", facePressure: "drained" },
      vertexSpaces: [SOLID, ["pressure", "facePressure"]],
      condensable: ["flux", "pressure"],
      isSingleLevel: true,
    },
    norms: { "fixed-stress": normWith(hybridFlow), "pressure-laplacian": normWith(pressureLaplacian(k)) },
    // In tight rock, condensing the pressure would make the solid incompressible. So only the flow's own block is condensed.
    defaultPreconditioner: (isSmall) =>
      isSmall
        ? DIRECT
        : triangular(
            { fields: SOLID, inner: MULTIGRID },
            { fields: ["flux", "pressure", "facePressure"], inner: condensing(MULTIGRID), norm: "fixed-stress" },
          ),
  };
}

/** The scheme that keeps the default scheme's flux. It has the same solution. */
export function hdgWithMixedFlow(spaces: Spaces): BiotScheme {
  const k = spaces.degree;
  return {
    spaces,
    fields: {
      displacement: brezziDouglasMarini(k),
      faceDisplacement: alongFaces(k),
      flux: raviartThomas(k - 1),
      pressure: discontinuous(k - 1),
    },
    matrix: sumOfForms([hybridElasticity(spaces, k), flow]),
    carriers: { displacement: "displacement" },
    conditions: sideKinds,
    fluxes: ["flux"],
    solver: {
      multipliers: ["pressure"],
      prescribedBy: { displacement: "fixedNormal", faceDisplacement: "outer", flux: "sealed" },
      vertexSpaces: [SOLID],
      isSingleLevel: true,
    },
    defaultPreconditioner: () => MULTIGRID,
  };
}

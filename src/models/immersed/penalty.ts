/** The scheme `immersed`, of de Prenter et al., "Scalable multigrid methods for immersed finite element methods and immersed isogeometric analysis". */
import type { OnSide, WeakForm } from "../../fem/weak/form.js";
import { faceOf, interiorPenalty, type Law, type Operand } from "../../fem/weak/interior-penalty.js";
import { inner, type Tensor } from "../../fem/weak/tensor.js";

/**
 * The penalty, times a cell's width. A boundary gives way as if it stood on a layer of the body's material, thinner
 * than a cell by this factor.
 */
export const PENALTY_ALONE = 50;

/** The solver's defaults for this scheme: multigrid with a Schwarz smoother on patches. */
export const SCHWARZ = {
  cutCost: 6,
  coarsestUnknowns: 3000,
  multigridDefaults: { smoother: "patches" },
} as const;

/** (F(grad a), grad b) + <stiffness([a]), [b]> / height. It is positive on any cut, and so needs no ghost penalty. */
export const penaltyAlone = (
  law: Law,
  a: Operand,
  b: Operand,
  stiffness = (_: OnSide, jump: Tensor) => jump,
): WeakForm => ({
  cells: interiorPenalty(law, a, b).cells,
  boundary(side) {
    const { jump } = faceOf(law, side);
    return inner(stiffness(side, jump(a)), jump(b)).over(side.height);
  },
});

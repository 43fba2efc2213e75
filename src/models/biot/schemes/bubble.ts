/**
 * P1 with a bubble on each face x RT0 x P0 (Adler, Gaspar, Hu, Ohm, Rodrigo and Zikatanov, "Robust preconditioners for a new
 * stabilized discretization of the poroelastic equations"). A face whose normal displacement is given has no bubble.
 */
import { continuous, discontinuous, raviartThomas } from "../../../fem/elements/families.js";
import { faceBubbles } from "../../../fem/elements/simplex-families.js";
import { BilinearForm } from "../../../fem/weak/assembly.js";
import { sumOfFields, sumOfForms } from "../../../fem/weak/form.js";
import { forRow, type NodeMatrix } from "../../../fem/weak/node-matrix.js";
import { condensing, DIRECT } from "../../common/mesh/preconditioners.js";
import { sideKinds } from "../../common/mesh/side-kinds.js";
import { dirichletByAxes, tractionOn } from "../../common/mesh/solid-boundary.js";
import { flow, type Spaces } from "../mesh/forms.js";
import { bulkModulusNorm, laplacianNorm } from "./norms.js";
import { plainElasticity, SOLID_AND_FLOW } from "./parts.js";
import type { BiotScheme } from "./scheme.js";

/**
 * This assembly replaces the bubbles' block by d + 1 times its diagonal, which bounds it from above and lets it be
 * eliminated.
 */
class WithDiagonalBubbles extends BilinearForm {
  override assemble(...[space, ...others]: Parameters<BilinearForm["assemble"]>): NodeMatrix {
    const matrix = super.assemble(space, ...others);
    const bubble = space.element.indexOf("bubble");
    for (let row = 0; row < space.length; row++) {
      if (space.fieldOf[row] !== bubble) continue;
      forRow(matrix, row, (column, value, entry) => {
        if (space.fieldOf[column] === bubble)
          matrix.values[entry] = column === row ? (space.mesh.dimension + 1) * value : 0;
      });
    }
    return matrix;
  }
}

export function bubbleScheme(spaces: Spaces, isEliminated: boolean): BiotScheme {
  const matrix = { ...sumOfForms([plainElasticity, flow]), degree: 2 * (spaces.shape.dimension - 1) };
  return {
    spaces,
    matrix,
    conditions: sideKinds,
    fluxes: ["flux"],
    fields: {
      displacement: continuous(1, "vector"),
      bubble: faceBubbles,
      flux: raviartThomas(0),
      pressure: discontinuous(0),
    },
    derived: { displacement: ({ displacement, bubble }) => sumOfFields(displacement, bubble) },
    rhsForms: { solid: tractionOn("displacement") },
    carriers: { displacement: "displacement" },
    solver: {
      ...dirichletByAxes(spaces, "displacement", { prescribedBy: { bubble: "fixedNormal", flux: "sealed" } }),
      multipliers: ["pressure"],
      vertexSpaces: [["displacement"]],
      isSingleLevel: true,
      ...(isEliminated && { condensable: ["bubble"] }),
    },
    norms: { "bulk-modulus": bulkModulusNorm(matrix), "pressure-laplacian": laplacianNorm(matrix) },
    ...(isEliminated && {
      assembly: WithDiagonalBubbles,
      defaultPreconditioner: (isSmall) => condensing(isSmall ? DIRECT : SOLID_AND_FLOW),
    }),
  };
}

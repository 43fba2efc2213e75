/** The default H(div) scheme, and the table of all schemes of Biot's model. */
import type { BiotProblem } from "../../common/problem.js";
import { biotFields, biotMatrix, drag, type Spaces } from "../mesh/forms.js";
import { bubbleScheme } from "./bubble.js";
import { quadraticScheme, taylorHoodScheme } from "./conforming.js";
import { hdgScheme, hdgWithMixedFlow } from "./hdg.js";
import { lowOrderScheme } from "./low-order.js";
import type { SchemeName } from "./names.js";
import { threeFieldNorms } from "./norms.js";
import type { BiotScheme } from "./scheme.js";
import { totalPressureScheme } from "./total-pressure.js";

function hdivScheme(spaces: Spaces): BiotScheme {
  const matrix = biotMatrix(spaces);
  return {
    spaces,
    matrix,
    fluxBlock: spaces.isViscous ? undefined : drag,
    fields: biotFields(spaces),
    fluxes: ["flux"],
    hasLowerDegrees: true,
    carriers: { displacement: "displacement" },
    solver: {
      multipliers: ["pressure"],
      softensWithStep: true,
      prescribedBy: { ...(spaces.hasSolid && { displacement: "fixedNormal" }), flux: "sealed" },
    },
    norms: threeFieldNorms(matrix),
  };
}

const SCHEMES: Record<SchemeName, (spaces: Spaces) => BiotScheme> = {
  hdiv: hdivScheme,
  hdg: (spaces) => hdgScheme(spaces, spaces.degree),
  "projected-hdg": (spaces) => hdgScheme(spaces, spaces.degree - 1),
  "hdg-mixed-flow": hdgWithMixedFlow,
  "total-pressure-hdg": (spaces) => totalPressureScheme(spaces, false),
  "edg-hdg": (spaces) => totalPressureScheme(spaces, true),
  "taylor-hood": taylorHoodScheme,
  "p2-rt0-p0": quadraticScheme,
  bubble: (spaces) => bubbleScheme(spaces, false),
  "bubble-eliminated": (spaces) => bubbleScheme(spaces, true),
  "p1-p1-p0": lowOrderScheme,
};

/** The scheme that a problem names. Other models' schemes get the default, of which they only borrow the checks. */
export const schemeOf = ({ scheme = "hdiv" }: BiotProblem, spaces: Spaces): BiotScheme =>
  (SCHEMES[scheme as SchemeName] ?? hdivScheme)(spaces);

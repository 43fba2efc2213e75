import { continuous, defineEquation, div, dot, inner, strain } from "porolith";

export default defineEquation({
  fields: (k) => ({ u: continuous(k, "vector") }),
  sources: { force: { isVector: true } },
  boundaries: { u: { isVector: true, prescribes: "u" }, roller: { holdsNormalOf: "u" }, load: {} },
  matrix: () => ({
    cells: ({ trial: { u }, test: { u: w } }) =>
      inner(strain(u), strain(w))
        .times(2)
        .plus(div(u).times(div(w))),
  }),
  right: () => ({
    cells: (cell) => dot(cell.given("force", cell.dimension), cell.test.u),
    boundary: (side) => dot(side.normal, side.test.u).times(side.given("load")).times(-1),
  }),
});

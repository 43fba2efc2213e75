// Taylor and Hood's pair, with walls that hold the velocity whole, or let it slip.
import { continuous, defineEquation, div, dot, inner, strain, sum } from "porolith";

export default defineEquation({
  fields: (k) => ({ velocity: continuous(k + 1, "vector"), pressure: continuous(k) }),
  multipliers: ["pressure"],
  sources: { force: { isVector: true } },
  boundaries: {
    velocity: { isVector: true, prescribes: "velocity" },
    slip: { holdsNormalOf: "velocity" },
    traction: { isVector: true },
  },
  matrix: () => ({
    cells: ({ trial: { velocity: u, pressure: p }, test: { velocity: v, pressure: q } }) =>
      sum(
        inner(strain(u), strain(v)).times(2),
        p
          .times(div(v))
          .plus(q.times(div(u)))
          .times(-1),
      ),
  }),
  schur: () => ({ cells: ({ trial, test }) => trial.pressure.times(test.pressure).over(2) }),
  right: () => ({
    cells: (cell) => dot(cell.given("force", cell.dimension), cell.test.velocity),
    boundary: (side) => dot(side.given("traction", side.dimension), side.test.velocity),
  }),
});

// Diffusion in a steady wind, whose matrix is not symmetric.
import { continuous, defineEquation, dot, grad } from "porolith";

export default defineEquation({
  fields: (k) => ({ c: continuous(k) }),
  materials: { wind: {} },
  boundaries: { c: { prescribes: "c" } },
  matrix: () => ({
    cells: ({ trial: { c }, test: { c: s }, material }) =>
      dot(grad(c), grad(s)).plus(material("wind").times(grad(c).at(0)).times(s)),
  }),
  right: () => ({}),
});

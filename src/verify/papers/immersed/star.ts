/** Repeats section 3.4 of de Prenter et al.: the spectra of the Laplacian on a star, under a two-level cycle. */

import type { PoissonCase } from "../../../models/poisson/schema.js";
import { loadCase } from "../../../models/read-case.js";
import { physicsOf } from "../../../models/registry.js";
import type { TreeSolver } from "../../../solve/immersed/tree-solver.js";
import { atMost, type Extent, type Finding, published, selected } from "../../experiment.js";
import { soloContext } from "../../support/in-process.js";
import { spectrumOf } from "../../support/spectrum.js";

type Cycle = { smoother?: "points"; variant?: "hybrid" };

async function spectrumOnStar(cells: number, cycle: Cycle, steps = 60) {
  const problem: PoissonCase = {
    model: "poisson",
    degree: 2,
    scheme: { type: "immersed", basis: "lagrange", penalty: 2 },
    mesh: {
      box: { origin: [-1, -1], size: [2, 2], cells: [cells, cells] },
      shape: { levelSet: "sqrt(x^2 + y^2) < 0.5 + 0.1 * sin(5 * atan2(y, x))" },
    },
    boundaries: [{ at: "shape", value: 0 }],
    solver: { preconditioner: { type: "multigrid", levels: 2, ...cycle } },
  };
  const model = physicsOf(loadCase(problem)).model({ precision: "f64", stressUnit: 1, warnings: [] });
  const solver = (await model.start(await soloContext(model.kernels))).solver as TreeSolver;
  await solver.setUp(() => ({}));
  const { level } = solver;
  return spectrumOf(
    {
      weights: level.weights,
      product: async (x) => level.product(x),
      precondition: async (z, r) => solver.cycle?.(z, r, false),
    },
    steps,
  );
}

export async function* starSpectra(extent: Extent): AsyncIterable<Finding> {
  const points = await spectrumOnStar(16, { smoother: "points" }, 300);
  yield atMost("star, h = 1/8, Gauss-Seidel: least eigenvalue (published: 3.78e-6)", 1e-3, points.least);
  for (const cells of selected(extent, [16, 32, 64], (cells) => cells === 16)) {
    const title = `star, h = 1/${cells / 2}`;
    const additive = await spectrumOnStar(cells, { variant: "hybrid" });
    const multiplicative = await spectrumOnStar(cells, {});
    const measured = additive.least;
    yield {
      ...published(`${title}, additive: least eigenvalue (0.38 to 0.52)`, 0.4375, measured),
      pass: measured >= 0.38 && measured <= 0.52,
    };
    yield atMost(`${title}: that of additive, beside that of multiplicative`, multiplicative.least, measured);
    yield atMost(
      `${title}: greatest eigenvalue of either, less 1`,
      1e-6,
      Math.max(additive.greatest, multiplicative.greatest) - 1,
    );
  }
}

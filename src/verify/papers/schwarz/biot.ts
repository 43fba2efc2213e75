/** Repeats the tables of Meggendorfer, Kanschat and Kraus, "Monolithic two-level Schwarz preconditioner for Biot's consolidation model". */
import { orderFindings, orders } from "../../analytic/convergence.js";
import { type Experiment, published, selected } from "../../experiment.js";
import { type Cycle, channel, closedBox, iterationsWith } from "./cases.js";

const SLACK = { multiplicative: 2, hybrid: 3 };

/**
 * Each row has lambda, 1 / kappa, and then the iterations at h = 1/16 and 1/32 of four methods: two-level multiplicative,
 * two-level hybrid, multilevel multiplicative and multilevel hybrid.
 */
// biome-ignore format: a table
const CLOSED = [
  [1, 1, 5, 4, 14, 14, 5, 5, 17, 18],
  [1e6, 1, 6, 6, 14, 13, 7, 8, 20, 21],
  [1, 1e-4, 3, 3, 10, 10, 3, 3, 13, 13],
  [1, 1e6, 6, 6, 15, 13, 7, 8, 20, 22],
  [1e6, 1e6, 6, 6, 14, 13, 7, 8, 20, 21],
];
/** Each row has lambda, 1 / kappa, and the iterations of the multiplicative and of the hybrid method. */
// biome-ignore format: a table
const CHANNEL = [[1, 1, 8, 15], [1e2, 1, 6, 14], [1e4, 1, 4, 11], [1, 1e4, 5, 11], [1, 1e8, 4, 9]];

export const biotSchwarz: Experiment = async function* (solve, _, extent) {
  const isQuick = extent === "quick";
  const inBox = (cells: number, parameters: Parameters<typeof closedBox>[1], cycle: Cycle) =>
    iterationsWith(solve, closedBox(cells, parameters), { patches: "interior", ...cycle });
  for (const [lambda, drag, ...counts] of selected(extent, CLOSED, ([lambda, drag]) => lambda === drag)) {
    for (const [column, expected] of counts.entries()) {
      // The three bits of a column choose the mesh, the variant and the levels.
      const cells = column & 1 ? 32 : 16;
      const variant = column & 2 ? "hybrid" : "multiplicative";
      if (isQuick && cells > 16) continue;
      // The one patch of four cells is an exact solve, so a level of one cell below it would change nothing.
      const levels = column & 4 ? Math.log2(cells) : 2;
      const name = `closed box, lambda ${lambda}, 1/kappa ${drag}, h 1/${cells}, ${levels} levels, ${variant}`;
      yield published(
        name,
        expected,
        await inBox(cells, { lambda, kappa: 1 / drag }, { variant, levels }),
        SLACK[variant],
      );
    }
  }
  for (const [i, expected] of selected(extent, [11, 8, 7], (_, i) => i === 0).entries()) {
    const measured = await inBox(16, {}, { variant: "hybrid", levels: 4, sweeps: i + 2 });
    yield published(`closed box, h 1/16, 4 levels, hybrid with ${i + 2} sweeps`, expected, measured, SLACK.hybrid);
  }
  for (const variant of isQuick ? [] : (["symmetric", "additive"] as const)) {
    const coarse = await inBox(16, {}, { variant, levels: 2 });
    const fine = await inBox(32, {}, { variant, levels: 2 });
    yield {
      ...published(`closed box, two-level ${variant}, none published: h 1/32 against 1/16`, coarse, fine, 2),
      pass: fine <= coarse + 2 && fine < Infinity,
    };
  }

  // biome-ignore format: a table
  for (const [lambda, ...counts] of [[1, 8, 8, 8], [100, 13, 14, 15]]) {
    for (const [i, expected] of selected(extent, counts, (_, i) => i === 0).entries()) {
      const measured = await inBox(16 << i, { lambda, degree: 0 }, { variant: "multiplicative", levels: 2 });
      const name = `degree 0, lambda ${lambda}, h 1/${16 << i}, two-level multiplicative`;
      yield published(name, expected, measured, 2);
    }
  }

  for (const [lambda, drag, ...counts] of selected(extent, CHANNEL, ([, drag]) => drag === 1e8)) {
    for (const [i, variant] of (["multiplicative", "hybrid"] as const).entries()) {
      const cycle = { variant, levels: 2, patches: variant === "hybrid" ? "all" : "sides" } as const;
      const measured = await iterationsWith(solve, channel(16, { lambda, kappa: 1 / drag }), cycle);
      const name = `channel, lambda ${lambda}, 1/kappa ${drag}, two-level ${variant}`;
      yield published(name, counts[i], measured, SLACK[variant]);
    }
  }

  for (const degree of selected(extent, [1, 2], (degree) => degree === 2)) {
    const caseOn = (cells: number) => ({ ...closedBox(cells, { degree }), solver: { tolerance: 1e-12 } });
    yield* orderFindings(`closed box, degree ${degree}`, degree, await orders(solve, caseOn, 16), 0.15);
  }
};

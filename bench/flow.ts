/** Times Stokes and Biot-Brinkman flow on the grid kernels, beside Biot's footing, on one core. */
import type { Summary } from "../coordinator/results/summary.js";
import type { Case } from "../src/models/registry.js";
import { footingCase, unitMesh } from "../src/verify/analytic/standard-cases.js";
import { median, porolith, setupAndSolve, sideBySide } from "./harness.js";
import { line, seconds, target } from "./report.js";

const cavity = (cells: number): Case => ({
  model: "stokes",
  mesh: unitMesh(3, cells),
  fluid: { viscosity: 1 },
  boundaries: [{ at: "zmax", velocity: [1, 0, 0] }],
});

/**
 * Returns the footing with a fluid so viscous that boundary layers in its most permeable rock are 3 m thick, which is a
 * cell or two.
 */
function viscousFooting(cells: number): Case {
  const { materials, ...footing } = footingCase(cells);
  return { ...footing, model: "biot-brinkman", materials: [...materials, { viscosity: 1e11 }] };
}

export async function flow(): Promise<void> {
  const [biot, stokes, brinkman] = await sideBySide(
    () => porolith(footingCase(48)),
    () => porolith(cavity(56)),
    () => porolith(viscousFooting(48)),
  );
  const perUnknown = (runs: readonly Summary[]) => median(runs, setupAndSolve) / runs[0].unknowns;
  line(
    `the footing, ${biot[0].unknowns} unknowns`,
    `${seconds(median(biot, setupAndSolve))}; ${biot[0].steps[0].iterations} iterations`,
  );
  for (const [name, runs, caseAt, otherSizes] of [
    ["Stokes", stokes, cavity, [14, 28]],
    ["Biot-Brinkman", brinkman, viscousFooting, [16, 24, 32, 64]],
  ] as const) {
    const counts = [];
    for (const cells of otherSizes) counts.push(`${(await porolith(caseAt(cells))).steps[0].iterations} at ${cells}^3`);
    line(
      `${name}, ${runs[0].unknowns} unknowns`,
      `${seconds(median(runs, setupAndSolve))}; ${runs[0].steps[0].iterations} iterations, and ${counts.join(", ")}`,
    );
    target(`${name}: time an unknown, over the footing's`, perUnknown(runs) / perUnknown(biot), { atMost: 3 });
  }
}

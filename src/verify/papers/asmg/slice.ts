/**
 * Solves steady flow along a layer of SPE10 at its true size, by auxiliary-space multigrid and by the default solvers.
 */
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Summary } from "../../../../coordinator/results/summary.js";
import type { Case } from "../../../models/registry.js";
import { type Finding, type Solve, within } from "../../experiment.js";
import { SPE10_CELLS } from "./media.js";

const FOOT = 0.3048;
const SIZE = [1200, 2200, 2].map((feet) => feet * FOOT);
/** The probe lies at the centre of a cell. */
const PROBE = [610, 1105, 1].map((feet) => feet * FOOT);

function flood(file: string, dimension: number) {
  return {
    model: "darcy",
    mesh: { box: { size: SIZE.slice(0, dimension), cells: [...SPE10_CELLS, 1].slice(0, dimension) } },
    fluid: { viscosity: "1 cP" },
    materials: [{ permeability: { file, unit: "mD" } }],
    boundaries: [
      { at: "ymin", pressure: "100 bar" },
      { at: "ymax", pressure: 0 },
    ],
    time: "steady",
    probes: { middle: PROBE.slice(0, dimension) },
    solver: { tolerance: 1e-10 },
  } satisfies Case;
}

const seconds = ({ seconds: { setup, solve } }: Summary) => setup + solve;
const ANSWERS: Record<string, (summary: Summary) => number | undefined> = {
  "mean pressure": ({ steps }) => steps[0].meanPressure,
  "pressure in the middle": ({ steps }) => steps[0].probes.middle.pressure,
};

/** In each row, what is expected is the default solver's figure. */
function* compared(label: string, reference: Summary, own: Summary, tolerance: number): Iterable<Finding> {
  const recorded = (what: string, of: (summary: Summary) => number) => ({
    experiment: `${label}: ${what}`,
    expected: of(reference),
    measured: of(own),
    pass: null,
  });
  yield recorded("iterations", ({ steps }) => steps[0].iterations);
  yield recorded("seconds", seconds);
  for (const [name, of] of Object.entries(ANSWERS))
    yield within(`${label}: ${name}`, of(reference) ?? Number.NaN, of(own), tolerance);
}

export async function* sliceComparison(solve: Solve, layer: readonly number[]): AsyncIterable<Finding> {
  const folder = mkdtempSync(join(tmpdir(), "porolith-"));
  try {
    const file = join(folder, "layer.dat");
    writeFileSync(file, layer.join("\n"));
    const plane = flood(file, 2);
    const lowest = { ...plane, mesh: { ...plane.mesh, elements: "cubes" }, degree: 0 } satisfies Case;
    const own = await solve({ ...lowest, solver: { ...plane.solver, method: "minres", preconditioner: "asmg" } });
    const reference = await solve(lowest);
    const label = "layer 44, 60 x 220, multigrid on the same mesh against asmg";
    yield* compared(label, reference, own, 1e-6);
    const fluxOf = ({ steps }: Summary) => steps[0].probes.middle.flux?.[1] ?? Number.NaN;
    yield within(`${label}: flux in the middle`, fluxOf(reference), fluxOf(own), 1e-4);
    // A grid starts at degree 1, so this pair differs by the error of the discretisation.
    yield* compared(
      "layer 44, multigrid on a 3D grid at degree 1 against asmg",
      await solve(flood(file, 3)),
      own,
      0.02,
    );
  } finally {
    rmSync(folder, { recursive: true });
  }
}

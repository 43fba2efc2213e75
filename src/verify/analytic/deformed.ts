/** Verifies mapped grids, which it reads from corner-point files as a user's would be. */
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

import type { Triple } from "../../mesh/hexahedron.js";
import type { BiotCase } from "../../models/biot/schema.js";
import { atMost, type Experiment, type Solve, selected, within } from "../experiment.js";
import { cornerPointText } from "../support/corner-points.js";
import { orderFindings, orders, shearCase } from "./convergence.js";

/**
 * Maps the unit cube to layers that fold and change in thickness, on pillars that lean and are out of line. No cell is
 * a parallelepiped.
 */
export function smoothDeformation([u, v, w]: Triple): Triple {
  const { sin, cos, PI } = Math;
  const z = w + 0.1 * sin(PI * u) * cos(2 * v) * (0.5 + w) + 0.05 * sin(PI * w) * sin(3 * u + v);
  return [u + 0.06 * sin(PI * u) * sin(2 * v) + 0.1 * z * v, v + 0.05 * sin(2 * u + v) - 0.08 * z * u, z];
}

export const deformed: Experiment = async function* (solve, _, extent) {
  const folder = mkdtempSync(join(tmpdir(), "porolith-"));
  const meshOf = (counts: Triple, map: (point: Triple) => Triple) => {
    writeFileSync(join(folder, "grid.grdecl"), cornerPointText(counts, map));
    return { eclipse: join(folder, "grid.grdecl") };
  };
  try {
    for (const degree of selected(extent, [1, 2, 3], (degree) => degree === 1)) {
      const caseOn = (cells: number): BiotCase => {
        const onCube = shearCase(3, degree, cells);
        const mesh = meshOf([cells, cells, cells], smoothDeformation);
        return { ...onCube, mesh, materials: [{ ...onCube.materials[0], permeability: 1 }] };
      };
      yield* orderFindings(`degree ${degree}`, degree, await orders(solve, caseOn, [8, 4, 3][degree - 1]));
    }
    const anticline = ([u, v, w]: Triple) => [400 * u, 300 * v, -300 + 50 * Math.sin(3 * u) * Math.cos(v) + 30 * w];
    yield* atRest(solve, meshOf([8, 6, 3], anticline));
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
};

/** In rock of one kind under level ground, the stress is that of a column, however the grid is folded. */
async function* atRest(solve: Solve, mesh: BiotCase["mesh"]) {
  const { steps } = await solve({
    mesh: { ...mesh, burden: { over: 220, under: 100 } },
    gravity: [0, 0, -10],
    fluid: { viscosity: 1e-3, density: 1000 },
    materials: [
      { young: 5e9, poisson: 0.2, storage: 1e-10, permeability: [1e-13, 1e-13, 1e-15], density: 2400, dry: false },
    ],
    initial: { hydrostatic: { pressure: 0, elevation: 0 }, equilibrate: true },
    boundaries: [{ at: ["xmin", "xmax", "ymin", "ymax", "zmin"], roller: true }],
    time: { end: 1e8, steps: 2 },
    probes: { flank: [70, 120, -255], above: [70, 120, -55] },
  });
  const { flank, above } = steps[1].probes;
  const gain = (flank.stress?.[2] ?? Number.NaN) - (above.stress?.[2] ?? Number.NaN);
  yield atMost("anticline under gravity: movement, m", 1e-8, Math.hypot(...(flank.displacement ?? [Number.NaN])));
  yield within("anticline under gravity: pressure, Pa", 1000 * 10 * 255, flank.pressure, 1e-7);
  yield within("anticline under gravity: vertical stress over 200 m, Pa", -2400 * 10 * 200, gain, 0.005);
}

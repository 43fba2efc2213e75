/** Defines the two problems on which Porolith is compared with other codes, and their reference solutions. */
import type { Summary } from "../../../coordinator/results/summary.js";
import type { BiotCase } from "../../models/biot/schema.js";
import type { PoissonCase } from "../../models/poisson/schema.js";
import { range } from "../../runtime/util.js";
import { type Experiment, selected, within } from "../experiment.js";

const LAYER_PERMEABILITIES = [1e-13, 1e-18, 1e-14, 1e-17, 1e-13, 1e-19, 1e-15, 1e-16];

/** A square footing on eight layers whose permeability spans six decades, one day after loading. */
export function footingCase(cells: number, degree = 1): BiotCase {
  return {
    mesh: { box: { size: [100, 100, 100], cells: [cells, cells, cells] } },
    degree,
    fluid: { viscosity: 1e-3 },
    materials: [
      { young: 1e9, poisson: 0.3, storage: 1e-10 },
      ...LAYER_PERMEABILITIES.map((permeability, layer) => ({ where: `z > ${12.5 * layer}`, permeability })),
    ],
    boundaries: [
      { at: "zmin", displacement: [0, 0, 0] },
      { at: ["xmin", "xmax", "ymin", "ymax"], roller: true },
      { at: "zmax", pressure: 0 },
      { at: "zmax", where: "abs(x - 50) < 25 and abs(y - 50) < 25", load: 1e6 },
    ],
    time: { end: 86400 },
    probes: { centre: [50, 50, 100], deep: [50, 50, 68.75] },
  };
}

/** The footing's reference values, from a cosine series in x and y with graded elements in z. */
export const FOOTING = { settlement: -0.02205451, meanPressure: 213281.79, deepPressure: 336479.05 };

/** Picks from a summary the values that `FOOTING` has. */
export function footingValues({ steps: [{ probes, meanPressure = Number.NaN }] }: Summary): typeof FOOTING {
  return {
    settlement: probes.centre.displacement?.[2] ?? Number.NaN,
    meanPressure,
    deepPressure: probes.deep.pressure ?? Number.NaN,
  };
}

export const footing: Experiment = async function* (solve) {
  const values = footingValues(await solve(footingCase(16, 2)));
  yield within("16^3 cells, degree 2: settlement, m", FOOTING.settlement, values.settlement, 3e-4);
  yield within("16^3 cells, degree 2: mean pressure, Pa", FOOTING.meanPressure, values.meanPressure, 3e-4);
  yield within(
    "16^3 cells, degree 2: pressure in the tightest layer, Pa",
    FOOTING.deepPressure,
    values.deepPressure,
    5e-3,
  );
};

/** The unit square or cube, with so many cells along each axis. */
export function unitMesh(dimension: number, cells: number): PoissonCase["mesh"] {
  return { box: { size: range(dimension).map(() => 1), cells: range(dimension).map(() => cells) } };
}

/** Returns the case of -div grad u = 1 in the unit square or cube, with u = 0 on the boundary. */
export function unitPoissonCase(dimension: number, degree: number, cells: number): PoissonCase {
  return {
    model: "poisson",
    mesh: unitMesh(dimension, cells),
    degree,
    sources: { value: 1 },
    boundaries: [{ at: "all", value: 0 }],
  };
}

/** The mean of the solution of `unitPoissonCase` in 3D. */
export const UNIT_CUBE_MEAN = 0.0201685003;

/**
 * Table 2 of Wichrowski, Munch, Kronbichler and Kanschat, "Smoothers with localized residual computations for geometric
 * multigrid methods", on smaller meshes. The paper names neither its cycle nor its norm; these are our own.
 */
export const patchSmootherLocality: Experiment = async function* (solve, _, extent) {
  const table = [
    { dimension: 2, degree: 3, iterations: 6, meshes: [64, 256] },
    { dimension: 2, degree: 5, iterations: 5, meshes: [64, 256] },
    { dimension: 3, degree: 5, iterations: 6, meshes: [8, 32] },
  ];
  for (const { dimension, degree, iterations, meshes } of selected(extent, table, ({ dimension }) => dimension === 2)) {
    for (const cells of meshes) {
      const { steps } = await solve({
        ...unitPoissonCase(dimension, degree, cells),
        solver: { tolerance: 1e-12, precision: "double" },
      });
      const experiment = `Q${degree} on ${cells}^${dimension} cells: iterations to 1e-12 (at most)`;
      yield {
        experiment,
        expected: iterations,
        measured: steps[0].iterations,
        pass: steps[0].iterations <= iterations,
      };
      if (dimension === 3 && cells === 32)
        yield within(`Q${degree} on 32^3 cells: mean`, UNIT_CUBE_MEAN, steps[0].mean, 1e-8);
    }
  }
};

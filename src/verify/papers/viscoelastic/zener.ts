/** Repeats section 6 of Meddahi, "Hybridizable discontinuous Galerkin methods for coupled poro-viscoelastic and thermo-viscoelastic systems". */
import type { PoroViscoelasticCase } from "../../../models/viscoelastic/schema.js";
import { unitMesh } from "../../analytic/standard-cases.js";
import { atMost, type Experiment, type Extent, type Solve, selected, within } from "../../experiment.js";
import { gainsByDegree, gradientOf, rateFinding } from "../schemes/manufactured.js";
import { largestOf, PULSE, recordOf, speedBetween, thermoelasticWave } from "./seismograms.js";

const BASE = { mu: 10, lambda: 30, unrelaxedMu: 20, unrelaxedLambda: 40, storage: 1 };
/** Young's moduli of 100 and 1000, at Poisson's ratios of 0.49 and 0.4999. */
const STIFF = {
  mu: 50 / 1.49,
  lambda: 49 / (1.49 * 0.02),
  unrelaxedMu: 500 / 1.4999,
  unrelaxedLambda: 499.9 / (1.4999 * 2e-4),
  storage: 1e-6,
};
const AS_PUBLISHED = { type: "zener-hdg", stabilisation: 1 } as const;

export const simplices = (dimension: number, cells: number) => ({
  ...unitMesh(dimension, cells),
  elements: "simplices" as const,
});

/** The paper's solution, in which both relaxation times are 1; in 3D, times cos z. */
export function standingWave(
  mesh: PoroViscoelasticCase["mesh"],
  degree: number,
  steps: number,
  rock = BASE,
): PoroViscoelasticCase {
  const dimension = mesh.box?.size.length ?? 2;
  const w = 2 * Math.PI;
  const depth = dimension === 3 ? " * cos(z)" : "";
  const scalar = `sin(pi * x) * sin(pi * y)${depth}`;
  const shapes = ["y * sin(pi * x) * cos(pi * y)", "x * cos(pi * x) * sin(pi * y)", "x * y"].slice(0, dimension);
  const flux = gradientOf(scalar, dimension).map(
    (slope) => `-${slope} * (cos(${w} * t) + ${w} * sin(${w} * t)) / ${1 + w * w}`,
  );
  return {
    model: "poro-viscoelastic",
    mesh,
    degree,
    fluid: { viscosity: 1 },
    sources: "exact",
    time: { end: 0.3, steps },
    materials: [{ density: 1, permeability: 1, relaxation: 1, fluxRelaxation: 1, ...rock }],
    boundaries: [
      { at: "all", displacement: "exact", pressure: "exact" },
      { at: "xmax", flux: flux[0] },
    ],
    exact: {
      displacement: shapes.map((shape) => `${shape}${depth} * sin(${w} * t)`),
      creep: shapes.map((shape) => `${shape}${depth} * (sin(${w} * t) - ${w} * cos(${w} * t)) / ${1 + w * w}`),
      pressure: `${scalar} * cos(${w} * t)`,
      flux,
    },
  };
}

async function* orders(solve: Solve, title: string, degree: number, pair: readonly PoroViscoelasticCase[], gain = 1) {
  const runs = [await solve(pair[0]), await solve(pair[1])];
  for (const [field, more] of Object.entries({ stored: 0, kinetic: gain }))
    yield rateFinding(`${title}, degree ${degree}`, { field, order: degree + 1 + more }, runs, 0.2);
}

async function* convergence(solve: Solve, extent: Extent) {
  for (const [name, rock] of Object.entries({ "base set": BASE, "nearly incompressible": STIFF })) {
    for (const degree of selected(extent, [0, 1, 2], (degree) => degree === 1)) {
      const on = (cells: number) =>
        standingWave(simplices(2, cells), degree, Math.ceil(cells ** (1 + degree / 2)), rock);
      const pair = [1, 2].map((times) => ({ ...on(times * [16, 8, 6][degree]), scheme: AS_PUBLISHED }));
      yield* orders(solve, name, degree, pair);
    }
    if (extent === "quick") return;
  }
  yield* orders(
    solve,
    "damped by impedances",
    1,
    [8, 16].map((cells) => standingWave(simplices(2, cells), 1, Math.ceil(cells ** 1.5))),
  );
  // A corner of the cube has cells as small as those above, and few enough.
  for (const [name, elements] of [
    ["tetrahedra", "simplices"],
    ["hexahedra", "cubes"],
  ] as const) {
    const on = (cells: number) =>
      standingWave({ box: { size: [0.3, 0.3, 0.3], cells: [cells, cells, cells] }, elements }, 1, 6 * cells);
    yield* orders(solve, name, 1, [2, 4].map(on), 0);
  }

  yield* gainsByDegree([1, 2, 3, 4], ["stored", "kinetic"], (degree) =>
    solve({ ...standingWave(simplices(2, 4), degree, 30), scheme: AS_PUBLISHED, time: { end: 0.03, steps: 100 } }),
  );
  const inTime = [];
  for (const steps of [32, 64])
    inTime.push(
      await solve({ ...standingWave(simplices(2, 16), 3, steps), scheme: AS_PUBLISHED, time: { end: 0.5, steps } }),
    );
  for (const field of ["stored", "kinetic"]) yield rateFinding("in time", { field, order: 2 }, inTime);
}

/** The shear source of section 6.3, between rock that relaxes and rock that does not. By symmetry, the upper half is enough. */
async function* mixedMedium(solve: Solve) {
  const spread = `max(0, 1 - (x^2 + y^2) / 1e4) / sqrt(2 * (x^2 + y^2) + 1e-9) * ${PULSE}`;
  const diagonal = Math.SQRT1_2;
  const run = await solve({
    model: "poro-viscoelastic",
    degree: 2,
    fluid: { viscosity: 1e-3 },
    time: { end: 1.1, steps: 220 },
    mesh: { box: { size: [2310, 1155], origin: [-1155, 0], cells: [36, 18] } },
    materials: [
      { mu: 1e9, lambda: 4e8, density: 2487.5, storage: 1e-9, permeability: 1e-14, fluxRelaxation: 10250 / 1e11 },
      { where: "x < 0", relaxation: 0.9, unrelaxedMu: 4e9, unrelaxedLambda: 7e9 },
    ],
    boundaries: [
      { at: "all", displacement: [0, 0], pressure: 0 },
      { at: "ymin", displacement: [0, "free"] },
    ],
    sources: { force: [`y * ${spread}`, `x * ${spread}`] },
    probes: {
      left: [-400, 0],
      farLeft: [-600, 0],
      right: [250, 0],
      farRight: [350, 0],
      upLeft: [-400, 400],
      farUpLeft: [-550, 550],
      upRight: [350, 350],
      farUpRight: [450, 450],
    },
  });
  const speeds = [
    ["fast wave, left", 2540, speedBetween(run, ["upLeft", "farUpLeft"], 150 / diagonal, "pressure")],
    ["shear wave, left", 1270, speedBetween(run, ["left", "farLeft"], 200, "displacement")],
    ["fast wave, right", 1170, speedBetween(run, ["upRight", "farUpRight"], 100 / diagonal, "pressure")],
    ["shear wave, right", 630, speedBetween(run, ["right", "farRight"], 100, "displacement")],
  ] as const;
  for (const [name, expected, measured] of speeds)
    yield within(`mixed medium: speed of the ${name}`, expected, measured, 0.05);
  const left = largestOf(recordOf(run, "left", "velocity", [0, 1]));
  const right = largestOf(recordOf(run, "farRight", "velocity", [0, 1]));
  yield atMost("mixed medium: size of the shear wave on the left over that on the right", 1, left / right);
}

export const poroViscoHdg: Experiment = async function* (solve, _, extent) {
  yield* convergence(solve, extent);
  if (extent === "quick") return;
  const sources = { force: [0, `exp(-9 * (x^2 + y^2) / (2 * 50^2)) * ${PULSE}`] };
  yield* thermoelasticWave(solve, { scheme: "zener-hdg", degree: 2, sources, cells: 22, elements: "cubes" });
  yield* mixedMedium(solve);
};

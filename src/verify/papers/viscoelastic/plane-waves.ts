/**
 * Checks both viscoelastic schemes against the dispersion relation of plane waves, and their energy without sources.
 */
import type { Complex } from "mathjs";
import type { Summary } from "../../../../coordinator/results/summary.js";
import { math } from "../../../case/mathjs.js";
import { type PoroViscoelasticCase, VISCOUS_SCHEMES } from "../../../models/viscoelastic/schema.js";
import { range } from "../../../runtime/util.js";
import { unitMesh } from "../../analytic/standard-cases.js";
import { atMost, type Experiment, type Extent, type Finding, type Solve, selected, within } from "../../experiment.js";
import { FREQUENCY, PULSE, recordOf } from "./seismograms.js";

type Scheme = (typeof VISCOUS_SCHEMES)[number];
export type Wave = "fast" | "shear" | "slow";

const SAND = {
  density: 2200,
  mu: 1e9,
  lambda: 1.5e9,
  biot: 0.8,
  storage: 4e-10,
  permeability: 1e-10,
  fluxRelaxation: 1e-3,
};
/** A slow wave goes far only through the most open rock. Without coupling, it is the only one that a pressure starts. */
const SCREE = { ...SAND, biot: 0, permeability: 1e-8, fluxRelaxation: 0.1 };
const VISCOSITIES = { "kelvin-voigt-dg": { retardation: 2e-3 }, "zener-hdg": { relaxation: 0.03, unrelaxedMu: 1.3e9 } };
const VISCOSITY = 1e-3;
const ANGULAR = 2 * Math.PI * FREQUENCY;

/** The complex k of exp(i (w t - k x)). With a modulus M, (M k^2 - density w^2) (storage + D k^2) + biot^2 k^2 = 0. */
function wavenumberOf(scheme: Scheme, wave: Wave): Complex {
  const rock = { ...(wave === "slow" ? SCREE : SAND), ...VISCOSITIES[scheme], w: ANGULAR, viscosity: VISCOSITY };
  const stiffening =
    scheme === "zener-hdg"
      ? "1 + (unrelaxedMu / mu - 1) * i * w * relaxation / (1 + i * w * relaxation)"
      : "1 + i * w * retardation";
  const lines = [
    `M = ${wave === "shear" ? "mu" : "(lambda + 2 * mu)"} * (${stiffening})`,
    "D = permeability / viscosity / (i * w * (1 + i * w * fluxRelaxation))",
    "b = M * storage + biot^2 - density * w^2 * D",
    {
      shear: "sqrt(density * w^2 / M)",
      slow: "sqrt(-storage / D)",
      fast: "sqrt(2 * density * w^2 * storage / (b + sqrt(b^2 + 4 * M * D * density * w^2 * storage)))",
    }[wave],
  ];
  return (math.evaluate(lines, rock) as unknown as Complex[]).at(-1) as Complex;
}

/** A pulse enters a strip of four wavelengths. It is recorded at two probes, and the run ends before its echo is back. */
async function planeWave(solve: Solve, scheme: Scheme, wave: Wave, dimension = 2): Promise<Finding[]> {
  const expected = wavenumberOf(scheme, wave);
  const wavelength = (2 * Math.PI) / expected.re;
  const across = range(dimension - 1);
  const along = wave === "shear" ? 1 : 0;
  const sideways = ["ymin", "ymax", "zmin", "zmax"].slice(0, 2 * across.length);
  const inAxis = <T>(value: T) => range(dimension).map((axis) => (axis === along ? value : 0));
  const run = await solve({
    model: "poro-viscoelastic",
    scheme,
    degree: scheme === "zener-hdg" ? 1 : 2,
    fluid: { viscosity: VISCOSITY },
    mesh: { box: { size: [4 * wavelength, ...across.map(() => wavelength / 8)], cells: [32, ...across.map(() => 1)] } },
    materials: [{ ...(wave === "slow" ? SCREE : SAND), ...VISCOSITIES[scheme] }],
    boundaries: [
      { at: sideways, displacement: inAxis("free") },
      { at: "xmin", ...(wave === "slow" ? { pressure: PULSE } : { displacement: inAxis(`1e-7 * ${PULSE}`) }) },
    ],
    time: { end: 1.1, steps: 275 },
    probes: { near: [0.55 * wavelength, ...across.map(() => 0)], far: [1.55 * wavelength, ...across.map(() => 0)] },
  });
  const amplitudeAt = (probe: string) =>
    fourierCoefficient(
      run,
      wave === "slow" ? recordOf(run, probe, "pressure") : recordOf(run, probe, "displacement", inAxis(1)),
    );
  const near = amplitudeAt("near");
  const far = amplitudeAt("far");
  // The probes are one wavelength apart.
  const logRatio = math.log(math.divide(near, far) as Complex);
  const title = `${scheme}, ${wave} wave, ${dimension}D`;
  return [
    within(`${title}: speed`, ANGULAR / expected.re, (ANGULAR * wavelength) / (2 * Math.PI + logRatio.im), 0.02),
    within(`${title}: decay over a wavelength`, -expected.im * wavelength, logRatio.re, 0.02),
  ];
}

/** Returns the Fourier coefficient of a record at the pulse's frequency. */
const fourierCoefficient = ({ steps }: Summary, record: readonly number[]) =>
  record.reduce(
    (total, value, i) => math.add(total, math.complex({ r: value, phi: -ANGULAR * steps[i].time })),
    math.complex(0),
  );

/** Returns the case of a clamped block of two unlike halves, with an initial velocity and pressure. */
export const struckBlock = (
  scheme: Scheme,
  mesh: PoroViscoelasticCase["mesh"],
  isLossy: boolean,
): PoroViscoelasticCase => ({
  model: "poro-viscoelastic",
  scheme,
  mesh,
  fluid: { viscosity: 1 },
  time: { end: 1, steps: 20 },
  materials: [
    { density: 1, mu: 1, lambda: 2, storage: 0.5, biot: 0.9, permeability: isLossy ? 1e-3 : 0 },
    {
      where: "x > 0.5",
      density: 3,
      mu: 30,
      lambda: 5,
      biot: 0.4,
      ...(isLossy &&
        (scheme === "zener-hdg" ? { relaxation: 0.1, unrelaxedMu: 40, fluxRelaxation: 0.1 } : { retardation: 0.01 })),
    },
  ],
  boundaries: [
    { at: "xmin", displacement: mesh.box?.size.map(() => 0), pressure: 0 },
    { at: "ymin", roller: true },
  ],
  initial: { velocity: mesh.box?.size.map(() => "x * sin(4 * y)"), pressure: "x * y" },
  solver: { tolerance: 1e-12 },
});

/** Returns the gain of energy from each step to the next, as a fraction of the first step's energy. */
export const gainsOf = ({ steps }: Summary): number[] =>
  steps.slice(1).map(({ energy = 0 }, i) => (energy - (steps[i].energy ?? 0)) / (steps[0].energy ?? 0));

async function* energies(solve: Solve, scheme: Scheme, extent: Extent) {
  const meshes = [
    { ...unitMesh(2, 8), elements: scheme === "zener-hdg" ? "simplices" : "polygons" },
    { ...unitMesh(3, 2), elements: "simplices" },
    { ...unitMesh(3, 4), elements: "cubes" },
  ] as const;
  for (const mesh of selected(extent, meshes, ({ box }) => box?.size.length === 2)) {
    const title = `${scheme}, ${mesh.elements} in ${mesh.box?.size.length}D`;
    yield atMost(
      `${title}: largest gain of energy in a step`,
      0,
      Math.max(...gainsOf(await solve(struckBlock(scheme, mesh, true)))),
    );
    if (scheme === "zener-hdg") continue;
    const changes = gainsOf(await solve(struckBlock(scheme, mesh, false))).map(Math.abs);
    yield atMost(`${title}: largest change of it, with nothing to lose it to`, 1e-9, Math.max(...changes));
  }
}

export const waves: Experiment = async function* (solve, _, extent) {
  for (const scheme of VISCOUS_SCHEMES) {
    for (const wave of selected(extent, ["fast", "shear", "slow"] as const, (wave) => wave === "fast"))
      yield* await planeWave(solve, scheme, wave);
    if (extent === "full") yield* await planeWave(solve, scheme, "fast", 3);
    yield* energies(solve, scheme, extent);
  }
};

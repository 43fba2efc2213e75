/**
 * Section 5.5 of Bonetti and Corti: injection into a layer of SPE10, with 10,000 times its permeability, by three models. Their slice 35
 * must count up from 0 at the bottom. That is layer 50, where the sources and P1 and P2 lie in a channel, and P3 in tight rock.
 */

import { unitFactor } from "../../case/units.js";
import type { PoroViscoelasticCase } from "../../case/viscoelastic-schema.js";
import { mapValues } from "../../util.js";
import { atMost, type Solve } from "../experiment.js";

const [VISCOSITY, FLUID_DENSITY, POROSITY] = [1e-3, 1025, 0.1];
const blob = (x: number, y: number) => `exp(-((x - ${x})^2 + (y - ${y})^2) / 500)`;

/** The paper has plots only, so these are its claims. It gives no density, and ours is that of quartz and brine. */
export async function* channelFlow(solve: Solve, file: string) {
  const layer = (unit: string) => ({ file, unit, shape: [60, 3 * 85 * 220], offset: [0, 49 * 220] });
  const fluxRelaxation = layer(`${(FLUID_DENSITY * unitFactor("10 D", "permeability")) / (POROSITY * VISCOSITY)} s`);
  const models: Record<string, PoroViscoelasticCase["materials"][number]> = {
    darcy: { biot: 0 },
    inertial: { biot: 0, fluxRelaxation },
    viscoelastic: { biot: 1, fluxRelaxation, retardation: 8e-5 },
  };
  const flows: Record<string, Record<string, number>> = {};
  for (const [name, own] of Object.entries(models)) {
    const { steps } = await solve({
      ...{ model: "poro-viscoelastic", fluid: { viscosity: VISCOSITY }, time: { end: 0.5, steps: 25 } },
      mesh: { box: { size: ["1200 ft", "2200 ft"], cells: [60, 220] } },
      materials: [{ mu: 1e9, lambda: 4e8, density: 2487.5, storage: 1e-9, permeability: layer("10 D"), ...own }],
      boundaries: [{ at: "all", displacement: [0, 0] }],
      sources: { fluid: `tanh(5 * t) / 10 * (${blob(190, 550)} + ${blob(130, 120)} - ${blob(175, 360)})` },
      probes: { P1: [146.3, 236.22], P2: [207.26, 452.63], P3: [67.05, 441.69], P4: [60.96, 661.42] },
    });
    flows[name] = mapValues(steps[steps.length - 1].probes, ({ flux = [] }) => Math.hypot(...flux));
  }
  const { darcy, inertial, viscoelastic } = flows;
  for (const probe of ["P1", "P2"]) {
    yield atMost(
      `SPE10, ${probe} at 0.5 s: flux with the fluid's inertia over Darcy's`,
      1,
      inertial[probe] / darcy[probe],
    );
    const title = `SPE10, ${probe}: flux with a viscoelastic solid over that without`;
    yield atMost(title, 1, viscoelastic[probe] / inertial[probe]);
  }
  yield atMost("SPE10, P3: flux in tight rock over that in the channel", 0.01, viscoelastic.P3 / viscoelastic.P1);
  yield atMost(
    "SPE10, P4: flux far off, with a rigid solid over that with one that deforms",
    1,
    inertial.P4 / viscoelastic.P4,
  );
}

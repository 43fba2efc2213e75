/**
 * Repeats section 5.5 of Bonetti and Corti: injection into a layer of SPE10, with 10,000 times its permeability, by three models. Their slice 35
 * must count up from 0 at the bottom. That is layer 50, where the sources and P1 and P2 lie in a channel, and P3 in tight rock.
 */

import type { Summary } from "../../../../coordinator/results/summary.js";
import { unitFactor } from "../../../case/units.js";
import type { PoroViscoelasticCase } from "../../../models/viscoelastic/schema.js";
import { atMost, type Solve } from "../../experiment.js";

const VISCOSITY = 1e-3;
const FLUID_DENSITY = 1025;
const POROSITY = 0.1;
const STEP = 0.02;
/** The paper's last picture is at this time. */
const END = 1;
/** Before this time the pressure wave has not passed P1, and rigid rock has hardly any flow there to compare with. */
const AFTER_THE_WAVE = 0.6;

const POINTS = { P1: [146.3, 236.22], P2: [207.26, 452.63], P3: [67.05, 441.69], P4: [60.96, 661.42] };
/** The points lie on or near the right edges of their cells, so the probes for a difference quotient are to their left. */
const OFFSET = 1e-3;
const PROBES = Object.fromEntries(
  Object.entries(POINTS).flatMap(([name, [x, y]]) => [
    [name, [x - OFFSET, y]],
    [`${name} left`, [x - 2 * OFFSET, y]],
    [`${name} above`, [x - OFFSET, y + OFFSET]],
  ]),
);

type Step = Summary["steps"][number];

const stepsFrom = ({ steps }: Summary, time: number) => steps.slice(Math.round(time / STEP) - 1);

/** The size of the pressure's gradient. The paper's flow is the mobility times that, whether or not the flux relaxes. */
function gradientAt({ probes }: Step, point: string): number {
  const rise = (side: string) => Number(probes[`${point} ${side}`].pressure) - Number(probes[point].pressure);
  return Math.hypot(rise("left"), rise("above")) / OFFSET;
}

/** The ratios of the flow at a point in two runs, at each step from a time on. */
function ratiosFrom(time: number, point: string, run: Summary, other: Summary): number[] {
  const others = stepsFrom(other, time);
  return stepsFrom(run, time).map((step, i) => gradientAt(step, point) / gradientAt(others[i], point));
}

const blob = (x: number, y: number) => `exp(-((x - ${x})^2 + (y - ${y})^2) / 500)`;

/** The paper has plots only, so these are its claims. It gives no density, and ours is that of quartz and brine. */
export async function* channelFlow(solve: Solve, file: string) {
  const layer = (unit: string) => ({ file, unit, shape: [60, 3 * 85 * 220], offset: [0, 49 * 220] });
  const fluxRelaxation = layer(`${(FLUID_DENSITY * unitFactor("10 D", "permeability")) / (POROSITY * VISCOSITY)} s`);
  const solveWith = (own: PoroViscoelasticCase["materials"][number], end: number) =>
    solve({
      model: "poro-viscoelastic",
      fluid: { viscosity: VISCOSITY },
      mesh: { box: { size: ["1200 ft", "2200 ft"], cells: [60, 220] } },
      materials: [{ mu: 1e9, lambda: 4e8, density: 2487.5, storage: 1e-9, permeability: layer("10 D"), ...own }],
      boundaries: [{ at: "all", displacement: [0, 0] }],
      sources: { fluid: `tanh(5 * t) / 10 * (${blob(190, 550)} + ${blob(130, 120)} - ${blob(175, 360)})` },
      time: { end, steps: Math.round(end / STEP) },
      probes: PROBES,
    });
  const darcy = await solveWith({ biot: 0 }, 0.5);
  const inertial = await solveWith({ biot: 0, fluxRelaxation }, END);
  const viscoelastic = await solveWith({ biot: 1, fluxRelaxation, retardation: 8e-5 }, END);
  for (const point of ["P1", "P2"]) {
    yield atMost(
      `SPE10, ${point} at 0.5 s: flow with the fluid's inertia over Darcy's`,
      1,
      gradientAt(stepsFrom(inertial, 0.5)[0], point) / gradientAt(stepsFrom(darcy, 0.5)[0], point),
    );
    yield atMost(
      `SPE10, ${point} from ${AFTER_THE_WAVE} to ${END} s: flow with a viscoelastic solid over that without`,
      1,
      Math.max(...ratiosFrom(AFTER_THE_WAVE, point, viscoelastic, inertial)),
    );
  }
  const fluxAt = (point: string) => Math.hypot(...(stepsFrom(viscoelastic, 0.5)[0].probes[point].flux ?? []));
  yield atMost("SPE10, P3 at 0.5 s: flux in tight rock over that in the channel", 0.01, fluxAt("P3") / fluxAt("P1"));
  yield atMost(
    "SPE10, P4 at 0.5 s: flow far off, with a rigid solid over that with one that deforms",
    1,
    ratiosFrom(0.5, "P4", inertial, viscoelastic)[0],
  );
}

/**
 * Makes a plausible, well-posed site of 1,000 to 6,000 cells from a seed. Its ranges are those that users meet, whatever a
 * solver finds easy. The case needs no other file. Any change to the draws changes the site of every seed.
 */
import type { BiotCase } from "../src/models/biot/schema.js";
import type { RawBoundary, RawWell } from "../src/models/common/schema.js";
import type { Case } from "../src/models/registry.js";
import { product, range, sum } from "../src/runtime/util.js";
import { cellRun } from "./site/bodies.js";
import { Draws, rounded } from "./site/draws.js";
import { drawGrid, type SiteGrid } from "./site/grid.js";
import { drawRock, type RockUnit } from "./site/rock.js";

const CENTURY = 100 * 365.25 * 86400;
const VISCOSITY = 1e-3;
/** Nobody completes a well in tighter rock than this. */
const TIGHTEST_PAY = 1e-16;
/** The logarithm of a typical radius of drainage over the radius of a well. */
const LOG_RADIUS_RATIO = 7;

function drawBoundaries(draws: Draws, { axes, burden }: SiteGrid): RawBoundary[] {
  const sides = axes.slice(0, -1).flatMap((axis) => [`${axis}min`, `${axis}max`]);
  const base = `${axes.at(-1)}min`;
  const fixed = { displacement: axes.map(() => 0) };
  const roller = { roller: true as const };
  // The burden is dry, so a side that it covers cannot drain.
  const drained = [
    ...(burden?.side ? [] : draws.pick([[], [], sides, sides, [draws.pick(sides)]])),
    ...(!burden && draws.chance(0.75) ? [`${axes.at(-1)}max`] : []),
    ...(!burden?.under && draws.chance(0.15) ? [base] : []),
  ];
  return [
    { at: sides, ...(draws.chance(0.85) ? roller : fixed) },
    { at: base, ...(draws.chance(0.75) ? fixed : roller) },
    ...(drained.length > 0 ? [{ at: drained, pressure: 0 }] : []),
  ];
}

function drawLoad(draws: Draws, grid: SiteGrid, largestStress: number): RawBoundary {
  const footprint = grid.nodes
    .slice(0, -1)
    .map((line, axis) => cellRun(draws, grid, axis, draws.integer(1, line.length >> 1)));
  const load = rounded(Math.min(largestStress, 1e6) * draws.uniform(0.1, 1));
  return { at: `${grid.axes.at(-1)}max`, where: footprint.join(" and "), load };
}

/** Draws a well through a cell of a permeable unit. Most are vertical, and some of those cross other units too. */
function drawWell(
  draws: Draws,
  grid: SiteGrid,
  unit: RockUnit,
  largestStress: number,
  duration: number,
): Omit<RawWell, "name"> {
  const { centre, size } = draws.pick(unit.cells);
  const change = rounded(largestStress * draws.uniform(0.1, 1) * (draws.chance(0.7) ? -1 : 1));
  const axis = draws.chance(0.8) ? 2 : draws.integer(0, 1);
  const isPlane = centre.length === 2;
  const radius = rounded(Math.min(0.1, ...size.filter((_, other) => isPlane || other !== axis).map((h) => h / 10)));
  const path = isPlane ? { from: [...centre] } : drawPath(draws, grid, centre, axis);
  if (draws.chance(0.4)) return { ...path, radius, pressure: change };
  // The rate is one that the unit could bear: by Thiem's formula, and by what it stores if it should be closed.
  const length = isPlane ? 1 : size[axis];
  const steadyRate = (2 * Math.PI * unit.permeability * length) / (VISCOSITY * LOG_RADIUS_RATIO);
  const storedRate = sum(unit.cells.map((cell) => product(cell.size))) / (unit.young * duration);
  return { ...path, radius, rate: rounded(change * Math.min(steadyRate, storedRate)) };
}

/** Draws the ends of a straight well along an axis, which passes through the whole of the cell around `centre`. */
function drawPath(
  draws: Draws,
  { nodes }: SiteGrid,
  centre: readonly number[],
  axis: number,
): Pick<RawWell, "from" | "to"> {
  const reach = draws.pick([1, 2, 4, 8]);
  const above = nodes[axis].filter((node) => node > centre[axis]).slice(0, reach);
  const below = nodes[axis].filter((node) => node < centre[axis]).slice(-reach);
  return { from: centre.with(axis, draws.pick(above)), to: centre.with(axis, draws.pick(below)) };
}

export function randomSite(seed: number): Case {
  const draws = new Draws(seed);
  const dimension = draws.chance(0.9) ? 3 : 2;
  // In 3D a site of degree 2 takes gigabytes, which is too much for hundreds of runs.
  const degree = draws.chance(0.3) && dimension === 2 ? 2 : 1;
  const grid = drawGrid(draws, dimension);
  const { materials, units } = drawRock(draws, grid);
  const steps = range(draws.integer(1, 3))
    .map(() => draws.logUniform(1, CENTURY))
    .sort((a, b) => a - b);

  // Loads and drawdowns strain the softest unit by about a hundredth at most.
  const largestStress = Math.min(1e7, ...units.map(({ young }) => young / 100));
  const pay = units.filter(({ permeability }) => permeability >= TIGHTEST_PAY);
  const hasWells = pay.length > 0 && draws.chance(grid.burden ? 0.95 : 0.55);
  const wells = range(hasWells ? draws.pick([1, 1, 2, 4]) : 0).map((index) => ({
    name: `well${index + 1}`,
    ...drawWell(draws, grid, draws.pick(pay), largestStress, sum(steps)),
  }));
  const hasLoad = !hasWells || draws.chance(grid.burden ? 0.1 : 0.4);
  const loads = range(hasLoad ? draws.pick([1, 1, 2]) : 0).map(() => drawLoad(draws, grid, largestStress));

  const [x, y, z] = grid.nodes;
  const site: BiotCase = {
    mesh: { grid: { x, y, ...(z && { z }) }, ...(grid.burden && { burden: grid.burden }) },
    degree,
    fluid: { viscosity: VISCOSITY },
    materials,
    boundaries: [...drawBoundaries(draws, grid), ...loads],
    ...(hasWells && { wells }),
    time: { steps, cuts: 0 },
  };
  return site;
}

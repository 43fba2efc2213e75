/** Draws the materials of a random site. */
import { parseFormula } from "../../src/case/expressions.js";
import { compile } from "../../src/case/formula.js";
import type { BiotCase } from "../../src/models/biot/schema.js";
import { range } from "../../src/runtime/util.js";
import { aboveWaterTable, belowInterfaces, beyondOutline, block, lens, wall } from "./bodies.js";
import { type Draws, rounded } from "./draws.js";
import type { SiteCell, SiteGrid } from "./grid.js";

type Material = BiotCase["materials"][number];
type Interval = readonly [low: number, high: number];

const PERMEABILITIES: Interval = [1e-20, 1e-10];
const AQUIFER: Interval = [1e-13, 1e-10];
const AQUITARD: Interval = [1e-16, 1e-13];
const SEAL: Interval = [1e-20, 1e-16];
const STIFFEST_ROCK = 6e10;
const WATER_COMPRESSIBILITY = 4.5e-10;

/** A body of one material. */
export interface RockUnit {
  readonly material: Material;
  /** The median horizontal permeability, which is zero in dry rock. */
  readonly permeability: number;
  /** The median of Young's modulus. */
  readonly young: number;
  /** The cells that later units have left to this one. */
  readonly cells: readonly SiteCell[];
}

export interface SiteRock {
  readonly materials: Material[];
  readonly units: readonly RockUnit[];
}

type DrawnUnit = Omit<RockUnit, "cells">;

/** What the materials of one site have in common. */
interface Geology {
  readonly axes: readonly string[];
  readonly isSoil: boolean;
  readonly young: Interval;
  /** The decades over which Young's modulus differs from cell to cell within a unit. */
  readonly youngScatter: number;
  /** The standard deviation of the permeability from cell to cell within a unit, in decades. */
  readonly permeabilityScatter: number;
  readonly isAnisotropic: boolean;
  readonly fluidCompressibility: number;
}

function drawGeology(draws: Draws, { axes, burden }: SiteGrid): Geology {
  const isSoil = !burden && draws.chance(0.6);
  const decades = draws.chance(0.25) ? 3 : draws.uniform(0.3, 3);
  const stiffestBase = STIFFEST_ROCK / 10 ** decades;
  const softest = isSoil ? draws.logUniform(2e6, 3e7) : draws.logUniform(stiffestBase / 6, stiffestBase);
  return {
    axes,
    isSoil,
    young: [softest, rounded(softest * 10 ** decades)],
    youngScatter: draws.chance(0.25) ? draws.uniform(0.3, decades) : 0,
    permeabilityScatter: draws.chance(0.35) ? draws.uniform(0.3, 1.5) : 0,
    isAnisotropic: draws.chance(0.45),
    // Soil mechanics often takes water as incompressible, and a little gas makes it far softer.
    fluidCompressibility: WATER_COMPRESSIBILITY * draws.pick([1, 1, 1, 1, 1, 1, 30, isSoil ? 0 : 1]),
  };
}

/** Returns `median` times ten to the power of a formula, kept within limits. Without a formula it is a number. */
function scattered(median: number, exponent: string | undefined, [low, high]: Interval): number | string {
  if (exponent === undefined) return Math.min(Math.max(rounded(median), low), high);
  const text = (value: number) => rounded(value).toExponential();
  return `min(max(${text(median)} * 10^(${exponent}), ${text(low)}), ${text(high)})`;
}

function drawUnit(draws: Draws, geology: Geology, where: string | undefined, young: number, kind: Interval): DrawnUnit {
  const { axes, youngScatter, permeabilityScatter } = geology;
  const youngExponent = youngScatter > 0 ? `${youngScatter} * (${draws.uniformField(axes)} - 0.5)` : undefined;
  const exponent = permeabilityScatter > 0 ? `${permeabilityScatter} * ${draws.normalField(axes)}` : undefined;
  const permeability = draws.logUniform(...kind);
  const horizontal = scattered(permeability, exponent, PERMEABILITIES);
  const vertical = scattered(permeability * draws.logUniform(1e-3, 0.5), exponent, PERMEABILITIES);
  const material = {
    ...(where !== undefined && { where }),
    young: scattered(young, youngExponent, geology.young),
    poisson: draws.chance(0.15) ? draws.pick([0.45, 0.47, 0.49]) : draws.uniform(0.15, 0.42),
    biot: geology.isSoil ? 1 : draws.uniform(0.6, 1),
    storage: rounded(draws.uniform(0.05, 0.4) * geology.fluidCompressibility),
    permeability: geology.isAnisotropic ? [...axes.slice(1).map(() => horizontal), vertical] : horizontal,
  };
  return { material, permeability, young };
}

const dried = (unit: DrawnUnit): DrawnUnit => ({ ...unit, material: { ...unit.material, dry: true }, permeability: 0 });

/** Draws the units in the order of the case's materials, where later ones override earlier ones. */
function drawUnits(draws: Draws, grid: SiteGrid, geology: Geology): DrawnUnit[] {
  const unitAt = (where: string | undefined, young = draws.logUniform(...geology.young)) =>
    drawUnit(draws, geology, where, young, draws.pick([AQUIFER, AQUIFER, AQUITARD, SEAL]));
  const some = (probability: number, most: number) => range(draws.chance(probability) ? draws.integer(1, most) : 0);
  const layers = [undefined, ...belowInterfaces(draws, grid)].map((where) => unitAt(where));
  const lenses = some(0.35, 6).map(() => unitAt(lens(draws, grid)));
  const walls = some(0.15, 2).map(() => unitAt(wall(draws, grid)));
  const inclusions = some(0.3, 3).map(() => unitAt(block(draws, grid), geology.young[draws.chance(0.7) ? 1 : 0]));
  const dryShapes = [grid.burden ? beyondOutline : aboveWaterTable, block, lens];
  const dryParts = some(0.3, 2).map(() => dried(unitAt(draws.pick(dryShapes)(draws, grid))));
  return [...layers, ...lenses, ...walls, ...inclusions, ...dryParts];
}

/** Gives each cell to the last unit whose condition holds at its centre, and drops the units that get none. */
function withCells(units: readonly DrawnUnit[], grid: SiteGrid): RockUnit[] {
  const conditions = units.map(({ material }) => {
    const text = String(material.where ?? 1);
    return compile({ text, tree: parseFormula(text, ["x", "y", "z"]), place: "a random site" });
  });
  const owners = grid.cells.map(({ centre }) => conditions.findLastIndex((holds) => holds(centre)));
  return units
    .map((unit, index) => ({ ...unit, cells: grid.cells.filter((_, cell) => owners[cell] === index) }))
    .filter(({ cells }) => cells.length > 0);
}

export function drawRock(draws: Draws, grid: SiteGrid): SiteRock {
  const geology = drawGeology(draws, grid);
  const units = withCells(drawUnits(draws, grid, geology), grid);
  const materials = units.map(({ material }) => material);
  if (!grid.burden) return { materials, units };
  // Deep rock is seldom the softest, so the burden comes from the stiffest decade of the site.
  const [softest, stiffest] = geology.young;
  const burden = {
    young: draws.logUniform(Math.max(softest, stiffest / 10), stiffest),
    poisson: draws.uniform(0.2, 0.4),
  };
  return { materials: [burden, ...materials.map((material) => ({ region: "reservoir", ...material }))], units };
}

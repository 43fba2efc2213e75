/** Turns the properties of a level's cells and boundary faces into the coefficients of the form. */
import { SiteFormula, type SiteValues, TINY } from "../../../fem/grid/site-formula.js";
import { shiftAlong } from "../../../fem/grid/site-view.js";
import type { Value } from "../../../kernel/language.js";
import type { KernelRuntime } from "../../../kernel/runtime.js";
import { type Averaging, SiteData } from "../../../mesh/site-data.js";
import { addScaled } from "../../../runtime/util.js";
import { along, type WidthOf } from "../../common/grid/geometry.js";
import type { BiotSpace } from "./space.js";

/**
 * These flags lie on outside sites. They are 1 where the face's normal displacement, its tangential displacement, its
 * flux, or the tangential part of a viscous flux is prescribed. With `hasSplitTangents`, `clamped` has a bit for each
 * of the two tangents.
 */
const conditionNames = ({ isViscous }: BiotSpace) => [
  "fixedNormal",
  "clamped",
  "sealed",
  ...(isViscous ? ["sticky"] : []),
];
/**
 * With `hasSplitTangents`, these are 1 on the faces whose terms act on the displacement along their first, and their
 * second, tangent.
 */
export const TANGENT_FLAGS = ["onFirstTangent", "onSecondTangent"];

const materialNames = ({ geometry, isViscous }: BiotSpace) => [
  "mu",
  "lambda",
  "biot",
  "storage",
  ...geometry.perAxis("resistance"),
  ...(isViscous ? ["nu"] : []),
];
/** `moves` and `flows` are 1 on faces whose normal displacement and flux are free. */
const faceNames = ({ geometry, hasSplitTangents, sheared }: BiotSpace) =>
  geometry.perAxis(
    ...sheared.flatMap(({ prefix }) => ["faceMu", "shearBelow", "shearAbove", "penalty"].map((name) => prefix + name)),
    "moves",
    "flows",
    ...(hasSplitTangents ? TANGENT_FLAGS : []),
  );
/** `wet` is 1 on the cells that have a flux and a pressure. For `cycleStorage`, see `CYCLE_COMPRESSIBILITY`. */
const cellNames = (space: BiotSpace) => [
  ...space.geometry.names,
  "wet",
  "cycleStorage",
  ...materialNames(space),
  ...conditionNames(space),
];

/**
 * A coarse face is prescribed if any of its parts is, and likewise a coarse cell is dry: it would let nothing through,
 * and so answer any imbalance of its wet part with a pressure far too large. The mean resistance is the harmonic mean of permeability: physical
 * upscaling of layers takes four times the iterations.
 */
export function propertyRules(space: BiotSpace): Record<string, Averaging> {
  return Object.fromEntries([
    ...[...materialNames(space), "solidStorage"].map((name) => [name, "mean"]),
    ...["dry", ...conditionNames(space)].map((name) => [name, "max"]),
  ]);
}

export function coefficientNames(space: BiotSpace): string[] {
  return [...cellNames(space), ...faceNames(space)];
}

/**
 * The fluid that a cell takes up per unit of pressure by expanding in uniaxial strain: biot^2 / (lambda + 2 mu) volume.
 */
export function solidCapacity({ geometry }: BiotSpace, product: (names: string[]) => Value): Value {
  const modulus = product(["lambda"])
    .plus(product(["mu"]).times(2))
    .plus(TINY);
  return product(["biot", "biot", ...geometry.measure()]).over(modulus);
}

/** The same capacity, plus the cell's storage. */
export function uniaxialCapacity(space: BiotSpace, product: (names: string[]) => Value): Value {
  return solidCapacity(space, product).plus(product(["storage", ...space.geometry.measure()]));
}

/**
 * Within the multigrid cycle the fluid is a little more compressible than it is. A patch cannot swell, nor a coarse cell
 * drain through its tight parts, so in soft ground both would answer an imbalance of mass with a pressure that is too
 * large by the ratio of the solid's storage, beta = biot^2 / (lambda + 2 mu), to the fluid's. They are given
 *
 *     storage + (1 + CYCLE_COMPRESSIBILITY) mean(beta) - beta,
 *
 * where the mean is that over the cell's finest parts. Coarsening then keeps the uniaxial capacity. Undrained rock takes
 * no more iterations up to 0.3, and layered clay takes many more below 0.1.
 */
const CYCLE_COMPRESSIBILITY = 0.25;

/** Sets beta on all cells that have a solid. */
export function setSolidStorage(out: Float64Array, materials: SiteData): void {
  const biot = materials.get("biot");
  const lambda = materials.get("lambda");
  const mu = materials.get("mu");
  for (let i = 0; i < out.length; i++) out[i] = mu[i] > 0 ? biot[i] ** 2 / (lambda[i] + 2 * mu[i]) : 0;
}

function setCycleStorage(coefficients: SiteData, meanSolidStorage: Float64Array): void {
  const out = coefficients.get("cycleStorage");
  const storage = coefficients.get("storage");
  setSolidStorage(out, coefficients);
  for (let i = 0; i < out.length; i++)
    out[i] = storage[i] + ((1 + CYCLE_COMPRESSIBILITY) * meanSolidStorage[i] - out[i]);
}

/** The penalty on jumps between cells, in units of mu / h. */
export const penaltyOf = ({ degree }: BiotSpace): number => (degree + 1) * (degree + 2);

export class BiotCoefficients {
  readonly faces: SiteFormula;
  private readonly names: string[];

  constructor(private readonly space: BiotSpace) {
    this.names = coefficientNames(space);
    this.faces = new SiteFormula(`${space.name}-faces`, cellNames(space), faceNames(space), "f64", (site) => {
      for (const axis of space.axes) faceFormula(space, site, axis);
    });
  }

  of(
    properties: SiteData,
    widthOf: WidthOf,
    kernels: KernelRuntime,
    coefficients = new SiteData(properties.layout, this.names),
  ): SiteData {
    this.space.geometry.fill(coefficients, widthOf);
    for (const name of [...materialNames(this.space), ...conditionNames(this.space)])
      coefficients.get(name).set(properties.get(name));
    coefficients.get("wet").set(coefficients.get("inside"));
    addScaled(coefficients.get("wet"), properties.get("dry"), -1);
    setCycleStorage(coefficients, properties.get("solidStorage"));
    const firstFace = (this.names.length - this.faces.names.length) * properties.layout.stride;
    this.faces.apply(kernels, coefficients, coefficients.vector.subarray(firstFace));
    return coefficients;
  }
}

/**
 * Between cells, the face's mu is the harmonic mean, each side gives half of the shear, and the penalty is
 * (k+1)(k+2) mu / h. A clamped boundary face has one side, which gives all of the shear and doubles the penalty.
 */
function faceFormula(space: BiotSpace, { get, set }: SiteValues, axis: number): void {
  const sides = (name: string) => [get(name, shiftAlong(space.dimension, axis, -1)), get(name)];
  const either = (name: string) => sides(name).reduce((below, above) => below.plus(above));
  const [insideBelow, insideAbove] = sides("inside");
  const inner = insideBelow.times(insideAbove).times(get("hasFaces"));
  const outer = either("inside").times(get("hasFaces")).minus(inner.times(2));
  for (const block of space.sheared) {
    let clamped = outer.times(either(block.clamped));
    if (space.splitsTangents(block)) {
      // Formulas have no branches, so the upper bit of 0, 1, 2, 3 is the cubic through 0, 0, 1, 1.
      const second = clamped.times(clamped.minus(1)).times(clamped.times(-2).plus(7)).over(6);
      const first = clamped.minus(second.times(2));
      for (const [i, bit] of [first, second].entries()) set(along(TANGENT_FLAGS[i], axis), inner.plus(bit));
      clamped = first.plus(second).minus(first.times(second));
    }
    const [muBelow, muAbove] = sides(block.mu);
    const mu = inner
      .times(muBelow.times(muAbove).times(2).over(either(block.mu).plus(TINY)))
      .plus(clamped.times(either(block.mu)));
    const [shearBelow, shearAbove] = sides(along("perWidth", axis)).map((perWidth) =>
      perWidth.times(mu).times(inner.times(0.5).plus(clamped)),
    );
    const penalty = shearBelow.plus(shearAbove).times(clamped.plus(1)).times(penaltyOf(space));
    for (const [name, value] of Object.entries({ faceMu: mu, shearBelow, shearAbove, penalty }))
      set(along(block.prefix + name, axis), value);
  }
  set(along("moves", axis), inner.plus(outer).minus(outer.times(either("fixedNormal"))));
  const [wetBelow, wetAbove] = sides("wet");
  const isOpen = outer.times(either("wet")).times(either("sealed").times(-1).plus(1));
  set(along("flows", axis), inner.times(wetBelow).times(wetAbove).plus(isOpen));
}

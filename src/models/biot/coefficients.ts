/** From the properties of a level's cells and boundary faces to the coefficients of the form. */
import { withRange } from "../../mesh/box.js";
import { type Averaging, SiteData } from "../../mesh/site-data.js";
import { along, type WidthOf } from "../geometry.js";
import type { BiotSpace } from "./space.js";

/** How a boundary face holds the solid. The firmer has the larger number, so a coarse face takes the firmest. */
export const SUPPORT = { free: 0, roller: 1, fixed: 2 } as const;

const materialNames = ({ geometry }: BiotSpace) => [
  "mu",
  "lambda",
  "biot",
  "storage",
  ...geometry.perAxis("resistance"),
];

/**
 * Materials, on cells, and `support` and `sealed`, on outside sites. The mean resistance is the harmonic mean of
 * permeability, which takes a quarter of the iterations that physical upscaling of layers does.
 */
export function propertyRules(space: BiotSpace): Record<string, Averaging> {
  return { ...Object.fromEntries(materialNames(space).map((name) => [name, "mean"])), support: "max", sealed: "max" };
}

/** `moves` and `flows` are 1 on faces whose normal displacement and flux are free. */
export function coefficientNames(space: BiotSpace): string[] {
  const onFaces = space.geometry.perAxis("faceMu", "shearBelow", "shearAbove", "penalty", "moves", "flows");
  return [...space.geometry.names, ...materialNames(space), ...onFaces];
}

export function biotCoefficients(
  space: BiotSpace,
  properties: SiteData,
  widthOf: WidthOf,
  coefficients = new SiteData(properties.layout, coefficientNames(space)),
): SiteData {
  space.geometry.fill(coefficients, widthOf);
  for (const name of materialNames(space)) coefficients.get(name).set(properties.get(name));
  for (const axis of space.axes) fillFaces(space, properties, coefficients, axis);
  return coefficients;
}

/**
 * Between cells, the face's mu is the harmonic mean, each side gives half of the shear, and the penalty is
 * (k+1)(k+2) mu / h. A fixed boundary face has one side, which gives all of the shear and doubles the penalty.
 */
function fillFaces({ degree }: BiotSpace, properties: SiteData, coefficients: SiteData, axis: number): void {
  const { layout } = coefficients;
  const [inside, mu, support, sealed] = [
    coefficients.get("inside"),
    ...["mu", "support", "sealed"].map((name) => properties.get(name)),
  ];
  const names = ["perWidth", "faceMu", "shearBelow", "shearAbove", "penalty", "moves", "flows"];
  const [perWidth, faceMu, shearBelow, shearAbove, penalty, moves, flows] = names.map((name) =>
    coefficients.get(along(name, axis)),
  );
  const factor = (degree + 1) * (degree + 2);
  layout.forEach(withRange(layout.box, axis, layout.box.lo[axis] + 1, layout.box.hi[axis]), (above) => {
    const below = above - layout.steps[axis];
    const sides = inside[below] + inside[above];
    if (sides === 0) return;
    const outside = inside[above] ? below : above;
    moves[above] = Number(sides === 2 || support[outside] === SUPPORT.free);
    flows[above] = Number(sides === 2 || !sealed[outside]);
    if (sides === 1 && support[outside] !== SUPPORT.fixed) return;
    faceMu[above] = sides === 2 ? 2 / (1 / mu[below] + 1 / mu[above]) : mu[below] + mu[above];
    shearBelow[above] = (faceMu[above] * perWidth[below]) / sides;
    shearAbove[above] = (faceMu[above] * perWidth[above]) / sides;
    penalty[above] = (2 / sides) * factor * (shearBelow[above] + shearAbove[above]);
  });
}

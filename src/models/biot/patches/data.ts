/** Computes the data that the patch solves gather, from a level's coefficients. */
import { SiteFormula, TINY } from "../../../fem/grid/site-formula.js";
import { shiftAlong } from "../../../fem/grid/site-view.js";
import type { Precision, Value } from "../../../kernel/language.js";
import { along } from "../../common/grid/geometry.js";
import { coefficientNames, solidCapacity } from "../grid/coefficients.js";
import type { PatchShape } from "./shape.js";

/**
 * A free surface settles a patch's mean pressure as a drained face does, if the rock is so tight that its solid's storage exceeds
 * this fraction of what it conducts. Thin undrained layers do not converge while such patches have their mean constrained.
 */
export const FREE_SURFACE_SHARE = 0.03;

/** Viscous flow through one cell meets about so much drag, in nu / h^2. */
export const SHEAR_DRAG = 10;

/**
 * Up to this ratio of lambda to mu, a patch takes lambda by components too, which spares a dry patch its pressure system.
 * Beyond it, the smoother would diverge on gradients.
 */
const LARGEST_SPLIT_RATIO = 2.5;
/** Woodbury's formula divides by lambda, which it therefore raises to at least this fraction of mu. */
const LEAST_LAMBDA = 1e-3;

/**
 * What patches gather, from a level's coefficients, and the flags `isWet` and `isIncompressible` of each vertex. With
 * unknowns multiplied by their area, a cell's flux mass is rho M, where rho = resistance width / area, and its
 * `compliance` is volume / lambda.
 */
export function patchDataFormula(shape: PatchShape, precision: Precision): SiteFormula {
  const { geometry, axes, dimension, name, isViscous } = shape.space;
  const names = [...new Set(shape.data.map((datum) => datum.name)), "isWet", "isIncompressible"];
  return new SiteFormula(
    `${name}-patch-data-${precision}`,
    coefficientNames(shape.space),
    names,
    precision,
    ({ k, get, set }) => {
      const inAnyCell = (flag: (cell: number[]) => Value) => k.sum(shape.cells.map(flag)).above(0);
      set(
        "isWet",
        inAnyCell((cell) => get("wet", cell)),
      );
      set(
        "isIncompressible",
        inAnyCell((cell) => get("lambda", cell).above(get("mu", cell).times(LARGEST_SPLIT_RATIO))),
      );
      set("compliance", get(geometry.measure()).over(get("lambda").max(get("mu").times(LEAST_LAMBDA)).plus(TINY)));
      set("wet", get("wet"));
      set("biot", get(["biot", "wet"]));
      set("capacity", get([...geometry.measure(), "cycleStorage", "wet"]));
      let hasNullSpace = k.value(1);
      const conductances = [] as Value[];
      const yields = [] as Value[];
      for (const axis of axes) {
        const perArea = axes.filter((other) => other !== axis).map((other) => along("perWidth", other));
        const rho = [...perArea, along("resistance", axis), along("width", axis)];
        const below = shiftAlong(dimension, axis, -1);
        const flows = along("flows", axis);
        set(along("perArea", axis), get(perArea));
        const shear = (cell?: readonly number[]) =>
          isViscous ? get([...perArea, "nu", along("perWidth", axis)], cell).times(SHEAR_DRAG) : 0;
        const conductance = (cell?: readonly number[]) =>
          get("wet", cell).over(get(rho, cell).plus(shear(cell)).plus(TINY));
        conductances.push(...shape.cells.map(conductance));
        set(along("conductance", axis), conductance());
        set(
          along("transmissibility", axis),
          get(flows).over(get(rho, below).plus(get(rho)).times(shape.faceMass).plus(TINY)),
        );
        // A face at the vertex drains the patch if fluid crosses it although it has a cell on one side only.
        for (const cell of shape.cells.filter((shift) => shift[axis] === 0)) {
          const isInner = get("inside", cell).times(get("inside", cell.with(axis, -1)));
          hasNullSpace = hasNullSpace.times(get(flows, cell).times(isInner.minus(1)).plus(1));
          const isFree = get(along("moves", axis), cell).times(k.value(1).minus(isInner));
          for (const side of [cell, cell.with(axis, -1)])
            yields.push(isFree.times(get("wet", side)).times(solidCapacity(shape.space, (names) => get(names, side))));
        }
      }
      set(
        "hasNullSpace",
        hasNullSpace.times(k.value(1).minus(k.sum(yields).above(k.sum(conductances).times(FREE_SURFACE_SHARE)))),
      );
    },
  );
}

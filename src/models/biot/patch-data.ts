import { SiteFormula, TINY } from "../../fem/site-formula.js";
import { shiftAlong } from "../../fem/site-view.js";
import type { Precision } from "../../kernel/language.js";
import { along } from "../geometry.js";
import { coefficientNames } from "./coefficients.js";
import { CELL_DATA, PATCH_DATA, type PatchShape } from "./patch-shape.js";

/**
 * What patches gather, from a level's coefficients; `compliance` is left to the caller. With unknowns multiplied by their
 * area, a cell's flux mass is rho M, where rho = resistance width / area.
 */
export function patchDataFormula(shape: PatchShape, precision: Precision): SiteFormula {
  const { geometry, axes, dimension, name } = shape.space;
  const names = [...PATCH_DATA, ...CELL_DATA, ...geometry.perAxis("conductance", "transmissibility", "perArea")];
  return new SiteFormula(
    `${name}-patch-data-${precision}`,
    coefficientNames(shape.space),
    names,
    precision,
    ({ k, get, set }) => {
      set("inside", get("inside"));
      set("biot", get("biot"));
      set("capacity", get([...geometry.measure(), "storage"]));
      let floating = k.value(1);
      for (const axis of axes) {
        const perArea = axes.filter((other) => other !== axis).map((other) => along("perWidth", other));
        const rho = [...perArea, along("resistance", axis), along("width", axis)];
        const [below, flows] = [shiftAlong(dimension, axis, -1), along("flows", axis)];
        set(along("perArea", axis), get(perArea));
        set(along("conductance", axis), get("inside").over(get(rho).plus(TINY)));
        set(
          along("transmissibility", axis),
          get(flows).over(get(rho, below).plus(get(rho)).times(shape.faceMass).plus(TINY)),
        );
        // A face at the vertex drains the patch if fluid crosses it although it has a cell on one side only.
        for (const cell of shape.cells.filter((shift) => shift[axis] === 0)) {
          const isInner = get("inside", cell).times(get("inside", cell.with(axis, -1)));
          floating = floating.times(get(flows, cell).times(isInner.minus(1)).plus(1));
        }
      }
      set("floating", floating);
    },
  );
}

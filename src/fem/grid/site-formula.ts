/**
 * Pointwise formulas on the named arrays of a grid, such as those that derive a form's coefficients from the materials.
 */
import { defineKernel, reads, writes } from "../../kernel/kernel.js";
import type { Builder, Precision, Term, Value } from "../../kernel/language.js";
import type { Reals } from "../../kernel/memory.js";
import type { KernelRuntime } from "../../kernel/runtime.js";
import { grow } from "../../mesh/box.js";
import { arrayNamed, type SiteData } from "../../mesh/site-data.js";
import { SITE_GRAIN, SiteView, STRIDES } from "./site-view.js";

/** The inputs and outputs of a formula at one site. */
export interface SiteValues {
  readonly k: Builder;
  /** Gives the product of some of the source's arrays, at this site or one nearby. */
  get(names: string | readonly string[], shift?: readonly number[]): Value;
  set(name: string, value: Term): void;
}

/** Formulas have no branches, so they add this to a denominator that vanishes only where the numerator does. */
export const TINY = 1e-100;

/** A kernel that computes named arrays from others, site by site. */
export class SiteFormula {
  readonly definition;

  constructor(
    name: string,
    from: readonly string[],
    readonly names: readonly string[],
    private readonly precision: Precision,
    formula: (site: SiteValues) => void,
  ) {
    const signature = { out: writes(precision), source: reads("f64"), ...STRIDES };
    this.definition = defineKernel({ name, grain: 4 * SITE_GRAIN, signature }, (k, p, begin, end) =>
      k.lanes("f64", begin, end, (site) => {
        const view = new SiteView(k, p, site);
        formula({
          k,
          get: (factors, shift) => view.coefficient({ coefficients: from }, p.source, [factors].flat(), shift),
          set: (name, value) => view.store(p.out, arrayNamed(names, name), k.value(value)),
        });
      }),
    );
  }

  /** The results on the lowest layer of sites along each axis, which has nothing below it, are finite but meaningless. */
  apply(
    runtime: KernelRuntime,
    { layout, vector }: SiteData,
    out: Reals = layout.allocate(this.precision, this.names.length),
  ): Reals {
    runtime.get(this.definition)({ out, source: vector, ...layout.strides }, ...layout.span(grow(layout.box, -1, 0)));
    return out;
  }
}

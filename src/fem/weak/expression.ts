import type { KernelDefinition } from "../../kernel/kernel.js";
import type { KernelRuntime } from "../../kernel/runtime.js";
import type { Rule } from "../elements/quadrature.js";
import { ruleFor } from "./assembly.js";
import type { Domain, FormData, OnSide } from "./form.js";
import type { FunctionSpace, MixedElement } from "./function-space.js";
import { samplingKernel } from "./integral-kernel.js";
import type { TensorLike } from "./tensor.js";
import { Visit } from "./visiting.js";

/** A tensor made of known fields and data, to be evaluated: for output, probes, errors and balances. */
export class Expression {
  /** The count of its entries. */
  readonly width: number;
  readonly kernel: KernelDefinition;
  readonly integral;

  constructor(
    private readonly element: MixedElement,
    tensorAt: (site: OnSide) => TensorLike,
    private readonly domain: Exclude<Domain, "faces"> = "cells",
  ) {
    this.integral = samplingKernel(element, domain, tensorAt);
    ({ width: this.width, kernel: this.kernel } = this.integral);
  }

  /** For each item, `visit` gets its points in turn: the volume or area that one stands for, and then the entries. */
  sample(
    space: FunctionSpace,
    data: FormData,
    kernels: KernelRuntime,
    { items, rule }: { readonly items: readonly number[]; readonly rule: Rule },
    visit: (samples: Float64Array, position: number) => void,
  ): void {
    const [run, size] = [new Visit(this.integral, space, rule, items), rule.points.length * (1 + this.width)];
    const samples = new Float64Array(Math.min(run.batch, items.length) * size);
    run.run(kernels, data, { samples }, (begin, end) => {
      for (let i = begin; i < end; i++) visit(samples.subarray((i - begin) * size, (i - begin + 1) * size), i);
    });
  }

  /** For each item, its volume or area and then the integral of each entry, by a rule of that degree. */
  integrals(
    space: FunctionSpace,
    data: FormData,
    kernels: KernelRuntime,
    items: readonly number[],
    degree: number,
  ): Float64Array {
    const [step, rule] = [1 + this.width, ruleFor(this.element, this.domain, degree)];
    const totals = new Float64Array(items.length * step);
    this.sample(space, data, kernels, { items, rule }, (samples, position) => {
      for (let at = 0; at < samples.length; at += step) {
        totals[position * step] += samples[at];
        for (let i = 1; i < step; i++) totals[position * step + i] += samples[at] * samples[at + i];
      }
    });
    return totals;
  }
}

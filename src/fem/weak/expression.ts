/** Evaluates and integrates tensors of known fields on a mesh. */
import type { KernelDefinition } from "../../kernel/kernel.js";
import type { KernelRuntime } from "../../kernel/runtime.js";
import type { Rule } from "../elements/quadrature.js";
import { ruleFor } from "./assembly.js";
import type { FormData, IntegralDomain } from "./form.js";
import type { FunctionSpace, MixedElement } from "./function-space.js";
import { type Integrand, samplingKernel } from "./integral-kernel.js";
import { IntegralLoop } from "./integral-loop.js";

/** A tensor made of known fields and data, to be evaluated: for output, probes, errors and balances. */
export class Expression {
  /** The count of its entries. */
  readonly width: number;
  readonly kernel: KernelDefinition;
  readonly integral;

  constructor(
    private readonly element: MixedElement,
    tensorAt: Integrand,
    private readonly domain: IntegralDomain = "cells",
  ) {
    this.integral = samplingKernel(element, domain, tensorAt);
    this.width = this.integral.width;
    this.kernel = this.integral.kernel;
  }

  /**
   * Evaluates at the points of a rule. For each item, `visit` gets for every point its weight in space and then the
   * entries.
   */
  sample(
    space: FunctionSpace,
    data: FormData,
    kernels: KernelRuntime,
    { items, rule }: { readonly items: readonly number[]; readonly rule: Rule },
    visit: (samples: Float64Array, position: number) => void,
  ): void {
    this.sampler(space, items, rule)(data, kernels, visit);
  }

  /** Gives, for each item, its volume or area and then the integral of each entry, by a rule of that degree. */
  integrals(
    space: FunctionSpace,
    data: FormData,
    kernels: KernelRuntime,
    items: readonly number[],
    degree: number,
  ): Float64Array {
    return this.integrator(space, items, degree)(data, kernels);
  }

  /** Returns a function that works as `integrals` does, and keeps its tables from one call to the next. */
  integrator(space: FunctionSpace, items: readonly number[], degree: number) {
    const step = 1 + this.width;
    const sample = this.sampler(space, items, ruleFor(this.element, this.domain, degree));
    return (data: FormData, kernels: KernelRuntime): Float64Array => {
      const totals = new Float64Array(items.length * step);
      sample(data, kernels, (samples, position) => {
        for (let at = 0; at < samples.length; at += step) {
          totals[position * step] += samples[at];
          for (let i = 1; i < step; i++) totals[position * step + i] += samples[at] * samples[at + i];
        }
      });
      return totals;
    };
  }

  /** Returns a function that works as `sample` does, and keeps its tables from one call to the next. */
  sampler(space: FunctionSpace, items: readonly number[], rule: Rule) {
    const loop = new IntegralLoop(this.integral, space, rule, items);
    const size = rule.points.length * (1 + this.width);
    const samples = new Float64Array(Math.min(loop.batch, items.length) * size);
    return (data: FormData, kernels: KernelRuntime, visit: (samples: Float64Array, position: number) => void): void =>
      loop.run(kernels, data, { samples }, (begin, end) => {
        for (let i = begin; i < end; i++) visit(samples.subarray((i - begin) * size, (i - begin + 1) * size), i);
      });
  }
}

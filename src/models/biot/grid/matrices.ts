/** The matrices of a simulation, where they are not the one that the solver is set up for. */

import { Halo } from "../../../comm/halo.js";
import { productKernel } from "../../../fem/grid/form-kernels.js";
import { ColumnBalance } from "../../../fem/mapped/column-balance.js";
import { MappedOperators } from "../../../fem/mapped/operators.js";
import type { KernelDefinition } from "../../../kernel/kernel.js";
import type { Precision } from "../../../kernel/language.js";
import type { KernelRuntime } from "../../../kernel/runtime.js";
import type { SiteData } from "../../../mesh/site-data.js";
import { memo } from "../../../runtime/util.js";
import type { Context } from "../../../solve/context.js";
import type { Discretisation, GridLevel } from "../../../solve/grid/discretisation.js";
import type { MappedMatrix } from "../../../solve/grid/solver.js";
import type { LinearSolver } from "../../model.js";
import type { Regime } from "../regime.js";
import type { ExtraStorage } from "../system.js";
import { biotForm, type FormPart } from "./form.js";
import { mappedBiotForm } from "./mapped-form.js";
import { fitToFrame, type GridSetting, propertiesOf } from "./properties.js";
import type { BiotSpace } from "./space.js";

export interface GridMatrix {
  readonly coefficients: SiteData;
  readonly mapped?: MappedMatrix;
}

export class Matrices {
  private readonly kernels: KernelRuntime;
  private readonly halo: Halo;
  private readonly mapped?: MappedOperators;
  private readonly balance?: ColumnBalance;
  private readonly forms = new Map<FormPart, ReturnType<typeof biotForm>>();
  private last?: { readonly of: SiteData; readonly matrix: GridMatrix };

  constructor(
    private readonly setting: GridSetting,
    private readonly discretisation: Discretisation,
    { kernels, comm, packer }: Context,
  ) {
    const { space, subdomain, units, balancesColumns } = setting;
    this.kernels = kernels;
    this.halo = new Halo(subdomain, comm, packer);
    if (!subdomain.grid.mapping) return;
    this.mapped = new MappedOperators(space, subdomain, units.length, kernels);
    if (balancesColumns) this.balance = new ColumnBalance(space.displacement, subdomain, this.halo);
  }

  /** The kernels that `apply` needs for some parts, and that the solver needs for a mapped grid. */
  static kernels(
    space: BiotSpace,
    parts: readonly FormPart[],
    isMapped: boolean,
    precision: Precision,
  ): KernelDefinition[] {
    if (!isMapped) return parts.map((part) => productKernel(biotForm(space, part)));
    const forms = ["whole" as const, ...parts].map((part) => mappedBiotForm(space, part));
    return MappedOperators.kernels(forms, space.displacement.slice(0, 2), precision);
  }

  /** Sets the solver up for a step, and returns the step's matrix. */
  async setUp(
    solver: LinearSolver<SiteData, GridLevel>,
    tau: number,
    regime: Regime,
    extra?: ExtraStorage,
  ): Promise<GridMatrix> {
    const describe = (length: number) => {
      const properties = propertiesOf(this.setting, length, regime);
      if (this.mapped) fitToFrame(properties, this.setting);
      for (const { index, conductance, volume } of extra?.connections ?? [])
        properties.get("storage")[index] += (length * conductance) / volume;
      return properties;
    };
    const { coefficients } = await solver.setUp(`${regime} ${extra?.key}`, describe, tau);
    if (this.last?.of !== coefficients) {
      const matrix = extra || this.mapped ? this.matrixOf(this.coefficientsFor(tau, regime)) : { coefficients };
      this.last = { of: coefficients, matrix };
    }
    return this.last.matrix;
  }

  coefficientsFor(tau: number, regime: Regime): SiteData {
    return this.discretisation.coefficients(
      this.setting.subdomain,
      propertiesOf(this.setting, tau, regime),
      this.kernels,
    );
  }

  /** out = (part of A) x, on the owned sites */
  apply(part: FormPart, out: Float64Array, x: Float64Array, coefficients: SiteData): void {
    const { space, subdomain } = this.setting;
    if (this.mapped) {
      this.mapped.product(mappedBiotForm(space, part), out, x, coefficients);
      return;
    }
    const kernel = this.kernels.get(productKernel(memo(this.forms, part, () => biotForm(space, part))));
    const args = { out, x, coefficients: coefficients.vector, ...subdomain.layout.strides };
    kernel(args, ...subdomain.layout.span(subdomain.live(subdomain.owned)));
  }

  private matrixOf(coefficients: SiteData): GridMatrix {
    const { mapped, balance, halo } = this;
    const { space } = this.setting;
    if (!mapped) return { coefficients };
    const form = mappedBiotForm(space, "whole");
    return {
      coefficients,
      mapped: {
        product: (out, x) => mapped.product(form, out, x, coefficients),
        stretch: (x, isTransposed) => {
          const alongLayers = () => {
            mapped.stretch(form, space.displacement.slice(0, 2), x, coefficients, isTransposed);
            return halo.update(x);
          };
          if (!balance) return alongLayers();
          return isTransposed ? balance.applyTransposed(x, alongLayers) : balance.apply(x, alongLayers);
        },
      },
    };
  }
}

/**
 * Forms that are recorded for one mixed element, and can be assembled on any of its spaces. A rank works on all cells that it
 * holds, so the rows of its own unknowns are whole, and so are those in the first layer of ghosts.
 */
import type { ArrayParameter, KernelDefinition } from "../../kernel/kernel.js";
import type { KernelRuntime } from "../../kernel/runtime.js";
import { determinant, type Point } from "../../mesh/unstructured/shapes.js";
import { ruleOn } from "../elements/quadrature.js";
import { DOMAINS, type FormData, type IntegralDomain, type WeakForm } from "./form.js";
import type { FunctionSpace, MixedElement } from "./function-space.js";
import { type Integrand, linearFormKernel, type MATRIX, matrixKernel } from "./integral-kernel.js";
import { IntegralLoop } from "./integral-loop.js";
import type { NodeMatrix } from "./node-matrix.js";
import type { Usage } from "./site.js";
import { emptyMatrixOf } from "./sparsity.js";

/** Given functions are seldom polynomials. */
const EXTRA_DEGREES = 2;

function integralsOf<T>(
  element: MixedElement,
  form: WeakForm,
  record: (element: MixedElement, domain: IntegralDomain, integrand: Integrand) => T,
): T[] {
  return DOMAINS.flatMap((domain) => (form[domain] ? [record(element, domain, form[domain])] : []));
}

export function ruleFor({ shape, degree: ofFields }: MixedElement, domain: IntegralDomain, degree: number) {
  if (domain === "cells") return ruleOn(shape, degree);
  // The area vector of a curved face is quadratic, and the divergence theorem holds only if fluxes through it are exact.
  const least = shape.isCurved && domain !== "faces" ? ofFields + 2 : 0;
  return ruleOn(shape.part(shape.dimension - 1), Math.max(degree, least));
}

export class BilinearForm {
  private readonly integrals;
  private readonly degree: number;
  private readonly visits = new WeakMap<FunctionSpace, IntegralLoop<typeof MATRIX>[]>();

  constructor(element: MixedElement, form: WeakForm) {
    this.integrals = integralsOf(element, form, matrixKernel);
    this.degree = form.degree ?? 2 * element.degree;
  }

  get kernels(): KernelDefinition[] {
    return this.integrals.map(({ kernel }) => kernel);
  }

  get usages(): Usage[] {
    return this.integrals.map(({ usage }) => usage);
  }

  /** The groups of functions between which it has entries. */
  get couplings() {
    return this.integrals.flatMap(({ couplings }) => couplings);
  }

  /** `into` is a matrix that this form has given on the same space. */
  assemble(space: FunctionSpace, data: FormData, kernels: KernelRuntime, into?: NodeMatrix): NodeMatrix {
    into?.values.fill(0);
    const matrix = into ?? emptyMatrixOf(space, this.couplings);
    this.run(this.visitsOf(space), matrix, data, kernels);
    return matrix;
  }

  /** Again and again, to a matrix that has all of its entries. */
  addTo(matrix: NodeMatrix, space: FunctionSpace, data: FormData, kernels: KernelRuntime): void {
    const visits = this.visits.get(space) ?? this.visitsOf(space);
    this.visits.set(space, visits);
    this.run(visits, matrix, data, kernels);
  }

  private visitsOf(space: FunctionSpace): IntegralLoop<typeof MATRIX>[] {
    return this.integrals.map(
      (integral) => new IntegralLoop(integral, space, ruleFor(space.element, integral.domain, this.degree)),
    );
  }

  private run(visits: IntegralLoop<typeof MATRIX>[], matrix: NodeMatrix, data: FormData, kernels: KernelRuntime): void {
    const own = { ...matrix, places: new Int32Array(matrix.rowCount) };
    for (const visit of visits) visit.run(kernels, data, own);
  }
}

export class LinearForm {
  private readonly integrals;
  private readonly visits = new WeakMap<FunctionSpace, IntegralLoop<{ out: ArrayParameter }>[]>();

  constructor(
    element: MixedElement,
    private readonly form: WeakForm,
  ) {
    this.integrals = integralsOf(element, form, linearFormKernel);
  }

  get kernels(): KernelDefinition[] {
    return this.integrals.map(({ kernel }) => kernel);
  }

  get usages(): Usage[] {
    return this.integrals.map(({ usage }) => usage);
  }

  /** A function that adds the value of its integrand at one point of a cell. */
  at(space: FunctionSpace, { cell, local }: { readonly cell: number; readonly local: Point }) {
    const { mesh } = space;
    const weight = 1 / Math.abs(determinant(mesh.tangentsAt(cell, local)));
    const visit = new IntegralLoop(this.integrals[0], space, { points: [local], weights: [weight] }, [cell]);
    return (out: Float64Array, data: FormData, kernels: KernelRuntime): void => visit.run(kernels, data, { out });
  }

  addTo(out: Float64Array, space: FunctionSpace, data: FormData, kernels: KernelRuntime): void {
    const visitOf = (integral: (typeof this.integrals)[number]) => {
      const degree =
        this.form.degree ?? 2 * space.element.degree + (integral.usage.functions.size > 0 ? EXTRA_DEGREES : 0);
      return new IntegralLoop(integral, space, ruleFor(space.element, integral.domain, degree));
    };
    const visits = this.visits.get(space) ?? this.integrals.map(visitOf);
    this.visits.set(space, visits);
    for (const visit of visits) visit.run(kernels, data, { out });
  }
}

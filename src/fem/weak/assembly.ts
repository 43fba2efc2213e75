/**
 * Forms that are recorded for one mixed element, and can be assembled on any of its spaces. A rank integrates over its
 * ghost cells too, so the rows of its own DoFs are complete, and so are those in the first layer of ghosts.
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

/** Quadrature gains so many degrees for given functions, which are seldom polynomials. */
const EXTRA_DEGREES = 2;

function integralsOf<T>(
  element: MixedElement,
  form: WeakForm,
  record: (element: MixedElement, domain: IntegralDomain, integrand: Integrand) => T,
): T[] {
  return DOMAINS.flatMap((domain) => (form[domain] ? [record(element, domain, form[domain])] : []));
}

/** Chooses a quadrature rule for a domain, of at least the given degree. */
export function ruleFor({ shape, degree: fieldDegree }: MixedElement, domain: IntegralDomain, degree: number) {
  if (domain === "cells") return ruleOn(shape, degree);
  // The area vector of a curved face is quadratic, and the divergence theorem holds only if fluxes through it are exact.
  const least = shape.isCurved && domain !== "faces" ? fieldDegree + 2 : 0;
  return ruleOn(shape.part(shape.dimension - 1), Math.max(degree, least));
}

/** A recorded form that assembles into a matrix. */
export class BilinearForm {
  private readonly integrals;
  private readonly degree: number;
  private readonly loops = new WeakMap<FunctionSpace, IntegralLoop<typeof MATRIX>[]>();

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

  /** Assembles the matrix. `into` is one to overwrite, which this form has assembled on the same space before. */
  assemble(space: FunctionSpace, data: FormData, kernels: KernelRuntime, into?: NodeMatrix): NodeMatrix {
    into?.values.fill(0);
    const matrix = into ?? emptyMatrixOf(space, this.couplings);
    // A matrix that is assembled only once should not pay for the memory of its tables.
    if (into) this.addTo(matrix, space, data, kernels);
    else this.run(this.loopsOf(space), matrix, data, kernels);
    return matrix;
  }

  /** Adds the form to a matrix whose sparsity pattern contains it. The tables are kept for the next call. */
  addTo(matrix: NodeMatrix, space: FunctionSpace, data: FormData, kernels: KernelRuntime): void {
    const loops = this.loops.get(space) ?? this.loopsOf(space);
    this.loops.set(space, loops);
    this.run(loops, matrix, data, kernels);
  }

  private loopsOf(space: FunctionSpace): IntegralLoop<typeof MATRIX>[] {
    return this.integrals.map(
      (integral) => new IntegralLoop(integral, space, ruleFor(space.element, integral.domain, this.degree)),
    );
  }

  private run(loops: IntegralLoop<typeof MATRIX>[], matrix: NodeMatrix, data: FormData, kernels: KernelRuntime): void {
    const matrixArguments = { ...matrix, places: new Int32Array(matrix.rowCount) };
    for (const loop of loops) loop.run(kernels, data, matrixArguments);
  }
}

/** A recorded form that assembles into a right-hand side. */
export class LinearForm {
  private readonly integrals;
  private readonly loops = new WeakMap<FunctionSpace, IntegralLoop<{ out: ArrayParameter }>[]>();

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

  /** Returns a function that adds a point source: the value of the first integrand at one point of a cell. */
  at(space: FunctionSpace, { cell, local }: { readonly cell: number; readonly local: Point }) {
    const { mesh } = space;
    const weight = 1 / Math.abs(determinant(mesh.tangentsAt(cell, local)));
    const loop = new IntegralLoop(this.integrals[0], space, { points: [local], weights: [weight] }, [cell]);
    return (out: Float64Array, data: FormData, kernels: KernelRuntime): void => loop.run(kernels, data, { out });
  }

  addTo(out: Float64Array, space: FunctionSpace, data: FormData, kernels: KernelRuntime): void {
    const loopOf = (integral: (typeof this.integrals)[number]) => {
      const degree =
        this.form.degree ?? 2 * space.element.degree + (integral.usage.functions.size > 0 ? EXTRA_DEGREES : 0);
      return new IntegralLoop(integral, space, ruleFor(space.element, integral.domain, degree));
    };
    const loops = this.loops.get(space) ?? this.integrals.map(loopOf);
    this.loops.set(space, loops);
    for (const loop of loops) loop.run(kernels, data, { out });
  }
}

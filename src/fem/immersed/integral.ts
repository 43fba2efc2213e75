/** Runs an integrand over leaves, in batches, with the data that it has asked for. */
import type { KernelDefinition } from "../../kernel/kernel.js";
import type { KernelRuntime } from "../../kernel/runtime.js";
import type { OnSide, WeakForm } from "../weak/form.js";
import type { TensorLike } from "../weak/tensor.js";
import { type Kind, leafKernel, type TreeElement, WIDTH_COUNT } from "./integral-kernel.js";
import { type Points, ROW, type Rules } from "./rules.js";
import type { TreeUnknowns } from "./unknowns.js";

/** A function that writes its values at a point of a leaf. On the boundary, `part` tells which part: see `ROW`. */
export type LeafFunction = (values: Float64Array, point: readonly number[], leaf: number, part: number) => void;

/** The data that the names in a form stand for. A function that is left out is zero. */
export interface TreeData {
  /** The materials, among which are the constants and "height". */
  readonly materials?: Readonly<Record<string, number | ((leaf: number) => number)>>;
  readonly functions?: Readonly<Record<string, LeafFunction | undefined>>;
  readonly vectors?: Readonly<Record<string, Float64Array>>;
}

/** A batch ends once it has so many quadrature points, or so many entries of results. */
const BATCH = { points: 2 ** 12, numbers: 2 ** 15 };

const lookUp = <T>(names: ReadonlyMap<string, number>, given: Readonly<Record<string, T>> = {}) =>
  [...names.keys()].map((name) => {
    if (given[name] === undefined) throw new Error(`the form uses "${name}", and none is given`);
    return given[name];
  });

/** One recorded integrand, which can be run on any leaves with any quadrature points. */
export class LeafIntegral {
  private readonly recorded;

  constructor(element: TreeElement, kind: Kind, integrand: (site: OnSide) => TensorLike) {
    this.recorded = leafKernel(element, kind, integrand);
  }

  get kernel(): KernelDefinition {
    return this.recorded.kernel;
  }

  /** The length of a row of the results; or for the kind "values", the count of values at a point. */
  get stride(): number {
    return this.recorded.perLeaf > 0 ? this.recorded.stride : this.recorded.usage.width;
  }

  /** Runs the kernel. `visit` is told, for each leaf that has points, where its results start. */
  run(
    unknowns: TreeUnknowns,
    data: TreeData,
    kernels: KernelRuntime,
    { leaves, pointsOf }: { readonly leaves: readonly number[]; pointsOf(leaf: number): Points },
    visit: (leaf: number, out: Float64Array, first: number, points: Points) => void,
  ): void {
    const { usage, perLeaf } = this.recorded;
    const work = new WorkArrays();
    const materials = lookUp(usage.materials, data.materials).filter((material) => typeof material !== "number");
    const haveSameMaterials = (a: number, b: number) => materials.every((material) => material(a) === material(b));
    // A leaf with the same points and materials as the one before reuses its results, if it reads nothing else.
    const mayRepeat = usage.vectors.size === 0 && [...usage.functions.keys()].every((name) => !data.functions?.[name]);
    for (let next = 0; next < leaves.length; ) {
      const batch = [] as number[];
      const rules = [] as Points[];
      const starts = [0];
      // For each leaf that is visited, `slots` has the place in the batch of the leaf that computes its results.
      const visited = [] as number[];
      const slots = [] as number[];
      for (; next < leaves.length; next++) {
        if (starts[batch.length] >= BATCH.points || batch.length * perLeaf >= BATCH.numbers) break;
        const points = pointsOf(leaves[next]);
        if (points.length === 0) continue;
        if (!(mayRepeat && points === rules.at(-1) && haveSameMaterials(leaves[next], batch[batch.length - 1]))) {
          starts.push(starts[batch.length] + points.length / ROW.size);
          batch.push(leaves[next]);
          rules.push(points);
        }
        visited.push(leaves[next]);
        slots.push(batch.length - 1);
      }
      const count = starts[batch.length];
      const points = work.of("points", count * ROW.size);
      const out = work.of("out", batch.length * perLeaf + count * usage.width).fill(0);
      for (let i = 0; i < batch.length; i++) points.set(rules[i], starts[i] * ROW.size);
      const inputs = {
        ...this.leafInputs(unknowns, data, batch, work),
        ...this.pointInputs(unknowns, data, batch, starts, points, work),
      };
      kernels.get(this.recorded.kernel)({ ...inputs, out, points, starts: Int32Array.from(starts) }, 0, batch.length);
      slots.forEach((i, at) => {
        visit(visited[at], out, i * perLeaf + starts[i] * usage.width, rules[i]);
      });
    }
  }

  private leafInputs(unknowns: TreeUnknowns, data: TreeData, batch: readonly number[], work: WorkArrays) {
    const { usage } = this.recorded;
    const { tree, size } = unknowns.space;
    const materials = lookUp(usage.materials, data.materials);
    const vectors = lookUp(usage.vectors, data.vectors);
    const numberCount = WIDTH_COUNT + materials.length;
    const knownCount = vectors.length * unknowns.components * size;
    const numbers = work.of("numbers", batch.length * numberCount);
    const known = work.of("known", batch.length * knownCount);
    batch.forEach((leaf, i) => {
      const { widths } = tree.lattices.at(tree.levels[leaf]);
      for (let axis = 0; axis < widths.length; axis++) numbers[i * numberCount + axis] = widths[axis];
      for (let m = 0; m < materials.length; m++) {
        const material = materials[m];
        numbers[i * numberCount + WIDTH_COUNT + m] = typeof material === "number" ? material : material(leaf);
      }
      for (let v = 0; v < vectors.length; v++)
        unknowns.gather(vectors[v], leaf, known, i * knownCount + v * unknowns.components * size);
    });
    return { numbers, numberCount, known, knownCount };
  }

  private pointInputs(
    unknowns: TreeUnknowns,
    data: TreeData,
    batch: readonly number[],
    starts: number[],
    points: Float64Array,
    work: WorkArrays,
  ) {
    const { tree } = unknowns.space;
    const { functions, givenCount } = this.recorded.usage;
    const given = work.of("given", starts[batch.length] * givenCount).fill(0);
    const wanted = [...functions].flatMap(([name, { first, count }]) => {
      const evaluate = data.functions?.[name];
      return evaluate ? [{ evaluate, first, values: new Float64Array(count) }] : [];
    });
    for (let i = 0; wanted.length > 0 && i < batch.length; i++) {
      const { low, widths } = tree.regionOf(batch[i]);
      const point = [...low];
      for (let q = starts[i]; q < starts[i + 1]; q++) {
        for (let axis = 0; axis < point.length; axis++)
          point[axis] = low[axis] + widths[axis] * points[q * ROW.size + axis];
        for (const { evaluate, first, values } of wanted) {
          evaluate(values, point, batch[i], points[q * ROW.size + ROW.part]);
          for (let c = 0; c < values.length; c++) given[q * givenCount + first + c] = values[c];
        }
      }
    }
    return { given, givenCount };
  }
}

/** Named work arrays, which grow on demand. */
class WorkArrays {
  private readonly arrays: Record<string, Float64Array> = {};

  of(name: string, length: number): Float64Array {
    if (!(this.arrays[name]?.length > length)) this.arrays[name] = new Float64Array(2 * length + 1);
    return this.arrays[name].subarray(0, length + 1);
  }
}

/** A weak form on a tree. The integral `whole` is over all of every leaf, inside the shape or not. */
export type TreeWeakForm = Pick<WeakForm, "cells" | "boundary"> & { readonly whole?: WeakForm["cells"] };

/** A recorded bilinear or linear form on a tree. */
export class TreeForm {
  private readonly integrals;

  constructor(element: TreeElement, kind: "matrix" | "rhs", form: TreeWeakForm) {
    this.integrals = (["cells", "boundary", "whole"] as const).flatMap((domain) => {
      const integrand = form[domain];
      return integrand ? [{ domain, integral: new LeafIntegral(element, kind, integrand) }] : [];
    });
  }

  get kernels(): KernelDefinition[] {
    return this.integrals.map(({ integral }) => integral.kernel);
  }

  /** A leaf is visited once for each integral that it has a part in. */
  run(
    {
      unknowns,
      rules,
      leaves,
    }: { readonly unknowns: TreeUnknowns; readonly rules: Rules; readonly leaves: readonly number[] },
    data: TreeData,
    kernels: KernelRuntime,
    visit: (leaf: number, local: Float64Array, first: number, stride: number) => void,
  ): void {
    for (const { domain, integral } of this.integrals)
      integral.run(unknowns, data, kernels, { leaves, pointsOf: rules[domain] }, (leaf, out, first) =>
        visit(leaf, out, first, integral.stride),
      );
  }
}

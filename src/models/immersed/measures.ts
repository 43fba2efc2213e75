/** Probes, integrals, errors and output fields, for any model on a tree. */
import type { CommonProblem } from "../../case/problem.js";
import { ExactSums } from "../../comm/exact-sums.js";
import { LeafIntegral, type TreeData } from "../../fem/immersed/integral.js";
import type { TreeElement } from "../../fem/immersed/integral-kernel.js";
import { type Points, ROW, rowAt } from "../../fem/immersed/rules.js";
import type { TreeUnknowns } from "../../fem/immersed/unknowns.js";
import type { InCell, OnSide } from "../../fem/weak/form.js";
import { stack, type TensorLike } from "../../fem/weak/tensor.js";
import type { OutputFields, VtkGeometry } from "../../io/vtk.js";
import { CUT, OUTSIDE, pointIn } from "../../mesh/immersed/shape.js";
import { type Trimmed, trimmed } from "../../mesh/immersed/trimming.js";
import { CellShape } from "../../mesh/unstructured/shapes.js";
import { mapValues, range } from "../../runtime/util.js";
import { errorIntegrands, packed, probeReport, relativeNorm, type SampleLayout, tabulate } from "../common/output.js";
import type { ProbeValues } from "../model.js";
import type { TreeSetting } from "./setting.js";

/** Evaluates named quantities: as integrals, at probes and as fields. Vectors always have three entries. */
export class Measures {
  private readonly integral: LeafIntegral;
  private places: SampleLayout = {};

  constructor(element: TreeElement, quantitiesAt: (site: OnSide) => Record<string, TensorLike>) {
    this.integral = new LeafIntegral(element, "values", (site) => {
      const { places, tensor } = packed(quantitiesAt(site), 0);
      this.places = places;
      return tensor;
    });
  }

  /** The squares of the errors of some fields of "x", each against the given function of its name, and of those functions. */
  static ofErrors(element: TreeElement, names: readonly string[]): Measures {
    const squaresOf = (cell: InCell, name: string) => {
      const value = cell.known("x")[name];
      return stack(errorIntegrands(value, cell.given(name, value.shape[0])));
    };
    return new Measures(element, (cell) => Object.fromEntries(names.map((name) => [name, squaresOf(cell, name)])));
  }

  get kernel() {
    return this.integral.kernel;
  }

  /** The quantities' integrals over all ranks, by the quadrature points that `pointsOf` gives each leaf. */
  async integrals(
    { unknowns, level }: TreeSetting,
    data: TreeData,
    pointsOf: (leaf: number) => Points,
  ): Promise<Record<string, number[]>> {
    const { stride } = this.integral;
    const leaves = unknowns.ownLeaves;
    if (stride === 0) return {};
    const sums = new ExactSums(stride, level.context);
    const totals = range(stride).map(() => new Float64Array(leaves.length));
    let next = 0;
    this.integral.run(unknowns, data, level.context.kernels, { leaves, pointsOf }, (_, out, first, points) => {
      for (let row = 0, at = first; row < points.length; row += ROW.size)
        for (let i = 0; i < stride; i++) totals[i][next] += points[row + ROW.weight] * out[at++];
      next++;
    });
    for (const [i, terms] of totals.entries()) sums.addAll(i, terms);
    return this.named(await sums.total());
  }

  /** The L2 errors, for measures made by `ofErrors`. They are relative, unless the exact solution is zero. */
  async errors(setting: TreeSetting, data: TreeData): Promise<Record<string, number>> {
    return mapValues(await this.integrals(setting, data, setting.rules.finer()), ([error, size]) =>
      relativeNorm(error, size),
    );
  }

  /** The quantities at the probes, each of which lies in one leaf. */
  async atProbes(
    { unknowns, level }: TreeSetting,
    data: TreeData,
    probes: CommonProblem["probes"],
  ): Promise<Record<string, ProbeValues>> {
    const { stride } = this.integral;
    const { kernels, comm } = level.context;
    const values = new Float64Array(stride * probes.length);
    for (const [i, { point }] of probes.entries()) {
      const found = unknowns.space.tree.locate(point);
      if (!found || unknowns.owners[found.leaf] !== comm.rank) continue;
      this.integral.run(
        unknowns,
        data,
        kernels,
        { leaves: [found.leaf], pointsOf: () => rowAt(found.local) },
        (_, out) => values.set(out.subarray(0, stride), i * stride),
      );
    }
    const all = probes.length > 0 ? [...(await comm.sum(values))] : [];
    return probeReport(probes, (i) => this.named(all.slice(i * stride)));
  }

  /** The quantities on `trimmedGeometry`. A simplex has the mean of its vertices. */
  fields({ unknowns, level }: TreeSetting, data: TreeData): OutputFields {
    const parts = trimmedLeavesOf(unknowns);
    const { stride } = this.integral;
    const { points, cells, shape } = trimmedGeometry(unknowns);
    const values = new Float64Array((stride * points.length) / 3);
    const { length } = shape.vertices;
    let next = 0;
    const pointsOf = (leaf: number) => parts.get(leaf)?.rows ?? [];
    this.integral.run(
      unknowns,
      data,
      level.context.kernels,
      { leaves: [...parts.keys()], pointsOf },
      (_, out, first, rows) => {
        values.set(out.subarray(first, first + (stride * rows.length) / ROW.size), next);
        next += (stride * rows.length) / ROW.size;
      },
    );
    const tablesOf = (count: number, valueAt: (item: number, entry: number) => number) =>
      mapValues(this.places, ({ first, width }) => tabulate(count, width, (item, c) => valueAt(item, first + c)));
    const meanOf = (cell: number, entry: number) => {
      let total = 0;
      for (let at = cell * length; at < (cell + 1) * length; at++) total += values[stride * cells[at] + entry];
      return total / length;
    };
    return {
      vertices: tablesOf(points.length / 3, (point, entry) => values[stride * point + entry]),
      cells: tablesOf(cells.length / length, meanOf),
    };
  }

  private named(values: readonly number[]): Record<string, number[]> {
    return mapValues(this.places, ({ first, width }) => values.slice(first, first + width));
  }
}

/** The part of a leaf that lies within the shape, with its points as rows for a kernel. */
type TrimmedLeaf = Trimmed & { readonly rows: Points };

const trimmedCache = new WeakMap<TreeUnknowns, { parts: Map<number, TrimmedLeaf>; geometry?: VtkGeometry }>();

/** The rank's leaves that meet the shape, each trimmed to it. */
function trimmedLeavesOf(unknowns: TreeUnknowns): Map<number, TrimmedLeaf> {
  const { tree } = unknowns.space;
  const known = trimmedCache.get(unknowns);
  if (known) return known.parts;
  const { dimension } = tree.lattices;
  const withRows = (part: Trimmed): TrimmedLeaf => ({ ...part, rows: part.points.flatMap((point) => rowAt(point)) });
  const whole = withRows(trimmed(dimension, 1, () => -1));
  const ofCut = (leaf: number) => {
    const region = tree.regionOf(leaf);
    return withRows(trimmed(dimension, dimension === 2 ? 2 : 1, (local) => tree.shape.valueAt(pointIn(region, local))));
  };
  const leaves = unknowns.ownLeaves.filter((leaf) => tree.kinds[leaf] !== OUTSIDE);
  trimmedCache.set(unknowns, {
    parts: new Map(leaves.map((leaf) => [leaf, tree.kinds[leaf] === CUT ? ofCut(leaf) : whole])),
  });
  return trimmedLeavesOf(unknowns);
}

/** What the rank's leaves have of the shape, as simplices. Each leaf has points of its own. */
export function trimmedGeometry(unknowns: TreeUnknowns): VtkGeometry {
  const { tree } = unknowns.space;
  const parts = trimmedLeavesOf(unknowns);
  const known = trimmedCache.get(unknowns) as { geometry?: VtkGeometry };
  if (known.geometry) return known.geometry;
  const points = [] as number[];
  const cells = [] as number[];
  for (const [leaf, part] of parts) {
    const first = points.length / 3;
    const region = tree.regionOf(leaf);
    for (const simplex of part.simplices) for (const vertex of simplex) cells.push(first + vertex);
    for (const [x, y, z = 0] of part.points.map((local) => pointIn(region, local))) points.push(x, y, z);
  }
  known.geometry = {
    shape: CellShape.of(tree.lattices.dimension, true),
    points: Float64Array.from(points),
    cells: Int32Array.from(cells),
  };
  return known.geometry;
}

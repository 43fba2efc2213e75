/** Probes, errors and output fields, for any model on a mesh. */
import { compile, type Formula } from "../../../case/formula.js";
import type { CommonProblem } from "../../../case/problem.js";
import { ExactSums } from "../../../comm/exact-sums.js";
import { Expression } from "../../../fem/weak/expression.js";
import type { FormData, GivenFunction, InCell } from "../../../fem/weak/form.js";
import type { MixedElement } from "../../../fem/weak/function-space.js";
import type { Usage } from "../../../fem/weak/site.js";
import { stack, type Tensor, type TensorLike } from "../../../fem/weak/tensor.js";
import type { Table } from "../../../io/vtk.js";
import type { KernelDefinition } from "../../../kernel/kernel.js";
import { cellsAt, regularPoint } from "../../../mesh/unstructured/locating.js";
import type { Point } from "../../../mesh/unstructured/shapes.js";
import { addScaled, countUpTo, groupBy, mapValues, range } from "../../../runtime/util.js";
import type { LevelSpace } from "../../../solve/assembled/level-space.js";
import type { ProbeValues } from "../../model.js";
import {
  errorIntegrands,
  packed,
  probeReport,
  relativeNorm,
  type SampleLayout,
  sumsAtProbes,
  tabulate,
} from "../output.js";
import { ownedCells, ownedCorners, wholeCells } from "./owned-cells.js";

/** Given some cells, a function that improves a scalar's value at a point of any of them. */
export type PointCorrection = (cells: readonly number[]) => (cell: number, local: Point, value: number) => number;

/** A state as the output sees it. */
export interface Observed {
  readonly data: FormData;
  /** For each quantity, this is 1 in the cells that do not have it. */
  readonly absent?: Readonly<Record<string, Uint8Array | undefined>>;
  /** The corrections of each quantity, which apply at probes and vertices. */
  readonly corrections?: Readonly<Record<string, PointCorrection | undefined>>;
}

/** Evaluates named quantities in the cells: as means, at vertices and at probes. */
export class Quantities {
  private readonly expression: Expression;
  /** A sample starts with the point's weight, which the quantities follow. */
  private places: SampleLayout = {};

  constructor(element: MixedElement, quantitiesAt: (cell: InCell) => Record<string, TensorLike>) {
    this.expression = new Expression(element, (cell) => {
      const { places, tensor } = packed(quantitiesAt(cell), 1);
      this.places = places;
      return tensor;
    });
  }

  get kernel(): KernelDefinition {
    return this.expression.kernel;
  }

  get usage(): Usage {
    return this.expression.integral.usage;
  }

  /** The volume of each owned cell, and the mean of each quantity over it. */
  means({ space, context }: LevelSpace, { data }: Observed): { volumes: Float64Array; tables: Record<string, Table> } {
    const pieces = ownedCells(space.mesh, context.comm.rank);
    const stride = 1 + this.expression.width;
    const ofPieces = this.expression.integrals(
      space,
      data,
      context.kernels,
      pieces,
      space.element.degree + (space.mesh.shape.isAffine ? 0 : 2),
    );
    const cells = wholeCells(space.mesh, context.comm.rank);
    const integrals = new Float64Array(stride * cells.length);
    for (const [i, piece] of pieces.entries())
      addScaled(integrals, ofPieces.subarray(i * stride, (i + 1) * stride), 1, stride * (countUpTo(cells, piece) - 1));
    const tables = mapValues(this.places, ({ first, width }) =>
      tabulate(cells.length, width, (i, c) => integrals[i * stride + first + c] / integrals[i * stride]),
    );
    return { volumes: integrals.filter((_, i) => i % stride === 0), tables };
  }

  /** Some quantities at the vertices of the owned cells, as the mean of the cells that meet at each. */
  atVertices(
    { space, context }: LevelSpace,
    { data, absent, corrections }: Observed,
    names: readonly string[],
  ): Record<string, Table> {
    const { mesh } = space;
    const stride = 1 + this.expression.width;
    const wanted = names.map((name) => {
      const { first, width } = this.places[name];
      return {
        name,
        first,
        width,
        totals: new Float64Array(width * mesh.count(0)),
        counts: new Int32Array(mesh.count(0)),
      };
    });
    const addCells = (items: readonly number[], points: readonly Point[]) => {
      const rule = { points, weights: points.map(() => 1) };
      const correct = this.correcting(items, corrections);
      this.expression.sample(space, data, context.kernels, { items, rule }, (samples, i) => {
        const cell = items[i];
        correct(samples, cell, points);
        for (const { name, first, width, totals, counts } of wanted) {
          if (absent?.[name]?.[cell]) continue;
          mesh.entitiesOf(cell, 0).forEach((vertex, corner) => {
            for (let c = 0; c < width; c++) totals[width * vertex + c] += samples[corner * stride + first + c];
            counts[vertex]++;
          });
        }
      });
    };
    const cornersIn = (cell: number) => mesh.shape.vertices.map((corner) => regularPoint(mesh, cell, corner));
    const cells = range(mesh.cellCount);
    for (const alike of mesh.maps ? groupBy(cells, (cell) => cornersIn(cell).join()) : [cells])
      addCells(alike, cornersIn(alike[0]));
    const { vertices } = ownedCorners(mesh, context.comm.rank);
    const tableOf = ({ width, totals, counts }: (typeof wanted)[number]) =>
      tabulate(vertices.length, width, (i, c) => totals[width * vertices[i] + c] / (counts[vertices[i]] || 1));
    return Object.fromEntries(wanted.map((quantity) => [quantity.name, tableOf(quantity)]));
  }

  /** A function that gives their values at some probes: on a cell boundary, the mean of the cells that meet there. */
  probing(
    { space, context }: LevelSpace,
    probes: CommonProblem["probes"],
  ): (observed: Observed) => Promise<Record<string, ProbeValues>> {
    const { mesh } = space;
    const stride = 1 + this.expression.width;
    const names = Object.keys(this.places);
    const samplers = probes.map(({ point }) => {
      const places = cellsAt(mesh, point).filter(({ cell }) => mesh.owners[mesh.dimension][cell] === context.comm.rank);
      const items = places.map(({ cell }) => cell);
      const rule = { points: places.map(({ local }) => local), weights: places.map(() => 1) };
      return { items, rule, sample: items.length > 0 ? this.expression.sampler(space, items, rule) : undefined };
    });
    // For each probe: the sums of the entries, and then for each quantity the count of its cells.
    const size = stride + names.length;
    return async ({ data, absent, corrections }) => {
      const totals = await sumsAtProbes(probes, size, context, (probe, add) => {
        const { items, rule, sample } = samplers[probe];
        if (!sample) return;
        const correct = this.correcting(items, corrections);
        sample(data, context.kernels, (samples, i) => {
          correct(samples.subarray(i * stride), items[i], [rule.points[i]]);
          for (const [n, name] of names.entries()) {
            const { first, width } = this.places[name];
            if (absent?.[name]?.[items[i]]) continue;
            for (let c = first; c < first + width; c++) add(c, samples[i * stride + c]);
            add(stride + n, 1);
          }
        });
      });
      return probeReport(probes, (probe) =>
        mapValues(this.places, ({ first, width }, name) => {
          const count = totals[probe][stride + names.indexOf(name)] || 1;
          return totals[probe].slice(first, first + width).map((total) => total / count);
        }),
      );
    };
  }

  /** A function that corrects the samples of one of some cells, which were taken at the given points. */
  private correcting(cells: readonly number[], corrections: Observed["corrections"] = {}) {
    const stride = 1 + this.expression.width;
    const active = Object.entries(corrections).flatMap(([name, correction]) =>
      correction ? { first: this.places[name].first, valueAt: correction(cells) } : [],
    );
    return (samples: Float64Array, cell: number, points: readonly Point[]): void => {
      for (const { first, valueAt } of active)
        for (const [i, local] of points.entries())
          samples[i * stride + first] = valueAt(cell, local, samples[i * stride + first]);
    };
  }
}

/** L2 errors of quantities, each against the given function of its name, and relative to that one's norm unless it is zero. */
export class ErrorNorms {
  private readonly expression: Expression;
  private names: string[] = [];

  /** `inOtherNorms` gives further ones, each as the squares of the error and of the exact solution. */
  constructor(
    element: MixedElement,
    quantitiesAt: (cell: InCell) => Record<string, Tensor>,
    inOtherNorms?: (cell: InCell) => Record<string, Tensor[]>,
  ) {
    this.expression = new Expression(element, (cell) => {
      const plain = mapValues(quantitiesAt(cell), (value, name) =>
        errorIntegrands(value, cell.given(name, value.shape[0])),
      );
      const squares = { ...plain, ...inOtherNorms?.(cell) };
      this.names = Object.keys(squares);
      return this.names.length > 0 ? stack(Object.values(squares).flat()) : 0;
    });
  }

  get kernel(): KernelDefinition {
    return this.expression.kernel;
  }

  async of(
    { space, context }: LevelSpace,
    data: FormData,
    functions: Readonly<Record<string, GivenFunction>>,
  ): Promise<Record<string, number>> {
    const { width } = this.expression;
    if (this.names.length === 0) return {};
    const cells = ownedCells(space.mesh, context.comm.rank);
    const integrals = this.expression.integrals(
      space,
      { ...data, functions },
      context.kernels,
      cells,
      2 * space.element.degree + 2,
    );
    const sums = new ExactSums(width, context);
    for (const i of range(width))
      sums.addAll(
        i,
        integrals.filter((_, at) => at % (1 + width) === 1 + i),
      );
    const totals = await sums.total();
    return Object.fromEntries(this.names.map((name, i) => [name, relativeNorm(totals[2 * i], totals[2 * i + 1])]));
  }
}

/** Formulas at one time, as a function for a form. Those that are missing are zero. */
export function givenBy(formulas: readonly (Formula | undefined)[], time: number, factor = 1): GivenFunction {
  const components = formulas.map((formula) => formula && compile(formula));
  return (values, point) => {
    for (let c = 0; c < values.length; c++) values[c] = factor * (components[c]?.(point, time) ?? 0);
  };
}

/** Runs the kernel of an integral over its items, with the tables and the data that it has asked for. */
import type { Arguments, Signature } from "../../kernel/kernel.js";
import type { KernelRuntime } from "../../kernel/runtime.js";
import type { Mesh } from "../../mesh/unstructured/mesh.js";
import { QuadraticMaps } from "../../mesh/unstructured/quadratic-maps.js";
import { type CellShape, normalOf, type Point } from "../../mesh/unstructured/shapes.js";
import { memo, range, sum } from "../../runtime/util.js";
import type { Element } from "../elements/element.js";
import { type Rule, ruleOn } from "../elements/quadrature.js";
import { orthonormal } from "../elements/spans.js";
import type { FormData, IntegralDomain } from "./form.js";
import type { FunctionSpace } from "./function-space.js";
import type { Integral } from "./integral-kernel.js";
import { ROW, type SITE_PARAMETERS, type Usage } from "./site.js";

/** The count of points in one call of a kernel, which bounds the memory of given functions and of samples. */
const BATCH = 2 ** 15;
const NO_MAPS = new Float64Array(1);

/** Lists the cells or the sides of a domain. An interior face is listed by the side of its first cell. */
export function itemsOf(mesh: Mesh, domain: IntegralDomain): number[] {
  if (domain === "boundary") return mesh.select("sides", ({ isBoundary = false }) => isBoundary);
  if (domain === "cells") return range(mesh.cellCount);
  const firstSideAfter = (side: number) => mesh.shape.faces.length * mesh.piecesOf(mesh.cellOf(side))[1];
  return range(mesh.opposites.length).filter(
    (side) => domain === "sides" || mesh.opposites[side] >= firstSideAfter(side),
  );
}

/** The place of a quadrature rule: the cell itself, or a face whose vertices are taken in the given order. */
interface Placement {
  readonly face?: number;
  readonly vertices: readonly number[];
}

/** Computes the rows of the table for one placement of a rule. `site.ts` describes their layout. */
function tableRows(usage: Usage, rule: Rule, points: readonly Point[], { face, vertices }: Placement): Float64Array {
  const { shape, fields } = usage.element;
  const rows = new Float64Array(points.length * usage.rowSize);
  points.forEach((point, q) => {
    const row = rows.subarray(q * usage.rowSize);
    row.set(point, ROW.point);
    row[ROW.weight] = rule.weights[q];
    if (face !== undefined) {
      const tangents = shape.part(shape.dimension - 1).tangents(
        vertices.map((i) => shape.vertices[i]),
        rule.points[q],
      );
      const normal = normalOf(tangents);
      const outward = Math.sign(sum(normal.map((x, axis) => x * (point[axis] - shape.centre[axis]))));
      row.set(
        normal.map((x) => x * outward),
        ROW.normal,
      );
      for (const [i, tangent] of tangents.entries()) row.set(tangent, ROW.tangents + 3 * i);
    }
  });
  for (const tabulated of usage.tables.values()) {
    const { element } = fields[tabulated.field];
    const { projection } = tabulated;
    for (const axis of [undefined, ...range(shape.dimension)]) {
      const tableAt = (point: Point) => element.tabulate(point, axis, face);
      const tables =
        projection === undefined
          ? points.map(tableAt)
          : rule.points.map(projectionOf(tableAt, element, projection, { face, vertices }));
      for (const [q, table] of tables.entries())
        for (const [c, values] of table.entries())
          rows.set(values, q * usage.rowSize + usage.tableAt(tabulated, c, axis));
    }
  }
  return rows;
}

/**
 * Returns a function that tabulates the L2 projections of the basis onto a degree, at a point in the coordinates of the
 * cell or face.
 */
function projectionOf(
  tableAt: (point: Point) => number[][],
  { shape, degree: ownDegree }: Element,
  degree: number,
  placement: Placement,
): (local: Point) => number[][] {
  const part = placement.face === undefined ? shape : shape.part(shape.dimension - 1);
  const rule = ruleOn(part, ownDegree + degree);
  const basis = orthonormal(part, degree);
  const tables = pointsOf(shape, rule, placement).map(tableAt);
  const sampled = rule.points.map(basis);
  return (local) => {
    const here = basis(local);
    const projectionWeights = sampled.map(
      (values, q) => (rule.weights[q] / part.volume) * sum(values.map((x, j) => x * here[j])),
    );
    return tables[0].map((row, c) =>
      row.map((_, i) => sum(projectionWeights.map((weight, q) => weight * tables[q][c][i]))),
    );
  };
}

/** Maps the points of a rule into the reference cell. */
function pointsOf(shape: CellShape, rule: Rule, { face, vertices }: Placement): readonly Point[] {
  const corners = vertices.map((i) => shape.vertices[i]);
  return face === undefined
    ? rule.points
    : rule.points.map((point) => shape.part(shape.dimension - 1).map(corners, point));
}

/** Joins the named arrays into one, in the order in which the kernel expects them. */
function packed(
  names: ReadonlyMap<string, number>,
  given: Readonly<Record<string, ArrayLike<number>>> = {},
  kind: string,
) {
  const arrays = [...names.keys()].map((name) => {
    if (given[name] === undefined) throw new Error(`the form uses the ${kind} "${name}", and none is given`);
    return given[name];
  });
  if (arrays.length === 1 && arrays[0] instanceof Float64Array) return arrays[0];
  const all = new Float64Array(Math.max(1, sum(arrays.map(({ length }) => length))));
  for (const [i, array] of arrays.entries()) all.set(array, i * array.length);
  return all;
}

/** An integral, with its rule, on some items of one space. */
export class IntegralLoop<S extends Signature> {
  private readonly table: Float64Array;
  /** For each item and each of its cells, this has the cell, its face, and the first of its rows in the table. */
  private readonly entries: Int32Array;
  /**
   * For each row of the table, this has the weight at its point of each vertex of the cell, or of each monomial of a
   * curved cell's map.
   */
  private readonly vertexWeights: number[][] = [];

  constructor(
    private readonly integral: Integral<S>,
    private readonly space: FunctionSpace,
    private readonly rule: Rule,
    readonly items: readonly number[] = itemsOf(space.mesh, integral.domain),
  ) {
    const { mesh } = space;
    const { domain, usage } = integral;
    const { shape } = mesh;
    const blocks = [] as Float64Array[];
    const firstRows = new Map<number | string, number>();
    const weightsAt = (point: Point) =>
      shape.isCurved ? QuadraticMaps.on(shape).monomials(point) : shape.weights(point);
    const firstRowOf = (key: number | string, placement: Placement) =>
      memo(firstRows, key, () => {
        const points = pointsOf(shape, rule, placement);
        blocks.push(tableRows(usage, rule, points, placement));
        return this.vertexWeights.push(...points.map(weightsAt)) - points.length;
      });
    const sides = domain === "faces" ? 2 : 1;
    this.entries = new Int32Array(Math.max(1, 3 * sides * items.length));
    for (let i = 0; i < sides * items.length; i++) {
      const item = i % sides === 0 ? items[i / sides] : mesh.opposites[items[i >> 1]];
      const face = domain === "cells" ? undefined : item % shape.faces.length;
      const cell = face === undefined ? item : mesh.cellOf(item);
      const vertices = face === undefined ? [] : mesh.agreedVertices(cell, shape.dimension - 1, face);
      const key = shape.isSimplex ? (face ?? 0) : `${vertices}`;
      this.entries[3 * i] = cell;
      this.entries[3 * i + 1] = face ?? 0;
      this.entries[3 * i + 2] = firstRows.get(key) ?? firstRowOf(key, { face, vertices });
    }
    this.table = new Float64Array(Math.max(1, this.vertexWeights.length * usage.rowSize));
    for (const [i, block] of blocks.entries()) this.table.set(block, i * block.length);
  }

  /** The most items that one call of the kernel takes. */
  get batch(): number {
    return Math.ceil(BATCH / this.rule.points.length);
  }

  /** Runs the kernel batch by batch. `afterBatch` is told the range of items that is done. */
  run(
    kernels: KernelRuntime,
    data: FormData,
    extraArguments: Arguments<S>,
    afterBatch?: (begin: number, end: number) => void,
  ): void {
    const { usage, kernel } = this.integral;
    const { space, items, batch } = this;
    if (items.length === 0) return;
    const constants = Object.fromEntries(Object.entries(data.constants ?? {}).map(([name, value]) => [name, [value]]));
    const common: Arguments<typeof SITE_PARAMETERS> = {
      table: this.table,
      rowSize: usage.rowSize,
      pointCount: this.rule.points.length,
      items: this.entries,
      points: space.mesh.placing.points,
      vertices: space.mesh.placing.corners,
      cellCount: space.mesh.cellCount,
      cellUnknowns: space.cellUnknowns,
      cellSigns: space.cellSigns,
      length: space.length,
      maps: space.mesh.maps ?? NO_MAPS,
      materials: packed(usage.materials, data.materials, "material"),
      conditions: packed(usage.conditions, data.conditions, "condition"),
      constants: packed(usage.constants, constants, "constant"),
      vectors: packed(usage.vectors, data.vectors, "vector"),
      given: new Float64Array(1 + Math.min(batch, items.length) * this.rule.points.length * usage.givenWidth),
      givenWidth: usage.givenWidth,
    };
    for (let begin = 0; begin < items.length; begin += batch) {
      const end = Math.min(begin + batch, items.length);
      this.evaluateGiven(common.given as Float64Array, data, begin, end);
      kernels.get(kernel)({ ...extraArguments, ...common } as Arguments<typeof kernel.signature>, begin, end);
      afterBatch?.(begin, end);
    }
  }

  /** Evaluates the given functions at all quadrature points of a batch. */
  private evaluateGiven(given: Float64Array, { functions = {} }: FormData, begin: number, end: number): void {
    const { usage, domain } = this.integral;
    const { mesh } = this.space;
    const wanted = [...usage.functions].flatMap(([name, { first, count }]) => {
      const evaluate = functions[name];
      return evaluate ? [{ evaluate, first, values: new Float64Array(count) }] : [];
    });
    if (wanted.length === 0) return;
    const point = range(mesh.dimension);
    const pointCount = this.rule.points.length;
    for (let item = begin, at = 0; item < end; item++) {
      const entry = 3 * item * (domain === "faces" ? 2 : 1);
      const cell = this.entries[entry];
      const controls = mesh.mapOf(cell) ?? mesh.corners(cell).flat();
      for (let q = 0; q < pointCount; q++, at += usage.givenWidth) {
        const weights = this.vertexWeights[this.entries[entry + 2] + q];
        point.fill(0);
        for (let i = 0; i < weights.length; i++)
          for (let axis = 0; axis < point.length; axis++) point[axis] += weights[i] * controls[point.length * i + axis];
        for (const { evaluate, first, values } of wanted) {
          evaluate(values, point, this.items[item]);
          for (let c = 0; c < values.length; c++) given[at + first + c] = values[c];
        }
      }
    }
  }
}

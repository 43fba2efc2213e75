/**
 * Inside a kernel, a site is one cell at one quadrature point, as an integrand sees it.
 *
 * Each point has a row in a table. The row has the point's reference coordinates, its weight, the reference normal and
 * tangents if it is on a face, and then the values and derivatives of the basis functions of each field in use.
 */
import { reads, type Symbols } from "../../kernel/kernel.js";
import type { Builder, Memory, Value } from "../../kernel/language.js";
import { combination, cross, dot, minus, times, type Vector } from "../../kernel/triples.js";
import { QuadraticMaps } from "../../mesh/unstructured/quadratic-maps.js";
import { memo, range, roundUp } from "../../runtime/util.js";
import { CellJacobian, lengthOf, multilinear, polynomial } from "../mapped/piola.js";
import { FieldValue, type Functions, type OnSide } from "./form.js";
import type { MixedElement } from "./function-space.js";
import { monomialRow } from "./polygons.js";
import { ABSENT, stack, Tensor } from "./tensor.js";

/** Pads the count of a field's DoFs to whole SIMD vectors. */
export const paddedSize = ({ size }: { size: number }): number => roundUp(size, 8);

/** The offsets of the parts of a row of the table. */
export const ROW = { point: 0, weight: 3, normal: 4, tangents: 7, fields: 16 } as const;

/**
 * The parameters that all kernels of integrals share. Data is packed name by name, each array as long as the mesh or
 * the space needs.
 */
export const SITE_PARAMETERS = {
  table: reads("f64"),
  rowSize: "i32",
  pointCount: "i32",
  points: reads("f64"),
  vertices: reads("i32"),
  maps: reads("f64"),
  cellUnknowns: reads("i32"),
  cellSigns: reads("i32"),
  cellCount: "i32",
  length: "i32",
  materials: reads("f64"),
  conditions: reads("f64"),
  constants: reads("f64"),
  vectors: reads("f64"),
  given: reads("f64"),
  givenWidth: "i32",
  /** For each item and each of its cells: the cell, its face, and the first of its rows in the table. */
  items: reads("i32"),
} as const;

/** A scalar that is taken of a field: a component's value, its derivative along an axis, or the divergence. */
export interface FieldQuantity {
  readonly side: number;
  readonly field: number;
  readonly component: number;
  readonly axis: number | "value" | "divergence";
  /** The degree of the polynomials that it is projected onto, if any. */
  readonly projection?: number;
}

/** The basis functions of a field, or their projections, as one part of the table. */
export type Tabulated = Pick<FieldQuantity, "field" | "projection">;

/** A record of the data and tables that an integrand has asked for, each with its position. */
export class Usage {
  readonly materials = new Map<string, number>();
  readonly conditions = new Map<string, number>();
  readonly constants = new Map<string, number>();
  readonly vectors = new Map<string, number>();
  readonly functions = new Map<string, { readonly first: number; readonly count: number }>();
  /** The parts of the table, each with its offset in a row. */
  readonly tables = new Map<string, Tabulated & { readonly first: number }>();
  readonly quantities: FieldQuantity[] = [];
  rowSize: number = ROW.fields;
  givenWidth = 0;

  constructor(readonly element: MixedElement) {}

  /** Gives the index of a named array or constant, which is registered on first use. */
  position(kind: "materials" | "conditions" | "constants" | "vectors", name: string): number {
    return memo(this[kind], name, () => this[kind].size);
  }

  /** Gives the offset of a given function among the values at a point. */
  functionAt(name: string, count: number): number {
    const { first } = memo(this.functions, name, () => ({ first: this.givenWidth, count }));
    this.givenWidth = Math.max(this.givenWidth, first + count);
    return first;
  }

  /** Gives the offset in a row of the basis functions' values, or with `slopeAxis` of their derivatives. */
  tableAt({ field, projection }: Tabulated, component: number, slopeAxis = -1): number {
    const { element } = this.element.fields[field];
    const stepOf = (blocks: number) => blocks * element.components * paddedSize(element);
    const { first } = memo(this.tables, `${field} ${projection}`, () => ({ field, projection, first: this.rowSize }));
    this.rowSize = Math.max(this.rowSize, first + stepOf(element.shape.dimension + 1));
    return first + stepOf(slopeAxis + 1) + component * paddedSize(element);
  }

  /** Gives the number by which a `Monomial` refers to a quantity. */
  numberOf(quantity: FieldQuantity): number {
    const known = this.quantities.findIndex((other) => JSON.stringify(other) === JSON.stringify(quantity));
    return known >= 0 ? known : this.quantities.push(quantity) - 1;
  }
}

/** One cell of an item, with what is read once before the loop over points. */
export class ItemCell {
  readonly cell: Value;
  readonly face: Value;
  readonly firstRow: Value;
  readonly jacobianAt: (local: Vector) => CellJacobian;

  constructor(
    readonly k: Builder,
    readonly p: Symbols<typeof SITE_PARAMETERS>,
    readonly usage: Usage,
    entry: Value,
    readonly side: number,
  ) {
    const first = entry.times(3);
    this.cell = k.read(p.items, first);
    this.face = k.read(p.items, first.plus(1));
    this.firstRow = k.read(p.items, first.plus(2));
    const { shape } = usage.element;
    const { dimension, vertices, isSimplex } = shape;
    if (shape.isCurved) {
      const { exponents, size } = QuadraticMaps.on(shape);
      const coefficientOf = (monomial: number) =>
        range(dimension).map((axis) => k.read(p.maps, this.cell.times(size).plus(dimension * monomial + axis)));
      this.jacobianAt = polynomial(exponents, range(exponents.length).map(coefficientOf));
      return;
    }
    const corners = vertices.map((_, i) => {
      const vertex = k.read(p.vertices, this.cell.times(vertices.length).plus(i));
      return range(dimension).map((axis) => k.read(p.points, vertex.times(dimension).plus(axis)));
    });
    const affine = isSimplex && new CellJacobian(corners.slice(1).map((corner) => minus(corner, corners[0])));
    this.jacobianAt = affine ? () => affine : multilinear(corners);
  }

  /** The position of one of the cell's unknowns in `cellUnknowns` and `cellSigns`. */
  positionOf(field: number, i: Value): Value {
    const { size, fields } = this.usage.element;
    return this.cell.times(size).plus(fields[field].first).plus(i);
  }
}

/** One cell at one quadrature point. */
export class Site implements OnSide {
  readonly dimension: number;
  readonly trial: Functions<string>;
  readonly test: Functions<string>;
  private readonly jacobian: CellJacobian;
  private readonly row: Value;
  private readonly polygonRows = new Map<number, [Memory, Value]>();
  private readonly knowns = new Map<string, Functions<string>>();

  constructor(
    private readonly own: ItemCell,
    point: Value,
    /** The index of the point among all in this call of the kernel. */
    private readonly pointIndex: Value,
    private readonly isOnFace: boolean,
  ) {
    const { p, usage } = own;
    this.dimension = usage.element.shape.dimension;
    this.row = own.firstRow.plus(point).times(p.rowSize);
    this.jacobian = own.jacobianAt(this.vectorAt(ROW.point));
    this.trial = this.argument("trial");
    this.test = this.argument("test");
  }

  /** The quadrature weight in space: the volume or area that the point stands for. */
  get measure(): Value {
    return (this.isOnFace ? lengthOf(this.area) : this.jacobian.volume.abs()).times(this.entry(ROW.weight));
  }

  get normal(): Tensor {
    const { volume } = this.jacobian;
    return tensorOf(times(this.area, volume.over(volume.abs().times(lengthOf(this.area)))));
  }

  get tangents(): Tensor[] {
    const unit = (vector: Vector) => times(vector, lengthOf(vector).inverse());
    const edges = range(this.dimension - 1).map((i) =>
      combination(this.jacobian.tangents, this.vectorAt(ROW.tangents + 3 * i)),
    );
    // In three dimensions, the second direction is the part of the second edge that is orthogonal to the first.
    const orthogonal = edges.length === 2 ? [edges[0], cross(cross(edges[0], edges[1]), edges[0])] : edges;
    return orthogonal.map(unit).map(tensorOf);
  }

  get height(): Tensor {
    return Tensor.of(this.jacobian.volume.abs().over(lengthOf(this.area)));
  }

  // These are properties, so that a form can take them apart from their site.
  readonly material = (name: string): Tensor => {
    const { k, p, usage, cell } = this.own;
    return Tensor.of(k.read(p.materials, p.cellCount.times(usage.position("materials", name)).plus(cell)));
  };

  readonly condition = (name: string): Tensor => {
    const { k, p, usage, cell, face } = this.own;
    const among = p.cellCount.times(usage.position("conditions", name)).plus(cell);
    return Tensor.of(k.read(p.conditions, among.times(usage.element.shape.faces.length).plus(face)));
  };

  readonly constant = (name: string): Tensor => {
    const { k, p, usage } = this.own;
    return Tensor.of(k.read(p.constants, usage.position("constants", name)));
  };

  readonly given = (name: string, components?: number): Tensor => {
    const { k, p, usage } = this.own;
    const first = this.pointIndex.times(p.givenWidth).plus(usage.functionAt(name, components ?? 1));
    const values = tensorOf(range(components ?? 1).map((c) => k.read(p.given, first.plus(c))));
    return components === undefined ? values.at(0) : values;
  };

  readonly known = (vector: string): Functions<string> => {
    const { k, p, usage } = this.own;
    const ofField = (of: Tabulated) => {
      const { field } = of;
      const sums = new Map<number, Value>();
      const start = p.length.times(usage.position("vectors", vector));
      const [table, row] = this.rowOf(field);
      const combined = (offset: number) => {
        const total = k.variable(0);
        k.loop(0, usage.element.fields[field].element.size, (i) => {
          const at = this.own.positionOf(field, i);
          const unknown = k.read(p.vectors, start.plus(k.read(p.cellUnknowns, at))).times(k.read(p.cellSigns, at));
          total.add(unknown.times(k.read(table, row.plus(offset).plus(i))));
        });
        return total.get();
      };
      return (component: number, axis: FieldQuantity["axis"]) =>
        Tensor.of(this.mapToCell({ ...of, component, axis }, (offset) => memo(sums, offset, () => combined(offset))));
    };
    return memo(this.knowns, vector, () => this.functions(ofField));
  };

  /** Inside a loop over lanes, gives a quantity of the field's basis functions from the one at `first` on. */
  ofFunctions(quantity: FieldQuantity, first: Value): Value {
    const [table, row] = this.rowOf(quantity.field);
    return this.mapToCell(quantity, (offset) => this.own.k.load(table, row.plus(offset).plus(first)));
  }

  /** Builds the trial or the test functions, whose quantities stay symbolic. */
  private argument(role: "trial" | "test"): Functions<string> {
    const { usage, side } = this.own;
    return this.functions((tabulated) => (component, axis) => {
      const quantity = usage.numberOf({ side, ...tabulated, component, axis });
      return new Tensor([], [[{ test: ABSENT, trial: ABSENT, factor: 1, [role]: quantity }]]);
    });
  }

  /** Finds the array and the start of a field's row. A polygon's row is computed on first use, which is outside any loop. */
  private rowOf(field: number): [Memory, Value] {
    const { k, p, usage } = this.own;
    const { element } = this.own.usage.element.fields[field];
    if (!element.isOnPolygons) return [p.table, this.row];
    return memo(this.polygonRows, field, () => [
      monomialRow(k, element, paddedSize(element), this.jacobian.tangents, this.vectorAt(ROW.point)),
      k.value(-usage.tableAt({ field }, 0)),
    ]);
  }

  /**
   * Maps a quantity from the reference cell to the cell in space. `entry` gives the reference value for an offset in
   * the row.
   */
  private mapToCell(
    { component, axis, ...tabulated }: Omit<FieldQuantity, "side">,
    entry: (offset: number) => Value,
  ): Value {
    const { jacobian } = this;
    const { usage } = this.own;
    const axes = range(this.dimension);
    const { mapping } = usage.element.fields[tabulated.field].element;
    const onReference = (c: number, slopeAxis?: number) => entry(usage.tableAt(tabulated, c, slopeAxis));
    // The covariant and cofactor mappings are for simplices, where they are constant. On a curved one, their
    // derivatives are neglected.
    const mappedVector = (c: number, slopeAxis?: number) =>
      dot(
        axes.map((a) => onReference(a, slopeAxis)),
        jacobian.areas.map((area) => (mapping === "covariant" ? area[c].times(jacobian.perVolume) : area[c])),
      );
    const of = mapping === "covariant" || mapping === "cofactor" ? mappedVector : onReference;
    const slope = (c: number, along: number) =>
      dot(
        axes.map((b) => of(c, b)),
        jacobian.areas.map((area) => area[along].times(jacobian.perVolume)),
      );
    if (mapping !== "piola") {
      if (axis === "value") return of(component);
      if (axis === "divergence") return this.own.k.sum(axes.map((a) => slope(a, a)));
      return slope(component, axis);
    }
    // Under the Piola map, div u = div U / J.
    if (axis === "divergence") return this.own.k.sum(axes.map((a) => of(a, a))).times(jacobian.perVolume);
    const reference = (slopeAxis?: number) => axes.map((c) => of(c, slopeAxis));
    return axis === "value"
      ? jacobian.value(reference())[component]
      : jacobian.gradient(reference(), axes.map(reference))[component][axis];
  }

  /** Builds the named fields. Each is made on first use, so that only those in use get tables. */
  private functions(
    quantitiesOf: (of: Tabulated) => (component: number, axis: FieldQuantity["axis"]) => Tensor,
  ): Functions<string> {
    const made = new Map<number, FieldValue>();
    const make = (field: number, projection?: number): FieldValue => {
      const { name, element } = this.own.usage.element.fields[field];
      const quantity = quantitiesOf({ field, projection });
      if (!element.fillsCell && !this.isOnFace)
        throw new Error(`the field "${name}" lives on faces, and has no value in a cell`);
      this.rowOf(field);
      const byComponent = (of: (c: number) => Tensor) =>
        element.components === 1 ? of(0) : stack(range(element.components).map(of));
      const { shape, entries } = byComponent((c) => quantity(c, "value"));
      return new FieldValue(shape, entries, {
        gradient: () => byComponent((c) => stack(range(this.dimension).map((axis) => quantity(c, axis)))),
        divergence: () => {
          if (element.components !== this.dimension)
            throw new Error(`the field "${name}" is no vector, and has no divergence`);
          return quantity(0, "divergence");
        },
        projection: (degree) => make(field, degree),
      });
    };
    const getters = this.own.usage.element.fields.map(({ name }, field) => [
      name,
      { get: () => memo(made, field, () => make(field)) },
    ]);
    return Object.defineProperties({}, Object.fromEntries(getters));
  }

  /**
   * The normal of the face, outward if the Jacobian is positive. Its length is the face's area over that of the
   * reference face.
   */
  private get area(): Vector {
    return combination(this.jacobian.areas, this.vectorAt(ROW.normal));
  }

  private entry(offset: number): Value {
    return this.own.k.read(this.own.p.table, this.row.plus(offset));
  }

  private vectorAt(offset: number): Vector {
    return range(this.dimension).map((axis) => this.entry(offset + axis));
  }
}

const tensorOf = (vector: Vector) => stack(vector.map(Tensor.of));

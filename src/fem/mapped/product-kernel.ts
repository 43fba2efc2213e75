/** Records the product of a mapped form's matrix with a vector, by Gauss quadrature with one point more than modes. */
import type { Builder, Memory, Term, Value } from "../../kernel/language.js";
import { plus, times, type Vector } from "../../kernel/triples.js";
import { memo, range } from "../../runtime/util.js";
import { gauss, legendre, legendreSlope } from "../elements/polynomials.js";
import type { GridField } from "../grid/space.js";
import { type CellPass, cellKernel, forEachNode, type Lanes, type NodalMatrix, type PassBlock } from "./cell-pass.js";
import type { MappedForm, MappedTrial, Test, VectorField } from "./form.js";
import { type CellJacobian, lengthOf, trilinear } from "./piola.js";

const AXES = [0, 1, 2];

/**
 * A point along one axis, with the stencils that give the value and the derivative there from the values at the nodes.
 */
interface AxisPoint {
  readonly x: Term;
  readonly weight: Term;
  readonly value: readonly (readonly [node: Term, factor: Term])[];
  readonly slope: AxisPoint["value"];
}

/** The Gauss points, and then the two ends. They are looked up as the kernel runs, which keeps it short at any degree. */
class AxisPoints {
  private readonly table: Memory;

  constructor(
    private readonly k: Builder,
    readonly count: number,
  ) {
    const { points, weights } = gauss(count);
    const lagrange = (x: number, polynomial: typeof legendre) =>
      points.map((node, q) => weights[q] * range(count).reduce((t, j) => t + legendre(j, node) * polynomial(j, x), 0));
    const rows = [...points, 0, 1].flatMap((x, q) => [
      x,
      weights[q] ?? 1,
      ...lagrange(x, legendre),
      ...lagrange(x, legendreSlope),
    ]);
    this.table = k.table(rows);
  }

  node(i: Term): AxisPoint {
    return { ...this.at(i), value: [[i, 1]] };
  }

  end(isUpper: Value): AxisPoint {
    return this.at(isUpper.plus(this.count));
  }

  private at(row: Term): AxisPoint {
    const { k, count } = this;
    const first = k.value(row).times(2 + 2 * count);
    const x = k.read(this.table, first);
    const weight = k.read(this.table, first.plus(1));
    const factors = range(2 * count).map((i) => k.read(this.table, first.plus(2 + i)));
    const taps = (offset: number) => range(count).map((j) => [j, factors[offset + j]] as const);
    return { x, weight, value: taps(0), slope: taps(count) };
  }
}

type Blocks = ReadonlyMap<GridField, PassBlock>;

/** The functions in some blocks, at one point. Vectors are those on the unit cube. */
class Point {
  constructor(
    private readonly lanes: Lanes,
    private readonly axisPoints: readonly AxisPoint[],
    private readonly blocks: Blocks,
  ) {}

  get(field: GridField, slopeAxis?: number): Value {
    const from = (axis: number, node: Term[]): Value =>
      axis < 0
        ? (this.blocks.get(field) as PassBlock).get(this.lanes, node)
        : this.lanes.view.k.sum(
            this.taps(axis, slopeAxis).map(([i, factor]) => from(axis - 1, [i, ...node]).times(factor)),
          );
    return from(2, []);
  }

  /** Applies the transpose of `get`. */
  add(field: GridField, value: Value, slopeAxis?: number): void {
    const to = (axis: number, node: Term[], part: Value): void => {
      if (axis < 0) (this.blocks.get(field) as PassBlock).add(this.lanes, node, part);
      else for (const [i, factor] of this.taps(axis, slopeAxis)) to(axis - 1, [i, ...node], part.times(factor));
    };
    to(2, [], value);
  }

  private taps(axis: number, slopeAxis?: number) {
    return this.axisPoints[axis][axis === slopeAxis ? "slope" : "value"];
  }
}

function trialAt(point: Point, shape: CellJacobian, coefficient: MappedTrial["coefficient"]): MappedTrial {
  const known = new Map<string, Value>();
  const get = (field: GridField, slopeAxis?: number) =>
    memo(known, `${field.firstArray} ${slopeAxis}`, () => point.get(field, slopeAxis));
  const reference = (field: VectorField, slopeAxis?: number) => field.map((component) => get(component, slopeAxis));
  return {
    shape,
    coefficient,
    scalar: get,
    reference,
    value: (field) => shape.value(reference(field)),
    gradient: (field) =>
      shape.gradient(
        reference(field),
        AXES.map((axis) => reference(field, axis)),
      ),
    divergence: (field) =>
      field
        .map((component, a) => get(component, a))
        .reduce((a, b) => a.plus(b))
        .times(shape.perVolume),
  };
}

/** Builds the receiver of an integrand at a point whose quadrature weight in space is `weight`. */
function testAt(point: Point, shape: CellJacobian, weight: Value): Test {
  const zero: Vector = AXES.map(() => weight.times(0));
  return {
    scalar: (field, factor) => point.add(field, factor.times(weight)),
    vector(field, { reference = zero, value = zero, gradient, divergence }) {
      const mapped = gradient
        ? shape.againstBoth(value, gradient)
        : { reference: shape.againstValue(value), slopes: [] };
      for (const [a, factor] of plus(reference, mapped.reference).entries()) point.add(field[a], factor.times(weight));
      for (const [b, factors] of mapped.slopes.entries())
        for (const [a, factor] of factors.entries()) point.add(field[a], factor.times(weight), b);
      if (divergence) for (const a of AXES) point.add(field[a], divergence.times(shape.perVolume).times(weight), a);
    },
  };
}

/** The recorder of A x on a batch of cells: it evaluates x at the nodes, integrates over cells and faces, and tests. */
class MappedProduct {
  private readonly atNodes: NodalMatrix;
  private readonly values: Blocks;
  private readonly results: Blocks;

  constructor(
    private readonly form: MappedForm,
    private readonly pass: CellPass,
    private readonly axisPoints: AxisPoints,
  ) {
    const { points } = gauss(axisPoints.count);
    this.atNodes = ({ shapes }) => points.map((x) => shapes.map((shape) => shape.value(x)));
    this.values = this.blocksFor(form.space.fields);
    this.results = this.blocksFor(form.space.fields);
  }

  record(): void {
    const { form, pass, results } = this;
    this.fill(this.values);
    pass.each((lanes) =>
      forEachNode(pass.k, this.counts(), (node) => {
        for (const block of results.values()) block.set(lanes, node, 0);
      }),
    );
    this.inCells();
    const neighbourValues = this.blocksFor(form.onFaces?.field ?? []);
    if (form.onFaces)
      for (const axis of AXES) pass.k.loop(0, 2, (isUpper) => this.onFaces(axis, isUpper, neighbourValues));
    for (const [field, block] of results)
      pass.each((lanes) => pass.fromNodes(lanes, field, this.atNodes, block, () => this.scale(lanes, field)));
  }

  private inCells(): void {
    const { form, pass } = this;
    pass.each((lanes) => {
      const cellAt = this.cellOf(lanes, this.values);
      forEachNode(pass.k, this.counts(), (node) => {
        const axisPoints = node.map((i) => this.axisPoints.node(i));
        const cell = cellAt(axisPoints);
        form.inCell(cell, this.testOf(lanes, axisPoints, cell, cell.shape.volume));
      });
    });
  }

  private onFaces(axis: number, isUpper: Value, neighbourValues: Blocks): void {
    const { form, pass } = this;
    const { k, p } = pass;
    const step = [k.value(1), p.stepY, p.stepZ][axis];
    const outward = isUpper.times(2).minus(1);
    this.fill(neighbourValues, step.times(outward));
    pass.each((own, other) => {
      const cellAt = this.cellOf(own, this.values);
      const otherAt = this.cellOf(other, neighbourValues);
      const faceView = own.view.moved(step.times(isUpper));
      const isLower = k.value(1).minus(isUpper);
      const near = this.axisPoints.end(isUpper);
      const far = this.axisPoints.end(isLower);
      forEachNode(k, this.counts().with(axis, 1), (node) => {
        const axisPoints = node.map((i, along) => (along === axis ? near : this.axisPoints.node(i)));
        const cell = cellAt(axisPoints);
        const neighbour = otherAt(axisPoints.with(axis, far));
        const area = lengthOf(cell.shape.areas[axis]);
        const face = {
          axis,
          normal: times(cell.shape.areas[axis], area.inverse().times(outward)),
          perWidths: [area.times(cell.shape.perVolume), area.times(neighbour.shape.perVolume)] as const,
          other: neighbour,
          coefficient: (name: string) => faceView.coefficient(form, p.coefficients, [name]),
        };
        form.onFaces?.integrand(cell, face, this.testOf(own, axisPoints, cell, area));
      });
    }, step.times(outward));
  }

  private cellOf(lanes: Lanes, blocks: Blocks): (axisPoints: readonly AxisPoint[]) => MappedTrial {
    const { form, pass } = this;
    const shapeAt = trilinear(lanes.view, pass.p.vertices);
    const coefficient = (name: string) => lanes.view.coefficient(form, pass.p.coefficients, [name]);
    return (axisPoints) =>
      trialAt(new Point(lanes, axisPoints, blocks), shapeAt(axisPoints.map(({ x }) => x)), coefficient);
  }

  private testOf(lanes: Lanes, axisPoints: readonly AxisPoint[], cell: MappedTrial, measure: Value): Test {
    const weight = axisPoints.reduce((product, { weight }) => product.times(weight), this.pass.k.value(1));
    return testAt(
      new Point(lanes, axisPoints, this.results),
      cell.shape,
      measure.times(cell.coefficient("inside")).times(weight),
    );
  }

  private fill(blocks: Blocks, offset: Term = 0): void {
    for (const [field, block] of blocks)
      this.pass.each(
        (_, lanes) => this.pass.toNodes(lanes, field, this.atNodes, block, () => this.scale(lanes, field)),
        offset,
      );
  }

  /**
   * Gives the factor from a field's DoFs to values on the unit cube. The DoFs of a vector are fluxes per area of the
   * frame.
   */
  private scale({ view }: Lanes, { lines }: GridField): Value {
    const axis = lines.findIndex(({ continuous }) => continuous);
    return view.coefficient(this.form, this.pass.p.coefficients, axis < 0 ? [] : this.form.frameArea(axis));
  }

  private blocksFor(fields: readonly GridField[]): Blocks {
    return new Map(fields.map((field) => [field, this.pass.block(field, this.atNodes)]));
  }

  private counts(): number[] {
    return AXES.map(() => this.axisPoints.count);
  }
}

/** Defines the kernel that sets the local vector to A x. */
export function mappedProductKernel(form: MappedForm) {
  return cellKernel(`${form.name}-mapped`, form.space, "f64", (k) => {
    const axisPoints = new AxisPoints(k, form.space.modes + 1);
    return (pass) => new MappedProduct(form, pass, axisPoints).record();
  });
}

/**
 * Kernels that work cell by cell at the nodes of a tensor-product rule. Each cell writes what it gives to each of its shape
 * functions into a *local* vector, and a second kernel gathers the two halves of every face. So there are no write conflicts.
 */
import { defineKernel, reads, type Symbols, writes } from "../../kernel/kernel.js";
import { type Builder, MAX_LANES, type Memory, type Precision, type Term, type Value } from "../../kernel/language.js";
import { product, range, sum, tupleIndex, tuples } from "../../runtime/util.js";
import { forEachRow } from "../grid/form-kernels.js";
import type { LineSpace } from "../grid/line.js";
import { SITE_GRAIN, SiteView, STRIDES, shiftAlong } from "../grid/site-view.js";
import type { GridField, Space } from "../grid/space.js";

/** A function that gives the matrix [node][shape function] of a one-dimensional space. */
export type NodalMatrix = (line: LineSpace) => readonly (readonly number[])[];

/** A factor for each shape function, which is given by its index along each axis. */
type ByShape = (shapes: readonly number[]) => Term;

const shapeCounts = ({ lines }: GridField) => lines.map(({ shapes }) => shapes.length);

/** Counts the arrays that some fields take in a local vector. */
export const localArrays = (fields: readonly GridField[]): number =>
  sum(fields.map((field) => product(shapeCounts(field))));

const localArray = ({ fields }: Space, field: GridField, shapes: readonly number[]) =>
  localArrays(fields.slice(0, fields.indexOf(field))) + tupleIndex(shapes, shapeCounts(field));

/** The sites in the lanes, or their neighbours. `lane` is where they lie in a `PassBlock`. */
export interface Lanes {
  readonly view: SiteView;
  readonly lane: Value;
}

/** A scratch array with a number at each node, for each cell of the current batch. */
export class PassBlock {
  private readonly memory: Memory;

  constructor(
    private readonly k: Builder,
    /** The count of nodes along each axis. */
    readonly counts: readonly number[],
  ) {
    this.memory = k.scratch("f64", MAX_LANES * product(counts));
  }

  get({ lane }: Lanes, node: readonly Term[]): Value {
    return this.k.load(this.memory, this.index(lane, node));
  }

  set({ lane }: Lanes, node: readonly Term[], value: Term): void {
    this.k.store(this.memory, this.index(lane, node), value);
  }

  add(lanes: Lanes, node: readonly Term[], value: Value): void {
    this.set(lanes, node, this.get(lanes, node).plus(value));
  }

  /** Applies a matrix along each axis in turn, in place, to the first `sizes` entries. */
  transform(lanes: Lanes, sizes: readonly number[], matrices: readonly (readonly (readonly number[])[])[]): void {
    for (const [axis, matrix] of matrices.entries()) {
      const lines = sizes.map((size, other) => (other < axis ? matrices[other].length : other > axis ? size : 1));
      forEachNode(this.k, lines, (node) => {
        const line = range(sizes[axis]).map((i) => this.get(lanes, node.with(axis, i)));
        for (const [i, row] of matrix.entries())
          this.set(lanes, node.with(axis, i), this.k.sum(line.map((value, j) => value.times(row[j]))));
      });
    }
  }

  /** Constants come last, so that neighbouring nodes share the rest. */
  private index(lane: Value, node: readonly Term[]): Value {
    const parts = node.map((i, axis) => ({ i, step: MAX_LANES * product(this.counts.slice(0, axis)) }));
    const ordered = parts.toSorted((a, b) => Number(typeof a.i === "number") - Number(typeof b.i === "number"));
    return ordered.reduce((index, { i, step }) => index.plus(this.k.value(i).times(step)), lane);
  }
}

/** Records nested loops, first axis innermost. */
export function forEachNode(k: Builder, counts: readonly number[], body: (node: Term[]) => void): void {
  const nest = (axis: number, outer: Term[]): void => {
    if (axis < 0) body(outer);
    else if (counts[axis] === 1) nest(axis - 1, [0, ...outer]);
    else k.loop(0, counts[axis], (i) => nest(axis - 1, [i, ...outer]));
  };
  nest(counts.length - 1, []);
}

const signatureOf = (precision: Precision) => ({
  local: writes("f64"),
  x: reads(precision),
  /** The coordinates x, y and z of each site's lowest vertex. */
  vertices: reads("f64"),
  coefficients: reads("f64"),
  ...STRIDES,
});

/** Inside a kernel: the work on one batch of cells, as a series of routines that hand on blocks. */
export class CellPass {
  constructor(
    readonly k: Builder,
    readonly space: Space,
    readonly p: Symbols<ReturnType<typeof signatureOf>>,
    private readonly first: Value,
  ) {}

  /** Records a routine. With an `offset` in site index, `body` is given other cells too. */
  each(body: (own: Lanes, other: Lanes) => void, offset: Term = 0): void {
    const { k, p, first } = this;
    k.routine(() =>
      k.lanes("f64", first, first.plus(MAX_LANES), (site) => {
        const lanesAt = (at: Value) => ({ view: new SiteView(k, p, at), lane: site.minus(first) });
        body(lanesAt(site), lanesAt(site.plus(offset)));
      }),
    );
  }

  /** Allocates a block for a field, with the nodes of `matrix`. */
  block({ lines }: GridField, matrix: NodalMatrix): PassBlock {
    return new PassBlock(
      this.k,
      lines.map((line) => matrix(line).length),
    );
  }

  /** Sets block = (matrix along every axis) (factor x). */
  toNodes(lanes: Lanes, field: GridField, matrix: NodalMatrix, block: PassBlock, factor: ByShape): void {
    for (const choice of tuples(shapeCounts(field))) {
      const shapes = choice.map((i, axis) => field.lines[axis].shapes[i]);
      const modes = shapes.map(({ mode }) => mode);
      const shift = shapes.map(({ site }) => site);
      block.set(lanes, choice, lanes.view.load(this.p.x, field.array(modes), shift).times(factor(choice)));
    }
    block.transform(lanes, shapeCounts(field), field.lines.map(matrix));
  }

  /** Applies the transpose of `toNodes`, into the local vector. It overwrites the block. */
  fromNodes(lanes: Lanes, field: GridField, matrix: NodalMatrix, block: PassBlock, factor: ByShape): void {
    const transposes = field.lines.map((line) => line.shapes.map((_, shape) => matrix(line).map((row) => row[shape])));
    block.transform(lanes, block.counts, transposes);
    for (const choice of tuples(shapeCounts(field)))
      lanes.view.store(
        this.p.local,
        localArray(this.space, field, choice),
        block.get(lanes, choice).times(factor(choice)),
      );
  }
}

/** Defines a kernel whose work items are site indices. `prepare` runs once, and returns the work on a batch. */
export function cellKernel(
  name: string,
  space: Space,
  precision: Precision,
  prepare: (k: Builder) => (pass: CellPass) => void,
) {
  return defineKernel({ name, grain: 8 * MAX_LANES, signature: signatureOf(precision) }, (k, p, begin, end) => {
    const work = prepare(k);
    k.loop(begin, end, (first) => work(new CellPass(k, space, p, first)), MAX_LANES);
  });
}

/** Sets the rows of `fields` from a local vector. Work items are site indices. */
export function gatherKernel(space: Space, fields: readonly GridField[], precision: Precision) {
  const name = `${space.name}-gather-${fields.map((field) => space.fields.indexOf(field)).join("")}-${precision}`;
  const signature = { out: writes(precision), local: reads("f64"), ...STRIDES };
  return defineKernel({ name, grain: SITE_GRAIN, signature }, (k, p, begin, end) =>
    forEachRow(k, { fields }, { precision: "f64", strides: p, begin, end }, (view) => (field, modes) => {
      const fromBelow = field
        .faceAxes(modes)
        .map((axis) =>
          view.load(
            p.local,
            localArray(space, field, modes.with(axis, space.modes)),
            shiftAlong(modes.length, axis, -1),
          ),
        );
      view.store(p.out, field.array(modes), k.sum([view.load(p.local, localArray(space, field, modes)), ...fromBelow]));
    }),
  );
}

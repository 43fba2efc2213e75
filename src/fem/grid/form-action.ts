/**
 * Records the rows of a form's matrix, times a vector, by sum factorisation. Each site gathers all that reaches its own
 * rows, so there are no write conflicts and no result depends on the order of the sites.
 */
import type { Memory, Value } from "../../kernel/language.js";
import { memo, product, tuples } from "../../runtime/util.js";
import type { Form, FormTerm } from "./form.js";
import { couplings, type LineMap } from "./line.js";
import type { SiteView } from "./site-view.js";
import type { GridField, SpaceOperand } from "./space.js";

/** The product factor * value. Constants are carried along in this form, and so merge into one multiplication. */
type Scaled = readonly [factor: number, value: Value];

/** Terms that share their test maps along the axes handled so far, split by the map along the next. */
interface TestTree {
  readonly terms: readonly FormTerm[];
  readonly branches: Map<LineMap, TestTree>;
  readonly known: Map<string, Scaled[]>;
}

/** The recorder of A x at the sites in view. It reuses partial contractions from row to row. */
export class FormAction {
  private readonly trees = new Map<GridField, TestTree>();
  private readonly known = new Map<string, Scaled[]>();
  private readonly mapNumbers = new Map<LineMap, number>();

  constructor(
    private readonly form: Form,
    private readonly view: SiteView,
    private readonly coefficients: Memory,
    private readonly x: Memory,
  ) {}

  /** Records the entry of A x for one array of a field. */
  row(field: GridField, modes: readonly number[]): Value {
    const order = axisOrder(field);
    const tree = memo(this.trees, field, () =>
      testTree(
        this.form.terms.filter(({ test }) => test.field === field),
        order,
      ),
    );
    const noShift = modes.map(() => 0);
    const parts = this.tested(tree, order, modes, noShift);
    if (parts.length === 0) return this.view.k.value(0);
    const [factor, value] = parts[0];
    return value.times(factor);
  }

  /** Applies the transposed test maps along `axes`. There `indices` are modes; along the other axes, rows of a map. */
  private tested(
    tree: TestTree,
    axes: readonly number[],
    indices: readonly number[],
    site: readonly number[],
  ): Scaled[] {
    return memo(tree.known, `${indices};${site}`, () => {
      if (axes.length === 0) return combine(tree.terms.flatMap((term) => this.weighted(term, indices, site)));
      const [axis, ...rest] = axes;
      const parts = [...tree.branches].flatMap(([map, branch]) =>
        map.flatMap((row, j) =>
          row
            .filter(({ mode }) => mode === indices[axis])
            .flatMap((tap) =>
              scale(tap.weight, this.tested(branch, rest, indices.with(axis, j), site.with(axis, -tap.site))),
            ),
        ),
      );
      return combine(parts);
    });
  }

  /** Records a term's trial operand, times its coefficients. */
  private weighted(term: FormTerm, rows: readonly number[], site: readonly number[]): Scaled[] {
    if (rows.some((row, axis) => row >= term.trial.maps[axis].length)) return [];
    return this.evaluated(term.trial, axisOrder(term.trial.field), rows, site).map(([factor, value]) => [
      factor * term.scale,
      value.times(this.view.coefficient(this.form, this.coefficients, term.coefficients, site)),
    ]);
  }

  /** Applies the trial maps along `axes`, the first of them innermost. There `indices` are rows; elsewhere, modes. */
  private evaluated(
    trial: SpaceOperand,
    axes: readonly number[],
    indices: readonly number[],
    site: readonly number[],
  ): Scaled[] {
    if (axes.length === 0) return [[1, this.view.load(this.x, trial.field.array(indices), site)]];
    const maps = axes.map((axis) => memo(this.mapNumbers, trial.maps[axis], () => this.mapNumbers.size));
    return memo(this.known, `${trial.field.firstArray};${maps};${indices};${site}`, () => {
      const axis = axes[axes.length - 1];
      const inner = axes.slice(0, -1);
      const parts = trial.maps[axis][indices[axis]].flatMap((tap) =>
        scale(
          tap.weight,
          this.evaluated(trial, inner, indices.with(axis, tap.mode), site.with(axis, site[axis] + tap.site)),
        ),
      );
      return combine(parts);
    });
  }
}

/** Records a diagonal entry of a form's matrix, for the DoF that is `shift` away from the sites in view. */
export function diagonalEntry(
  form: Form,
  view: SiteView,
  coefficients: Memory,
  field: GridField,
  modes: readonly number[],
  shift = modes.map(() => 0),
): Value {
  const terms = form.terms.filter(({ test, trial }) => test.field === field && trial.field === field);
  const parts = terms.flatMap(({ test, trial, ...term }) => {
    const byAxis = modes.map((mode, axis) =>
      couplings(test.maps[axis], trial.maps[axis]).filter(
        (entry) => entry.test.mode === mode && entry.trial.mode === mode && entry.test.site === entry.trial.site,
      ),
    );
    return tuples(byAxis.map(({ length }) => length)).map((choice) => {
      const entries = choice.map((i, axis) => byAxis[axis][i]);
      const site = entries.map((entry, axis) => shift[axis] - entry.test.site);
      const factor = term.scale * product(entries.map(({ weight }) => weight));
      return view.coefficient(form, coefficients, term.coefficients, site).times(factor);
    });
  });
  return view.k.sum(parts);
}

/**
 * Orders the axes with the continuous ones first. Their `value` map is common to most terms, and is then applied once
 * for all.
 */
function axisOrder({ lines }: GridField): number[] {
  return lines.map((_, axis) => axis).sort((a, b) => Number(lines[b].continuous) - Number(lines[a].continuous));
}

function testTree(terms: readonly FormTerm[], [axis, ...rest]: readonly number[]): TestTree {
  const maps = axis === undefined ? [] : [...new Set(terms.map(({ test }) => test.maps[axis]))];
  const branch = (map: LineMap) =>
    testTree(
      terms.filter(({ test }) => test.maps[axis] === map),
      rest,
    );
  return { terms, branches: new Map(maps.map((map) => [map, branch(map)])), known: new Map() };
}

function scale(by: number, parts: readonly Scaled[]): Scaled[] {
  return parts.map(([factor, value]) => [by * factor, value]);
}

/** Adds the parts into a single one. The result is empty if there are none. */
function combine(parts: readonly Scaled[]): Scaled[] {
  if (parts.length === 0) return [];
  const [lead, first] = parts[0];
  const add = (total: Value, [factor, value]: Scaled) => {
    const ratio = factor / lead;
    // A ratio of 1 or -1, to within rounding, needs no multiplication.
    if (Math.abs(Math.abs(ratio) - 1) > 1e-14) return total.plus(value.times(ratio));
    return ratio > 0 ? total.plus(value) : total.minus(value);
  };
  return [[lead, parts.slice(1).reduce(add, first)]];
}

/**
 * The diagonal blocks of a patch's elastic or viscous matrix, one for each component, as tables from which the kernel
 * assembles them. They derive from the model's own form.
 */
import type { Form, FormTerm } from "../../../fem/grid/form.js";
import { couplings, type LineUnknown } from "../../../fem/grid/line.js";
import type { GridField } from "../../../fem/grid/space.js";
import { memo, range, tuples } from "../../../runtime/util.js";
import { packedIndex, packedSize } from "../../../solve/direct/batched.js";
import { along } from "../../common/grid/geometry.js";
import type { PatchShape } from "./shape.js";

/** A product of the form's coefficients at a site, which is relative to the vertex. */
export interface CoefficientProduct {
  readonly names: readonly string[];
  readonly site: readonly number[];
}

/** The count of integers that describe one entry of a block. */
export const ENTRY_LENGTH = 4;

/**
 * Entry (i, j) of a block is (sum over its terms of weight * product) * product_i * product_j. The last two divide by
 * the unknowns' areas, and zero the diagonal entry of an unknown that is not free.
 */
export class ComponentBlocks {
  readonly products: CoefficientProduct[] = [];
  /** Where the entries of each block start. The blocks go by sheared field, and then by component. */
  readonly blockStarts = [1];
  /**
   * For each entry of a lower triangle: its packed position, its two scaling products, and the end of its terms.
   * A blank entry comes first, at whose end the terms start.
   */
  readonly entries = range(ENTRY_LENGTH).map(() => 0);
  readonly termProducts: number[] = [];
  readonly termWeights: number[] = [];
  private readonly numbers = new Map<string, number>();

  constructor(
    private readonly shape: PatchShape,
    private readonly form: Form,
  ) {
    for (const { fields } of shape.space.sheared)
      for (const [axis, field] of fields.entries()) this.addBlock(field, axis);
  }

  private addBlock(field: GridField, component: number): void {
    const { shape, form } = this;
    const unknowns = shape.componentUnknowns(field, component);
    const perArea = shape.space.axes.filter((axis) => axis !== component).map((axis) => along("perWidth", axis));
    const weights = new Map<number, Map<number, number>>();
    for (const term of form.terms.filter(({ test, trial }) => test.field === field && trial.field === field)) {
      for (const site of tuples(shape.space.axes.map(() => 3)).map((shifts) => shifts.map((i) => i - 1))) {
        for (const { row, column, weight } of this.stencil(term, component, site)) {
          if (row < column) continue;
          const terms = memo(weights, row * unknowns.length + column, () => new Map());
          const product = this.numberOf(term.coefficients, site);
          terms.set(product, (terms.get(product) ?? 0) + weight);
        }
      }
    }
    for (const [key, terms] of [...weights].sort(([a], [b]) => a - b)) {
      const row = Math.floor(key / unknowns.length);
      const column = key % unknowns.length;
      const freedom = row === column ? [form.freedom(field, unknowns[row].modes)] : [];
      this.termProducts.push(...terms.keys());
      this.termWeights.push(...terms.values());
      this.entries.push(
        packedIndex(row, column),
        this.numberOf([...perArea, ...freedom], unknowns[row].site),
        this.numberOf(perArea, unknowns[column].site),
        this.termWeights.length,
      );
    }
    this.blockStarts.push(this.entries.length / ENTRY_LENGTH);
  }

  /** Lists the entries of a term at one site that lie in the patch: a Kronecker product, the component's axis fastest. */
  private stencil({ test, trial, scale }: FormTerm, component: number, site: readonly number[]) {
    const { modes, axes } = this.shape.space;
    let entries = [{ row: 0, column: 0, weight: scale }];
    let step = 1;
    for (const axis of [component, ...axes.filter((other) => other !== component)]) {
      // Along its own axis, a component lacks the patch's lower face.
      const first = Number(axis === component);
      const count = 2 * modes - first;
      const positionOf = (tap: LineUnknown) => (site[axis] + tap.site + 1) * modes + tap.mode - first;
      const inner = entries;
      entries = couplings(test.maps[axis], trial.maps[axis]).flatMap((entry) => {
        const positions = [entry.test, entry.trial].map(positionOf);
        if (positions.some((position) => position < 0 || position >= count)) return [];
        return inner.map(({ row, column, weight }) => ({
          row: row + step * positions[0],
          column: column + step * positions[1],
          weight: weight * entry.weight,
        }));
      });
      step *= count;
    }
    return entries;
  }

  private numberOf(names: readonly string[], site: readonly number[]): number {
    return memo(this.numbers, `${names.toSorted()};${site}`, () => this.products.push({ names, site }) - 1);
  }
}

/**
 * Tabulates B X B' for the block X of each component. Every pressure is the divergence of one of a component's
 * unknowns, so each entry of the packed result is one of X, with a sign.
 */
export function schurTables(shape: PatchShape): { sources: Int32Array; signs: Float64Array } {
  const { divergence, pressureSize, lineLength } = shape;
  const size = packedSize(pressureSize);
  const sources = new Int32Array(shape.space.dimension * size);
  const signs = new Float64Array(sources.length);
  for (const component of shape.space.axes) {
    const ofPressure: typeof divergence = [];
    for (const [line, { firstPressure }] of shape.lines.filter(({ axis }) => axis === component).entries()) {
      for (const [j, { unknown, sign }] of divergence.entries())
        ofPressure[firstPressure + j * shape.pressureStep(component)] = { unknown: line * lineLength + unknown, sign };
    }
    for (let i = 0; i < pressureSize; i++) {
      for (let j = 0; j <= i; j++) {
        const row = ofPressure[i];
        const column = ofPressure[j];
        const at = component * size + packedIndex(i, j);
        sources[at] = packedIndex(Math.max(row.unknown, column.unknown), Math.min(row.unknown, column.unknown));
        signs[at] = row.sign * column.sign;
      }
    }
  }
  return { sources, signs };
}

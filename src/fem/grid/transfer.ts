/** Prolongation and restriction between two levels of a grid. */
import type { KernelDefinition } from "../../kernel/kernel.js";
import type { Precision } from "../../kernel/language.js";
import { type Reals, share } from "../../kernel/memory.js";
import type { KernelRuntime } from "../../kernel/runtime.js";
import { extents, withRange } from "../../mesh/box.js";
import type { Coarsening } from "../../mesh/coarsening.js";
import { Layout } from "../../mesh/layout.js";
import { range, sum } from "../../runtime/util.js";
import { type LineCoupling, type LineSpace, snap } from "./line.js";
import type { Space } from "./space.js";
import { transferKernel } from "./transfer-kernels.js";

/** A transfer along one axis. With `keep` it adds to `out`. */
type Pass = (out: Reals, source: Reals, keep: boolean) => void;

/**
 * The embedding of a coarse space in a fine one, and its transpose, on the sites of one rank. Prolongation
 * gives valid ghosts from valid ghosts; restriction needs valid ghosts and gives valid owned sites.
 */
export class GridTransfer {
  /**
   * The stages from coarse to fine, one for each merged axis. The x axis comes first, when its scalar pass has least to
   * do.
   */
  private readonly stages: { up: Pass; down: Pass }[] = [];
  /** The vectors between stages. */
  private readonly between: Reals[] = [];

  constructor(
    private readonly space: Space,
    private readonly precision: Precision,
    private readonly kernels: KernelRuntime,
    coarsening: Coarsening,
    fine: Layout,
    coarse: Layout,
    /** The layers of fine sites outside which prolongation leaves the space's confined fields alone. */
    support?: readonly [number, number],
  ) {
    let below = coarse;
    const merging = space.axes.filter((axis) => coarsening.merges(axis));
    for (const axis of merging) {
      if (below !== coarse) this.between.push(below.allocate(precision, space.arrays));
      const above = new Layout(withRange(below.box, axis, fine.box.lo[axis], fine.box.hi[axis]));
      const embeddings = [space.discontinuous, space.continuous].map((line) =>
        embedding(line, coarsening, axis, coarse),
      );
      const transposes = embeddings.map((entries) =>
        entries.map(({ test, trial, weight }) => ({ test: trial, trial: test, weight })),
      );
      this.stages.push({
        up: this.pass(axis, embeddings, above, below, axis === merging.at(-1) ? support : undefined),
        down: this.pass(axis, transposes, below, above),
      });
      below = above;
    }
  }

  static kernels(space: Space, precision: Precision): KernelDefinition[] {
    return [
      transferKernel(space.modes, precision, "along-rows"),
      transferKernel(space.modes, precision, "across-rows"),
    ];
  }

  /** Sets fine = P coarse, or with `add`, fine += P coarse. */
  prolong(fine: Reals, coarse: Reals, add: boolean): void {
    const vectors = [coarse, ...this.between, fine];
    for (const [i, { up }] of this.stages.entries()) up(vectors[i + 1], vectors[i], add && vectors[i + 1] === fine);
  }

  /** Sets coarse = P' fine. */
  restrict(coarse: Reals, fine: Reals): void {
    const vectors = [coarse, ...this.between, fine];
    for (let i = this.stages.length - 1; i >= 0; i--) this.stages[i].down(vectors[i], vectors[i + 1], false);
  }

  /** `matrices` are those of the discontinuous and the continuous line space, from `trial` in `from` to `test` in `to`. */
  private pass(
    axis: number,
    matrices: readonly LineCoupling[][],
    to: Layout,
    from: Layout,
    support?: readonly [number, number],
  ): Pass {
    const { space, precision } = this;
    const [nx, ny, nz = 1] = extents(to.box);
    const lines = space.fields.flatMap((field) =>
      field.modeTuples
        .filter((modes) => modes[axis] === 0)
        .flatMap((modes) => [field.array(modes), Number(field.lines[axis].continuous) * extents(to.box)[axis]]),
    );
    const { rows, weights } = blockRows(matrices, space.modes, axis, to, from);
    const sourceSteps = from.steps.with(axis, 0);
    const isCut = support && space.dimension === 3;
    const [firstPlane, endPlane] = isCut ? support.map((layer) => layer - to.box.lo[2]) : [0, nz];
    const fixed = {
      firstConfined: space.confined[0]?.firstArray ?? space.arrays,
      firstPlane,
      endPlane,
      lines: share("i32", lines),
      rows: share("i32", rows),
      weights: share(precision, weights),
      nx,
      ny,
      lineCount: lines.length / 2,
      axis,
      modeStep: space.modes ** axis,
      first: to.index(to.box.lo),
      ...to.strides,
      sourceStride: from.stride,
      sourceStepY: sourceSteps[1],
      sourceStepZ: sourceSteps[2] ?? 0,
      tapStep: from.steps[axis],
    };
    const kernel = this.kernels.bind(
      transferKernel(space.modes, precision, axis === 0 ? "along-rows" : "across-rows"),
      fixed,
    );
    return (out, source, keep) => kernel({ out, source, keep: Number(keep) }, 0, (lines.length / 2) * nz);
  }
}

/** Expresses each coarse shape function (`trial`) in the fine DoFs (`test`), by absolute site. */
function embedding(line: LineSpace, coarsening: Coarsening, axis: number, coarse: Layout): LineCoupling[] {
  const { points, matrix } = line.interpolation();
  const count = coarsening.coarse.counts[axis];
  const entries = [] as LineCoupling[];
  for (let parent = Math.max(0, coarse.box.lo[axis]); parent < Math.min(count, coarse.box.hi[axis]); parent++) {
    const first = coarsening.firstChild(axis, parent);
    for (let child = first; child < coarsening.firstChild(axis, parent + 1); child++) {
      const length = coarsening.fine.widths[axis][child] / coarsening.coarse.widths[axis][parent];
      const start = child === first ? 0 : 1 - length;
      for (const mode of range(line.modes)) {
        for (const shape of line.shapes) {
          const weight = snap(sum(points.map((x, q) => matrix[mode][q] * shape.value(start + length * x))));
          if (weight !== 0)
            entries.push({
              test: { site: child, mode },
              trial: { site: parent + shape.site, mode: shape.mode },
              weight,
            });
        }
      }
    }
  }
  const lastFace = {
    test: { site: coarsening.fine.counts[axis], mode: 0 },
    trial: { site: count, mode: 0 },
    weight: 1,
  };
  return line.continuous ? [...entries, lastFace] : entries;
}

/**
 * Builds the kernels' tables. Entries that reach beyond `from` are dropped, as they concern only sites that nobody
 * reads.
 */
function blockRows(matrices: readonly LineCoupling[][], modes: number, axis: number, to: Layout, from: Layout) {
  const rows = [] as number[];
  const weights = [] as number[];
  for (const matrix of matrices) {
    const bySite = range(extents(to.box)[axis]).map((): LineCoupling[] => []);
    for (const entry of matrix) {
      const isInSource = from.box.lo[axis] <= entry.trial.site && entry.trial.site < from.box.hi[axis];
      if (isInSource) bySite[entry.test.site - to.box.lo[axis]]?.push(entry);
    }
    for (const entries of bySite) {
      const sites = entries.length > 0 ? entries.map(({ trial }) => trial.site) : [from.box.lo[axis]];
      const start = Math.min(...sites);
      const taps = entries.length > 0 ? Math.max(...sites) - start + 1 : 0;
      const blocks = new Float64Array(taps * modes * modes);
      for (const { test, trial, weight } of entries)
        blocks[((trial.site - start) * modes + test.mode) * modes + trial.mode] = weight;
      rows.push(start - from.box.lo[axis], taps, weights.length);
      weights.push(...blocks);
    }
  }
  return { rows, weights };
}

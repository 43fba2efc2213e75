/**
 * The pressure system of a patch, once displacement and flux are eliminated:
 *
 *     S = storage volume + biot H biot + B M^-1 B',    H = B A^-1 B'
 *
 * It is solved exactly: a few CG steps in its place do for uniform rock, but stall on SPE10. A patch that touches no
 * drained face has a constant null space: a mean of its pressure, m'p, is constrained to zero, and what its cells cannot
 * balance among themselves is left in proportion to m. That is the diagonal of S: by volume, a permeable cell's
 * remainder would land in a tight neighbour, where it weighs a thousand times more.
 */
import { TINY } from "../../../fem/grid/site-formula.js";
import type { Builder, Value } from "../../../kernel/language.js";
import { range } from "../../../runtime/util.js";
import {
  factor,
  LaneArray,
  packedAt,
  packedIndex,
  packedSize,
  panelSize,
  solve,
} from "../../../solve/direct/batched.js";
import type { LaneRows } from "../../../solve/grid/batch-view.js";
import { BATCH } from "../../../solve/grid/patches.js";
import type { BatchFactors } from "./factors.js";
import type { PatchView } from "./view.js";

/** S alone can be singular in the mean. Adding this much of m m' changes nothing where m'p = 0, and cures that. */
const MEAN_STIFFNESS = 1e-4;
/** A cell's mean can have a zero diagonal, as in a sealed corner with no storage, so it borrows this much of the next. */
const MEAN_FLOOR = 1e-2;

/** Inside a kernel: the pressure systems of a batch. After the factors of S come z = S^-1 m, and 1 / m'z. */
export class PatchPressure {
  private readonly k: Builder;
  private readonly order: number;
  private readonly size: number;

  constructor(
    private readonly view: PatchView,
    private readonly schur: BatchFactors,
    private readonly factors: BatchFactors,
  ) {
    this.k = view.k;
    this.order = view.shape.pressureSize;
    this.size = packedSize(this.order);
  }

  /** Assembles and factors S, unless the batch shares it. */
  factor(): void {
    const { k, view, order } = this;
    k.when(this.factors.isOwn, () => {
      this.setSolidPart();
      const panel = new LaneArray(k, "f64", panelSize(order), BATCH);
      view.acrossLanes("f64", (lane) => {
        const s = this.factors.inLanes(lane);
        const z = this.factors.inLanes(lane, this.size);
        this.addFlowPart(lane);
        const m = this.stiffenMean(lane);
        factor(k, s, order, panel.at(lane), "f64");
        const { cellMeans } = view.shape;
        k.loop(0, order, (i) => z.set(i, 0));
        for (const [cell, i] of cellMeans.entries()) z.set(i, m[cell]);
        solve(k, s, order, z);
        z.set(order, k.sum([...cellMeans.map((i, cell) => z.get(i).times(m[cell])), TINY]).inverse());
      });
    });
  }

  /** Replaces g by the solution under the constraint: S^-1 g - z (z'g) / m'z. */
  solve(g: LaneRows): void {
    const { k, order } = this;
    this.factors.use("f64", (lane, from) => {
      const x = g.inLanes(lane);
      const z = from(this.size);
      const mean = k.variable(0);
      k.loop(0, order, (i) => mean.add(x.get(i).times(z.get(i))));
      const multiplier = mean.get().times(z.get(order));
      solve(k, from(0), order, x);
      k.loop(0, order, (i) => x.set(i, x.get(i).minus(multiplier.times(z.get(i)))));
    });
  }

  /** Sets S = biot H biot, with a like term for a viscous flux. */
  private setSolidPart(): void {
    const { k, view, order, size } = this;
    const { sheared } = view.shape.space;
    const couplings = new LaneArray(k, "f64", Math.max(1, sheared.length) * order, BATCH);
    this.schur.use("f64", (lane, from) => {
      const s = this.factors.inLanes(lane);
      const terms = sheared.map(({ pressureFactor }, field) => {
        const coupling = couplings.at(lane, field * order);
        k.loop(0, order, (i) => coupling.set(i, view.atPressure(pressureFactor, i, lane)));
        return { coupling, h: from(field * size) };
      });
      k.loop(0, order, (i) => {
        const rowFactors = terms.map(({ coupling }) => coupling.get(i));
        k.loop(0, i.plus(1), (j) => {
          const at = packedAt(i, j);
          s.set(at, k.sum(terms.map(({ coupling, h }, t) => coupling.get(j).times(rowFactors[t]).times(h.get(at)))));
        });
      });
    });
  }

  /** Adds storage volume + B M^-1 B'. A dry cell keeps zero rows, and so drops out. */
  private addFlowPart(lane: Value): void {
    const { k, view } = this;
    const s = this.factors.inLanes(lane);
    const add = (at: Value, value: Value) => s.set(at, s.get(at).plus(value));
    k.loop(0, this.order, (i) => add(packedAt(i, i), view.atPressure("capacity", i, lane)));
    if (view.shape.space.isViscous) return;
    view.forEachLine(lane, (line) => {
      for (const [i, row] of line.pressures.entries()) {
        const unit = line.pressures.map((_, j) => Number(i === j));
        const entries = view.divergence(view.solveFlux(line, view.gradient(unit)));
        for (const j of range(i + 1))
          add(packedAt(row, line.pressures[j]), entries[j].times(line.isWet(i).times(line.isWet(j))));
      }
    });
  }

  /** Adds gamma m m' to S, and returns m, by cell. */
  private stiffenMean(lane: Value): Value[] {
    const { k, view, order } = this;
    const { cellMeans } = view.shape;
    const s = this.factors.inLanes(lane);
    const diagonal = (i: number) => s.get(packedIndex(i, i));
    const trace = k.variable(0);
    k.loop(0, order, (i) => trace.add(s.get(packedAt(i, i))));
    const m = cellMeans.map((i) =>
      diagonal(i)
        .plus(diagonal(i + 1).times(MEAN_FLOOR))
        .times(view.hasNullSpace(lane)),
    );
    const gamma = trace
      .get()
      .times(MEAN_STIFFNESS / order)
      .over(k.sum([...m.map((entry) => entry.times(entry)), TINY]));
    for (const [i, row] of cellMeans.entries()) {
      for (const j of range(i + 1)) {
        const at = packedIndex(row, cellMeans[j]);
        s.set(at, s.get(at).plus(m[i].times(m[j]).times(gamma)));
      }
    }
    return m;
  }
}

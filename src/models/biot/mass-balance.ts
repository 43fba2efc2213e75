/** Checks that a step conserves the fluid's mass: content after - content before + outflow - inflow = sources. */
import { ExactSums } from "../../comm/exact-sums.js";
import type { Context } from "../../solve/context.js";
import type { MassBalanceTerms } from "./system.js";

/**
 * These index the sums. BEFORE, AFTER and SOURCES take two each: the signed sum, and the sum of the terms' magnitudes.
 */
const BEFORE = 0;
const AFTER = 2;
const SOURCES = 4;
const INFLOW = 6;
const OUTFLOW = 7;
const PRESSURE = 8;
const VOLUME = 9;
const SUM_COUNT = 10;

/** The mass balance over one step, computed from the solution alone. Only cell and face means enter it. */
export class MassBalance<Matrix> {
  private startSums: ExactSums;

  constructor(
    private readonly massBalanceTerms: MassBalanceTerms<Matrix>,
    private readonly context: Context,
  ) {
    this.startSums = new ExactSums(SUM_COUNT, context);
  }

  /**
   * Starts a step: records the content of the state x, and whatever `addSources`, if given, adds to the right-hand side
   * b.
   */
  open(x: Float64Array, matrix: Matrix, b: Float64Array, addSources?: () => void): void {
    this.startSums = new ExactSums(SUM_COUNT, this.context);
    this.massBalanceTerms.addCellTerms(this.startSums, BEFORE, "content", x, matrix);
    if (!addSources) return;
    const before = this.massBalanceTerms.meanRows(b);
    addSources();
    addSourceTerms(
      this.startSums,
      this.massBalanceTerms.meanRows(b).map((after, i) => before[i] - after),
    );
  }

  /**
   * Returns the relative imbalance of a new state x, and may be tried on several. `inflows` are those of wells, and
   * `outflows` those of the boundary. `meanPressure` is in the solver's units.
   */
  async close(
    x: Float64Array,
    matrix: Matrix,
    inflows: readonly number[],
    outflows = this.massBalanceTerms.outflows(x, matrix),
  ): Promise<{ massBalance: number; meanPressure: number }> {
    const sums = this.startSums.copy();
    this.massBalanceTerms.addCellTerms(sums, AFTER, "content", x, matrix);
    this.massBalanceTerms.addCellTerms(sums, PRESSURE, "pressure", x, matrix);
    sums.addAll(
      OUTFLOW,
      outflows.filter((outflow) => outflow > 0),
    );
    sums.addAll(INFLOW, outflows.filter((outflow) => outflow < 0).map(Math.abs));
    addSourceTerms(sums, Float64Array.from(inflows));
    const total = await sums.total();
    const imbalance = total[AFTER] - total[BEFORE] + total[OUTFLOW] - total[INFLOW] - total[SOURCES];
    const scale = Math.max(total[BEFORE + 1], total[AFTER + 1], total[INFLOW], total[OUTFLOW], total[SOURCES + 1]);
    return {
      massBalance: scale > 0 ? Math.abs(imbalance) / scale : 0,
      meanPressure: total[PRESSURE] / (total[VOLUME] || 1),
    };
  }
}

function addSourceTerms(sums: ExactSums, sources: Float64Array): void {
  sums.addAll(SOURCES, sources);
  sums.addAll(SOURCES + 1, sources.map(Math.abs));
}

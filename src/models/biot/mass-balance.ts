import { ExactSums } from "../../comm/exact-sums.js";
import type { Context } from "../../solve/context.js";
import type { MassBalanceTerms } from "./system.js";

/** A sum with its signs, then the sum of its terms' sizes. */
const BEFORE = 0;
const AFTER = 2;
const SOURCES = 4;
const INFLOW = 6;
const OUTFLOW = 7;
const PRESSURE = 8;
const VOLUME = 9;
const ACCOUNTS = 10;

/** The books of the fluid over one step, kept from the solution alone. Only cell and face means enter them. */
export class MassBalance<Matrix> {
  private opened: ExactSums;

  constructor(
    private readonly massBalanceTerms: MassBalanceTerms<Matrix>,
    private readonly context: Context,
  ) {
    this.opened = new ExactSums(ACCOUNTS, context);
  }

  /** Books the content of the state x, and whatever `addSources`, if there are any, adds to the right side b. */
  open(x: Float64Array, matrix: Matrix, b: Float64Array, addSources?: () => void): void {
    this.opened = new ExactSums(ACCOUNTS, this.context);
    this.massBalanceTerms.addCellTerms(this.opened, BEFORE, "content", x, matrix);
    if (!addSources) return;
    const before = this.massBalanceTerms.meanRows(b);
    addSources();
    bookSources(
      this.opened,
      this.massBalanceTerms.meanRows(b).map((after, i) => before[i] - after),
    );
  }

  /** It may be tried on several x. `inflows` are those of wells, and `outflows` those of the boundary. `meanPressure` is in the solver's units. */
  async close(
    x: Float64Array,
    matrix: Matrix,
    inflows: readonly number[],
    outflows = this.massBalanceTerms.outflows(x, matrix),
  ): Promise<{ massBalance: number; meanPressure: number }> {
    const sums = this.opened.copy();
    this.massBalanceTerms.addCellTerms(sums, AFTER, "content", x, matrix);
    this.massBalanceTerms.addCellTerms(sums, PRESSURE, "pressure", x, matrix);
    sums.addAll(
      OUTFLOW,
      outflows.filter((outflow) => outflow > 0),
    );
    sums.addAll(INFLOW, outflows.filter((outflow) => outflow < 0).map(Math.abs));
    bookSources(sums, Float64Array.from(inflows));
    const total = await sums.total();
    const imbalance = total[AFTER] - total[BEFORE] + total[OUTFLOW] - total[INFLOW] - total[SOURCES];
    const scale = Math.max(total[BEFORE + 1], total[AFTER + 1], total[INFLOW], total[OUTFLOW], total[SOURCES + 1]);
    return {
      massBalance: scale > 0 ? Math.abs(imbalance) / scale : 0,
      meanPressure: total[PRESSURE] / (total[VOLUME] || 1),
    };
  }
}

function bookSources(sums: ExactSums, sources: Float64Array): void {
  sums.addAll(SOURCES, sources);
  sums.addAll(SOURCES + 1, sources.map(Math.abs));
}

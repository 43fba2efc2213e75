/**
 * The order of work in one multiplicative sweep over the colours. Every order gives the same result: each
 * patch sees the residual after all earlier colours and before its own. After Wichrowski, Munch, Kronbichler and
 * Kanschat, "Smoothers with localized residual computations for geometric multigrid methods".
 *
 *   separated  for each colour: the residual everywhere, then the patches
 *   combined   for each colour: residual and patches together, while the data is in cache
 *   batched    the same, and the colours follow one another through the grid like waves, a few layers apart
 */
import type { Box } from "../mesh/box.js";
import { range } from "../util.js";
import type { PatchBatches } from "./patches.js";

export type SweepOrder = "separated" | "combined" | "batched";

/** Layers are counted along the last axis. `send` and `receive` are the two halves of a ghost exchange. */
export type SweepStep =
  | { readonly kind: "residual" | "patches"; readonly begin: number; readonly end: number }
  | { readonly kind: "send" | "receive" };

export interface SweepPlan {
  readonly order: SweepOrder;
  readonly batches: PatchBatches;
  /** The sites whose residual the patches read; none, if each patch works out its own. */
  readonly residualSites?: Box;
  /** The layers by which the work advances at a time. */
  readonly slab: number;
  /** Then every colour must end, with an exchange, before the next begins. */
  readonly hasNeighbours: boolean;
}

export function scheduleSweep(plan: SweepPlan): SweepStep[] {
  const steps: SweepStep[] = [];
  const colours = range(plan.batches.colours.length).map((colour) => new ColourFront(plan, colour, steps));
  const slab = plan.order === "separated" ? Infinity : plan.slab;
  const wave = (fronts: ColourFront[]) => {
    for (let limit = slab; fronts.some((front) => front.firstPending < Infinity); limit += slab) {
      let settled = Infinity;
      for (const front of fronts) {
        front.advance(limit, settled);
        settled = Math.min(settled, front.firstPending);
      }
    }
  };
  if (plan.order === "batched" && !plan.hasNeighbours) wave(colours);
  else {
    for (const front of colours) {
      // Patches near other ranks go first, so that their results travel while the interior is worked on.
      if (plan.order === "separated") front.residual(-Infinity, Infinity);
      front.solveEdges();
      if (plan.hasNeighbours) steps.push({ kind: "send" });
      wave([front]);
      if (plan.hasNeighbours) steps.push({ kind: "receive" });
    }
  }
  return steps;
}

/**
 * The progress of one colour. A patch at layer v changes the sites v - 1 and v, which enter the residual of the layers
 * v - 2 ... v + 1: those must be worked out before it writes, and the next colour's after.
 */
class ColourFront {
  private next: number;
  private readonly end: number;
  private readonly layers: [first: number, end: number];
  private readonly done = new Set<number>();

  constructor(
    private readonly plan: SweepPlan,
    private readonly colour: number,
    private readonly steps: SweepStep[],
  ) {
    ({ begin: this.next, end: this.end } = plan.batches.colours[colour]);
    this.layers = [plan.residualSites?.lo.at(-1) ?? 0, plan.residualSites?.hi.at(-1) ?? 0];
  }

  /** The lowest layer that still has a patch to solve. */
  get firstPending(): number {
    return this.plan.batches.spans
      .slice(this.next, this.end)
      .reduce((least, { bottom }) => Math.min(least, bottom), Infinity);
  }

  solveEdges(): void {
    const { spans, colours } = this.plan.batches;
    const { interior } = colours[this.colour];
    for (const { bottom, top } of spans.slice(this.next, interior)) this.residual(bottom - 2, top + 2);
    this.solveUpTo(interior);
  }

  /** Does all that it can below layer `limit`, given that earlier colours are finished below layer `settled`. */
  advance(limit: number, settled: number): void {
    const { spans } = this.plan.batches;
    const residualEnd = Math.min(limit, settled - 2);
    this.residual(-Infinity, residualEnd);
    const patchEnd = this.plan.residualSites ? residualEnd - 1 : Math.min(limit, settled - 1);
    let end = this.next;
    while (end < this.end && spans[end].top < patchEnd) end++;
    this.solveUpTo(end);
  }

  residual(from: number, to: number): void {
    if (this.next === this.end) return;
    for (let layer = Math.max(from, this.layers[0]); layer < Math.min(to, this.layers[1]); layer++) {
      if (this.done.has(layer)) continue;
      const begin = layer;
      while (layer < Math.min(to, this.layers[1]) && !this.done.has(layer)) this.done.add(layer++);
      this.steps.push({ kind: "residual", begin, end: layer });
    }
  }

  private solveUpTo(end: number): void {
    if (end > this.next) this.steps.push({ kind: "patches", begin: this.next, end });
    this.next = end;
  }
}

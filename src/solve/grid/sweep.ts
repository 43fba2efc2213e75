/**
 * The order of work in one multiplicative sweep over the colours. Every order gives the same result: each
 * patch sees the residual after all earlier colours and before its own. After Wichrowski, Munch, Kronbichler and
 * Kanschat, "Smoothers with localized residual computations for geometric multigrid methods".
 *
 *   separated  for each colour: the residual everywhere, then the patches
 *   combined   for each colour: residual and patches together, while the data is in cache
 *   batched    the same, and the colours follow one another through the grid like waves, a few layers apart
 */
import { range } from "../../runtime/util.js";
import type { PatchBatches } from "./patches.js";

export type SweepOrder = "separated" | "combined" | "batched";

/**
 * One step of a sweep. `ranges` (begin, end, begin, end, ...) are layers along the last axis, or batches; if there are several, one for each
 * thread. `send` and `receive` are the two halves of a ghost exchange.
 */
export type SweepStep =
  { readonly kind: "residual" | "patches"; readonly ranges: number[] } | { readonly kind: "send" | "receive" };

/** All that the schedule of a sweep depends on. */
export interface SweepPlan {
  readonly order: SweepOrder;
  readonly batches: PatchBatches;
  /** The first layer of sites, the first of each further thread's region, and the end. */
  readonly bounds: readonly number[];
  /** False if each patch works out its own residual. */
  readonly needsResidual: boolean;
  /** The layers by which the work advances at a time. */
  readonly slab: number;
  readonly hasNeighbours: boolean;
  /** Whether the colours go in falling order. */
  readonly isBackward?: boolean;
}

/**
 * Lists the steps of one sweep. `batched` needs one thread and one rank: otherwise every colour must end before the
 * next begins.
 */
export function scheduleSweep(plan: SweepPlan): SweepStep[] {
  const { order, batches, bounds, hasNeighbours } = plan;
  const colours = batches.colours.map((groups) => new Colour(plan, groups));
  if (plan.isBackward) colours.reverse();
  if (order === "batched") return waves(colours, bounds[0], plan.slab);
  return colours.flatMap((colour): SweepStep[] => {
    // Patches near other ranks go first, so that their results travel while the interior is worked on.
    const first = [...(order === "separated" ? colour.residual(-Infinity, Infinity) : []), ...colour.solveEdges()];
    const rest = colour.solveRegions();
    return hasNeighbours ? [...first, { kind: "send" }, ...rest, { kind: "receive" }] : [...first, ...rest];
  });
}

/**
 * Lists the steps of the batched order, in which each colour advances as far as the earlier ones allow, a slab at a
 * time.
 */
function waves(colours: readonly Colour[], firstLayer: number, slab: number): SweepStep[] {
  const steps: SweepStep[] = [];
  for (let limit = firstLayer + slab; colours.some((colour) => colour.firstPending < Infinity); limit += slab) {
    let settled = Infinity;
    for (const colour of colours) {
      steps.push(...colour.advance(0, limit, settled));
      settled = Math.min(settled, colour.firstPending);
    }
  }
  return steps;
}

type Work = Extract<SweepStep, { ranges: number[] }>;

/**
 * The progress of one colour. A patch at layer v changes the sites v - 1 and v, which enter the residual of the layers
 * v - 2 ... v + 1: those must be worked out before it writes, and the next colour's after.
 */
class Colour {
  /** For each region, its first batch that is not yet solved. */
  private readonly next: number[];
  /** The layers whose residual is computed. */
  private readonly done = new Set<number>();

  constructor(
    private readonly plan: SweepPlan,
    private readonly groups: readonly number[],
  ) {
    this.next = groups.slice(1, -1);
  }

  /** The lowest layer that still has a patch to solve, the edges aside. */
  get firstPending(): number {
    const pending = this.next.flatMap((next, region) => this.plan.batches.spans.slice(next, this.groups[region + 2]));
    return pending.reduce((least, { bottom }) => Math.min(least, bottom), Infinity);
  }

  /** Lists the steps that compute the residual in those layers of [from, to) that are not done yet. */
  residual(from: number, to: number): Work[] {
    const { bounds, needsResidual } = this.plan;
    const steps = [] as Work[];
    const end = needsResidual ? Math.min(to, bounds[bounds.length - 1]) : -Infinity;
    for (let layer = Math.max(from, bounds[0]); layer < end; layer++) {
      const begin = layer;
      while (layer < end && !this.done.has(layer)) this.done.add(layer++);
      if (layer > begin) steps.push({ kind: "residual", ranges: [begin, layer] });
    }
    return steps;
  }

  /** Lists the steps for the patches that change other ranks' ghosts, with the residual that they need. */
  solveEdges(): Work[] {
    const [begin, end] = this.groups;
    const before = this.plan.batches.spans
      .slice(begin, end)
      .flatMap(({ bottom, top }) => this.residual(bottom - 2, top + 2));
    return end > begin ? [...before, { kind: "patches", ranges: [begin, end] }] : [];
  }

  /**
   * Lists the steps for all other patches. Once the residual around the seams is known, the regions are independent,
   * and advance side by side.
   */
  solveRegions(): Work[] {
    const { bounds, slab, order, needsResidual } = this.plan;
    const steps = bounds.slice(1, -1).flatMap((seam) => this.residual(seam - 2, seam + 2));
    const stride = order === "separated" || !needsResidual ? Infinity : slab;
    for (let reach = stride; this.firstPending < Infinity; reach += stride) {
      const byRegion = this.next.map((_, region) => this.advance(region, bounds[region] + reach, Infinity));
      for (const kind of ["residual", "patches"] as const) {
        const ofKind = byRegion.map((own) => own.filter((step) => step.kind === kind));
        for (const i of range(Math.max(...ofKind.map(({ length }) => length))))
          steps.push({ kind, ranges: ofKind.flatMap((own) => own[i]?.ranges ?? [0, 0]) });
      }
    }
    return steps;
  }

  /** Does all that it can in a region below layer `limit`, given that earlier colours are finished below `settled`. */
  advance(region: number, limit: number, settled: number): Work[] {
    const { batches, bounds, needsResidual } = this.plan;
    const begin = this.next[region];
    const last = this.groups[region + 2];
    if (begin === last) return [];
    const residualEnd = Math.min(limit, settled - 2);
    const steps = this.residual(bounds[region], Math.min(residualEnd, bounds[region + 1]));
    const patchEnd = needsResidual ? residualEnd - 1 : Math.min(limit, settled - 1);
    while (this.next[region] < last && batches.spans[this.next[region]].top < patchEnd) this.next[region]++;
    return this.next[region] > begin ? [...steps, { kind: "patches", ranges: [begin, this.next[region]] }] : steps;
  }
}

/** Where the factors of a batch of patches lie: in its lanes, or in the level's store, if its patches share them. */
import type { Builder, Memory, Precision, Term, Value } from "../../../kernel/language.js";
import { type Entries, LaneArray, type LaneEntries, packedSize, sharedEntries } from "../../../solve/direct/batched.js";
import { BATCH } from "../../../solve/grid/patches.js";
import type { PatchShape } from "./shape.js";
import type { PatchView } from "./view.js";

/**
 * The three parts of a patch's factors:
 *
 *     blocks    the factors of each component's block, in the solver's precision
 *     schur     H for each sheared field, and the factors of Z^-1; see `elasticity.ts`
 *     pressure  the factors of S, and what constrains its mean; see `pressure.ts`
 */
export const PARTS = ["blocks", "schur", "pressure"] as const;
export type Part = (typeof PARTS)[number];

/** The count of numbers in each part. */
export function partSizes({ space, componentSize, pressureSize }: PatchShape): Record<Part, number> {
  return {
    blocks: space.sheared.length * space.dimension * packedSize(componentSize),
    schur: (space.sheared.length + Number(space.hasSolid)) * packedSize(pressureSize),
    pressure: packedSize(pressureSize) + pressureSize + 1,
  };
}

/** The integers that describe a kind of patch: two flags, and where in the store each part starts, or -1. */
export const KIND_FIELDS = ["isWet", "isIncompressible", ...PARTS] as const;
export type PatchKind<Field = number> = Record<(typeof KIND_FIELDS)[number], Field>;

/** Inside a kernel: one part of the factors of a batch. */
export class BatchFactors {
  /** This is 1 if the batch has to compute the part, and 0 if the store has it. */
  readonly isOwn: Value;
  private readonly own: LaneArray;
  private readonly k: Builder;

  constructor(
    private readonly view: PatchView,
    private readonly size: number,
    private readonly store: Memory,
    private readonly start: Value,
  ) {
    this.k = view.k;
    this.isOwn = start.below(0);
    this.own = new LaneArray(view.k, store.element as Precision, size, BATCH);
  }

  /** Returns the batch's own numbers from `first` on, for the lanes that start at `lane`. */
  inLanes(lane: Value, first: Term = 0): LaneEntries {
    return this.own.at(lane, first);
  }

  /** Records `body` across the lanes twice, for own and for shared factors, and a branch between the two. */
  use(precision: Precision, body: (lane: Value, from: (first: Term) => Entries) => void): void {
    const { k, view } = this;
    k.when(
      this.isOwn,
      () => view.acrossLanes(precision, (lane) => body(lane, (first) => this.inLanes(lane, first))),
      () =>
        view.acrossLanes(precision, (lane) =>
          body(lane, (first) => sharedEntries(k, this.store, this.start.plus(first))),
        ),
    );
  }

  /** Copies the numbers of one lane into the store, unless `start` is negative. */
  keep(lane: Value, start: Value): void {
    const { k } = this;
    k.when(start.above(-1), () => {
      const own = this.inLanes(lane);
      k.loop(0, this.size, (i) => k.store(this.store, start.plus(i), own.get(i)));
    });
  }
}

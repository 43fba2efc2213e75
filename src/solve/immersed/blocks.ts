/**
 * The blocks of unknowns that a Schwarz smoother solves for together. A rank has all blocks that contain one of its own
 * unknowns.
 */
import type { TreeSpace } from "../../fem/immersed/space.js";
import type { TreeUnknowns } from "../../fem/immersed/unknowns.js";
import { allocate } from "../../kernel/memory.js";
import { CUT } from "../../mesh/immersed/shape.js";
import { memo, range, tupleIndex } from "../../runtime/util.js";
import type { Smoother } from "../multigrid/cycle-options.js";

export interface SchwarzBlock {
  /** Blocks of one colour share no unknown, except at times beside hanging nodes. There their corrections add up. */
  readonly colour: number;
  /** The block's unknowns, each as function * components + component. */
  readonly members: readonly number[];
}

/** A place in a lattice is coloured by its remainders modulo a period, which is at most this. */
const MAX_PERIOD = 6;

/** The count of kinds of block that have colours of their own: one for each component, or Vanka's nodes and cells. */
const KINDS = 3;

const colourOf = ({ tree }: TreeSpace, level: number, kind: number, place: readonly number[], period: number) =>
  ((level - tree.shallowest) * KINDS + kind) * MAX_PERIOD ** 3 +
  tupleIndex(
    place.map((i) => i % period),
    [MAX_PERIOD, MAX_PERIOD, MAX_PERIOD],
  );

/** Returns the count of possible colours, most of which no block has. */
export const coloursIn = ({ tree }: TreeSpace): number =>
  (tree.deepest - tree.shallowest + 1) * KINDS * MAX_PERIOD ** 3;

/** Lists the functions on some leaves, each once, in the order in which they come. */
const functionsOn = (space: TreeSpace, leaves: readonly number[]) => [
  ...new Set(leaves.flatMap((leaf) => space.extractionOf(leaf).functions)),
];

/**
 * Returns the blocks of de Prenter et al., "Scalable multigrid methods for immersed finite element methods and immersed
 * isogeometric analysis". For each component, a block has all functions whose support lies within that of a seed
 * function. That keeps together those which a small cut makes nearly dependent. Around a vertex it is the usual patch.
 * With `isPoint`, a block is the seed alone.
 */
function schwarzBlocks(
  { space, components }: TreeUnknowns,
  seeds: readonly number[],
  isPoint: boolean,
): SchwarzBlock[] {
  const supportSizes = allocate("i32", space.count);
  const sharedLeafCounts = allocate("i32", space.count);
  const within = (seed: number) => {
    const met: number[] = [];
    for (const leaf of space.leavesOf(seed))
      for (const f of space.extractionOf(leaf).functions) if (sharedLeafCounts[f]++ === 0) met.push(f);
    return met.filter((f) => {
      const count = sharedLeafCounts[f];
      sharedLeafCounts[f] = 0;
      supportSizes[f] ||= space.leavesOf(f).length;
      return count === supportSizes[f];
    });
  };
  return seeds.flatMap((seed) => {
    const place = space.placeOf(seed);
    if (!isPoint && place.some((i) => i % space.basis.step > 0)) return [];
    const functions = isPoint ? [seed] : within(seed);
    return range(components).map((c) => ({
      colour: colourOf(space, space.levels[seed], c, place, space.basis.period),
      members: functions.map((f) => f * components + c),
    }));
  });
}

/**
 * Returns the Vanka blocks of Saberi, Meschke and Vogel: some pressures, which are the last component, and all
 * velocities that they are coupled to. A block has the pressures of one cell. With `onlyCut`, only cut cells have such
 * a block, and every other pressure has one by itself.
 */
function vankaBlocks({ space, components, ownLeaves }: TreeUnknowns, onlyCut: boolean): SchwarzBlock[] {
  const { tree } = space;
  const known = new Map<number, number[]>();
  const leavesOf = (f: number) => memo(known, f, () => space.leavesOf(f));
  const around = (functions: readonly number[]) => [...new Set(functions.flatMap(leavesOf))];
  const blockOf = (colour: number, pressures: readonly number[]) => {
    const velocities = functionsOn(space, around(pressures)).flatMap((f) =>
      range(components - 1).map((c) => f * components + c),
    );
    return { colour, members: [...velocities, ...pressures.map((f) => (f + 1) * components - 1)] };
  };
  const near = functionsOn(space, around(functionsOn(space, ownLeaves)));
  const cells = around(near)
    .filter((leaf) => !onlyCut || tree.kinds[leaf] === CUT)
    .sort((a, b) => a - b);
  const nodes = onlyCut
    ? near.filter((f) => leavesOf(f).every((leaf) => tree.kinds[leaf] !== CUT)).sort((a, b) => a - b)
    : [];
  return [
    ...nodes.map((f) => blockOf(colourOf(space, space.levels[f], 0, space.placeOf(f), 3), [f])),
    ...cells.map((leaf) =>
      blockOf(colourOf(space, tree.levels[leaf], 1, tree.placeOf(leaf), 4), space.extractionOf(leaf).functions),
    ),
  ];
}

/** Lists a smoother's blocks by rising colour. By default every function on the rank's leaves may be a seed. */
export function blocksOf(unknowns: TreeUnknowns, smoother: Smoother, seeds?: readonly number[]): SchwarzBlock[] {
  const { space, components } = unknowns;
  const all =
    smoother === "cell" || smoother === "cutcell"
      ? vankaBlocks(unknowns, smoother === "cutcell")
      : schwarzBlocks(
          unknowns,
          seeds ?? functionsOn(space, unknowns.ownLeaves).sort((a, b) => a - b),
          smoother === "points",
        );
  return all
    .filter(({ members }) => members.some((member) => unknowns.isOwn(Math.floor(member / components))))
    .sort((a, b) => a.colour - b.colour);
}

/** The blocks of unknowns that a smoother solves for together: on a rank, all that have one of its own. */
import type { TreeSpace } from "../../fem/immersed/space.js";
import type { TreeUnknowns } from "../../fem/immersed/unknowns.js";
import { allocate } from "../../kernel/memory.js";
import { CUT } from "../../mesh/immersed/shape.js";
import { memo, range, tupleIndex } from "../../runtime/util.js";
import type { Smoother } from "../multigrid/cycle-options.js";

export interface SchwarzBlock {
  /** Blocks of one colour share no unknown, but at times beside hanging nodes. They then add up. */
  readonly colour: number;
  /** Each is components times a function, plus a component. */
  readonly members: readonly number[];
}

/** A place in a lattice is told from its neighbours by its remainders, of which an axis has at most so many. */
const PHASES = 6;

const colourOf = ({ tree }: TreeSpace, level: number, kind: number, place: readonly number[], period: number) =>
  ((level - tree.shallowest) * 3 + kind) * PHASES ** 3 +
  tupleIndex(
    place.map((i) => i % period),
    [PHASES, PHASES, PHASES],
  );

export const coloursIn = ({ tree }: TreeSpace): number => (tree.deepest - tree.shallowest + 1) * 3 * PHASES ** 3;

/** Each once, in the order in which they come. */
const functionsOn = (space: TreeSpace, leaves: readonly number[]) => [
  ...new Set(leaves.flatMap((leaf) => space.extractionOf(leaf).functions)),
];

/**
 * De Prenter et al., "Scalable multigrid methods for immersed finite element methods and immersed isogeometric analysis": for each component, all
 * functions whose cells are among a seed's. That keeps together those which a small cut makes nearly dependent. Around a vertex it is the usual patch.
 */
function schwarzBlocks(
  { space, components }: TreeUnknowns,
  seeds: readonly number[],
  isPoint: boolean,
): SchwarzBlock[] {
  const [supports, tallies] = [0, 1].map(() => allocate("i32", space.count));
  const within = (seed: number) => {
    const met: number[] = [];
    for (const leaf of space.leavesOf(seed))
      for (const f of space.extractionOf(leaf).functions) if (tallies[f]++ === 0) met.push(f);
    return met.filter((f) => {
      const tally = tallies[f];
      tallies[f] = 0;
      supports[f] ||= space.leavesOf(f).length;
      return tally === supports[f];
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
 * Saberi, Meschke and Vogel: some pressures, which are the last component, and all velocities that they are coupled to. Those are the
 * pressures of a cell; or with `onlyCut`, of a cut cell, and every other by itself.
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

/** By rising colour. By default every function on the rank's leaves may be a seed. */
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

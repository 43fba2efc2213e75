/** The solves with the flux's norm, in the one process that holds its hierarchy. */
import { bytesOf, doublesOf, type Services } from "../../comm/communicator.js";
import { allocate } from "../../kernel/memory.js";
import type { Context } from "../context.js";
import { ASMG_KERNELS, auxiliarySpaceSolver } from "./hierarchy.js";
import type { InnerLimits, InnerSolver } from "./inner-cg.js";
import { type JoinedRectangles, joinRectangles } from "./rectangles.js";
import { fluxNorm, pressureWeights } from "./weighted-norm.js";

const MOST_CYCLES = 100;

/**
 * A rank's part of the set-up is the sweeps, the visits, the tolerance, 1 if that is for the residual, and its cells, and it gets their pressures' weights.
 * Its part of a solve is the right side on the edges that it carries, and it gets the count of cycles and their fluxes.
 */
export function auxiliarySpaceServices({ kernels }: Context): Services {
  let held: { solve: InnerSolver; x: Float64Array; b: Float64Array; shares: JoinedRectangles["shares"] } | undefined;
  return {
    "asmg-setup": async (parts) => {
      held = undefined;
      const numbers = parts.map(doublesOf);
      const [sweeps, visits, reduction, watchesResidual] = numbers[0];
      const { lattice, cells, length, shares } = joinRectangles(numbers.map((part) => part.subarray(4)));
      const weights = pressureWeights(cells, length);
      await kernels.prepare(ASMG_KERNELS);
      const norm = fluxNorm(lattice, cells, weights);
      const limits: InnerLimits = { watches: watchesResidual ? "residual" : "error", reduction, length: MOST_CYCLES };
      const [x, b] = [0, 1].map(() => allocate("f64", lattice.edges.length));
      held = { solve: auxiliarySpaceSolver(norm, { sweeps, visits }, limits, kernels), x, b, shares };
      kernels.releaseArrays();
      return shares.map((share) => bytesOf(Float64Array.from(share.cells, (cell) => weights[cell])));
    },
    "asmg-solve": async (parts) => {
      if (!held) throw new Error("no auxiliary-space hierarchy is set up");
      const { solve, x, b, shares } = held;
      for (const [rank, right] of parts.map(doublesOf).entries())
        for (let i = 0; i < right.length; i++) b[shares[rank].unknowns[i]] = right[i];
      const cycles = await solve(x, b);
      return shares.map(({ unknowns }) => {
        const answer = new Float64Array(1 + unknowns.length).fill(cycles);
        for (let i = 0; i < unknowns.length; i++) answer[1 + i] = x[unknowns[i]];
        return bytesOf(answer);
      });
    },
  };
}

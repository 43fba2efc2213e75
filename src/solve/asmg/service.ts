/** The solves with the flux's norm, in the one process that holds its hierarchy. */
import { bytesOf, doublesOf, type Services } from "../../comm/communicator.js";
import { allocate } from "../../kernel/memory.js";
import type { Context } from "../context.js";
import { ASMG_KERNELS, auxiliarySpaceSolver } from "./hierarchy.js";
import type { InnerLimits, InnerSolver } from "./inner-cg.js";
import { type JoinedRectangles, joinRectangles } from "./rectangles.js";
import { fluxNorm, multiplierWeights } from "./weighted-norm.js";

const MOST_CYCLES = 100;

/**
 * Returns the services for the flux's block. A rank's messages and their replies are arrays of doubles:
 *
 *     set-up   sweeps, visits, tolerance, 1 if that is for the residual, its cells  ->  those cells' entries of W
 *     solve    the right-hand side on the edges that it carries  ->  the count of cycles, the fluxes on those edges
 */
export function auxiliarySpaceServices({ kernels }: Context): Services {
  let problem: { solve: InnerSolver; x: Float64Array; b: Float64Array; ranks: JoinedRectangles["ranks"] } | undefined;
  return {
    "asmg-setup": async (messages) => {
      problem = undefined;
      const numbers = messages.map(doublesOf);
      const [sweeps, visits, reduction, watchesResidual] = numbers[0];
      const { lattice, cells, length, ranks } = joinRectangles(numbers.map((message) => message.subarray(4)));
      const weights = multiplierWeights(cells, length);
      await kernels.prepare(ASMG_KERNELS);
      const norm = fluxNorm(lattice, cells, weights);
      const limits: InnerLimits = { watches: watchesResidual ? "residual" : "error", reduction, length: MOST_CYCLES };
      const x = allocate("f64", lattice.edges.length);
      const b = allocate("f64", lattice.edges.length);
      problem = { solve: auxiliarySpaceSolver(norm, { sweeps, visits }, limits, kernels), x, b, ranks };
      kernels.releaseArrays();
      return ranks.map((rank) => bytesOf(Float64Array.from(rank.cells, (cell) => weights[cell])));
    },
    "asmg-solve": async (messages) => {
      if (!problem) throw new Error("no auxiliary-space hierarchy is set up");
      const { solve, x, b, ranks } = problem;
      for (const [rank, rhs] of messages.map(doublesOf).entries())
        for (let i = 0; i < rhs.length; i++) b[ranks[rank].unknowns[i]] = rhs[i];
      const cycles = await solve(x, b);
      return ranks.map(({ unknowns }) => {
        const answer = new Float64Array(1 + unknowns.length).fill(cycles);
        for (let i = 0; i < unknowns.length; i++) answer[1 + i] = x[unknowns[i]];
        return bytesOf(answer);
      });
    },
  };
}

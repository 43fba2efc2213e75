/**
 * Every row of `porolith verify` that is known to miss its criterion. Such a row fails the command only if it gets worse.
 * After a change here, `docs/verification.md` must be generated anew; that page says how.
 */

/** A row that misses, with its values as `verify` prints them. */
export interface KnownMiss {
  /** The row's whole name, with its criterion. */
  readonly experiment: string;
  readonly expected: number;
  readonly measured: number;
  /** The cause, only if an experiment has changed that one thing and seen the miss go. It says which experiment. */
  readonly cause?: string;
}

const STOPPING_NORM = "the stopping norm: with every weight of the residual set to 1, it takes 5";
const RANDOM_COLOURS_WITH_EXACT_PATCHES = "the patches are coloured at random: in chessboard order they take 11";
const LEVEL_OF_DEGREE_1 = "the local cycle's level of degree 1: the rows without it take 8";
const ONE_LOCAL_CYCLE = "one local cycle is too weak at this degree: the rows with two take 7";
const RANDOM_COLOURS_AT_DEGREE_0 =
  "the patches are coloured at random: in chessboard order they take 17 up to level 4, and 21 up to level 5";
const euclideanResidual = (count: number) =>
  `the stopping norm: with the Euclidean residual, in a basis of unit normal components, it takes ${count}`;

/** The known misses by method. */
export const KNOWN_MISSES: Readonly<Record<string, readonly KnownMiss[]>> = {
  "immersed-multigrid": [
    { experiment: "apple, splines: most iterations over fewest (at most)", expected: 1.2, measured: 1.27778 },
  ],
  "biot-brinkman": [
    { experiment: "channel, nu 0, 1/kappa 100000000 (at most 2 more)", expected: 4, measured: 7, cause: STOPPING_NORM },
    {
      experiment: "channel, nu 1e-8, 1/kappa 100000000 (at most 2 more)",
      expected: 4,
      measured: 7,
      cause: STOPPING_NORM,
    },
    {
      experiment: "channel, nu 0.0001, 1/kappa 100000000 (at most 2 more)",
      expected: 4,
      measured: 7,
      cause: STOPPING_NORM,
    },
    {
      experiment: "channel, nu 0.01, 1/kappa 100000000 (at most 2 more)",
      expected: 4,
      measured: 7,
      cause: STOPPING_NORM,
    },
    { experiment: "channel, nu 0.01, lambda 10000 (at most 2 more)", expected: 4, measured: 7 },
  ],
  "biot-schwarz": [
    { experiment: "degree 0, lambda 1, h 1/16, two-level multiplicative (at most 2 more)", expected: 8, measured: 12 },
    { experiment: "degree 0, lambda 1, h 1/32, two-level multiplicative (at most 2 more)", expected: 8, measured: 12 },
    { experiment: "degree 0, lambda 1, h 1/64, two-level multiplicative (at most 2 more)", expected: 8, measured: 12 },
    {
      experiment: "channel, lambda 1, 1/kappa 100000000, two-level multiplicative (at most 2 more)",
      expected: 4,
      measured: 7,
    },
  ],
  "stokes-local-p-multigrid": [
    { experiment: "one patch, p = 4, BS dips below p = 3 (at most)", expected: 8, measured: 9 },
    { experiment: "one patch, p = 7, BS, m = 1, accurate Schur (at most 3 more)", expected: 13, measured: 17 },
    {
      experiment: "2D patch of 4 cells, all vertices moved 35 %, p = 7, BS, mean of 5 (at most)",
      expected: 20,
      measured: 21,
    },
    {
      experiment: "4 levels, p = 2, exact, moved 25 % (at most 3 more)",
      expected: 8,
      measured: 12,
      cause: RANDOM_COLOURS_WITH_EXACT_PATCHES,
    },
    { experiment: "4 levels, p = 2, exact, moved 35 % (at most 3 more)", expected: 9, measured: 16 },
    {
      experiment: "4 levels, p = 2, exact, jump 1e6, moved 25 % (at most 3 more)",
      expected: 8,
      measured: 12,
      cause: RANDOM_COLOURS_WITH_EXACT_PATCHES,
    },
    { experiment: "4 levels, p = 2, exact, jump 1e6, moved 35 % (at most 3 more)", expected: 10, measured: 15 },
    {
      experiment: "4 levels, p = 2, BS down to degree 1, N = 1, moved 0 % (at most 2 more)",
      expected: 7,
      measured: 13,
      cause: LEVEL_OF_DEGREE_1,
    },
    {
      experiment: "4 levels, p = 3, BS down to degree 1, N = 1, moved 0 % (at most 2 more)",
      expected: 6,
      measured: 150,
      cause: LEVEL_OF_DEGREE_1,
    },
    {
      experiment: "2 levels for 4, p = 7, BS without degree 1, N = 1, moved 0 % (at most 2 more)",
      expected: 8,
      measured: 11,
      cause: ONE_LOCAL_CYCLE,
    },
    {
      experiment: "2 levels for 4, p = 7, BS without degree 1, N = 1, moved 10 % (at most 2 more)",
      expected: 8,
      measured: 11,
      cause: ONE_LOCAL_CYCLE,
    },
  ],
  "two-scale-schwarz": [
    {
      experiment: "RT_0, levels 3 to 4, Brinkman, tuned: iterations (at most 6 more)",
      expected: 17,
      measured: 27,
      cause: RANDOM_COLOURS_AT_DEGREE_0,
    },
    {
      experiment: "RT_0, levels 3 to 5, Brinkman, tuned: iterations (at most 6 more)",
      expected: 17,
      measured: 28,
      cause: RANDOM_COLOURS_AT_DEGREE_0,
    },
    {
      experiment: "square duct of 3 voxels, degree 1: permeability (within 2 %)",
      expected: 0.0111199,
      measured: 0.00993087,
      cause: "the mesh is too coarse: with its cells halved once and twice, the permeability is 3.3 and 0.9 % too low",
    },
  ],
  "weighted-hdiv-asmg": [
    { experiment: "two-grid bound, uniform, 64 x 64 (within 0.01)", expected: 1.148, measured: 1.13708 },
    { experiment: "two-grid bound, contrast 1e6, own islands, 32 x 32 (below 1.7)", expected: 1.374, measured: 2.0497 },
    {
      experiment: "two-grid bound, contrast 1e6, own islands, 64 x 64 (below 1.7)",
      expected: 1.412,
      measured: 2.19399,
    },
    {
      experiment:
        "W-cycles a step, to 1e-8 in the residual, layer 44 on 32 x 32 (published: on 256 x 256) (at most 1 more)",
      expected: 6,
      measured: 12,
    },
    {
      experiment:
        "W-cycles a step, to 1e-8 in the residual, layer 44 on 64 x 64 (published: on 256 x 256) (at most 1 more)",
      expected: 6,
      measured: 12,
    },
    {
      experiment:
        "W-cycles a step, to 1e-8 in the residual, layer 44 on 128 x 128 (published: on 256 x 256) (at most 1 more)",
      expected: 6,
      measured: 12,
    },
  ],
  "cutfem-multigrid": [
    { experiment: "Q1: growth in iterations with the level (at most)", expected: 0, measured: 1 },
    { experiment: "Q3: growth in iterations with the level (at most)", expected: 0, measured: 1 },
  ],
  "biot-edg-hdg": [
    {
      experiment:
        "total-pressure-hdg, degree 3, Poisson's ratio 0.49999: error of the displacement (within a factor 2)",
      expected: 2.2e-11,
      measured: 1.04973e-11,
      cause:
        "ours is the smaller, and the paper does not give its penalty: with twice ours, which a case cannot choose, it is 1.15e-11",
    },
  ],
  "biot-bubble-stabilised": [
    {
      experiment: "bubble, Mandel, tau 0.1, h 1/32, upper (at most 4 more)",
      expected: 19,
      measured: 24,
      cause: euclideanResidual(20),
    },
    {
      experiment: "bubble, Mandel, tau 0.1, h 1/64, diagonal (at most 10 more)",
      expected: 40,
      measured: 51,
      cause: euclideanResidual(46),
    },
    {
      experiment: "bubble, Mandel, tau 0.1, h 1/64, upper (at most 4 more)",
      expected: 18,
      measured: 25,
      cause: euclideanResidual(20),
    },
    {
      experiment: "bubble-eliminated, Mandel, tau 0.1, h 1/64, upper (at most 5 more)",
      expected: 22,
      measured: 29,
      cause: euclideanResidual(22),
    },
    {
      experiment: "bubble, Mandel, tau 1e-4, h 1/8, upper (at most 2 more)",
      expected: 8,
      measured: 13,
      cause: euclideanResidual(8),
    },
    {
      experiment: "bubble-eliminated, Mandel, tau 1e-4, h 1/8, upper (at most 3 more)",
      expected: 14,
      measured: 18,
      cause: euclideanResidual(9),
    },
    {
      experiment: "bubble, Mandel, tau 1e-4, h 1/32, upper (at most 2 more)",
      expected: 9,
      measured: 12,
      cause: euclideanResidual(7),
    },
    {
      experiment: "bubble-eliminated, Mandel, tau 1e-4, h 1/32, diagonal (at most 7 more)",
      expected: 31,
      measured: 39,
      cause: euclideanResidual(35),
    },
    {
      experiment: "bubble-eliminated, Mandel, tau 1e-4, h 1/32, upper (at most 3 more)",
      expected: 14,
      measured: 19,
      cause: euclideanResidual(9),
    },
    {
      experiment: "bubble-eliminated, Mandel, tau 1e-4, h 1/64, diagonal (at most 6 more)",
      expected: 25,
      measured: 36,
    },
    {
      experiment: "bubble-eliminated, Mandel, tau 1e-4, h 1/64, upper (at most 3 more)",
      expected: 13,
      measured: 18,
      cause: euclideanResidual(9),
    },
    {
      experiment: "bubble, footing, h 1/16, inexact blocks, permeability 1, diagonal (at most 7 more)",
      expected: 28,
      measured: 38,
      cause: euclideanResidual(29),
    },
    {
      experiment: "bubble, footing, h 1/16, inexact blocks, permeability 1, lower (at most 5 more)",
      expected: 20,
      measured: 30,
      cause: euclideanResidual(21),
    },
    {
      experiment: "bubble, footing, h 1/16, inexact blocks, permeability 1, upper (at most 4 more)",
      expected: 18,
      measured: 29,
      cause: euclideanResidual(17),
    },
    {
      experiment: "bubble-eliminated, footing, h 1/16, inexact blocks, permeability 1, diagonal (at most 8 more)",
      expected: 33,
      measured: 50,
      cause: euclideanResidual(36),
    },
    {
      experiment: "bubble-eliminated, footing, h 1/16, inexact blocks, permeability 1, lower (at most 5 more)",
      expected: 20,
      measured: 34,
      cause: euclideanResidual(25),
    },
    {
      experiment: "bubble-eliminated, footing, h 1/16, inexact blocks, permeability 1, upper (at most 5 more)",
      expected: 20,
      measured: 35,
      cause: euclideanResidual(20),
    },
    {
      experiment: "bubble, footing, h 1/16, inexact blocks, permeability 1e-10, upper (at most 3 more)",
      expected: 14,
      measured: 21,
      cause: euclideanResidual(16),
    },
    {
      experiment: "bubble-eliminated, footing, h 1/16, inexact blocks, permeability 1e-10, diagonal (at most 15 more)",
      expected: 61,
      measured: 78,
      cause: euclideanResidual(67),
    },
    {
      experiment: "bubble-eliminated, footing, h 1/16, inexact blocks, permeability 1e-10, upper (at most 4 more)",
      expected: 18,
      measured: 40,
    },
  ],
  "biot-low-order-stabilised": [
    { experiment: "3D, delta 0.01: order of the pressure (at most 0.15 below)", expected: 1, measured: 0.534658 },
  ],
  "thermo-poro-visco-dg": [
    { experiment: "A, 64 polygons: u in L2 (within a factor 3)", expected: 0.00449, measured: 0.000402149 },
    { experiment: "A, 64 polygons: u in dG (within a factor 3)", expected: 0.15, measured: 0.0176831 },
    { experiment: "A, 64 polygons: p in L2 (within a factor 3)", expected: 8.47, measured: 1.11791 },
    { experiment: "A, 64 polygons: p in dG (within a factor 3)", expected: 1411, measured: 81.1543 },
    { experiment: "A, 256 polygons: u in L2 (within a factor 3)", expected: 0.000286, measured: 2.96789e-5 },
    { experiment: "A, 256 polygons: u in dG (within a factor 3)", expected: 0.02, measured: 0.00219572 },
    { experiment: "A, 256 polygons: p in L2 (within a factor 3)", expected: 0.85, measured: 0.146576 },
    { experiment: "A, 256 polygons: p in dG (within a factor 3)", expected: 374, measured: 21.0161 },
    { experiment: "B, 64 polygons: p in dG (within a factor 3)", expected: 0.000177, measured: 3.18969e-5 },
    { experiment: "B, 256 polygons: p in dG (within a factor 3)", expected: 2.95e-5, measured: 7.46909e-6 },
    {
      experiment: "SPE10, P3 at 0.5 s: flux in tight rock over that in the channel (at most)",
      expected: 0.01,
      measured: 0.0105649,
    },
  ],
  "poro-visco-hdg": [
    {
      experiment: "nearly incompressible, degree 0: order of the stored (at most 0.2 below)",
      expected: 1,
      measured: 0.319013,
      cause:
        "the published damping is too weak for this rock: with 30 times as much the order is 1.32, though that of the kinetic error falls to 1.02",
    },
    {
      experiment: "nearly incompressible, degree 1: order of the stored (at most 0.2 below)",
      expected: 2,
      measured: 1.50822,
      cause:
        "the published damping is too weak for this rock: with 30 times as much the order is 2.09, and with the default 2.11",
    },
    {
      experiment: "nearly incompressible, degree 2: order of the stored (at most 0.2 below)",
      expected: 3,
      measured: 2.568,
      cause:
        "the published damping is too weak for this rock: with 30 times as much the order is 3.03, and with the default 3.13",
    },
  ],
};

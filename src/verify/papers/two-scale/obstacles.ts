import type { RawPreconditioner } from "../../../case/solver-schema.js";
/** Defines the model problem: Stokes flow through the unit square, past a square obstacle in the middle of each period. */
import type { StokesCase } from "../../../models/biot/schema.js";

export const OBSTACLE_DRAG = 1e4;
/** A solve is given up after this many iterations, as in the thesis. */
export const MOST_ITERATIONS = 100;

export type Coarse = Exclude<RawPreconditioner, string>["coarse"];

export interface ObstacleSetting {
  readonly degree: number;
  /** The number of periods along each axis. */
  readonly periods: number;
  /** Level l has 2^l cells along each axis. */
  readonly finest: number;
  readonly coarsest: number;
}

/** The widest cells that resolve the obstacles. */
export const resolvingWidth = ({ periods }: ObstacleSetting): number => 1 / (4 * periods);

/** Without a homogenised law, coarse cells take their mean drag. */
export function obstacleCase(setting: ObstacleSetting, law?: Coarse): StokesCase {
  const { degree, periods, finest, coarsest } = setting;
  const inMiddle = (axis: string) => `cos(${2 * Math.PI * periods} * ${axis}) < 0`;
  return {
    model: "stokes",
    degree,
    mesh: { box: { size: [1, 1], cells: [2 ** finest, 2 ** finest] }, elements: "cubes" },
    fluid: { viscosity: 1 },
    materials: [{ where: `${inMiddle("x")} and ${inMiddle("y")}`, drag: OBSTACLE_DRAG }],
    boundaries: [{ at: "all", velocity: ["y * (1 - y)", 0] }],
    solver: {
      restart: MOST_ITERATIONS,
      maxIterations: MOST_ITERATIONS,
      precision: "double",
      preconditioner: {
        type: "multigrid",
        variant: "multiplicative",
        levels: finest - coarsest + 1,
        ...(law && { coarse: { ...law, above: resolvingWidth(setting) } }),
      },
    },
  };
}

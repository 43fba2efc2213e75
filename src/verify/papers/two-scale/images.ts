/** Checks cell problems against known flows, against the thesis, and against a mesh of the pores alone. */
import type { Summary } from "../../../../coordinator/results/summary.js";
import type { StokesCase } from "../../../models/biot/schema.js";
import type { PermeabilityCase } from "../../../models/pore-scale/schema.js";
import { range, sum } from "../../../runtime/util.js";
import { atMost, type Extent, type Finding, published, type Solve, selected, within } from "../../experiment.js";

/** Returns the cell problem on the unit square or cube, whose solid is given by a condition. */
function unitCell(dimension: number, voxels: number, solid: string, degree: number, refine = 0): PermeabilityCase {
  const image = { shape: range(dimension).map(() => voxels), voxel: 1 / voxels, solid };
  return { model: "permeability", mesh: { image, refine }, degree };
}

const SQUARE = "abs(x - 0.5) < 0.25 and abs(y - 0.5) < 0.25";
const alongX = ({ permeability }: Summary) => permeability?.[0][0] ?? Number.NaN;

/** The mean velocity in a duct of side 1 under a unit force, by Boussinesq's series. */
export const DUCT_MEAN =
  1 / 12 - (16 / Math.PI ** 5) * sum(range(100).map((i) => Math.tanh((i + 0.5) * Math.PI) / (2 * i + 1) ** 5));

/** Zick and Homsy, "Stokes flow through periodic arrays of spheres": the drag over that of a lone sphere. */
const CUBIC_ARRAY = { solidFraction: 0.216, drag: 7.442 };

export async function* knownFlows(solve: Solve): AsyncIterable<Finding> {
  const slit = await solve(unitCell(2, 16, "y > 0.75", 0));
  yield within("slit of 12 voxels: permeability", 0.75 ** 3 / 12, alongX(slit), 0.02);
  for (const degree of [1, 2]) {
    const duct = await solve(unitCell(3, 4, "y > 0.75 or z > 0.75", degree));
    yield within(`square duct of 3 voxels, degree ${degree}: permeability`, 0.75 ** 4 * DUCT_MEAN, alongX(duct), 0.02);
  }

  const radius = Math.cbrt((3 * CUBIC_ARRAY.solidFraction) / (4 * Math.PI));
  const spheres = await solve(unitCell(3, 32, `(x - 0.5)^2 + (y - 0.5)^2 + (z - 0.5)^2 < ${radius ** 2}`, 0));
  const expected = 1 / (6 * Math.PI * radius * CUBIC_ARRAY.drag);
  yield within("cubic array of spheres, 32^3 voxels: permeability", expected, alongX(spheres), 0.05);
}

export async function* cellProblem(solve: Solve, extent: Extent): AsyncIterable<Finding> {
  const settings = [
    { degree: 1, voxels: 4, drag: 1e4 },
    { degree: 2, voxels: 16, drag: 1e8 },
  ];
  for (const { degree, voxels, drag } of selected(extent, settings, ({ degree }) => degree === 1)) {
    const name = `cell problem, RT_${degree}, ${voxels}^2 cells, drag ${drag.toExponential()}`;
    const summary = await solve({ ...unitCell(2, voxels, SQUARE, degree), solidPermeability: 1 / drag });
    const [[xx, xy], [yx, yy]] = summary.permeability as number[][];
    yield within(`${name}: inverse permeability`, 77.847, 1 / xx, 0.1);
    yield atMost(`${name}: anisotropy`, 1e-6, Math.hypot(xx - yy, xy, yx) / xx);
  }
}

export async function* virtualRegions(solve: Solve): AsyncIterable<Finding> {
  const common = { probes: { inside: [0.3, 0.2, 0.4] }, solver: { tolerance: 1e-11 } };
  const extended = await solve({ ...unitCell(3, 4, "y > 0.75 or z > 0.75", 1), ...common });
  const alone: StokesCase = {
    model: "stokes",
    mesh: { box: { size: [1, 0.75, 0.75], cells: [4, 3, 3] }, elements: "cubes", periodic: ["x"] },
    fluid: { viscosity: 1 },
    sources: { force: [1, 0, 0] },
    ...common,
  };
  const velocityOf = ({ steps }: Summary) => (steps[0].probes.inside.velocity as number[])[0];
  const expected = velocityOf(await solve(alone));
  const measured = velocityOf(extended);
  yield within("virtual region around a duct: velocity, against the duct alone", expected, measured, 1e-8);

  for (const [refine, count] of [
    [1, 42],
    [3, 44],
  ]) {
    const solver = { preconditioner: { type: "multigrid", variant: "multiplicative", levels: 2 } } as const;
    const { steps } = await solve({ ...unitCell(2, 4, SQUARE, 2, refine), solver });
    const name = `virtual region, two levels, h = 1/${4 * 2 ** refine}, periodic in place of the thesis's channel`;
    yield published(`${name}: iterations`, count, steps[0].iterations);
  }
}

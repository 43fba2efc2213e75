/** Repeats section 6.2 of the thesis: fields extended into virtual regions, and the fluid and solid that this couples. */
import type { StepSummary } from "../../../../coordinator/results/summary.js";
import type { RawPreconditioner } from "../../../case/solver-schema.js";
import type { FluidStructureCase } from "../../../models/fluid-structure/schema.js";
import { type Finding, published, type Solve, within } from "../../experiment.js";

type Keys = Omit<FluidStructureCase, "model">;
const caseOf = (keys: Keys): FluidStructureCase => ({ model: "fluid-structure", ...keys });
const firstStep = async (solve: Solve, keys: Keys) => (await solve(caseOf(keys))).steps[0];
const valueAt = ({ probes }: StepSummary, probe: string, quantity: string, component = 0) =>
  [probes[probe][quantity]].flat()[component] ?? Number.NaN;

async function* regionsAlone(solve: Solve): AsyncIterable<Finding> {
  const common = { probes: { inside: [0.4, 0.8] }, solver: { tolerance: 1e-11 } };
  const whole = { box: { size: [1, 1], cells: [8, 8] } };
  const part = { box: { size: [0.75, 0.5], cells: [6, 4], origin: [0, 0.5] } };
  const where = "x < 0.75 and y > 0.5";
  const compared = function* (title: string, alone: StepSummary, extended: StepSummary, quantities: string[]) {
    for (const quantity of quantities) {
      const expected = valueAt(alone, "inside", quantity);
      const measured = valueAt(extended, "inside", quantity);
      yield within(`${title}: ${quantity}, against its region alone`, expected, measured, 1e-8);
    }
  };

  const lid = { at: "ymax", velocity: ["x * (0.75 - x)", 0] };
  const cavity = { ...common, fluid: { viscosity: 1 }, boundaries: [lid] };
  yield* compared(
    "cavity in a rigid block",
    await firstStep(solve, { ...cavity, mesh: part }),
    await firstStep(solve, { ...cavity, mesh: whole, materials: [{ rigid: true }, { where, solid: false }] }),
    ["velocity", "pressure"],
  );

  const boundaries = [
    { at: "xmin", displacement: [-0.05, 0] },
    { at: "ymax", traction: [0.01, -0.02] },
  ];
  const block = { ...common, boundaries, materials: [{ where, young: 1, poisson: 0.3 }] };
  yield* compared(
    "cantilever in a void",
    await firstStep(solve, { ...block, mesh: part }),
    await firstStep(solve, { ...block, mesh: whole }),
    ["displacement", "stress"],
  );
}

/**
 * An elastic layer of thickness T under a gap H, whose lid moves at U. The pressure P widens the gap, which lowers the shear:
 *
 *     sinking = P T / (lambda + 2 mu),    shift = T / mu  nu U / (H + sinking)
 */
export function shearedLayer(dimension: number) {
  const thickness = 0.5;
  const gap = 0.5;
  const lambda = 2;
  const mu = 1;
  const viscosity = 0.1;
  const speed = 1.5;
  const pressure = 2;
  const sinking = (pressure * thickness) / (lambda + 2 * mu);
  const along = <T>(x: T, y: T, z: T) => [x, y, z].slice(0, dimension);
  const problem = caseOf({
    mesh: {
      box: { size: along(1, thickness + gap, 1), cells: along(3, 4, 3) },
      periodic: dimension > 2 ? ["x", "z"] : ["x"],
    },
    fluid: { viscosity, meanPressure: pressure },
    materials: [{ where: `y < ${thickness}`, lambda, mu }],
    boundaries: [
      { at: "ymin", displacement: along(0, 0, 0) },
      { at: "ymax", velocity: along(speed, 0, 0) },
    ],
    probes: { surface: along(0.4, thickness, 0.4) },
  });
  return { problem, sinking, shift: ((thickness / mu) * viscosity * speed) / (gap + sinking) };
}

/**
 * A long slit over a thin layer has the gap H = H0 + c p, with c = T / (lambda + 2 mu). Its flow -H^3 p' / (12 nu) is the same
 * everywhere, so H^4 falls linearly. Lubrication theory neglects terms of the order of gap over length, here 1/100.
 */
async function* compliantSlit(solve: Solve): AsyncIterable<Finding> {
  const length = 100;
  const gap = 1;
  const thickness = 0.5;
  const mu = 1;
  const inlet = 2;
  const compliance = thickness / (2 * mu);
  const step = await firstStep(solve, {
    mesh: { box: { size: [length, thickness + gap], cells: [50, 3] } },
    fluid: { viscosity: 1 },
    materials: [{ where: `y < ${thickness}`, lambda: 0, mu }],
    boundaries: [
      { at: "xmin", pressure: inlet, roller: true },
      { at: "xmax", pressure: 0, roller: true },
      { at: "ymin", displacement: [0, 0] },
    ],
    probes: { middle: [length / 2, thickness + gap / 2] },
  });
  const first = (gap + compliance * inlet) ** 4;
  const last = gap ** 4;
  const middle = ((first + last) / 2) ** 0.25;
  const flow = (first - last) / (48 * compliance * length);
  const title = "compliant slit, widened by half";
  yield within(`${title}: pressure midway`, (middle - gap) / compliance, valueAt(step, "middle", "pressure"), 0.01);
  // The probe moves with the mesh, and the profile is a parabola from the lid down.
  const depth = (gap / 2 - valueAt(step, "middle", "displacement", 1)) / middle;
  yield within(
    `${title}: velocity midway`,
    (6 * flow * depth * (1 - depth)) / middle,
    valueAt(step, "middle", "velocity"),
    0.01,
  );
}

const square = (cells: number) => ({ box: { size: [1, 1], cells: [cells, cells] } });
const CHANNEL = [
  { at: "xmin", velocity: ["y * (1 - y)", 0] },
  { at: "xmax", pressure: 0 },
];
const STIFF = { lambda: 400, mu: 400 };

/** A block on the floor of a channel. */
const blockInChannel = (cells: number): Keys => ({
  mesh: square(cells),
  fluid: { viscosity: 1 },
  materials: [{ where: "abs(x - 0.5) < 0.25 and y < 0.5", ...STIFF }],
  boundaries: [...CHANNEL, { at: "ymin", displacement: [0, 0] }],
});

/** Estimates the order of Newton's method from the last three residuals that lie above rounding. */
export function orderOf(residuals: readonly number[] = []): number {
  const [first, second, third] = residuals.filter((residual) => residual > 1e-14).slice(-3);
  return Math.log(third / second) / Math.log(second / first);
}

export async function* layerUnderCouetteFlow(solve: Solve, dimension: number): AsyncIterable<Finding> {
  const { problem, sinking, shift } = shearedLayer(dimension);
  const [step] = (await solve(problem)).steps;
  const title = `layer under Couette flow, ${dimension}D`;
  yield within(`${title}: shift`, shift, valueAt(step, "surface", "displacement"), 1e-8);
  yield within(`${title}: sinking`, sinking, -valueAt(step, "surface", "displacement", 1), 1e-8);
}

async function* coupling(solve: Solve): AsyncIterable<Finding> {
  for (const dimension of [2, 3]) yield* layerUnderCouetteFlow(solve, dimension);
  yield* compliantSlit(solve);
  const { newtonResiduals } = await firstStep(solve, { ...blockInChannel(8), newton: { tolerance: 1e-13 } });
  const order = orderOf(newtonResiduals);
  yield {
    experiment: "block in a channel: order of Newton's method (at least 1.8)",
    expected: 2,
    measured: order,
    pass: order >= 1.8,
  };
}

const TWO_LEVELS = { type: "multigrid", variant: "multiplicative", levels: 2 } as const;
/** The patches need symmetric matrices, which the fluid and the displacement each nearly have. */
const IN_TURN: RawPreconditioner = {
  type: "blocks",
  coupling: "lower",
  blocks: [["velocity", "pressure"], ["displacement"]].map((fields) => ({ fields, preconditioner: TWO_LEVELS })),
};

/**
 * Table 6.1, by cells along an axis: Stokes without and with an interface, elasticity likewise, and the coupled problem.
 * Within blocks a smaller mesh than the last has no coarser one, so the coupled problem is left out there.
 */
const COUNTS = [
  [8, 7, 42, 6, 11],
  [16, 8, 46, 6, 13],
  [32, 8, 44, 6, 14, 72],
];

/** The thesis only pictures its cases, and has RT_2 for Stokes flow, so the counts are recorded and not judged. */
async function* schwarzCounts(solve: Solve): AsyncIterable<Finding> {
  for (const [cells, ...counts] of COUNTS) {
    const common = { mesh: square(cells), solver: { preconditioner: TWO_LEVELS } };
    const flow = { ...common, fluid: { viscosity: 1 }, boundaries: CHANNEL };
    const pulled = { ...common, boundaries: [{ at: "xmin", displacement: [-0.1, 0] }] };
    const cases: [string, Keys][] = [
      ["Stokes, no interface", flow],
      [
        "Stokes, virtual region",
        { ...flow, materials: [{ where: "abs(x - 0.5) < 0.25 and abs(y - 0.5) < 0.25", rigid: true }] },
      ],
      ["elasticity, no interface", { ...pulled, materials: [STIFF] }],
      [
        "elasticity, virtual region",
        { ...pulled, materials: [{ where: "x < 0.5 and abs(y - 0.5) < 0.25", ...STIFF }] },
      ],
      [
        "fluid and structure by blocks, mean of Newton's steps",
        { ...blockInChannel(cells), solver: { preconditioner: IN_TURN } },
      ],
    ];
    for (const [i, [name, keys]] of cases.slice(0, counts.length).entries()) {
      const { iterations, newtonResiduals } = await firstStep(solve, keys);
      yield published(
        `two levels, h = 1/${cells}, ${name}: iterations`,
        counts[i],
        iterations / (newtonResiduals?.length ?? 1),
      );
    }
  }
}

export async function* virtualExtensions(solve: Solve): AsyncIterable<Finding> {
  yield* regionsAlone(solve);
  yield* coupling(solve);
  yield* schwarzCounts(solve);
}

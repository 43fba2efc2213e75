/**
 * P1 x P1 x P0 (Berger, Bordas, Kay and Tavener, "Stabilized lowest-order finite element approximation for linear three-field
 * poroelasticity"). The pair is unstable, so the fluid's content gains the jumps of the pressure: over the faces between cells,
 *
 *     J(p, q) = 2 delta <h [p], [q]>,    h the face's diameter
 *
 * J acts on the change over a step. It moves fluid between cells, and loses none. As the flow becomes steady it fades, and leaves
 * a checkerboard mode. So Darcy's law has a stabilisation of its own, which penalises the part of a jump that the flux does not account
 * for, and so carries no flow. With c the centre of a cell and x that of the face, it is the same J of
 *
 *     [p + (fluid density g - R v) . (x - c)],    with delta a multiple of tau mobility / L^2, and L the body's extent
 */
import { meshOf } from "../../../case/mesh-source.js";
import { continuous, discontinuous } from "../../../fem/elements/families.js";
import { type OnSide, sumOfForms, type WeakForm } from "../../../fem/weak/form.js";
import { dot, type Tensor } from "../../../fem/weak/tensor.js";
import { extentOf, type Mesh } from "../../../mesh/unstructured/mesh.js";
import { unit } from "../../../mesh/unstructured/shapes.js";
import { range, sum, tuples } from "../../../runtime/util.js";
import { DIRECT, MULTIGRID, triangular } from "../../common/mesh/preconditioners.js";
import { sideKinds } from "../../common/mesh/side-kinds.js";
import { dirichletByAxes, tractionOn } from "../../common/mesh/solid-boundary.js";
import { byAxis, gravity } from "../../common/mesh/tensors.js";
import { biotRhsForms, flow, type Spaces } from "../mesh/forms.js";
import { laplacianNorm } from "./norms.js";
import { plainElasticity } from "./parts.js";
import type { BiotScheme } from "./scheme.js";

/** The default of delta (lambda + 2 mu). Much less leaves a checkerboard mode in long steps, and much more drains the rock too fast. */
const DEFAULT_STABILISATION = 0.25;
/** The multiple in Darcy's law, which the paper lacks. Much less leaves a checkerboard mode, and much more outweighs the drag on a coarse mesh. */
const FLOW_STABILISATION = 3;

/** -2 delta h, where two cells have the harmonic mean of their deltas. */
function weightOf(name: string, first: OnSide, second: OnSide): Tensor {
  const a = first.material(name);
  const b = second.material(name);
  return a.times(b).times(-4).over(a.plus(b).plus(1e-300)).times(first.condition("diameter"));
}

/** -J(p, q), which a steady state does not have. */
const jumps = (pressureOf: (side: OnSide) => Tensor): WeakForm => ({
  faces: (first, second) =>
    pressureOf(first)
      .minus(pressureOf(second))
      .times(first.test.pressure.minus(second.test.pressure))
      .times(weightOf("delta", first, second).times(first.constant("isTransient"))),
  degree: 2,
});

/** The vector x - c, from a cell's centre to its face's. */
const offsetOf = (side: OnSide) => byAxis(side, (axis) => side.condition(`offset ${axis}`));

/** The jump of the pressure that two cells extrapolate to their face by Darcy's law, without gravity. */
function unexplainedJump(role: "trial" | "test", first: OnSide, second: OnSide): Tensor {
  const extrapolated = (side: OnSide) => {
    const { pressure, flux } = side[role];
    const drag = byAxis(side, (a) => byAxis(side, (b) => side.material(`drag ${a}${b}`)));
    return pressure.minus(dot(dot(drag, offsetOf(side)), flux).over(side.constant("tau")));
  };
  return extrapolated(first).minus(extrapolated(second));
}

/** The stabilisation of Darcy's law, for some jump. */
const flowJumps = (jumpOf: (first: OnSide, second: OnSide) => Tensor): WeakForm => ({
  faces: (first, second) =>
    jumpOf(first, second)
      .times(unexplainedJump("test", first, second))
      .times(weightOf("flowDelta", first, second).times(first.constant("tau"))),
  degree: 2,
});

const hydrostaticJump = (first: OnSide, second: OnSide) =>
  dot(gravity(first), offsetOf(second).minus(offsetOf(first))).times(first.constant("fluidDensity"));

/** By axis, the condition that is x - c on each side. */
function offsetsOf(mesh: Mesh): Record<string, Float64Array> {
  const { shape } = mesh;
  const offsets = range(mesh.dimension).map(() => new Float64Array(mesh.opposites.length));
  for (let side = 0; side < mesh.opposites.length; side++) {
    const cell = mesh.cellOf(side);
    const centre = mesh.pointAt(cell, shape.centre);
    for (const [axis, x] of mesh.pointAt(cell, shape.faceCentre(side % shape.faces.length)).entries())
      offsets[axis][side] = x - centre[axis];
  }
  return Object.fromEntries(offsets.map((values, axis) => [`offset ${axis}`, values]));
}

function diametersOf(mesh: Mesh): Float64Array {
  const { faces } = mesh.shape;
  const diameters = new Float64Array(mesh.opposites.length);
  for (let cell = 0; cell < mesh.cellCount; cell++) {
    const corners = mesh.corners(cell);
    const distance = (i: number, j: number) => Math.hypot(...corners[i].map((x, axis) => x - corners[j][axis]));
    for (const [face, ends] of faces.entries())
      diameters[cell * faces.length + face] = Math.max(
        ...ends.map((end, i) => distance(end, ends[(i + 1) % ends.length])),
      );
  }
  return diameters;
}

/**
 * Returns the largest delta of Darcy's law in a cell with the given drag R. The jumps take from the flux's own block, and a flow
 * with a negative drag grows without bound, as it would on flat cells. The trace inequality for linear functions on a simplex
 * keeps that block positive as long as
 *
 *     8 delta (sum over the faces of h (x - c) . R (x - c) / |(x - c) . n|) <= 1
 */
function stableDeltaOn(mesh: Mesh): (cell: number, drag: (a: number, b: number) => number) => number {
  const { shape } = mesh;
  const offsets = Object.values(offsetsOf(mesh));
  const diameters = diametersOf(mesh);
  return (cell, drag) => {
    const terms = shape.faces.map((_, face) => {
      const side = cell * shape.faces.length + face;
      const offset = offsets.map((values) => values[side]);
      const normal = unit(mesh.areaVector(side, shape.faceCentre(face)));
      const distance = Math.abs(sum(offset.map((x, a) => x * normal[a])));
      return (diameters[side] * sum(offset.flatMap((x, a) => offset.map((y, b) => x * drag(a, b) * y)))) / distance;
    });
    return 1 / (8 * sum(terms));
  };
}

export function lowOrderScheme(spaces: Spaces): BiotScheme {
  const unstabilised = biotRhsForms(spaces);
  const earlier = jumps((side) => side.known("x").pressure);
  const matrix = sumOfForms([
    plainElasticity,
    flow,
    jumps((side) => side.trial.pressure),
    flowJumps((first, second) => unexplainedJump("trial", first, second)),
  ]);
  return {
    spaces,
    matrix,
    norms: { "pressure-laplacian": laplacianNorm(matrix) },
    fields: { displacement: continuous(1, "vector"), flux: continuous(1, "vector"), pressure: discontinuous(0) },
    rhsForms: {
      solid: tractionOn("displacement"),
      content: sumOfForms([unstabilised.content, earlier]),
      fluidWeight: sumOfForms([unstabilised.fluidWeight, flowJumps(hydrostaticJump)]),
    },
    carriers: { displacement: "displacement" },
    fluxes: ["flux"],
    solver: {
      ...dirichletByAxes(spaces, "displacement", { normalPrescribedBy: { flux: "sealed" } }),
      multipliers: ["pressure"],
      isSingleLevel: true,
    },
    // A vertex has too few fluxes for its patch to be a smoother.
    defaultPreconditioner: (isSmall) =>
      isSmall
        ? DIRECT
        : triangular(
            { fields: ["displacement"], inner: MULTIGRID },
            { fields: ["flux"], inner: { type: "jacobi" }, tolerance: 0.1 },
            { fields: ["pressure"], inner: { type: "amg" }, tolerance: 0.005 },
          ),
    conditions: (mesh, baseConditions) => ({
      ...sideKinds(mesh, baseConditions),
      ...offsetsOf(mesh),
      diameter: diametersOf(mesh),
    }),
    materials(rock, problem, mesh) {
      const { lambda, mu, dry } = rock;
      const { flowStabilisation = FLOW_STABILISATION } = problem;
      const extent = extentOf(meshOf(problem.mesh).mesh);
      const leastMobility = (cell: number) =>
        Math.min(...rock.permeabilityTensor(cell).map((row, axis) => row[axis])) / problem.viscosity;
      const drags: Record<string, Float64Array> = Object.fromEntries(
        tuples([0, 1].map(() => spaces.shape.dimension)).map(([a, b]) => [
          `drag ${a}${b}`,
          mu.map((_, cell) => (leastMobility(cell) > 0 ? problem.viscosity * rock.inversePermeability(cell)[a][b] : 0)),
        ]),
      );
      const stableDelta = stableDeltaOn(mesh);
      const flowDelta = (cell: number) =>
        Math.min(
          (flowStabilisation * leastMobility(cell)) / extent ** 2,
          stableDelta(cell, (a, b) => drags[`drag ${a}${b}`][cell]),
        );
      return {
        ...drags,
        delta: mu.map((shear, cell) =>
          dry[cell] ? 0 : (problem.stabilisation ?? DEFAULT_STABILISATION / (lambda[cell] + 2 * shear)),
        ),
        flowDelta: mu.map((_, cell) => (dry[cell] ? 0 : flowDelta(cell))),
      };
    },
  };
}

/**
 * Checks every element's order of convergence against theory, on a perturbed mesh whose vertices are numbered at
 * random.
 */
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { soloCommunicator } from "../../comm/communicator.js";
import {
  brezziDouglasMarini,
  continuous,
  continuousOnFaces,
  discontinuous,
  type Family,
  onFaces,
  raviartThomas,
} from "../../fem/elements/families.js";
import { BilinearForm, LinearForm } from "../../fem/weak/assembly.js";
import { div, type Fields, type FormData, grad, type OnSide, type WeakForm } from "../../fem/weak/form.js";
import { MixedElement } from "../../fem/weak/function-space.js";
import { interpolate } from "../../fem/weak/interpolation.js";
import { dot, sum, type Tensor } from "../../fem/weak/tensor.js";
import { KernelRuntime } from "../../kernel/runtime.js";
import { joinCells } from "../../mesh/unstructured/joining.js";
import { CellShape, type Point, type ShapeName } from "../../mesh/unstructured/shapes.js";
import { ErrorNorms } from "../../models/common/mesh/output.js";
import type { PreconditionerSpec } from "../../solve/assembled/discretisation.js";
import { LevelSpace } from "../../solve/assembled/level-space.js";
import { MeshHierarchy } from "../../solve/assembled/mesh-hierarchy.js";
import { MeshSolver } from "../../solve/assembled/mesh-solver.js";
import { createContext } from "../../solve/context.js";
import { type Experiment, type Finding, type Solve, selected } from "../experiment.js";
import { gmshText, scrambledCells } from "../support/scrambled.js";
import { orderFindings, orders, shearCase } from "./convergence.js";

/** A method for -div grad u = f, with u given on the boundary. `orders` are those of its fields' L2 errors. */
interface Method {
  readonly name: string;
  readonly fields: Fields;
  readonly matrix: WeakForm;
  readonly rhs: WeakForm;
  readonly orders: Readonly<Record<string, number>>;
  readonly prescribed?: string;
  readonly multipliers?: string[];
  readonly preconditioner?: PreconditionerSpec;
}

const WAVE = [1.1, 1.7, -0.8];
const phaseAt = (point: Point) => point.reduce((total, x, axis) => total + WAVE[axis] * x, 0.3);
const SOLUTION = {
  u: (values, point) => values.fill(Math.sin(phaseAt(point))),
  flux: (values, point) => values.set(point.map((_, axis) => -WAVE[axis] * Math.cos(phaseAt(point)))),
  f: (values, point) => values.fill(Math.hypot(...WAVE.slice(0, point.length)) ** 2 * Math.sin(phaseAt(point))),
} satisfies FormData["functions"];

const stiffness: WeakForm["cells"] = ({ trial, test }) => dot(grad(trial.u), grad(test.u));
const load: WeakForm["cells"] = (cell) => cell.given("f").times(cell.test.u);

/**
 * Gives the terms of the symmetric interior penalty method, from the jumps and the mean normal derivatives of the trial
 * and the test function.
 */
const penalised = (penalty: Tensor, [jumpU, fluxU]: Tensor[], [jumpV, fluxV]: Tensor[]) =>
  penalty.times(jumpU).minus(fluxU).times(jumpV).minus(jumpU.times(fluxV));
const normalDerivative = (side: OnSide, role: "trial" | "test", normal = side.normal) =>
  dot(grad(side[role].u), normal);
const penaltyOn = (side: OnSide, k: number) => sum(4 * (k + 1) * (k + 2)).over(side.height);

function interiorPenalty(k: number): Method {
  const across = (first: OnSide, second: OnSide, role: "trial" | "test") => [
    first[role].u.minus(second[role].u),
    normalDerivative(first, role)
      .plus(normalDerivative(second, role, first.normal))
      .times(0.5),
  ];
  return {
    name: `discontinuous ${k}`,
    fields: { u: discontinuous(k) },
    matrix: {
      cells: stiffness,
      faces: (first, second) =>
        penalised(penaltyOn(first, k), across(first, second, "trial"), across(first, second, "test")),
      boundary: (side) =>
        penalised(
          penaltyOn(side, k),
          [side.trial.u, normalDerivative(side, "trial")],
          [side.test.u, normalDerivative(side, "test")],
        ),
    },
    rhs: {
      cells: load,
      boundary: (side) =>
        side.given("u").times(penaltyOn(side, k).times(side.test.u).minus(normalDerivative(side, "test"))),
    },
    orders: { u: k + 1 },
  };
}

function hybrid(name: string, k: number, trace: Family): Method {
  const across = (side: OnSide, role: "trial" | "test") => [
    side[role].u.minus(side[role].trace),
    normalDerivative(side, role),
  ];
  return {
    name: `${name} ${k}, condensed`,
    fields: { u: discontinuous(k), trace },
    matrix: {
      cells: stiffness,
      sides: (side) => penalised(penaltyOn(side, k), across(side, "trial"), across(side, "test")),
    },
    rhs: { cells: load },
    orders: { u: k + 1 },
    prescribed: "trace",
    preconditioner: { type: "condensed", inner: { type: "direct" } },
  };
}

function mixed(name: string, flux: Family, fluxOrder: number, k: number): Method {
  return {
    name,
    fields: { flux, u: discontinuous(k) },
    matrix: {
      cells: ({ trial, test }) =>
        dot(trial.flux, test.flux)
          .minus(trial.u.times(div(test.flux)))
          .minus(test.u.times(div(trial.flux))),
    },
    rhs: {
      cells: (cell) => cell.given("f").times(cell.test.u).times(-1),
      boundary: (side) => side.given("u").times(dot(side.test.flux, side.normal)).times(-1),
    },
    orders: { flux: fluxOrder, u: k + 1 },
    multipliers: ["u"],
  };
}

/** Lists the methods of degree k. The degrees of all start at 1, so Raviart-Thomas enters as RT_(k-1). */
function methodsOn({ isSimplex }: CellShape, k: number): Method[] {
  return [
    {
      name: `continuous ${k}`,
      fields: { u: continuous(k) },
      matrix: { cells: stiffness },
      rhs: { cells: load },
      orders: { u: k + 1 },
      prescribed: "u",
    },
    interiorPenalty(k),
    hybrid("on faces", k, onFaces(k)),
    hybrid("continuous on faces", k, continuousOnFaces(k)),
    mixed(`RT ${k - 1}`, raviartThomas(k - 1), k, k - 1),
    ...(isSimplex ? [mixed(`BDM ${k}`, brezziDouglasMarini(k), k + 1, k - 1)] : []),
  ];
}

/** Solves by one method on each refinement, and returns the L2 errors of its fields. */
async function errorsOf(
  method: Method,
  shape: CellShape,
  refinements: readonly number[],
): Promise<Record<string, number>[]> {
  const { fields, prescribed, multipliers = [], preconditioner = { type: "direct" } } = method;
  const element = new MixedElement(shape, fields);
  const discretisation = {
    element,
    multipliers,
    matrix: new BilinearForm(element, method.matrix),
    prescribedBy: prescribed ? { [prescribed]: "given" } : {},
    precision: "f64" as const,
  };
  const rhs = new LinearForm(element, method.rhs);
  const norms = new ErrorNorms(element, (cell) =>
    Object.fromEntries(Object.keys(method.orders).map((name) => [name, cell.known("x")[name]])),
  );
  const kernels = await KernelRuntime.with([...MeshSolver.kernels(discretisation), ...rhs.kernels, norms.kernel], {
    backend: "native",
    onFallBack: () => {},
  });
  const context = createContext(kernels, soloCommunicator());
  const { mesh: coarse } = joinCells(scrambledCells(shape, 2));
  const errors: Record<string, number>[] = [];
  for (const times of refinements) {
    const levelSpace = await LevelSpace.of(discretisation, new MeshHierarchy(coarse, times, context.comm), 0, context);
    const { space } = levelSpace;
    const solver = new MeshSolver(levelSpace, { preconditioner });
    const x = space.vector();
    const b = space.vector();
    const given = new Float64Array(space.mesh.opposites.length);
    const items = space.mesh.select("sides", ({ isBoundary = false }) => isBoundary);
    for (const side of items) given[side] = 1;
    await solver.setUp(() => ({ data: { materials: {}, conditions: { given }, constants: {} } }));
    rhs.addTo(b, space, { functions: SOLUTION }, kernels);
    const prescribe = (vector: Float64Array) =>
      prescribed && interpolate(vector, space, element.indexOf(prescribed), SOLUTION.u, { kind: "sides", items });
    const limits = { tolerance: 1e-13, maxIterations: 5, restart: 5, onIteration: async () => {} };
    await solver.solve(
      x,
      { b, prescribe },
      { ...limits, startsFromZero: true, keepsChange: false, usesGuessBasis: false },
    );
    errors.push(await norms.of(levelSpace, { vectors: { x } }, SOLUTION));
  }
  return errors;
}

/** Yields the orders of all methods of one degree on one cell shape. */
export async function* elementOrders(name: ShapeName, degree: number): AsyncIterable<Finding> {
  const shape = CellShape.named(name);
  for (const method of methodsOn(shape, degree)) {
    const refinementsIn3d = degree < 3 ? [1, 2] : [0, 1];
    const [coarse, fine] = await errorsOf(method, shape, shape.dimension === 2 ? [2, 3] : refinementsIn3d);
    for (const [field, order] of Object.entries(method.orders))
      yield* orderFindings(`${name}, ${method.name}`, order - 1, { [field]: Math.log2(coarse[field] / fine[field]) });
  }
}

/** Yields the orders of Biot's model, from a Gmsh file. On simplices the flux and the pressure are one degree lower. */
async function* biotOrders(solve: Solve, shape: CellShape, degree: number, gmsh: string): AsyncIterable<Finding> {
  const start = shape.dimension === 2 || (shape.isSimplex && degree === 1) ? 2 : 1;
  const caseOn = (cells: number) => ({
    ...shearCase(shape.dimension, degree, 1),
    mesh: { gmsh, refine: Math.log2(cells) },
  });
  for (const [field, order] of Object.entries(await orders(solve, caseOn, 2 ** start))) {
    const own = shape.isSimplex && field !== "displacement" ? degree - 1 : degree;
    yield* orderFindings(`${shape.name}, Biot ${degree}`, own, { [field]: order });
  }
}

export const elements: Experiment = async function* (solve, _, extent) {
  const shapes = ["triangle", "quadrilateral", "tetrahedron", "hexahedron"] as const;
  const degreesOf = (degrees: number[]) => selected(extent, degrees, (degree) => degree === 1);
  const folder = mkdtempSync(join(tmpdir(), "porolith-"));
  try {
    for (const name of selected(extent, shapes, (name) => name === "triangle")) {
      const shape = CellShape.named(name);
      const gmsh = join(folder, `${name}.msh`);
      writeFileSync(gmsh, gmshText(scrambledCells(shape, 2)));
      for (const degree of degreesOf([1, 2, 3])) yield* elementOrders(name, degree);
      for (const degree of degreesOf(shape.dimension === 2 ? [1, 2, 3] : [1, 2]))
        yield* biotOrders(solve, shape, degree, gmsh);
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
};

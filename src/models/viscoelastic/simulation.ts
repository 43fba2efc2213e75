/** The state of a viscoelastic model on one rank: its time step by the theta method, and its outputs. */
import { meshOf } from "../../case/mesh-source.js";
import { meshCells } from "../../case/mesh-values.js";
import type { LinearForm } from "../../fem/weak/assembly.js";
import type { FormData } from "../../fem/weak/form.js";
import { extentOf } from "../../mesh/unstructured/mesh.js";
import type { LevelSpace } from "../../solve/assembled/level-space.js";
import type { MatrixDescription, MeshSolver } from "../../solve/assembled/mesh-solver.js";
import { materialTables } from "../common/material-tables.js";
import { brokenSideKinds } from "../common/mesh/discontinuous-laws.js";
import { faceValues } from "../common/mesh/face-values.js";
import { givenBy } from "../common/mesh/output.js";
import { cellTables } from "../common/mesh/owned-cells.js";
import { conditionsOf } from "../common/mesh/side-kinds.js";
import { Rock } from "../common/rock.js";
import type { LinearSolver, Simulation } from "../model.js";
import { derivedSources, exactValues } from "./exact.js";
import { FluxRelaxation, type RelaxationForms } from "./flux-relaxation.js";
import { balanceFactor, mediumOf } from "./medium.js";
import { energyOn, type Outputs, publicNames } from "./outputs.js";
import { pointSources } from "./point-sources.js";
import type { ViscoelasticMeshProblem } from "./problem.js";
import type { ViscousScheme } from "./scheme.js";

/** The fraction of a run's length over which the boundary's velocity is taken as a finite difference. */
const MOMENT = 1e-6;

interface StepForms extends Record<"rhs" | "loads" | "points", LinearForm> {
  readonly relaxation?: RelaxationForms<LinearForm>;
  readonly leastRelaxation: number;
}

export function viscoelasticSimulation(
  problem: ViscoelasticMeshProblem,
  scheme: ViscousScheme,
  forms: StepForms,
  outputs: Outputs,
  levelSpace: LevelSpace,
  meshSolver: MeshSolver,
): Simulation {
  const { space, context } = levelSpace;
  const { sources, viscous } = problem;
  const { mesh } = space;
  const { theta, reference, scalar } = viscous;
  const rock = new Rock(problem, meshCells(problem.mesh)(mesh));
  const sides = faceValues(mesh, problem.boundaries);
  const materials = mediumOf(problem, rock, mesh);
  const baseConditions = conditionsOf(mesh, [...sides.faces.values()], rock);
  const constants = {
    theta,
    reference,
    leastRelaxation: forms.leastRelaxation,
    tau: 1,
    length: extentOf(meshOf(problem.mesh).mesh),
  };
  const fixed = { materials, constants, conditions: { ...baseConditions, ...brokenSideKinds(mesh, baseConditions) } };
  const sourcesAt =
    sources === "exact"
      ? derivedSources(problem, materials)
      : (time: number) => ({
          force: sources.force && givenBy(sources.force, time),
          supply: sources.fluid && givenBy([sources.fluid], time, balanceFactor(problem)),
        });
  const x = space.vector();
  const memory = space.vector();
  const y = space.vector();
  const b = space.vector();
  const stepping = scheme.on(space, fixed, sides);
  const addPoints = pointSources(problem, forms.points, levelSpace);
  stepping.setInitial({ x, memory });
  const relaxation = forms.relaxation && new FluxRelaxation(forms.relaxation, fixed, x, levelSpace);
  const vectors = { x, memory, change: y, ...relaxation?.vectors };
  const startFromRates = (time: number) => {
    const moment = MOMENT * problem.time.end;
    const move = sides.changeOf([-1.5, 2, -0.5].map((weight, i) => [time + i * moment, weight / moment]));
    relaxation?.startFromRates(x, { ...fixed, vectors, functions: { move } });
  };
  if (sources === "exact") startFromRates(0);
  const observed: { data: FormData } = { data: { ...fixed, vectors } };
  /** What the forms read in the step at hand. */
  let inStep: FormData = {};
  const probe = outputs.quantities.probing(levelSpace, problem.probes);
  const energyOf = energyOn(outputs, levelSpace);
  let now = 0;

  return {
    x,
    memory: [memory, ...(relaxation?.memory ?? [])],
    completeMemory: startFromRates,
    tau: 0,
    startsFromZero: false,
    async prepare() {
      await meshSolver.updateGhosts(memory);
    },
    async advance(step, solver: LinearSolver<MatrixDescription>) {
      const data = { ...fixed, constants: { ...constants, tau: step.tau } };
      const time = step.from + theta * step.tau;
      await solver.setUp(`${step.tau}`, () => ({ data }));
      context.clock.time("loads", () => {
        const traction = sides.onFaces(sides.ofSolid.traction, time);
        const load = sides.onFaces(sides.ofSolid.load, time);
        const functions = { ...stepping.givenIn(step), ...sourcesAt(time), traction, load };
        inStep = { ...data, functions, vectors };
        b.fill(0);
        for (const form of [forms.rhs, forms.loads]) form.addTo(b, space, inStep, context.kernels);
        relaxation?.addTo(b, step.tau);
        addPoints(b, data, time);
      });
      stepping.guess(y, x);
      await solver.solve(y, { b, prescribe: (vector) => stepping.prescribe(vector, step) }, true);
      stepping.advance(x, y);
      this.tau = step.tau;
      now = step.to;
    },
    accept() {
      relaxation?.advance(x, y, this.tau, inStep);
      stepping.remember(memory, y, this.tau);
    },
    observe: async () => ({
      energy: await energyOf({ ...observed.data, functions: { displacement: sides.changeOf([[now, 1]]) } }),
      probes: await probe(observed),
    }),
    async errors(time) {
      const errors = await outputs.errors.of(levelSpace, observed.data, exactValues(problem, materials, time));
      const names = publicNames(problem);
      return Object.fromEntries(Object.entries(errors).map(([name, error]) => [names[name] ?? name, error]));
    },
    fields() {
      const {
        young,
        poisson,
        dry: _dry,
        ...ofPores
      } = materialTables(problem, rock, cellTables(mesh, context.comm.rank));
      return {
        vertices: outputs.quantities.atVertices(levelSpace, observed, ["displacement", "velocity", scalar]),
        cells: {
          ...outputs.quantities.means(levelSpace, observed).tables,
          young,
          poisson,
          ...(scalar === "pressure" && ofPores),
        },
      };
    },
  };
}

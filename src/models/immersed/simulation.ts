/** The parts of a simulation that the immersed models share: loads, the linear step and outputs. */
import type { CommonProblem } from "../../case/problem.js";
import type { TreeData, TreeForm } from "../../fem/immersed/integral.js";
import type { Observation, Simulation } from "../model.js";
import type { Measures } from "./measures.js";
import type { TreeSetting } from "./setting.js";

type Functions = TreeData["functions"];

/** What a model on a tree reports of its state. */
export interface Reporting {
  readonly quantities: Measures;
  readonly errors: Measures;
  exactAt(time: number): Functions;
  /** The summary's entries, apart from the probes. */
  totals(data: TreeData): Promise<Partial<Observation>>;
}

/** The parts of a simulation that only look at its state, which `dataNow` has as the vector "x". */
export function reporting(
  { probes }: CommonProblem,
  setting: TreeSetting,
  { quantities, errors, exactAt, totals }: Reporting,
  dataNow: () => TreeData,
): Pick<Simulation, "observe" | "errors" | "fields"> {
  return {
    observe: async () => ({
      ...(await totals(dataNow())),
      probes: await quantities.atProbes(setting, dataNow(), probes),
    }),
    errors: (time) => errors.errors(setting, { ...dataNow(), functions: exactAt(time) }),
    fields: () => quantities.fields(setting, dataNow()),
  };
}

/** Adds a linear form to the owned rows of b. The form reads the setting's data and `more`. */
export function addForm(b: Float64Array, form: TreeForm, setting: TreeSetting, more: TreeData): void {
  const { clock, kernels } = setting.level.context;
  const data = { ...setting.data, ...more, functions: { ...setting.data.functions, ...more.functions } };
  clock.time("loads", () =>
    form.run(setting, data, kernels, (leaf, ...local) => setting.unknowns.scatter(b, leaf, ...local)),
  );
}

/** Gives the simulation of a linear model whose matrix is constant, and whose loads may change in time. */
export function linearSimulation(
  problem: CommonProblem,
  setting: TreeSetting,
  addLoads: (b: Float64Array, time: number) => void,
  reports: Reporting,
): Simulation {
  const { data } = setting;
  const x = setting.unknowns.vector();
  const b = setting.unknowns.vector();
  return {
    x,
    tau: 0,
    startsFromZero: true,
    async advance({ to }, solver) {
      await solver.setUp("", () => ({}));
      addLoads(b.fill(0), to);
      await solver.solve(x, { b, prescribe: () => {} }, true);
    },
    ...reporting(problem, setting, reports, () => ({ ...data, vectors: { x } })),
  };
}

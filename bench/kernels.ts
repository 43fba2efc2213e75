/** Compares the orders of the smoother's sweep, and measures the main kernels against the machine's peak rates. */
import type { Summary } from "../coordinator/results/summary.js";
import { soloCommunicator } from "../src/comm/communicator.js";
import type { Form } from "../src/fem/grid/form.js";
import { residualKernel } from "../src/fem/grid/form-kernels.js";
import { defineKernel, reads, SERIAL, writes } from "../src/kernel/kernel.js";
import { MAX_LANES } from "../src/kernel/language.js";
import { allocate } from "../src/kernel/memory.js";
import type { Statement } from "../src/kernel/program.js";
import { KernelRuntime } from "../src/kernel/runtime.js";
import { Grid } from "../src/mesh/grid.js";
import { Subdomain } from "../src/mesh/subdomain.js";
import { biotForm } from "../src/models/biot/grid/form.js";
import { BiotSpace } from "../src/models/biot/grid/space.js";
import { PatchShape } from "../src/models/biot/patches/shape.js";
import { PoissonSpace, poissonForm } from "../src/models/poisson/form.js";
import { range, sum } from "../src/runtime/util.js";
import { createContext } from "../src/solve/context.js";
import { shapeOnGrid, Vectors } from "../src/solve/vectors.js";
import { footingCase, unitPoissonCase } from "../src/verify/analytic/standard-cases.js";
import { median, porolith, sideBySide } from "./harness.js";
import { line } from "./report.js";

/** Returns the seconds of the fastest of seven calls. */
function fastest(work: () => void): number {
  const once = () => {
    const start = performance.now();
    work();
    return (performance.now() - start) / 1000;
  };
  return Math.min(...range(7).map(once));
}

const cube = (cells: number) => Subdomain.whole(Grid.box([1, 1, 1], [cells, cells, cells]));

/** The seconds of one application of a form's operator, in the precision of the sweeps. */
async function operatorSeconds(form: Form, cells: number): Promise<number> {
  const runtime = await KernelRuntime.open("native");
  const definition = residualKernel(form, "f32");
  const subdomain = cube(cells);
  await runtime.prepare([definition]);
  const { layout } = subdomain;
  const ones = () => layout.allocate("f32", form.space.arrays).fill(1);
  const args = {
    out: ones(),
    b: ones(),
    x: ones(),
    coefficients: layout.allocate("f32", form.coefficients.length).fill(1),
    ...layout.strides,
    supportBegin: 0,
    supportEnd: layout.stride,
  };
  return fastest(() => runtime.get(definition)(args, ...layout.span(subdomain.live(layout.box))));
}

/** The seconds of some phases on the finest level, in one iteration. */
const perIteration = (run: Summary, ...phases: string[]) =>
  sum(phases.map((phase) => run.breakdown.levels[0][phase] ?? 0)) / run.steps[0].iterations;

export async function sweeps(): Promise<void> {
  const problems = [
    {
      label: "Poisson Q3, 64^3",
      cells: 64,
      problem: unitPoissonCase(3, 3, 64),
      form: poissonForm(new PoissonSpace(3, 3)),
    },
    {
      label: "Poisson Q5, 32^3",
      cells: 32,
      problem: unitPoissonCase(3, 5, 32),
      form: poissonForm(new PoissonSpace(3, 5)),
    },
    { label: "Biot degree 1, 48^3", cells: 48, problem: footingCase(48), form: biotForm(new BiotSpace(3, 1)) },
  ];
  const orders = ["separated", "combined", "batched"];
  for (const { label, cells, problem, form } of problems) {
    const operator = await operatorSeconds(form, cells);
    const results = await sideBySide(
      ...orders.map((order) => () => porolith(problem, { set: [`solver.sweep=${order}`] })),
    );
    for (const [i, order] of orders.entries()) {
      const sweep = median(results[i], (run) => perIteration(run, "residual", "patches"));
      line(
        `${label}, ${order}`,
        `${(1e3 * sweep).toPrecision(3)} ms a sweep, or ${(sweep / operator).toFixed(1)} operator applications`,
      );
    }
  }
}

const CHAINS = 12;
/** This kernel does independent multiply-adds in registers, and so measures the peak arithmetic rate. */
const peakKernel = defineKernel(
  { name: "bench-peak", grain: SERIAL, signature: { v: writes("f32") } },
  (k, { v }, begin, end) =>
    k.lanes("f32", 0, MAX_LANES, (lane) => {
      const loadRow = (row: number) => k.load(v, lane.plus(row * MAX_LANES));
      const factor = loadRow(0);
      const starts = range(CHAINS).map((i) => loadRow(i + 1));
      const chains = starts.map((start) => k.variable(start));
      k.loop(begin, end, () => {
        for (const chain of chains) chain.set(chain.get().times(factor).plus(factor));
      });
      k.store(v, lane.plus(MAX_LANES), k.sum(chains.map((chain) => chain.get())));
    }),
);

/** This kernel does a += b c, which moves 16 bytes an entry, and so measures the memory bandwidth. */
const streamKernel = defineKernel(
  { name: "bench-stream", grain: SERIAL, signature: { a: writes("f32"), b: reads("f32"), c: reads("f32") } },
  (k, { a, b, c }, begin, end) => k.lanes("f32", begin, end, (i) => k.addTo(a, i, k.load(b, i).times(k.load(c, i)))),
);

/** Counts the binary vector operations in a recorded kernel. */
function arithmeticIn(statements: readonly Statement[]): number {
  const isArithmetic = (s: Statement) => s.kind === "define" && s.target.type.vector && s.expression.kind === "binary";
  return sum(statements.map((s) => ("body" in s ? arithmeticIn(s.body) : Number(isArithmetic(s)))));
}

export async function kernels(): Promise<void> {
  const runtime = await KernelRuntime.open("native");
  await runtime.prepare([peakKernel, streamKernel, ...Vectors.kernels("f32")]);
  const rounds = 1e7;
  const length = 2 ** 26;
  const v = allocate("f32", (CHAINS + 1) * MAX_LANES).fill(0.5);
  const a = allocate("f32", length).fill(1);
  const b = allocate("f32", length).fill(1);
  const c = allocate("f32", length).fill(1);
  const peak = (2 * CHAINS * MAX_LANES * rounds) / fastest(() => runtime.get(peakKernel)({ v }, 0, rounds));
  const bandwidth = (16 * length) / fastest(() => runtime.get(streamKernel)({ a, b, c }, 0, length));
  line(
    "this core",
    `${(peak / 1e9).toFixed(0)} GFLOP/s in single precision, ${(bandwidth / 1e9).toFixed(0)} GB/s from memory`,
  );

  // An operation in double precision counts as two. Bytes are those that must move, each once.
  const report = (label: string, seconds: number, flops: number, bytes: number) =>
    line(
      label,
      `${((100 * flops) / seconds / peak).toFixed(0)} % of peak arithmetic, ${((100 * bytes) / seconds / bandwidth).toFixed(0)} % of bandwidth`,
    );
  const cells = 64;
  const space = new BiotSpace(3, 1);
  const form = biotForm(space);
  const shape = new PatchShape(space);
  const sites = (cells + 1) ** 3;
  const { arrays } = space;
  const [runs] = await sideBySide(() => porolith(footingCase(cells)));
  const timeOf = (phase: string) => median(runs, (run) => perIteration(run, phase));
  const operations = sum(
    residualKernel(form, "f32")
      .record(runtime.target)
      .routines.map(({ body }) => arithmeticIn(body)),
  );
  report(
    "Biot residual, 64^3",
    timeOf("residual") / 8,
    operations * sites,
    4 * (3 * arrays + form.coefficients.length) * sites,
  );
  const nu = shape.vectorSize;
  const np = shape.pressureSize;
  report(
    "Biot patches",
    timeOf("patches"),
    2 * (2 * nu * shape.componentSize + 2 * np * np) * sites,
    4 * 3 * (2 * nu + np) * sites,
  );
  // Down, then up, through the vectors of 1, 1/2, 1/4 and 1/8 of the size.
  report(
    "restriction and prolongation",
    timeOf("transfer"),
    2 * 2 * 3 * 1.75 * arrays * sites,
    2 * 4 * (1.75 + 0.875) * arrays * sites,
  );

  const vectors = new Vectors(shapeOnGrid(cube(cells), arrays), createContext(runtime, soloCommunicator()));
  const w = vectors.create("f32").fill(1);
  const others = range(4).map(() => vectors.create("f32").fill(1));
  report(
    "Gram-Schmidt update by four vectors",
    fastest(() => vectors.add(w, others, [1, -1, 1, -1])),
    2 * 10 * w.length,
    4 * 6 * w.length,
  );
}

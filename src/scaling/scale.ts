/** Runs a scaling study: a series of runs on several rank counts, whose figures it writes as CSV, JSON and a page. */
import { join } from "node:path";
import type { RunOptions } from "../../coordinator/options.js";
import { planRun } from "../../coordinator/plan.js";
import { claimFolder } from "../../coordinator/results/results.js";
import type { Summary } from "../../coordinator/results/summary.js";
import { run } from "../../coordinator/run.js";
import { csvLine } from "../io/csv.js";
import { replaceFile } from "../io/durable.js";
import { Grid } from "../mesh/grid.js";
import { readCase } from "../models/read-case.js";
import { physicsOf } from "../models/registry.js";
import { InputError } from "../runtime/errors.js";
import { mapValues, range, sum } from "../runtime/util.js";
import { scalePage } from "./page.js";
import { iterationModel, iterationsOf, type MeasuredRun, type Network, type Split, splitOf } from "./projection.js";
import type { Projection, Study, StudyRun } from "./study.js";
import { weakCounts, weakOverrides } from "./weak-mesh.js";

const STUDY_VERSION = 1;
const CSV = "scaling.csv";
const DATA = "scaling.json";
const PAGE = "scaling.html";
const RUNS = "runs";
const MOST_PROJECTED_RANKS = 4096;

export interface ScaleOptions extends Omit<RunOptions, "ranks" | "resume"> {
  readonly ranks: readonly number[];
  readonly repeats?: number;
  /** The network's one-way latency for the projection, in microseconds. */
  readonly latency?: number;
  /** The bandwidth of each rank for the projection, in GB/s. */
  readonly bandwidth?: number;
}

const secondsOf = ({ seconds }: Summary) => seconds.setup + seconds.solve;
const isOversubscribed = ({ ranks, threads, cores }: Summary) => ranks * threads > cores;
const totalOf = (split: Split) => sum(Object.values(split));

/** Runs a study. Its files are written anew after every run, so a failure loses none of the runs before it. */
export async function scale(kind: Study["kind"], source: string, options: ScaleOptions): Promise<Study> {
  const { ranks: counts, repeats = 3, latency = 50, bandwidth = 1, set = [], onNotice, onWarning = () => {} } = options;
  if (new Set(counts).size < counts.length)
    throw new InputError(`--ranks ${counts} names a count twice; use --repeats`);
  const { problem, written } = readCase(source, set);
  const series = counts.map((ranks) => {
    const overrides = ["output.every=0", "output.checkpointEvery=0", ...set];
    if (kind === "weak") overrides.push(...weakOverrides(problem, written.mesh, ranks));
    // Every run is checked before the first starts.
    const planned = planRun(source, { ...options, ranks, set: overrides }).problem;
    return {
      ranks,
      set: overrides,
      grid: "grid" in planned ? new Grid(planned.grid) : undefined,
      summaries: [] as Summary[],
    };
  });
  const out = claimFolder(`${problem.name}-${kind}`, options, onWarning, [CSV, DATA, PAGE, RUNS]);

  // The projection knows the messages of grids only.
  const projectionOf = (runs: readonly { grid?: Grid; summary: Summary }[]) => {
    const { space } = physicsOf(problem);
    if (!space || !("grid" in problem)) return null;
    const base = new Grid(problem.grid);
    const gridFor = (ranks: number) => (kind === "weak" ? Grid.box(base.size, weakCounts(base.counts, ranks)) : base);
    return project(kind, space, runs as MeasuredRun[], gridFor, { latency: latency / 1e6, bandwidth: bandwidth * 1e9 });
  };
  const studySoFar = (): Study => {
    const done = series.filter(({ summaries }) => summaries.length > 0);
    const medians = done.map(({ grid, summaries }) => ({
      grid,
      summary: summaries.toSorted((a, b) => secondsOf(a) - secondsOf(b))[(summaries.length - 1) >> 1],
    }));
    return {
      version: STUDY_VERSION,
      kind,
      name: problem.name,
      out,
      runs: medians.map(({ summary }, i) => studyRun(kind, summary, medians[0].summary, done[i].summaries)),
      projection: projectionOf(medians),
    };
  };

  // Repeats take turns, so that a slow spell of the machine hits every count alike.
  for (const repeat of range(repeats).map((i) => i + 1)) {
    for (const { ranks, set, summaries } of series) {
      onNotice?.(`${ranks} rank(s), run ${repeat} of ${repeats}`);
      const folder = join(out, RUNS, `ranks-${ranks}-run-${repeat}`);
      const nodes = options.nodes && Math.min(options.nodes, ranks);
      summaries.push(await run(source, { ...options, ranks, nodes, set, out: folder }));
      write(studySoFar());
    }
  }
  const study = studySoFar();
  for (const { ranks, threads, cores } of study.runs.filter(({ oversubscribed }) => oversubscribed))
    onWarning(
      `${ranks} rank(s) of ${threads} thread(s) had only ${cores} core(s): that run is oversubscribed, and no measure of scaling`,
    );
  return study;
}

/** Returns the parallel efficiency relative to the first run. */
function efficiencyOf(
  kind: Study["kind"],
  first: { ranks: number; seconds: number },
  ranks: number,
  seconds: number,
): number {
  return (first.seconds / seconds) * (kind === "strong" ? first.ranks / ranks : 1);
}

function studyRun(kind: Study["kind"], summary: Summary, first: Summary, repeats: readonly Summary[]): StudyRun {
  const { ranks, threads, cores, unknowns } = summary;
  const seconds = secondsOf(summary);
  const efficiency = efficiencyOf(kind, { ranks: first.ranks, seconds: secondsOf(first) }, ranks, seconds);
  const isMeaningful = !isOversubscribed(summary) && !isOversubscribed(first);
  return {
    ranks,
    threads,
    hosts: summary.hosts.length,
    cores,
    oversubscribed: isOversubscribed(summary),
    unknowns,
    iterations: iterationsOf(summary),
    seconds,
    repeats: repeats.map(secondsOf),
    speedUp: isMeaningful ? (efficiency * ranks) / first.ranks : null,
    efficiency: isMeaningful ? efficiency : null,
    split: { setup: summary.seconds.setup, ...splitOf(summary) },
  };
}

/** Calibrates the model on the runs, and evaluates it at the powers of two up to `MOST_PROJECTED_RANKS`. */
function project(
  kind: Study["kind"],
  space: Parameters<typeof iterationModel>[0],
  runs: readonly MeasuredRun[],
  gridFor: (ranks: number) => Grid,
  network: Network,
): Projection | null {
  const usable = runs.filter(({ summary }) => iterationsOf(summary) > 0);
  const rated = usable.find(({ summary }) => !isOversubscribed(summary));
  const counted = usable.find(({ summary }) => summary.ranks > 1);
  if (!rated || !counted) return null;
  const model = iterationModel(space, rated, counted, network);
  const iterations = iterationsOf(usable[usable.length - 1].summary);
  const first = {
    ranks: rated.summary.ranks,
    seconds: iterations * totalOf(model(rated.grid, rated.summary.ranks).split),
  };
  const points = range(Math.log2(MOST_PROJECTED_RANKS) + 1)
    .map((i) => 2 ** i)
    .filter((ranks) => ranks >= first.ranks)
    .map((ranks) => {
      const grid = gridFor(ranks);
      const split = mapValues(model(grid, ranks).split, (seconds) => iterations * seconds);
      const solveSeconds = totalOf(split);
      return {
        ranks,
        unknowns: space.unknowns(grid),
        solveSeconds,
        efficiency: efficiencyOf(kind, first, ranks, solveSeconds),
        split,
      };
    });
  const checks = usable.map((measured) => {
    const { summary, grid } = measured;
    const { split, messages, bytes } = model(grid, summary.ranks);
    const count = iterationsOf(summary);
    return {
      ranks: summary.ranks,
      calibrates: [...(measured === rated ? ["kernel rates"] : []), ...(measured === counted ? ["messages"] : [])],
      seconds: { model: totalOf(split), measured: isOversubscribed(summary) ? null : summary.seconds.solve / count },
      messages: { model: messages, measured: summary.traffic.messages / count },
      bytes: { model: bytes, measured: summary.traffic.bytes / count },
    };
  });
  return { ...network, points, checks };
}

function write(study: Study): void {
  const rows = study.runs.map(({ repeats, split, ...figures }) => ({
    ...figures,
    fastest: Math.min(...repeats),
    slowest: Math.max(...repeats),
    ...split,
  }));
  replaceFile(join(study.out, CSV), [Object.keys(rows[0]), ...rows.map(Object.values)].map(csvLine).join(""));
  replaceFile(join(study.out, DATA), `${JSON.stringify(study, null, 2)}\n`);
  replaceFile(join(study.out, PAGE), scalePage(study));
}

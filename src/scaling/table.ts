/** Tabulates the runs of a scaling study, for the page and for the terminal. */
import { withCommas } from "../runtime/util.js";
import type { StudyRun } from "./study.js";

/** Returns a header row, and a row for each run. */
export function runRows(runs: readonly StudyRun[]): string[][] {
  return [
    [
      "ranks",
      "unknowns",
      "iterations",
      "seconds",
      "speed-up",
      "efficiency",
      "set-up",
      "compute",
      "exchange",
      "reduction",
      "coarse",
    ],
    ...runs.map(({ ranks, unknowns, iterations, seconds, speedUp, efficiency, oversubscribed, split }) => [
      ...[ranks, unknowns, iterations].map(withCommas),
      seconds.toFixed(2),
      speedUp?.toFixed(2) ?? "-",
      efficiency === null ? (oversubscribed ? "oversubscribed" : "-") : `${Math.round(100 * efficiency)} %`,
      ...[split.setup, split.compute, split.exchange, split.reduction, split.coarse].map((part) => part.toFixed(2)),
    ]),
  ];
}

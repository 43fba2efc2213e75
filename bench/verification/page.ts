/** Generates the text of `docs/verification.md`. */
import { figure } from "../../src/cli/text.js";
import { sum } from "../../src/runtime/util.js";
import { ROUNDING_ALLOWANCE } from "../../src/verify/guard.js";
import { KNOWN_MISSES, type KnownMiss } from "../../src/verify/known-misses.js";
import type { Counts } from "./counts.js";

/** A table whose columns are aligned, as the formatter wants them. */
function markdownTable(header: readonly string[], rows: readonly (readonly string[])[]): string {
  const body = rows.map((cells) => cells.map((cell) => cell.replaceAll("|", "\\|")));
  const widths = header.map((title, i) => Math.max(title.length, ...body.map((cells) => cells[i].length)));
  const lines = [header, widths.map((width) => "-".repeat(width)), ...body];
  return lines.map((cells) => `| ${cells.map((cell, i) => cell.padEnd(widths[i])).join(" | ")} |`).join("\n");
}

function countsTable(counts: Readonly<Record<string, Counts>>): string {
  const columns = ["passed", "missed", "recorded"] as const;
  const rows = Object.entries(counts).map(([method, own]) => [
    own.missed > 0 ? `[\`${method}\`](#${method})` : `\`${method}\``,
    ...columns.map((column) => String(own[column])),
  ]);
  const totals = columns.map((column) => String(sum(Object.values(counts).map((own) => own[column]))));
  return markdownTable(["method", "passed", "known misses", "only recorded"], [...rows, ["all", ...totals]]);
}

function missesSection(method: string, misses: readonly KnownMiss[]): string {
  const rows = misses.map(({ experiment, expected, measured, cause = "unknown" }, i) => [
    experiment,
    figure(expected),
    figure(measured),
    cause !== "unknown" && cause === misses[i - 1]?.cause ? "as above" : cause,
  ]);
  return `### ${method}\n\n${markdownTable(["experiment", "expected", "measured", "cause"], rows)}`;
}

export function verificationPage(counts: Readonly<Record<string, Counts>>): string {
  const sections = Object.keys(counts).flatMap((method) =>
    KNOWN_MISSES[method]?.length ? [missesSection(method, KNOWN_MISSES[method])] : [],
  );
  return `# Verification

This is what \`porolith verify --full\` finds against series solutions and published results. [Running](running.md#verifying)
describes the command and its methods. The page is [generated](#generating-this-page).

## Terzaghi's column and Mandel's slab

Lines are the series, and dots are some of the steps of the 2D cases of \`porolith verify terzaghi mandel\`.

![The pressure in Terzaghi's column against time, computed and by the series](terzaghi.svg)

![The pressure in the middle of Mandel's slab against time, computed and by the series](mandel.svg)

## Counts

A row is only recorded if it has no criterion, or compares times.

${countsTable(counts)}

## Known misses

These rows miss their criterion, which ends their name. They fail the command only if they move more than ${100 * ROUNDING_ALLOWANCE} % further
from the expected value, or to its other side. A cause is given only where an experiment has changed that one thing and seen
the miss go.

${sections.join("\n\n")}

## Generating this page

\`\`\`sh
npx porolith verify --full --json > rows.json    # or name the methods that have changed
npm run docs:verification -- rows.json
\`\`\`

The rows must come from full runs. Methods that have none keep their counts, in \`docs/verification-counts.json\`. The known misses
come from \`src/verify/known-misses.ts\`; if only a value or a cause has changed there, the second command needs no file.
`;
}

import { dirname, parse } from "node:path";
import { pointCount } from "../mesh/box.js";
import { AXIS_NAMES, Grid } from "../mesh/grid.js";
import { product } from "../util.js";
import { resolveBiot } from "./biot.js";
import { CaseDocument } from "./document.js";
import { resolvePoisson } from "./poisson.js";
import type { CommonProblem, Problem } from "./problem.js";
import { biotSchema, type Case, modelSchema, poissonSchema, type RawCommon } from "./schema.js";
import { validate } from "./validation.js";
import { ConstantReader, FieldReader } from "./values.js";

const MAX_CELLS_ALONG_AN_AXIS = 2 ** 20;

/** Reads and checks a case, given as a file or as data, with `PATH=YAML` overrides. */
export function loadCase(source: string | Case, overrides: readonly string[] = []): Problem {
  return readCase(source, overrides).problem;
}

/** The same, and the case as it is written, with the overrides applied. */
export function readCase(
  source: string | Case,
  overrides: readonly string[] = [],
): { problem: Problem; written: Case } {
  const document = typeof source === "string" ? CaseDocument.read(source) : CaseDocument.of(source);
  for (const assignment of overrides) document.override(assignment);
  const raw =
    validate(modelSchema, document).model === "poisson"
      ? validate(poissonSchema, document)
      : validate(biotSchema, document);
  const [name, folder] = typeof source === "string" ? [parse(source).name, dirname(source)] : ["case", "."];
  const { refine = 0 } = raw.mesh;
  const reader = new FieldReader(document, resolveGrid(raw.mesh, new ConstantReader(document)), 2 ** refine, folder);
  const common = { name, degree: raw.degree ?? 1, ...resolveCommon(raw, reader) };
  const ofModel = raw.model === "poisson" ? resolvePoisson(raw, reader) : resolveBiot(raw, reader);
  return { problem: { ...common, ...ofModel }, written: raw };
}

function resolveCommon(raw: RawCommon, reader: FieldReader): Omit<CommonProblem, "name" | "degree" | "time"> {
  const { grid, document } = reader;
  const probes = Object.entries(raw.probes ?? {}).map(([name, list]) => {
    const point = reader.perAxis(list, ["probes", name], grid.dimension, (entry, path) =>
      reader.constant(entry, path, "length"),
    );
    if (pointCount(grid.cellsAt(point)) > 0) return { name, point };
    const extent = grid.nodes.map((line, axis) => `${AXIS_NAMES[axis]} from ${line[0]} to ${line.at(-1)}`).join(", ");
    throw document.error(["probes", name], `the point [${point.join(", ")}] lies outside the mesh (${extent})`);
  });
  const { tolerance = 1e-8, maxIterations = 200, precision = "auto", restart, sweep } = raw.solver ?? {};
  return {
    source: document.source,
    grid: { nodes: grid.nodes, widths: grid.widths },
    probes,
    solver: { tolerance, maxIterations, precision, restart, sweep },
    output: { every: raw.output?.every ?? 1, checkpointEvery: raw.output?.checkpointEvery },
  };
}

function resolveGrid({ box, grid: lines, refine = 0 }: RawCommon["mesh"], reader: ConstantReader): Grid {
  const { document } = reader;
  const checked = (counts: number[]) => {
    const refined = counts.map((count) => count * 2 ** refine);
    if (Math.max(...refined) <= MAX_CELLS_ALONG_AN_AXIS) return counts;
    const cause = `${refined.join(" x ")} cells are too many (${MAX_CELLS_ALONG_AN_AXIS} along an axis at most)`;
    throw document.error(
      ["mesh"],
      `${cause}, and would need more than ${Math.ceil(product(refined) / 2 ** 20)} GiB of memory`,
    );
  };
  let grid: Grid;
  if (box && !lines) {
    const [path, dimension] = [["mesh", "box"], box.size.length];
    const size = reader.perAxis(box.size, [...path, "size"], dimension, (raw, at) =>
      reader.positive(raw, at, "length"),
    );
    const cells = reader.perAxis(box.cells, [...path, "cells"], dimension, (count) => count);
    const origin =
      box.origin &&
      reader.perAxis(box.origin, [...path, "origin"], dimension, (raw, at) => reader.constant(raw, at, "length"));
    grid = Grid.box(size, checked(cells), origin);
  } else if (lines && !box) {
    const nodes = AXIS_NAMES.flatMap((name) => {
      const line = lines[name]?.map((raw, i) => reader.constant(raw, ["mesh", "grid", name, i], "length"));
      const wrong = line?.findIndex((x, i) => x <= line[i - 1]) ?? -1;
      if (line && wrong >= 0)
        throw document.error(
          ["mesh", "grid", name, wrong],
          `nodes must increase, but ${line[wrong]} follows ${line[wrong - 1]}`,
        );
      return line ? [line] : [];
    });
    checked(nodes.map(({ length }) => length - 1));
    grid = Grid.fromNodes(nodes);
  } else throw document.error(["mesh"], "give either `box` or `grid`");
  for (let i = 0; i < refine; i++) grid = grid.refined();
  return grid;
}

/** Resolves `mesh`: a box, a grid or a deck, with the burden around it. */
import { resolve } from "node:path";
import { InputError } from "../errors.js";
import { readDeck } from "../io/eclipse/deck.js";
import { AXIS_NAMES, Grid } from "../mesh/grid.js";
import { product, range, sum } from "../util.js";
import type { Core } from "./problem.js";
import type { RawCommon } from "./schema.js";
import type { ConstantReader } from "./values.js";

type RawMesh = RawCommon["mesh"];

const MAX_CELLS_ALONG_AN_AXIS = 2 ** 20;
const DEFAULT_GROWTH = 1.5;
/** The overburden bends, and carries the subsidence to the surface: four layers get that 3 % wrong, and eight 1 %. */
const OVERBURDEN_LAYERS = 8;

export function resolveMesh(
  raw: RawMesh,
  reader: ConstantReader,
): { grid: Grid; core: Core; warnings: readonly string[] } {
  const { refine = 0 } = raw;
  const { document } = reader;
  if ([raw.box, raw.grid, raw.eclipse].filter((given) => given !== undefined).length !== 1)
    throw document.error(["mesh"], "give either `box`, `grid` or `eclipse`");
  const stray = raw.eclipse === undefined && (["units", "resample"] as const).find((key) => raw[key] !== undefined);
  if (stray) throw document.error(["mesh", stray], "this belongs with `eclipse`");
  const checked = (counts: readonly number[]) => {
    const refined = counts.map((count) => count * 2 ** refine);
    if (Math.max(...refined) <= MAX_CELLS_ALONG_AN_AXIS) return counts;
    const cause = `${refined.join(" x ")} cells are too many (${MAX_CELLS_ALONG_AN_AXIS} along an axis at most)`;
    throw document.error(
      ["mesh"],
      `${cause}, and would need more than ${Math.ceil(product(refined) / 2 ** 20)} GiB of memory`,
    );
  };

  const deck = raw.eclipse === undefined ? undefined : resolveDeck(raw.eclipse, raw, reader);
  const inner = raw.box
    ? resolveBox(raw.box, reader, checked)
    : Grid.fromNodes(deck?.nodes ?? resolveLines(raw, reader));
  const { grid: coarse, first } = withBurden(inner, raw.burden, reader);
  checked(coarse.counts);
  const [grid, subdivision] = [range(refine).reduce((grid) => grid.refined(), coarse), 2 ** refine];
  const cells = {
    lo: first.map((i) => i * subdivision),
    hi: first.map((i, axis) => (i + inner.counts[axis]) * subdivision),
  };
  return { grid, core: { cells, subdivision, deck: deck?.source }, warnings: deck?.warnings ?? [] };
}

function resolveBox(
  box: NonNullable<RawMesh["box"]>,
  reader: ConstantReader,
  checked: (counts: number[]) => readonly number[],
): Grid {
  const [path, dimension] = [["mesh", "box"], box.size.length];
  const size = reader.perAxis(box.size, [...path, "size"], dimension, (raw, at) => reader.positive(raw, at, "length"));
  const cells = reader.perAxis(box.cells, [...path, "cells"], dimension, (count) => count);
  const origin =
    box.origin &&
    reader.perAxis(box.origin, [...path, "origin"], dimension, (raw, at) => reader.constant(raw, at, "length"));
  return Grid.box(size, checked(cells), origin);
}

function resolveLines({ grid: lines }: RawMesh, reader: ConstantReader): number[][] {
  return AXIS_NAMES.flatMap((name) => {
    const line = lines?.[name]?.map((raw, i) => reader.constant(raw, ["mesh", "grid", name, i], "length"));
    const wrong = line?.findIndex((x, i) => x <= line[i - 1]) ?? -1;
    if (line && wrong >= 0)
      throw reader.document.error(
        ["mesh", "grid", name, wrong],
        `nodes must increase, but ${line[wrong]} follows ${line[wrong - 1]}`,
      );
    return line ? [line] : [];
  });
}

function resolveDeck(file: string, { units, resample }: RawMesh, reader: ConstantReader) {
  const source = { path: resolve(reader.folder, file), units, resample };
  const { geometry, files, warnings } = reader.reading(["mesh", "eclipse"], () => readDeck(source.path, source));
  if (geometry.kind === "mapped") {
    const cause =
      "has dipping or folded layers, which this version cannot follow; `resample: true` puts them on a Cartesian grid";
    throw new InputError(`${reader.document.place(["mesh", "eclipse"])}: ${source.path} ${cause}`);
  }
  reader.inputs.push(...files.filter((path) => path !== source.path));
  return { source, nodes: geometry.nodes, warnings };
}

/** `first` is the index at which the inner grid's cells start. */
function withBurden(inner: Grid, burden: RawMesh["burden"], reader: ConstantReader): { grid: Grid; first: number[] } {
  const vertical = inner.dimension - 1;
  const widthsBeside = (key: "over" | "under" | "side", width: number) => {
    if (burden?.[key] === undefined) return [];
    const thickness = reader.positive(burden[key], ["mesh", "burden", key], "length");
    const layers = key === "over" ? Math.min(OVERBURDEN_LAYERS, Math.ceil(thickness / width)) : 1;
    return graded(width, thickness, burden.growth ?? DEFAULT_GROWTH, layers);
  };
  const lines = inner.widths.map((widths, axis) => {
    const below = widthsBeside(axis === vertical ? "under" : "side", widths[0]);
    const above = widthsBeside(axis === vertical ? "over" : "side", widths[widths.length - 1]);
    const nodes = inner.nodes[axis];
    const reach = (outer: number[]) => outer.map((_, i) => sum(outer.slice(0, i + 1)));
    return {
      first: below.length,
      widths: [...below.toReversed(), ...widths, ...above],
      nodes: [
        ...reach(below)
          .map((d) => nodes[0] - d)
          .reverse(),
        ...nodes,
        ...reach(above).map((d) => nodes[nodes.length - 1] + d),
      ],
    };
  });
  const grid = new Grid({ nodes: lines.map(({ nodes }) => nodes), widths: lines.map(({ widths }) => widths) });
  return { grid, first: lines.map(({ first }) => first) };
}

/** Widths that grow from beside `width`, to at most `1 / layers` of the `thickness` that they add up to. */
function graded(width: number, thickness: number, growth: number, layers: number): number[] {
  const widths: number[] = [];
  for (let total = 0; total < thickness * (1 - 1e-9); total += widths[widths.length - 1])
    widths.push(Math.min(width * growth ** (widths.length + 1), thickness / layers));
  return widths.map((share) => (thickness * share) / sum(widths));
}

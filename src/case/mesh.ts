/** Resolves `mesh`: a box, a grid or a deck, with the burden around it. */
import { resolve } from "node:path";
import { readDeck } from "../io/eclipse/deck.js";
import { AXIS_NAMES, Grid } from "../mesh/grid.js";
import { Lattice } from "../mesh/lattice.js";
import { product, range } from "../util.js";
import { latticeWithBurden, withBurden } from "./burden.js";
import type { Core } from "./problem.js";
import type { RawCommon } from "./schema.js";
import type { ConstantReader } from "./values.js";

type RawMesh = RawCommon["mesh"];

const MAX_CELLS_ALONG_AN_AXIS = 2 ** 20;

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
    : (deck?.cells ?? Grid.fromNodes(resolveLines(raw, reader)));
  const { grid: coarse, first } =
    inner instanceof Lattice ? latticeWithBurden(inner, raw.burden, reader) : withBurden(inner, raw.burden, reader);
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
  const { counts, geometry, files, warnings } = reader.reading(["mesh", "eclipse"], () =>
    readDeck(source.path, source),
  );
  reader.inputs.push(...files.filter((path) => path !== source.path));
  const cells = geometry.kind === "mapped" ? new Lattice(counts, geometry.points) : Grid.fromNodes(geometry.nodes);
  return { source, cells, warnings };
}

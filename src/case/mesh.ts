/** Resolves `mesh`: a box, a grid or a deck, with the burden around it; or an unstructured mesh. */
import { resolve } from "node:path";
import { readDeck } from "../io/eclipse/deck.js";
import { AXIS_NAMES, Grid } from "../mesh/grid.js";
import { Lattice } from "../mesh/lattice.js";
import { FEWEST_CELLS_IN_A_PERIOD } from "../mesh/unstructured/periodicity.js";
import { product, range, withCommas } from "../runtime/util.js";
import { latticeWithBurden, withBurden } from "./burden.js";
import { meshOf } from "./mesh-source.js";
import type { OnGrid, OnMesh } from "./problem.js";
import type { RawCommon } from "./schema.js";
import type { ConstantReader } from "./values.js";

type RawMesh = RawCommon["mesh"];

const MAX_CELLS_ALONG_AN_AXIS = 2 ** 20;
const MOST_CELLS_TO_CUT = 1_000_000;

export function resolveMesh(
  raw: RawMesh,
  reader: ConstantReader,
): { placed: OnGrid | OnMesh; warnings: readonly string[] } {
  const { refine = 0, gmsh, elements, unit } = raw;
  const { document } = reader;
  if ([raw.box, raw.grid, raw.eclipse, gmsh].filter((given) => given !== undefined).length !== 1)
    throw document.error(["mesh"], "give either `box`, `grid`, `eclipse` or `gmsh`");
  const isDeck = raw.eclipse !== undefined;
  const isFile = gmsh !== undefined;
  const misplaced = [
    ["units", !isDeck, "`eclipse`"],
    ["resample", !isDeck, "`eclipse`"],
    ["unit", !isFile, "`gmsh`"],
    ["elements", isDeck || isFile, "`box` or `grid`"],
    ["periodic", !(raw.box && elements) || elements === "polygons", "a `box` of simplices or cubes"],
    ["seeds", elements !== "polygons", "`elements: polygons`"],
    ["refine", raw.seeds !== undefined, "polygons that have no `seeds`"],
    ["burden", isFile || elements, "a grid, and not with a mesh"],
  ] as const;
  for (const [key, isWrong, home] of misplaced)
    if (isWrong && raw[key] !== undefined) throw document.error(["mesh", key], `this belongs with ${home}`);
  if (!isFile && !elements) return resolveGrid(raw, reader);

  const grid = isFile ? undefined : resolveGrid({ ...raw, refine: 0 }, reader).placed.grid;
  const counts = grid?.widths.map(({ length }) => length) ?? [];
  const periodic = range(AXIS_NAMES.length).filter((axis) => raw.periodic?.includes(AXIS_NAMES[axis]));
  const shortAxis = (merges: number) =>
    periodic.find((axis) => (counts[axis] ?? 0) < FEWEST_CELLS_IN_A_PERIOD * 2 ** merges);
  const short = shortAxis(0);
  if (short !== undefined)
    throw document.error(
      ["mesh", "periodic"],
      `a period needs ${FEWEST_CELLS_IN_A_PERIOD} cells or more, and the box has ${counts[short] ?? "none"} along ${AXIS_NAMES[short]}`,
    );
  // A lone cell between walls would leave its mean pressure coupled to nothing.
  const canMerge = (times: number) =>
    counts.every((count) => count % 2 ** times === 0) &&
    counts.some((count) => count > 2 ** times) &&
    shortAxis(times) === undefined;
  // A box of cubes is a refinement of a smaller one, which gives multigrid its levels.
  let merges = 0;
  while (raw.box && elements === "cubes" && canMerge(merges + 1)) merges++;
  const polygons = elements === "polygons" && {
    halvings: refine,
    seeds: raw.seeds === undefined ? undefined : { path: resolve(reader.folder, raw.seeds) },
  };
  if (polygons && counts.length > 2)
    throw document.error(["mesh", "elements"], "polygons are 2D; use simplices or cubes");
  if (product(counts.map((count) => count / 2 ** (polygons ? -refine : merges))) > MOST_CELLS_TO_CUT)
    throw document.error(
      ["mesh"],
      `every process makes this mesh whole, so it takes at most ${withCommas(MOST_CELLS_TO_CUT)} cells${polygons ? "" : "; use `refine` for more"}`,
    );
  const factor = reader.lengthUnit(unit, ["mesh", "unit"]);
  const mesh = grid
    ? {
        refine: polygons ? 0 : refine + merges,
        merges,
        grid,
        asSimplices: elements === "simplices",
        ...(periodic.length > 0 && { periodic }),
        ...(polygons && { polygons }),
      }
    : { refine, path: resolve(reader.folder, gmsh as string), factor };
  return {
    placed: { mesh },
    warnings: reader.reading(["mesh", isFile ? "gmsh" : raw.seeds ? "seeds" : "elements"], () => meshOf(mesh)).warnings,
  };
}

function resolveGrid(raw: RawMesh, reader: ConstantReader): { placed: OnGrid; warnings: readonly string[] } {
  const { refine = 0 } = raw;
  const { document } = reader;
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
  const grid = range(refine).reduce((grid) => grid.refined(), coarse);
  const subdivision = 2 ** refine;
  const cells = {
    lo: first.map((i) => i * subdivision),
    hi: first.map((i, axis) => (i + inner.counts[axis]) * subdivision),
  };
  return {
    placed: { grid: grid.spec, core: { cells, subdivision, deck: deck?.source } },
    warnings: deck?.warnings ?? [],
  };
}

function resolveBox(
  box: NonNullable<RawMesh["box"]>,
  reader: ConstantReader,
  checked: (counts: number[]) => readonly number[],
): Grid {
  const path = ["mesh", "box"];
  const dimension = box.size.length;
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

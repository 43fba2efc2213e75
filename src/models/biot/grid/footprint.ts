/** How much memory the model's own data will take, which depends on how much the rock varies. */
import type { NumberFile } from "../../../case/problem.js";
import { localArrays } from "../../../fem/mapped/cell-pass.js";
import type { Precision } from "../../../kernel/language.js";
import type { Grid, GridSpec } from "../../../mesh/grid.js";
import { product, sum } from "../../../runtime/util.js";
import { BATCH } from "../../../solve/grid/patches.js";
import type { Footprint } from "../../common/grid/physics.js";
import type { BiotGridProblem } from "../../common/problem.js";
import { PROPERTY_NAMES } from "../../common/properties.js";
import type { ProblemStatistics } from "../../model.js";
import { planCycle } from "../corrections/plan.js";
import { partSizes } from "../patches/factors.js";
import { PatchShape } from "../patches/shape.js";
import { storeLimit } from "../patches/sharing.js";
import { coefficientNames } from "./coefficients.js";
import type { BiotSpace } from "./space.js";
import { PLAIN_KINDS, type Variety } from "./variety.js";

/** A cell has up to three numbers as text, which are in memory twice while they are unzipped. */
const BYTES_TO_READ_A_CELL = 50;

const ROCK_BYTES = 250;
/** A row of a two-point matrix takes this much, with its share of the algebraic hierarchy and of the products that build it. */
const TWO_POINT_ROW_BYTES = 350;
/** The same for each entry of the matrix on vertices. */
const VERTEX_ENTRY_BYTES = 45;

/** The bytes that the corrections take for each cell. Without statistics, that is the least. */
function correctionBytes(grid: GridSpec, space: BiotSpace, statistics?: ProblemStatistics): number {
  if (!statistics) return 0;
  const { dimension, modes } = space;
  const { subdivision, correctsVertices, columnAxis } = planCycle(grid, space, statistics);
  const layers = grid.widths[dimension - 1].length;
  const [from, to] = statistics.wetLayers ?? [0, layers];
  const subcells = (subdivision ** dimension * Math.max(0, to - from)) / layers;
  const springs = columnAxis === undefined ? 0 : dimension * modes ** (dimension - 1);
  const vertexEntries = correctsVertices ? dimension ** 2 * 3 ** dimension : 0;
  return TWO_POINT_ROW_BYTES * (subcells + springs) + VERTEX_ENTRY_BYTES * vertexEntries;
}

export function biotFootprint(
  { output, materials, grid }: BiotGridProblem,
  space: BiotSpace,
  precision: Precision,
  ground?: { readonly variety: Variety; readonly statistics: ProblemStatistics },
): Footprint {
  const shape = new PatchShape(space);
  const plain = space.axes.map(() => PLAIN_KINDS);
  const { elastic: ofSolid = plain, pressure = plain } = ground?.variety ?? {};
  // A viscous flux has as many kinds as the pressure.
  const elastic = space.isViscous ? pressure : ofSolid;
  const sizes = partSizes(shape);
  const elasticBytes = (precision === "f32" ? 4 : 8) * sizes.blocks + 8 * sizes.schur;
  const storeBytes = (grid: Grid, depth: number, kinds: readonly number[], bytes: number, ranks: number) => {
    const classes = product(kinds.map((count, axis) => Math.min(count, grid.counts[axis] + 1)));
    // A rank meets fewer kinds of patch than the whole grid has, though more than its share. At degree 1, rare ones are not stored.
    const stored = Math.min(
      ranks ** (2 / 3) * classes,
      space.degree > 1 ? Infinity : grid.cellCount ** 2 / (100 * classes),
    );
    return Math.min(ranks * storeLimit(depth, bytes), stored * bytes);
  };
  const factorBytes = (grids: readonly Grid[], ranks: number) =>
    sum(
      grids.map(
        (grid, depth) =>
          storeBytes(grid, depth, elastic, elasticBytes, ranks) +
          storeBytes(grid, depth, pressure, 8 * sizes.pressure, ranks),
      ),
    ) + (grids.length > 0 ? ranks * BATCH * 2 * elasticBytes : 0);
  const properties = materials.flatMap((entry) => [
    ...PROPERTY_NAMES.map((name) => entry[name]),
    ...(entry.permeability ?? []),
  ]);
  const files = properties.filter((property) => property && "path" in property) as NumberFile[];
  const mappedBytes = 8 * (localArrays(space.fields) + space.arrays + coefficientNames(space).length);
  const isRough = pressure.filter((count) => count > 2 * PLAIN_KINDS).length > 1;
  return {
    // Coefficients in both precisions, with about as much again for properties, patch data and classes.
    bytesPerSite: 20 * coefficientNames(space).length,
    // The rock, the corrections with their hierarchies, and the fields of one step.
    bytesPerFineCell:
      ROCK_BYTES +
      correctionBytes(grid, space, ground?.statistics) +
      (output.every > 0 ? 400 : 0) +
      (grid.mapped ? mappedBytes : 0),
    readingBytes: BYTES_TO_READ_A_CELL * Math.max(0, ...files.map(({ shape }) => product(shape))),
    factorBytes,
    iterations: isRough ? 20 : 10,
  };
}

/** A produced reservoir of 24 x 24 x 10 cells of 100 x 100 x 5 m, on corner-point grids that are distorted in several ways. */
import type { BiotCase } from "../src/models/biot/schema.js";
import { randomNumbers, range, sum, tupleIndex, tuples } from "../src/runtime/util.js";
import { cornerPointText } from "../src/verify/support/corner-points.js";
import type { NamedCase } from "./harness.js";

const COLUMNS = 24;
const LAYERS = 10;
const CELL_WIDTH = 100;
const CELL_HEIGHT = 5;
const BASE_ELEVATION = -2050;
const WELL_COLUMN = 12;

/** Gives the height above the level base of the node (i, j, k), where k counts upwards. All pillars are vertical. */
type NodeHeight = (i: number, j: number, k: number) => number;

const level: NodeHeight = (_i, _j, k) => CELL_HEIGHT * k;

const dome: NodeHeight = (i, j, k) =>
  CELL_HEIGHT * k + 200 * Math.sin((Math.PI * i) / COLUMNS) * Math.sin((Math.PI * j) / COLUMNS);

const dipping: NodeHeight = (i, _j, k) => CELL_HEIGHT * k - Math.tan(Math.PI / 6) * CELL_WIDTH * i;

/** The stack grows fourfold along x, and each layer takes a random share of that growth. */
function thickening(): NodeHeight {
  const random = randomNumbers(1);
  const shares = range(LAYERS).map(() => random());
  const growth = (3 * LAYERS * CELL_HEIGHT) / sum(shares);
  return (i, _j, k) => CELL_HEIGHT * k + (growth * sum(shares.slice(0, k)) * i) / COLUMNS;
}

/** Every node moves up or down by as much as a quarter of a layer, and every pillar by as much as a whole one. */
function randomNodes(): NodeHeight {
  const random = randomNumbers(2);
  const sizes = [COLUMNS + 1, COLUMNS + 1, LAYERS + 1];
  const pillarShifts = tuples(sizes.slice(0, 2)).map(() => 2 * random() - 1);
  const nodeShifts = tuples(sizes).map(() => (2 * random() - 1) / 4);
  return (i, j, k) =>
    CELL_HEIGHT * (k + pillarShifts[tupleIndex([i, j], sizes)] + nodeShifts[tupleIndex([i, j, k], sizes)]);
}

function gridText(height: NodeHeight): string {
  return cornerPointText([COLUMNS, COLUMNS, LAYERS], ([u, v, w]) => {
    const i = Math.round(u * COLUMNS);
    const j = Math.round(v * COLUMNS);
    return [CELL_WIDTH * i, CELL_WIDTH * j, BASE_ELEVATION + height(i, j, Math.round(w * LAYERS))];
  });
}

/** Returns the centre of the well's cell in a layer. */
function wellPoint(height: NodeHeight, layer: number): number[] {
  const corners = tuples([2, 2, 2]).map(([i, j, k]) => height(WELL_COLUMN + i, WELL_COLUMN + j, layer + k));
  const middle = CELL_WIDTH * (WELL_COLUMN + 0.5);
  return [middle, middle, BASE_ELEVATION + sum(corners) / corners.length];
}

function reservoirCase(gridFile: string, height: NodeHeight, hasBurden: boolean, poisson: number): BiotCase {
  const well = { from: wellPoint(height, LAYERS - 1), to: wellPoint(height, 0) };
  return {
    mesh: { eclipse: gridFile, ...(hasBurden && { burden: { over: 2000, under: 1000 } }) },
    fluid: { viscosity: "1 cP" },
    materials: [
      { young: "8 GPa", poisson },
      { region: "reservoir", young: "3 GPa", storage: 2e-10, permeability: "100 mD" },
    ],
    boundaries: [
      { at: ["xmin", "xmax", "ymin", "ymax"], roller: true },
      { at: "zmin", displacement: [0, 0, 0] },
    ],
    wells: [{ name: "producer", ...well, radius: 0.1, rate: "-500 m^3/day" }],
    time: { end: "30 day" },
  };
}

/** Returns every grid alone and in its over- and underburden, in ordinary and in nearly incompressible rock. */
export function mappedCases(): NamedCase[] {
  const heights = { level, dome, dipping, thickening: thickening(), random: randomNodes() };
  return Object.entries(heights).flatMap(([shape, height]) => {
    const gridFile = `mapped-${shape}.grdecl`;
    const files = { [gridFile]: gridText(height) };
    return [false, true].flatMap((hasBurden) =>
      [0.3, 0.499].map((poisson) => ({
        name: `mapped-${shape}-${hasBurden ? "burden" : "alone"}-${poisson}`,
        problem: reservoirCase(gridFile, height, hasBurden, poisson),
        files,
      })),
    );
  });
}

/** Draws where the bodies of rock of a random site lie, as conditions on the coordinates. */
import { range } from "../../src/runtime/util.js";
import { type Draws, rounded } from "./draws.js";
import { extentOf, type SiteGrid } from "./grid.js";

/** Writes the offset of a coordinate from a position. */
function offsetText(axis: string, position: number): string {
  return `(${axis} ${position < 0 ? "+" : "-"} ${Number(Math.abs(position).toFixed(5))})`;
}

/** Draws the conditions for lying below each interface of the layers, which are level or share one dip. */
export function belowInterfaces(draws: Draws, { axes, nodes, interfaces }: SiteGrid): string[] {
  const vertical = axes.length - 1;
  const dips = range(draws.chance(0.3) ? vertical : 0).map((axis) => {
    const steepest = Math.min(0.5, (0.7 * extentOf(nodes[vertical])) / extentOf(nodes[axis]));
    const slope = draws.uniform(-steepest, steepest);
    return ` ${slope < 0 ? "-" : "+"} ${Math.abs(slope)} * ${axes[axis]}`;
  });
  return interfaces.map((elevation) => `${axes[vertical]}${dips.join("")} < ${elevation}`);
}

/** Draws a flat ellipsoid. It is centred on a cell, so that it holds at least that one. */
export function lens(draws: Draws, { axes, nodes, cells }: SiteGrid): string {
  const { centre } = draws.pick(cells);
  const terms = axes.map((name, axis) => {
    const share = axis < axes.length - 1 ? draws.uniform(0.1, 0.45) : draws.uniform(0.04, 0.2);
    return `(${offsetText(name, centre[axis])} / ${rounded(share * extentOf(nodes[axis]))})^2`;
  });
  return `${terms.join(" + ")} < 1`;
}

/** Draws the condition for a run of `count` cells along an axis. */
export function cellRun(draws: Draws, { axes, nodes }: SiteGrid, axis: number, count: number): string {
  const first = draws.integer(0, nodes[axis].length - 1 - count);
  return `${nodes[axis][first]} < ${axes[axis]} < ${nodes[axis][first + count]}`;
}

/** Draws a box of cells, such as a foundation, a pile or a block of altered rock. */
export function block(draws: Draws, grid: SiteGrid): string {
  return grid.nodes.map((line, axis) => cellRun(draws, grid, axis, draws.integer(1, line.length >> 1))).join(" and ");
}

/** Draws an upright sheet one cell thick, such as a fault, a dyke or a cut-off wall. */
export function wall(draws: Draws, grid: SiteGrid): string {
  return cellRun(draws, grid, draws.integer(0, grid.axes.length - 2), 1);
}

/** Draws the ground above a water table, in the upper third of the cells. */
export function aboveWaterTable(draws: Draws, { axes, nodes }: SiteGrid): string {
  const elevations = nodes[axes.length - 1];
  const layers = elevations.length - 1;
  return `${axes[axes.length - 1]} > ${elevations[layers - draws.integer(1, Math.ceil(layers / 3))]}`;
}

/** Draws the ground beyond an elliptic outline in plan, such as the inactive cells around a field. */
export function beyondOutline(draws: Draws, { axes, nodes }: SiteGrid): string {
  const terms = axes
    .slice(0, -1)
    .map((name, axis) => `(${name} / ${rounded(draws.uniform(0.3, 0.45) * extentOf(nodes[axis]))})^2`);
  return `${terms.join(" + ")} > 1`;
}

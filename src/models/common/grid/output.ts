/** Probes, errors and output fields, for any model on a grid. */

import type { Problem } from "../../../case/problem.js";
import { ExactSums } from "../../../comm/exact-sums.js";
import { CellPoints, type FieldComponents } from "../../../fem/grid/point-values.js";
import { quadratureFor } from "../../../fem/grid/sampling.js";
import type { GridField } from "../../../fem/grid/space.js";
import { ownedVertices } from "../../../io/vtk.js";
import { grow, intersect, pointCount } from "../../../mesh/box.js";
import type { Subdomain } from "../../../mesh/subdomain.js";
import { mapValues, sum, tuples } from "../../../runtime/util.js";
import type { Context } from "../../../solve/context.js";
import type { ProbeValues } from "../../model.js";
import { probeReport, relativeNorm, sumsAtProbes } from "../output.js";

/** A physical quantity: a scalar field or the components of a vector, and their unit in SI. */
export interface MeasuredField {
  readonly components: FieldComponents;
  readonly unit: number;
  /** This is 1 at the site index of each cell that does not have the quantity. */
  readonly absent?: Uint8Array;
}

const componentsOf = ({ components }: MeasuredField): GridField[] => [components].flat();
const widthOf = ({ components }: MeasuredField): number => (Array.isArray(components) ? 3 : 1);

/**
 * For each probe, the means of `width` numbers over the cells that meet there. `fill` is given the probe's point in
 * each cell.
 */
export function meansAtProbes(
  probes: Problem["probes"],
  width: number,
  subdomain: Subdomain,
  context: Context,
  fill: (row: Float64Array, index: number, cell: readonly number[], point: CellPoints) => void,
): Promise<number[][]> {
  const { grid, layout, owned } = subdomain;
  const row = new Float64Array(width);
  return sumsAtProbes(probes, width, context, (probe, add) => {
    const place = grid.placeOf(probes[probe].point) as number[];
    const cells = grid.cellsAt(place);
    layout.forEach(intersect(cells, owned), (index, cell) => {
      const local = place.map((i, axis) => i - cell[axis]);
      fill(row, index, cell, CellPoints.at(subdomain, local));
      for (const [i, value] of row.entries()) add(i, value / pointCount(cells));
    });
  });
}

/**
 * The quantities at the probes. Vectors always have three entries. A probe on a cell boundary takes the mean of the
 * cells that meet there and have the quantity.
 */
export async function probeValues(
  probes: Problem["probes"],
  quantities: Record<string, MeasuredField>,
  x: Float64Array,
  subdomain: Subdomain,
  context: Context,
): Promise<Record<string, ProbeValues>> {
  // For each quantity: the fraction of the cells that have it, and then its three components.
  const measured = Object.values(quantities);
  const means = await meansAtProbes(probes, 4 * measured.length, subdomain, context, (row, index, cell, point) => {
    row.fill(0);
    for (const [i, quantity] of measured.entries()) {
      if (quantity.absent?.[index]) continue;
      row.set([1, ...point.mean(quantity.components)(x, index, cell)], 4 * i);
    }
  });
  return probeReport(probes, (probe) =>
    mapValues(quantities, (quantity) => {
      const [fraction, ...components] = means[probe].slice(4 * measured.indexOf(quantity));
      return components.slice(0, widthOf(quantity)).map((value) => (value * quantity.unit) / (fraction || 1));
    }),
  );
}

/** The L2 error of a quantity, relative to the exact solution's norm unless that is zero. */
export async function relativeError(
  quantity: MeasuredField,
  exact: (component: number, point: readonly number[], index: number) => number,
  x: Float64Array,
  subdomain: Subdomain,
  context: Context,
): Promise<number> {
  const { grid, layout, ownedCells } = subdomain;
  const sums = new ExactSums(2, context);
  const rule = CellPoints.of(subdomain, quadratureFor(componentsOf(quantity)[0]));
  const valuesOn = rule.values(quantity.components);
  const point = grid.counts.map(() => 0);
  layout.forEach(ownedCells, (index, cell) => {
    const volumes = rule.volumes(cell);
    for (const [component, values] of valuesOn(x, index, cell).entries()) {
      const truth = rule.points.map((local) => exact(component, grid.position(cell, local, point), index));
      sums.add(0, sum(volumes.map((volume, q) => volume * (quantity.unit * values[q] - truth[q]) ** 2)));
      sums.add(1, sum(volumes.map((volume, q) => volume * truth[q] ** 2)));
    }
  });
  const [error, norm] = await sums.total();
  return relativeNorm(error, norm);
}

/** Tabulates `width` numbers for each owned cell, x fastest. */
export function cellTable(
  subdomain: Subdomain,
  width: number,
  fill: (row: Float64Array, index: number, cell: readonly number[]) => void,
) {
  const values = new Float64Array(width * pointCount(subdomain.ownedCells));
  const row = new Float64Array(width);
  let next = 0;
  subdomain.layout.forEach(subdomain.ownedCells, (index, cell) => {
    fill(row, index, cell);
    for (let i = 0; i < width; i++) values[next++] = row[i];
  });
  return { width, values };
}

/** A quantity's mean over each owned cell. */
export function meanTable(quantity: MeasuredField, x: Float64Array, subdomain: Subdomain) {
  const meanOn = CellPoints.forMeans(subdomain, componentsOf(quantity)[0].lines[0].modes).mean(quantity.components);
  return cellTable(subdomain, widthOf(quantity), (row, index, cell) => {
    const means = meanOn(x, index, cell);
    for (let i = 0; i < means.length; i++) row[i] = quantity.unit * means[i];
  });
}

/** A quantity at the vertices of the owned cells: the mean of the cells that meet at each. */
export function vertexTable(quantity: MeasuredField, x: Float64Array, subdomain: Subdomain) {
  const { grid, layout, ownedCells } = subdomain;
  const vertices = ownedVertices(ownedCells);
  const width = widthOf(quantity);
  const corners = tuples(grid.counts.map(() => 2)).map((shift) => layout.offset(shift));
  const values = new Float64Array(width * pointCount(vertices));
  const valuesOn = CellPoints.of(subdomain, { points: [0, 1], weights: [0.5, 0.5] }).values(quantity.components);
  const totals = new Float64Array(width * layout.length(1));
  const counts = new Uint8Array(layout.length(1));
  layout.forEach(intersect(grow(ownedCells, 1), subdomain.heldCells), (index, cell) => {
    if (quantity.absent?.[index]) return;
    const atCorners = valuesOn(x, index, cell);
    for (let corner = 0; corner < corners.length; corner++) {
      const vertex = index + corners[corner];
      for (let i = 0; i < atCorners.length; i++) totals[width * vertex + i] += atCorners[i][corner];
      counts[vertex]++;
    }
  });
  let next = 0;
  layout.forEach(vertices, (index) => {
    for (let i = 0; i < width; i++) values[next++] = (quantity.unit * totals[width * index + i]) / (counts[index] || 1);
  });
  return { width, values };
}

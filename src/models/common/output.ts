/** What probes, errors and output fields have in common on grids, meshes and immersed shapes. */
import type { CommonProblem } from "../../case/problem.js";
import { ExactSums } from "../../comm/exact-sums.js";
import { asTensor, inner, Tensor, type TensorLike } from "../../fem/weak/tensor.js";
import type { Table } from "../../io/vtk.js";
import { mapValues } from "../../runtime/util.js";
import type { Context } from "../../solve/context.js";
import type { ProbeValues } from "../model.js";

/** Where the entries of each named quantity lie in a sample. */
export type SampleLayout = Record<string, { readonly first: number; readonly width: number }>;

/**
 * Packs named quantities into one vector, and says where each lies, counted from `first`. Vectors always have three entries,
 * and other tensors have theirs row by row.
 */
export function packed(
  quantities: Record<string, TensorLike>,
  first: number,
): { places: SampleLayout; tensor: Tensor } {
  const entries: Tensor["entries"][number][] = [];
  const places = mapValues(quantities, (value) => {
    const own = asTensor(value).entries;
    const place = first + entries.length;
    entries.push(...own, ...(own.length === 2 ? [[]] : []));
    return { first: place, width: first + entries.length - place };
  });
  return { places, tensor: new Tensor([entries.length], entries) };
}

/**
 * Sums `width` numbers for each probe over the cells that meet there, on all ranks. `addTerms` adds the terms of this rank's
 * cells. The sums are exact, so they do not depend on the partition.
 */
export async function sumsAtProbes(
  probes: CommonProblem["probes"],
  width: number,
  context: Context,
  addTerms: (probe: number, add: (entry: number, term: number) => void) => void,
): Promise<number[][]> {
  if (probes.length === 0) return [];
  const sums = new ExactSums(probes.length * width, context);
  for (const probe of probes.keys()) addTerms(probe, (entry, term) => sums.add(probe * width + entry, term));
  const totals = await sums.total();
  return probes.map((_, probe) => totals.slice(probe * width, (probe + 1) * width));
}

/** Arranges the probes' values as they are reported: by the probe's name, and with a scalar as a plain number. */
export function probeReport(
  probes: CommonProblem["probes"],
  entriesAt: (probe: number) => Record<string, number[]>,
): Record<string, ProbeValues> {
  const reported = (entries: number[]) => (entries.length === 1 ? entries[0] : entries);
  return Object.fromEntries(probes.map(({ name }, probe) => [name, mapValues(entriesAt(probe), reported)]));
}

/** The two integrands of a relative L2 error: |value - exact|^2 and |exact|^2. */
export function errorIntegrands(value: Tensor, exact: Tensor): Tensor[] {
  return [value.minus(exact), exact].map((part) => inner(part, part));
}

/** The error relative to the exact solution's norm, or the absolute error if that norm is zero. */
export function relativeNorm(errorSquared: number, exactSquared: number): number {
  return Math.sqrt(errorSquared / (exactSquared || 1));
}

/** A table with a row of `width` entries for each of `count` cells or points. */
export function tabulate(count: number, width: number, valueAt: (row: number, entry: number) => number): Table {
  const values = new Float64Array(width * count);
  for (let row = 0; row < count; row++)
    for (let entry = 0; entry < width; entry++) values[width * row + entry] = valueAt(row, entry);
  return { width, values };
}

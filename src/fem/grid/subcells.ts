/**
 * The low-order refinement of a cell. Cut at the Gauss-Lobatto points into n^d subcells, RT_0 x Q_0 on them is spectrally
 * equivalent to RT_(n-1) x Q_(n-1) on the cell (Pazner, Kolev and Dohrmann, "Low-order preconditioning for the high-order
 * de Rham complex"). The bases are hierarchical, so a smaller n stands for the first n modes of any degree.
 */
import { inverse } from "ml-matrix";
import type { Builder, Value } from "../../kernel/language.js";
import { memo, range } from "../../runtime/util.js";
import { integratedLegendre, lobattoPoints } from "../elements/polynomials.js";
import { type LineMap, snap } from "./line.js";

/** The maps between a cell's modes and its subcells along one axis. In a tap, `mode` is a subcell where it reads those. */
export class Subcells {
  /** The subcells' fractions of the cell's width. */
  readonly widths: number[];
  /** The L2 projection of a function that is constant on subcells, onto the Legendre modes. */
  readonly projection: LineMap;
  /** The Legendre modes of the polynomial that has given means on the subcells. */
  readonly fromMeans: LineMap;
  /** The modes of the continuous function that has given values at the subcells' lower faces. */
  readonly fromNodes: LineMap;

  constructor(readonly count: number) {
    const nodes = [0, ...lobattoPoints(count), 1];
    const all = range(count);
    const inner = all.slice(1);
    const integral = (j: number, x: number) => (j === 0 ? x : integratedLegendre(j, x));
    const moment = (j: number, s: number) => integral(j, nodes[s + 1]) - integral(j, nodes[s]);
    this.widths = all.map((s) => moment(0, s));
    this.projection = inCell(all.map((j) => all.map((s) => moment(j, s))));
    this.fromMeans = inCell(inverse(all.map((s) => all.map((j) => moment(j, s) / this.widths[s]))).to2DArray());

    // The bubbles interpolate what the two hats leave.
    const bubbles = count > 1 ? inverse(inner.map((s) => inner.map((j) => integral(j, nodes[s])))).to2DArray() : [];
    const hatTap = (row: number[], site: number) => ({
      site,
      mode: 0,
      weight: -inner.reduce((total, s) => total + row[s - 1] * (site ? nodes[s] : 1 - nodes[s]), 0),
    });
    this.fromNodes = [
      [{ site: 0, mode: 0, weight: 1 }],
      ...bubbles.map((row) => [hatTap(row, 0), ...inner.map((s) => ({ site: 0, mode: s, weight: row[s - 1] })), hatTap(row, 1)]),
    ];
  }

  /** The inverse of the distance between the centres of subcell s and the one below it, in the same cell. */
  perDistance(s: number): number {
    return 2 / (this.widths[s - 1] + this.widths[s]);
  }
}

function inCell(matrix: readonly number[][]): LineMap {
  return matrix.map((row) => row.map((weight, mode) => ({ site: 0, mode, weight: snap(weight) })));
}

/** Transposes a square map, and divides each row of the result by a number. */
export function transposed(map: LineMap, divisors: readonly number[] = map.map(() => 1)): LineMap {
  return map.map((_, i) =>
    map.flatMap((row, mode) =>
      row.filter((tap) => tap.mode === i).map(({ site, weight }) => ({ site: -site, mode, weight: weight / divisors[i] })),
    ),
  );
}

/** Gives an entry of some data on sites, by its index along each axis and its shift from the sites in view. */
export type TensorEntry = (indices: readonly number[], shift: readonly number[]) => Value;

/** Records the tensor product of a map along each axis, by sum factorisation. */
export function mapped(k: Builder, maps: readonly LineMap[], source: TensorEntry): TensorEntry {
  const once = (entry: TensorEntry): TensorEntry => {
    const known = new Map<string, Value>();
    return (indices, shift) => memo(known, `${indices};${shift}`, () => entry(indices, shift));
  };
  const alongAxis = (inner: TensorEntry, map: LineMap, axis: number) =>
    once((indices, shift) =>
      k.sum(
        map[indices[axis]]
          .filter(({ weight }) => weight !== 0)
          .map(({ site, mode, weight }) => inner(indices.with(axis, mode), shift.with(axis, shift[axis] + site)).times(weight)),
      ),
    );
  return maps.reduce(alongAxis, once(source));
}

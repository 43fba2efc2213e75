/**
 * The low-order refinement of a cell. RT_0 x Q_0 on its n^d subcells is spectrally equivalent to RT_(n-1) x Q_(n-1)
 * (Pazner, Kolev and Dohrmann, "Low-order preconditioning for the high-order de Rham complex"). Here a subcell holds the
 * value at one Gauss point, and is as wide as its weight. Then the pressure's mass matrix, and a flux's across its axis,
 * are diagonal as they stand, and only the mass along a flux's own axis is lumped. With subcell means in their place,
 * the flow through a thin seal is off by up to 16/9 in the higher modes, which no patch can mend.
 *
 * The bases are hierarchical, so a smaller n stands for the first n modes of any degree.
 */
import { range } from "../../runtime/util.js";
import { gauss, legendre } from "../elements/polynomials.js";
import { type LineMap, snap } from "./line.js";

/** The maps from subcells to a cell's modes along one axis. In their taps, `mode` is the number of a subcell. */
export class Subcells {
  /** The subcells' fractions of the cell's width. */
  readonly widths: number[];
  /** For each subcell, the distance of its Gauss point from that below, or for the first, from the cell's face. */
  readonly distances: number[];
  /** The Legendre modes of a polynomial, from its values. */
  readonly fromValues: LineMap;
  /**
   * The modes of a continuous function, from its fluxes at the subcells' lower faces. Across a subcell, these change by
   * its width times the derivative at its Gauss point, which makes the divergence an incidence matrix.
   */
  readonly fromFluxes: LineMap;

  constructor(readonly count: number) {
    const { points, weights } = gauss(count);
    const all = range(count);
    this.widths = weights;
    this.distances = points.map((x, s) => x - (points[s - 1] ?? 0));
    this.fromValues = all.map((j) =>
      all.map((s) => ({ site: 0, mode: s, weight: snap(weights[s] * legendre(j, points[s])) })),
    );
    // Bubble j is the sum over the subcells of L_j times the change in flux.
    const at = (j: number, s: number) => (s >= 0 && s < count ? legendre(j, points[s]) : 0);
    const bubble = (j: number) =>
      range(count + 1).map((s) => ({
        site: Math.floor(s / count),
        mode: s % count,
        weight: snap(at(j, s - 1) - at(j, s)),
      }));
    this.fromFluxes = [[{ site: 0, mode: 0, weight: 1 }], ...all.slice(1).map(bubble)];
  }
}

/** Polynomials and quadrature on the unit interval. */
import { range } from "../../runtime/util.js";

// Both counts suffice for double precision.
const NEWTON_STEPS = 8;
const BISECTIONS = 60;

/** The Legendre polynomial P_j and its derivative, on [-1, 1]. */
function classicalLegendre(j: number, s: number): [value: number, slope: number] {
  let before = 0;
  let value = 1;
  let slope = 0;
  for (let i = 0; i < j; i++) {
    slope = (i + 1) * value + s * slope;
    [before, value] = [value, ((2 * i + 1) * s * value - i * before) / (i + 1)];
  }
  return [value, slope];
}

/** L_j(x) = sqrt(2j + 1) P_j(2x - 1): orthonormal on [0, 1]. */
export function legendre(j: number, x: number): number {
  return Math.sqrt(2 * j + 1) * classicalLegendre(j, 2 * x - 1)[0];
}

export function legendreSlope(j: number, x: number): number {
  return 2 * Math.sqrt(2 * j + 1) * classicalLegendre(j, 2 * x - 1)[1];
}

/** The integral of L_j from 0 to x. For j >= 1 it vanishes at both ends: a bubble. */
export function integratedLegendre(j: number, x: number): number {
  const s = 2 * x - 1;
  return (classicalLegendre(j + 1, s)[0] - classicalLegendre(j - 1, s)[0]) / (2 * Math.sqrt(2 * j + 1));
}

export interface Quadrature {
  readonly points: number[];
  readonly weights: number[];
}

/** Gives the Gauss-Legendre rule, which is exact for polynomials of degree 2 count - 1. */
export function gauss(count: number): Quadrature {
  const roots = range(count).map((i) => {
    let s = -Math.cos((Math.PI * (i + 0.75)) / (count + 0.5));
    for (let newton = 0; newton < NEWTON_STEPS; newton++) {
      const [value, slope] = classicalLegendre(count, s);
      s -= value / slope;
    }
    return s;
  });
  return {
    points: roots.map((s) => (s + 1) / 2),
    weights: roots.map((s) => 1 / ((1 - s * s) * classicalLegendre(count, s)[1] ** 2)),
  };
}

/**
 * Gives the interior Gauss-Lobatto points: the extrema of the Legendre polynomial, each by bisection between two of its
 * roots.
 */
export function lobattoPoints(degree: number): number[] {
  const { points: roots } = gauss(degree);
  return range(degree - 1).map((i) => {
    let low = roots[i];
    let high = roots[i + 1];
    for (const _ of range(BISECTIONS)) {
      const middle = (low + high) / 2;
      if (legendreSlope(degree, middle) * legendreSlope(degree, roots[i]) > 0) low = middle;
      else high = middle;
    }
    return low;
  });
}

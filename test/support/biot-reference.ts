// The Biot operator as it reads on paper: every basis function, evaluated at every Gauss point. It shares no code
// with the forms and kernels that it is compared with, only the numbering of the unknowns.
import { range, tuples } from "../../src/runtime/util.js";

const GAUSS = [
  [-0.906179845938664, 0.23692688505618908],
  [-0.5384693101056831, 0.47862867049936647],
  [0, 0.5688888888888889],
  [0.5384693101056831, 0.47862867049936647],
  [0.906179845938664, 0.23692688505618908],
].map(([s, weight]) => ({ x: (s + 1) / 2, weight: weight / 2 }));

// Polynomials on [0, 1], as monomial coefficients.
const LEGENDRE = [[1], [-1, 2], [1, -6, 6], [-1, 12, -30, 20]].map((p, j) => p.map((c) => c * Math.sqrt(2 * j + 1)));
const integral = (p) => [0, ...p.map((c, i) => c / (i + 1))];
const derivative = (p) => p.slice(1).map((c, i) => c * (i + 1));
const at = (p, x) => p.reduceRight((total, c) => total * x + c, 0);

function lineBasis(continuous, modes) {
  const inner = range(modes).map((mode) => ({
    site: 0,
    mode,
    p: continuous ? integral(LEGENDRE[mode]) : LEGENDRE[mode],
  }));
  return continuous ? [{ site: 0, mode: 0, p: [1, -1] }, ...inner.slice(1), { site: 1, mode: 0, p: [0, 1] }] : inner;
}

/** y = A x. `material(cell)` gives mu, lambda, biot, storage and resistance; `isFixed(axis, outsideSite)` the supports. */
export function referenceProduct({ space, grid, layout, material, isFixed }, x) {
  const y = new Float64Array(x.length);
  const { axes, modes } = space;
  const degree = modes - 1;

  /** The basis functions of one field on a cell, at a point of the unit cell. */
  const basis = (field, normal, cell, point) => {
    const lines = axes.map((axis) => lineBasis(axis === normal, modes));
    return tuples(lines.map(({ length }) => length)).map((choice) => {
      const factors = choice.map((i, axis) => lines[axis][i]);
      const product = (differentiated) =>
        factors.reduce(
          (total, { p }, axis) =>
            total *
            (axis === differentiated
              ? at(derivative(p), point[axis]) / grid.widths[axis][cell[axis]]
              : at(p, point[axis])),
          1,
        );
      const site = cell.map((i, axis) => i + factors[axis].site);
      return {
        position: field.array(factors.map(({ mode }) => mode)) * layout.stride + layout.index(site),
        value: product(-1),
        gradient: axes.map(product),
      };
    });
  };
  const sample = (fields, cell, point, isVector = true) => {
    const functions = fields.map((field, a) => basis(field, isVector ? a : -1, cell, point));
    const combine = (part) => functions.map((list) => list.reduce((total, f) => total + x[f.position] * part(f), 0));
    const byAxis = axes.map((b) => combine((f) => f.gradient[b]));
    return {
      functions,
      value: combine((f) => f.value),
      gradient: fields.map((_, a) => byAxis.map((column) => column[a])),
    };
  };
  const divergence = ({ gradient }) => axes.reduce((total, a) => total + gradient[a][a], 0);
  const quadrature = (skipped) =>
    tuples(axes.map((axis) => (axis === skipped ? 1 : GAUSS.length))).map((q) => ({
      point: q.map((i) => GAUSS[i].x),
      weight: q.reduce((total, i, axis) => total * (axis === skipped ? 1 : GAUSS[i].weight), 1),
    }));

  for (const cell of tuples(grid.counts)) {
    const { mu, lambda, biot, storage, resistance } = material(cell);
    for (const { point, weight } of quadrature(-1)) {
      const dx = weight * grid.volume(cell);
      const u = sample(space.displacement, cell, point);
      const v = sample(space.flux, cell, point);
      const scalar = sample([space.pressure], cell, point, false);
      const [p] = scalar.value;
      for (const a of axes) {
        const stress = axes.map(
          (b) => mu * (u.gradient[a][b] + u.gradient[b][a]) + (a === b ? lambda * divergence(u) - biot * p : 0),
        );
        for (const w of u.functions[a])
          y[w.position] += dx * axes.reduce((total, b) => total + stress[b] * w.gradient[b], 0);
        for (const z of v.functions[a])
          y[z.position] += dx * (resistance[a] * v.value[a] * z.value - p * z.gradient[a]);
      }
      for (const q of scalar.functions[0])
        y[q.position] -= dx * q.value * (biot * divergence(u) + divergence(v) + storage * p);
    }
  }

  for (const n of axes) {
    for (const site of tuples(grid.counts.with(n, grid.counts[n] + 1))) {
      const both = [
        { cell: site.with(n, site[n] - 1), end: 1, sign: 1 },
        { cell: site, end: 0, sign: -1 },
      ];
      const sides = both.filter(({ cell }) => cell[n] >= 0 && cell[n] < grid.counts[n]);
      if (sides.length === 1 && !isFixed(both.find((side) => side !== sides[0]).cell)) continue;
      const mean = (part) => sides.reduce((total, side, i) => total + part(side, i), 0) / sides.length;
      const mu = 1 / mean(({ cell }) => 1 / material(cell).mu);
      const penalty =
        (sides.length === 1 ? 2 : 1) *
        (degree + 1) *
        (degree + 2) *
        mu *
        mean(({ cell }) => 1 / grid.widths[n][cell[n]]);
      for (const { point, weight } of quadrature(n)) {
        const ds = weight * grid.area(site, n);
        const traces = sides.map(({ cell, end }) => sample(space.displacement, cell, point.with(n, end)));
        for (const t of axes.filter((axis) => axis !== n)) {
          const jump = sides.length * mean(({ sign }, i) => sign * traces[i].value[t]);
          const shear = mu * mean((_, i) => traces[i].gradient[t][n] + traces[i].gradient[n][t]);
          sides.forEach(({ sign }, i) => {
            for (const w of traces[i].functions[t])
              y[w.position] +=
                ds * ((penalty * jump - shear) * sign * w.value - (jump * mu * w.gradient[n]) / sides.length);
            for (const w of traces[i].functions[n]) y[w.position] -= (ds * jump * mu * w.gradient[t]) / sides.length;
          });
        }
      }
    }
  }
  return y;
}

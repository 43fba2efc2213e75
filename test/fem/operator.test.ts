import { beforeAll, describe, expect, test } from "vitest";
import { residualKernel } from "../../src/fem/grid/form-kernels.js";
import { KernelRuntime } from "../../src/kernel/runtime.js";
import { referenceProduct } from "../support/biot-reference.js";
import { relativeDifference } from "../support/random.js";
import { roughLevel } from "../support/rough-level.js";
import { LONG } from "../support/running.js";

function describeOperator({ counts, degree }) {
  let level = {};
  let x = [];
  let product = [];
  beforeAll(async () => {
    level = await roughLevel(counts, degree);
    x = level.randomVector();
    product = referenceProduct(level, x);
  });

  // The largest kernel takes long to compile, and differs from the others only in what both back ends share.
  const backends = [
    ["js", "f64", 1e-13],
    ["native", "f32", 1e-5],
  ].slice(0, counts.length === 3 && degree === 3 ? 1 : 2);

  test.each(backends)("agrees with plain quadrature as a %s kernel in %s", async (backend, precision, tolerance) => {
    const { form, layout, free, coefficients, subdomain } = level;
    const runtime = await KernelRuntime.open(backend);
    const definition = residualKernel(form, precision);
    await runtime.prepare([definition]);
    const [out, b, rounded] = [0, 1, 2].map(() => level.randomVector(precision));
    rounded.set(x);
    const args = { out, b, x: rounded, coefficients: coefficients.inPrecision(precision), ...layout.strides };
    runtime.get(definition)(
      { ...args, supportBegin: 0, supportEnd: layout.stride },
      ...layout.span(subdomain.live(layout.box)),
    );

    const expected = new Float64Array(x.length);
    for (const position of free) expected[position] = b[position] - product[position];
    expect(relativeDifference(out, expected)).toBeLessThan(tolerance);
  });

  test("agrees with plain quadrature when assembled", () => {
    const { free } = level;
    const matrix = level.assembled();
    const rows = free.map((_, i) =>
      free.reduce((total, position, j) => total + matrix[i * free.length + j] * x[position], 0),
    );
    expect(
      relativeDifference(
        rows,
        free.map((position) => product[position]),
      ),
    ).toBeLessThan(1e-13);
  });
}
const TITLE = "the Biot operator on $counts cells of degree $degree";

describe.each([
  { counts: [3, 4], degree: 1 },
  { counts: [3, 2, 3], degree: 1 },
])(TITLE, describeOperator);

describe.each([
  { counts: [5, 1], degree: 2 },
  { counts: [2, 3], degree: 3 },
  { counts: [2, 2, 2], degree: 2 },
  { counts: [2, 1, 2], degree: 3 },
])(TITLE, LONG, describeOperator);

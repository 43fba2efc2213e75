/**
 * The exact solve on a batch of vertex patches, by block elimination:
 *
 *     y = A^-1 r_u,   w = M^-1 r_v,   S p = -r_p - biot B y - B w,   u = y + A^-1 B' biot p,   v = w + M^-1 B' p
 *
 * The patches of a batch share A up to a factor, `compliance`, so its inverse is one matrix product across the lanes. M
 * splits into lines, which have a closed form. S is solved patch by patch, in double precision. A viscous flux has no
 * lines, and is treated as the displacement is.
 */
import { defineKernel, reads, type Symbols, writes } from "../../../kernel/kernel.js";
import type { Builder, Precision, Term, Value } from "../../../kernel/language.js";
import { BLOCK, BLOCK_ROWS, blockProduct, symmetricProduct } from "../../../solve/direct/dense.js";
import { BatchView, LaneRows } from "../../../solve/grid/batch-view.js";
import { BATCH } from "../../../solve/grid/patches.js";
import type { Sheared } from "../grid/space.js";
import { ClassHeader } from "./elastic-factors.js";
import { Mirrors } from "./mirrors.js";
import { factorAndSolve } from "./pressure.js";
import { complianceOf, type PatchShape } from "./shape.js";
import { type LineView, PatchView, patchParameters } from "./view.js";

const signatureFor = (precision: Precision) => ({
  x: writes(precision),
  r: reads(precision),
  offsets: reads("i32"),
  // See `ElasticFactors`.
  elasticClasses: reads("i32"),
  elasticInverses: reads(precision),
  vectorMirrors: reads("i32"),
  pressureMirrors: reads("i32"),
  /** 1 if the level has an inverse of S for each of its pressure classes. */
  isShared: "i32" as const,
  pressureClasses: reads("i32"),
  pressureInverses: reads("f64"),
  ...patchParameters(precision),
});

/** Work items are batches. */
export function patchKernel(shape: PatchShape, precision: Precision) {
  const name = `${shape.space.name}-patches-${precision}`;
  return defineKernel({ name, grain: 2, signature: signatureFor(precision) }, (k, p, begin, end) =>
    k.loop(begin, end, (item) => new BatchSolve(k, p, shape, precision, new BatchView(k, p.batches, item)).record()),
  );
}

class BatchSolve {
  private readonly view: PatchView;
  /** Whether all patches of the batch share their pressure inverse too. */
  private readonly isUniform: Value;

  constructor(
    private readonly k: Builder,
    private readonly p: Symbols<ReturnType<typeof signatureFor>>,
    private readonly shape: PatchShape,
    private readonly precision: Precision,
    private readonly batch: BatchView,
  ) {
    this.isUniform = batch.agreesOn(p.pressureClasses).times(p.isShared);
    this.view = new PatchView(k, shape, p, batch, this.isUniform);
  }

  record(): void {
    const { k, view, precision, batch } = this;
    const { vectorSize, pressureSize, paddedPressures } = this.shape;
    const rows = (type: Precision, count: number) => new LaneRows(k, k.scratch(type, count * BATCH));
    // `local` holds the residual on the way in, and the correction on the way out.
    const { sheared, isViscous, hasSolid, flux: fluxFields } = this.shape.space;
    const firstFlux = hasSolid ? vectorSize : 0;
    const size = firstFlux + vectorSize + pressureSize;
    const local = k.scratch(precision, size * BATCH);
    const v = new LaneRows(k, local, firstFlux);
    const q = new LaneRows(k, local, firstFlux + vectorSize);
    const blocks = sheared.map((block) => {
      // The last row of y and of `response` takes the padding of the elastic products.
      const y = rows(precision, vectorSize + 1);
      const response = rows(precision, vectorSize + 1);
      const coupling = rows(precision, pressureSize);
      return { block, y, response, coupling, u: block.fields === fluxFields ? v : new LaneRows(k, local, 0) };
    });
    const w = rows("f64", vectorSize);
    const g = rows("f64", paddedPressures);
    const p = rows("f64", paddedPressures);

    batch.gather(local, this.p.r, this.p.offsets, size);
    for (const { block, u, y } of blocks) {
      this.eachLine(precision, ({ vectors, perArea }, lane) => {
        for (const i of vectors) u.set(i, lane, u.get(i, lane).times(perArea));
      });
      this.elasticProduct(block, y, u, "vectors");
    }

    // w = M^-1 r_v, and g = -r_p - biot B y - B w
    this.eachLine("f64", (line, lane) => {
      const flux = isViscous
        ? undefined
        : view.solveFlux(
            line,
            line.vectors.map((i) => v.get(i, lane).times(line.perArea)),
          );
      for (const [j, value] of flux?.entries() ?? []) w.set(line.vectors[j], lane, value);
      const outflow = flux && view.divergence(flux);
      const divergences = blocks.map(({ y }) => view.divergence(line.vectors.map((i) => y.get(i, lane))));
      for (const [j, i] of line.pressures.entries()) {
        const before = line.axis === 0 ? q.get(i, lane).times(-1) : g.get(i, lane);
        const swollen = blocks.map(({ block }, b) =>
          divergences[b][j].times(
            view.ofCell(block.pressureFactor, line.cells[j], lane).times(view.ofPatch(complianceOf(block), lane)),
          ),
        );
        g.set(i, lane, before.minus(outflow?.[j] ?? 0).minus(k.sum(swollen)));
      }
    });
    this.solvePressure(p, g);

    // v = w + M^-1 B' p, and u = y + A^-1 B' biot p
    this.eachLine("f64", (line, lane) => {
      const pressures = line.pressures.map((i) => p.get(i, lane));
      const flux = isViscous ? [] : view.solveFlux(line, view.gradient(pressures));
      for (const [j, value] of flux.entries())
        v.set(line.vectors[j], lane, w.get(line.vectors[j], lane).plus(value).times(line.perArea));
      for (const [j, i] of line.axis === 0 ? line.pressures.entries() : []) {
        q.set(i, lane, pressures[j]);
        for (const { block, coupling } of blocks)
          coupling.set(i, lane, pressures[j].times(view.ofCell(block.pressureFactor, line.cells[j], lane)));
      }
    });
    for (const { block, u, y, response, coupling } of blocks) {
      this.elasticProduct(block, response, coupling, "pressures");
      this.eachLine(precision, ({ vectors, perArea }, lane) => {
        const factor = perArea.times(view.ofPatch(complianceOf(block), lane));
        for (const i of vectors) u.set(i, lane, y.get(i, lane).plus(response.get(i, lane)).times(factor));
      });
    }
    batch.scatterAdd(this.p.x, local, this.p.offsets, size);
  }

  /** out = A^-1 input, or for pressures, A^-1 B' input, with the class's A. Destroys the input. */
  private elasticProduct(block: Sheared, out: LaneRows, input: LaneRows, kind: "vectors" | "pressures"): void {
    const { k, p, shape } = this;
    const header = new ClassHeader(shape);
    const mirrors = Mirrors.of(shape);
    const ofClass = (entry: Term) => k.read(p.elasticClasses, this.view.classOf(block).times(header.size).plus(entry));
    const first = ofClass(header.first);
    const rowCount = ofClass(header.rows);
    const symmetry = ofClass(header.symmetry);
    const unknownOf = (column: Value) => ofClass(column.plus(header.columns));
    const [inputMirrors, ranges] =
      kind === "vectors" ? [p.vectorMirrors, header.ranges] : [p.pressureMirrors, header.ranges + 2];

    this.acrossLanes(this.precision, (lane) => {
      const panelProduct = (i: Value) => {
        const panel = first.plus(i.times(rowCount.plus(shape.pressureSize)));
        const range = i.over(BLOCK).times(4).plus(ranges);
        const totals = blockProduct(k, {
          over: [ofClass(range), ofClass(range.plus(1))],
          left: (m, row) => k.read(p.elasticInverses, panel.plus(m.times(BLOCK)).plus(row)),
          right: (m) => input.get(unknownOf(m), lane),
        });
        for (const row of BLOCK_ROWS) out.set(unknownOf(i.plus(row)), lane, totals[row]);
      };
      k.loop(0, shape.vectorSize, (i) => out.set(i, lane, 0));
      mirrors[kind].record(input, lane, inputMirrors, symmetry, "forward");
      k.loop(0, rowCount, panelProduct, BLOCK);
      mirrors.vectors.record(out, lane, p.vectorMirrors, symmetry, "transposed");
    });
  }

  /** out = S^-1 g. Both ways of applying a shared inverse add the same terms in the same order, and so give the same bits. */
  private solvePressure(out: LaneRows, g: LaneRows): void {
    const { k, p, shape, batch } = this;
    const n = shape.paddedPressures;
    const solution = k.scratch("f64", n);
    const inverseOf = (lane: Term) => k.read(p.pressureClasses, batch.site(lane)).times(n * n);

    const together = (lane: Value) => {
      const blockRow = (i: Value) => {
        const totals = blockProduct(k, {
          over: [0, n],
          left: (m, row) => k.read(p.pressureInverses, inverseOf(0).plus(i).plus(m.times(n)).plus(row)),
          right: (m) => g.get(m, lane),
        });
        for (const row of BLOCK_ROWS) out.set(i.plus(row), lane, totals[row]);
      };
      k.loop(0, n, blockRow, BLOCK);
    };
    const alone = (lane: Value) => {
      const rhs = (i: Value) => g.get(i, lane);
      const byInverse = () =>
        k.routine(() => symmetricProduct(k, solution, p.pressureInverses, inverseOf(lane), n, rhs));
      const byFactoring = () => k.routine(() => factorAndSolve(this.view, lane, rhs, solution));
      k.when(p.isShared, byInverse, byFactoring);
      k.loop(0, shape.pressureSize, (i) => out.set(i, lane, k.read(solution, i)));
    };
    k.when(
      this.isUniform,
      () => this.acrossLanes("f64", together),
      () => k.loop(0, batch.count, alone),
    );
  }

  private acrossLanes(precision: Precision, body: (lane: Value) => void): void {
    this.k.routine(() => this.k.lanes(precision, 0, this.batch.count, body));
  }

  private eachLine(precision: Precision, body: (line: LineView, lane: Value) => void): void {
    this.acrossLanes(precision, (lane) => this.view.forEachLine(lane, (line) => body(line, lane)));
  }
}

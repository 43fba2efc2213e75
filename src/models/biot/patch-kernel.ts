/**
 * The exact solve on a batch of vertex patches, by block elimination:
 *
 *     y = A^-1 r_u,   w = M^-1 r_v,   S p = -r_p - biot B y - B w,   u = y + A^-1 B' biot p,   v = w + M^-1 B' p
 *
 * The patches of a batch share A up to a factor, `compliance`, so its inverse is one matrix product across the lanes. M
 * splits into lines, which have a closed form. S is solved patch by patch, in double precision.
 */
import { defineKernel, reads, writes } from "../../kernel/kernel.js";
import type { Memory, Precision, Term, Value } from "../../kernel/language.js";
import { BLOCK, BLOCK_ROWS, blockProduct, symmetricProduct } from "../../solve/dense.js";
import { BATCH, BatchView } from "../../solve/patches.js";
import { ClassHeader } from "./elastic-factors.js";
import { Mirrors } from "./mirrors.js";
import { factorAndSolve } from "./patch-pressure.js";
import type { PatchShape } from "./patch-shape.js";
import { type LineView, PatchView, patchParameters } from "./patch-view.js";

/** Rows of a scratch array that has one column per patch. */
interface Rows {
  get(row: Term, lane: Value): Value;
  set(row: Term, lane: Value, value: Term): void;
}

/** Work items are batches. See `ElasticFactors` for the packing of the elastic tables. */
export function patchKernel(shape: PatchShape, precision: Precision) {
  const elastic = {
    elasticClasses: reads("i32"),
    elasticInverses: reads(precision),
    vectorMirrors: reads("i32"),
    pressureMirrors: reads("i32"),
  };
  const shared = { isShared: "i32", pressureClasses: reads("i32"), pressureInverses: reads("f64") } as const;
  const signature = {
    x: writes(precision),
    r: reads(precision),
    offsets: reads("i32"),
    ...elastic,
    ...shared,
    ...patchParameters(precision),
  };
  const { vectorSize, pressureSize, paddedPressures } = shape;
  const size = 2 * vectorSize + pressureSize;

  return defineKernel({ name: `${shape.space.name}-patches-${precision}`, grain: 2, signature }, (k, p, begin, end) => {
    const [header, mirrors] = [new ClassHeader(shape), Mirrors.of(shape)];
    const rowsOf = (memory: Memory, first = 0): Rows => {
      const at = (row: Term, lane: Value) => k.value(row).plus(first).times(BATCH).plus(lane);
      return {
        get: (row: Term, lane: Value) => k.load(memory, at(row, lane)),
        set: (row: Term, lane: Value, value: Term) => k.store(memory, at(row, lane), value),
      };
    };
    // `local` holds the residual on the way in, and the correction on the way out.
    const local = k.scratch(precision, size * BATCH);
    const [u, v, q] = [0, vectorSize, 2 * vectorSize].map((first) => rowsOf(local, first));
    const [y, pushed, pushes] = [vectorSize + 1, vectorSize + 1, pressureSize].map((rows) =>
      rowsOf(k.scratch(precision, rows * BATCH)),
    );
    const [w, g, pressure] = [vectorSize, paddedPressures, paddedPressures].map((rows) =>
      rowsOf(k.scratch("f64", rows * BATCH)),
    );
    const solution = k.scratch("f64", paddedPressures);

    k.loop(begin, end, (item) => {
      const batch = new BatchView(k, p.batches, item);
      const isUniform = batch.agreesOn(p.pressureClasses).times(p.isShared);
      const view = new PatchView(k, shape, p, batch, isUniform);
      const acrossLanes = (type: Precision, body: (lane: Value) => void) =>
        k.routine(() => k.lanes(type, 0, batch.count, body));
      const eachLine = (type: Precision, body: (line: LineView, lane: Value) => void) =>
        acrossLanes(type, (lane) => view.forEachLine(lane, (line) => body(line, lane)));

      const ofClass = (entry: Term) => k.read(p.elasticClasses, batch.patchClass.times(header.size).plus(entry));
      const [first, rowCount, symmetry] = [header.first, header.rows, header.symmetry].map(ofClass);
      const unknownOf = (column: Value) => ofClass(column.plus(header.columns));
      /** out = A^-1 input, or for pressures, A^-1 B' input. Destroys the input. */
      const elasticProduct = (out: Rows, input: Rows, kind: "vectors" | "pressures") =>
        acrossLanes(precision, (lane) => {
          const inLane = (rows: Rows) => ({
            get: (row: Value) => rows.get(row, lane),
            set: (row: Value, value: Value) => rows.set(row, lane, value),
          });
          const blockRow = (i: Value) => {
            const panel = first.plus(i.times(rowCount.plus(pressureSize)));
            const [from, to] = [0, 1].map((end) =>
              ofClass(
                i
                  .over(BLOCK)
                  .times(4)
                  .plus(header.ranges + (kind === "vectors" ? 0 : 2) + end),
              ),
            );
            const entry = (m: Value, row: number) => k.read(p.elasticInverses, panel.plus(m.times(BLOCK)).plus(row));
            const totals = blockProduct(
              k,
              [from, to],
              () => 0,
              entry,
              (m) => input.get(unknownOf(m), lane),
            );
            for (const row of BLOCK_ROWS) out.set(unknownOf(i.plus(row)), lane, totals[row]);
          };
          k.loop(0, vectorSize, (i) => out.set(i, lane, 0));
          mirrors[kind].record(
            k,
            kind === "vectors" ? p.vectorMirrors : p.pressureMirrors,
            symmetry,
            inLane(input),
            false,
          );
          k.loop(0, rowCount, blockRow, BLOCK);
          mirrors.vectors.record(k, p.vectorMirrors, symmetry, inLane(out), true);
        });

      batch.gather(local, p.r, p.offsets, size);
      eachLine(precision, ({ vectors, perArea }, lane) => {
        for (const i of vectors) u.set(i, lane, u.get(i, lane).times(perArea));
      });
      elasticProduct(y, u, "vectors");

      eachLine("f64", (line, lane) => {
        const flux = view.solveFlux(
          line,
          line.vectors.map((i) => v.get(i, lane).times(line.perArea)),
        );
        for (const [j, i] of line.vectors.entries()) w.set(i, lane, flux[j]);
        const [outflow, swelling] = [view.divergence(flux), view.divergence(line.vectors.map((i) => y.get(i, lane)))];
        for (const [j, i] of line.pressures.entries()) {
          const before = line.axis === 0 ? q.get(i, lane).times(-1) : g.get(i, lane);
          g.set(
            i,
            lane,
            before
              .minus(outflow[j])
              .minus(
                swelling[j].times(view.ofCell("biot", line.cells[j], lane).times(view.ofPatch("compliance", lane))),
              ),
          );
        }
      });

      // Both ways of applying a shared inverse add the same terms in the same order, and so give the same bits.
      const n = paddedPressures;
      const inverseOf = (lane: Term) => k.read(p.pressureClasses, batch.site(lane)).times(n * n);
      const solveTogether = (lane: Value) => {
        const blockRow = (i: Value) => {
          const entry = (m: Value, row: number) =>
            k.read(p.pressureInverses, inverseOf(0).plus(i).plus(m.times(n)).plus(row));
          const totals = blockProduct(
            k,
            [0, n],
            () => 0,
            entry,
            (m) => g.get(m, lane),
          );
          for (const row of BLOCK_ROWS) pressure.set(i.plus(row), lane, totals[row]);
        };
        k.loop(0, n, blockRow, BLOCK);
      };
      const solveAlone = (lane: Value) => {
        k.when(
          p.isShared,
          () =>
            k.routine(() =>
              symmetricProduct(k, solution, p.pressureInverses, inverseOf(lane), n, (i) => g.get(i, lane)),
            ),
          () => k.routine(() => factorAndSolve(view, lane, (i) => g.get(i, lane), solution)),
        );
        k.loop(0, pressureSize, (i) => pressure.set(i, lane, k.read(solution, i)));
      };
      k.when(
        isUniform,
        () => acrossLanes("f64", solveTogether),
        () => k.loop(0, batch.count, solveAlone),
      );

      eachLine("f64", (line, lane) => {
        const pressures = line.pressures.map((i) => pressure.get(i, lane));
        const flux = view.solveFlux(line, view.gradient(pressures));
        for (const [j, i] of line.vectors.entries()) v.set(i, lane, w.get(i, lane).plus(flux[j]).times(line.perArea));
        for (const [j, i] of line.axis === 0 ? line.pressures.entries() : []) {
          q.set(i, lane, pressures[j]);
          pushes.set(i, lane, pressures[j].times(view.ofCell("biot", line.cells[j], lane)));
        }
      });
      elasticProduct(pushed, pushes, "pressures");
      eachLine(precision, ({ vectors, perArea }, lane) => {
        for (const i of vectors)
          u.set(
            i,
            lane,
            y
              .get(i, lane)
              .plus(pushed.get(i, lane))
              .times(perArea.times(view.ofPatch("compliance", lane))),
          );
      });
      batch.scatterAdd(p.x, local, p.offsets, size);
    });
  });
}

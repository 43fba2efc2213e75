/**
 * The solve on a batch of vertex patches, one in each lane, by block elimination:
 *
 *     y = A^-1 r_u,   w = M^-1 r_v,   S p = -r_p - biot B y - B w,   u = y + A^-1 B' biot p,   v = w + M^-1 B' p
 *
 * A is that of `elasticity.ts`, and S that of `pressure.ts`. M splits into lines, which have a closed form; a viscous
 * flux has no lines, and is treated as the displacement is. A dry patch has only y. Factors that the patches do not
 * share are computed anew in every sweep, which at degree 1 takes little longer than fetching them from memory would.
 */
import { defineKernel, reads, type Symbols, writes } from "../../../kernel/kernel.js";
import type { Builder, Memory, Precision, Value } from "../../../kernel/language.js";
import { BatchView, LaneRows } from "../../../solve/grid/batch-view.js";
import { BATCH } from "../../../solve/grid/patches.js";
import type { Sheared } from "../grid/space.js";
import type { ComponentBlocks } from "./components.js";
import { elasticParameters, PatchElasticity } from "./elasticity.js";
import { BatchFactors, KIND_FIELDS, PARTS, type Part, type PatchKind, partSizes } from "./factors.js";
import { PatchPressure } from "./pressure.js";
import type { PatchShape } from "./shape.js";
import { type LineView, PatchView, viewParameters } from "./view.js";

const signatureFor = (precision: Precision) => ({
  x: writes(precision),
  r: reads(precision),
  batches: reads("i32"),
  /** If this is 1, the kernel solves nothing, and puts each patch's factors where its kind shares them. */
  fillsStore: "i32" as const,
  offsets: reads("i32"),
  /** The `KIND_FIELDS` of each kind of patch, and the kind of each vertex. */
  kinds: reads("i32"),
  kindOf: reads("i32"),
  blocks: writes(precision),
  schur: writes("f64"),
  pressure: writes("f64"),
  ...viewParameters(precision),
  ...elasticParameters(precision),
});
type Parameters = Symbols<ReturnType<typeof signatureFor>>;

/** Work items are batches. Filling the store and solving are one kernel, so that shared factors have the same bits. */
export function patchKernel(shape: PatchShape, tables: () => ComponentBlocks, precision: Precision) {
  const name = `${shape.space.name}-patches-${precision}`;
  return defineKernel({ name, grain: 1, signature: signatureFor(precision) }, (k, p, begin, end) =>
    k.loop(begin, end, (item) => new BatchSolve(k, p, shape, new BatchView(k, p.batches, item)).record(tables())),
  );
}

/** A sheared field's unknowns, their divergence, and the pressure that loads them. */
interface FieldRows {
  readonly block: Sheared;
  readonly u: LaneRows;
  readonly divergence: LaneRows;
  readonly load: LaneRows;
}

class BatchSolve {
  private readonly precision: Precision;
  private readonly view: PatchView;
  private readonly kind: PatchKind<Value>;
  private readonly factors: Record<Part, BatchFactors>;
  private readonly elasticity: PatchElasticity;
  private readonly pressure: PatchPressure;

  constructor(
    private readonly k: Builder,
    private readonly p: Parameters,
    private readonly shape: PatchShape,
    private readonly batch: BatchView,
  ) {
    this.precision = p.x.element as Precision;
    this.view = new PatchView(k, shape, p, batch);
    this.kind = this.kindNumbered(batch.patchClass);
    const sizes = partSizes(shape);
    const factorsOf = (part: Part) => new BatchFactors(this.view, sizes[part], p[part], this.kind[part]);
    this.factors = { blocks: factorsOf("blocks"), schur: factorsOf("schur"), pressure: factorsOf("pressure") };
    this.elasticity = new PatchElasticity(this.view, p, this.kind, this.factors.blocks, this.factors.schur);
    this.pressure = new PatchPressure(this.view, this.factors.schur, this.factors.pressure);
  }

  record(tables: ComponentBlocks): void {
    const { k, p, kind, batch, factors } = this;
    const hasOwnData = k.choose(kind.isWet, factors.pressure.isOwn, factors.blocks.isOwn);
    this.view.gather(kind.isWet, hasOwnData.equals(0));
    this.elasticity.factor(tables);
    k.when(kind.isWet, () => this.pressure.factor());
    const keep = (lane: Value) => {
      const starts = this.kindNumbered(k.read(p.kindOf, batch.site(lane)));
      for (const part of PARTS) factors[part].keep(lane, starts[part]);
    };
    k.when(
      p.fillsStore,
      () => k.loop(0, batch.count, keep),
      () => this.solve(),
    );
  }

  private kindNumbered(number: Value): PatchKind<Value> {
    const field = (i: number) => this.k.read(this.p.kinds, number.times(KIND_FIELDS.length).plus(i));
    return Object.fromEntries(KIND_FIELDS.map((name, i) => [name, field(i)])) as PatchKind<Value>;
  }

  private solve(): void {
    const { k, p, kind, batch, shape, precision } = this;
    const { vectorSize, pressureSize, space } = shape;
    // `local` holds the residual on the way in, and the correction on the way out.
    const solidSize = space.hasSolid ? vectorSize : 0;
    const flowSize = vectorSize + pressureSize;
    const local = k.scratch(precision, (solidSize + flowSize) * BATCH);
    const size = kind.isWet.times(flowSize).plus(solidSize);
    const fields = space.sheared.map((block) => ({
      block,
      u: new LaneRows(k, local, block.fields === space.flux ? solidSize : 0),
      divergence: this.rows("f64", pressureSize),
      load: this.rows("f64", pressureSize),
    }));
    // Only the solid has work in a dry patch.
    const forEachField = (body: (field: FieldRows, number: number) => void) => {
      for (const [i, field] of fields.entries()) {
        if (field.block.lambda) body(field, i);
        else k.when(kind.isWet, () => body(field, i));
      }
    };
    const hasPressures = kind.isWet.plus(kind.isIncompressible);

    batch.gather(local, p.r, p.offsets, size, p.x);
    forEachField(({ u }, i) => {
      this.divideByAreas(u);
      this.elasticity.solveBlocks(i, u);
    });
    k.when(hasPressures, () => {
      forEachField((field) => this.takeDivergence(field));
      this.withLambda(fields[0], () => this.solveFlow(fields, local, solidSize));
      forEachField((field, i) => this.addResponse(field, i));
    });
    forEachField(({ u }) => this.divideByAreas(u));
    batch.scatterAdd(p.x, local, p.offsets, size);
  }

  /**
   * Wraps the solve of the flow in Woodbury's formula. With e = Z B A0^-1 r_u, the divergence of y is Lambda^-1 e, and
   * A0 is loaded by the total pressure Z Lambda^-1 biot p - e.
   */
  private withLambda(solid: FieldRows | undefined, solveFlow: () => void): void {
    const { k, kind, view } = this;
    if (!solid?.block.lambda) {
      k.when(kind.isWet, solveFlow);
      return;
    }
    const { divergence, load } = solid;
    const e = this.rows("f64", this.shape.pressureSize);
    const compliance = (i: Value, lane: Value) => view.atPressure("compliance", i, lane);
    k.when(kind.isIncompressible, () => {
      this.elasticity.applyZ(divergence);
      this.eachPressure((i, lane) => {
        e.set(i, lane, divergence.get(i, lane));
        divergence.set(i, lane, e.get(i, lane).times(compliance(i, lane)));
        load.set(i, lane, 0);
      });
    });
    k.when(kind.isWet, solveFlow);
    k.when(kind.isIncompressible, () => {
      k.when(kind.isWet, () => {
        this.eachPressure((i, lane) => load.set(i, lane, load.get(i, lane).times(compliance(i, lane))));
        this.elasticity.applyZ(load);
      });
      this.eachPressure((i, lane) => load.set(i, lane, load.get(i, lane).minus(e.get(i, lane))));
    });
  }

  /** Replaces the residuals of flux and pressure by their corrections, and sets the load of each field. */
  private solveFlow(fields: readonly FieldRows[], local: Memory, firstFlux: number): void {
    const { k, view, shape } = this;
    const v = new LaneRows(k, local, firstFlux);
    const q = new LaneRows(k, local, firstFlux + shape.vectorSize);
    const w = this.rows("f64", shape.vectorSize);
    const g = this.rows("f64", shape.pressureSize);
    const coupling = ({ block }: FieldRows, i: Value, lane: Value) => view.atPressure(block.pressureFactor, i, lane);

    this.eachPressure((i, lane) => {
      const contents = fields.map((field) => field.divergence.get(i, lane).times(coupling(field, i, lane)));
      g.set(i, lane, k.sum([q.get(i, lane), ...contents]).times(-1));
    });
    if (!shape.space.isViscous) {
      this.eachLine("f64", (line, lane) => {
        const perArea = line.ofPair("perArea");
        const flux = view.solveFlux(
          line,
          line.vectors.map((i) => v.get(i, lane).times(perArea)),
        );
        for (const [j, i] of line.vectors.entries()) w.set(i, lane, flux[j]);
        for (const [j, outflow] of view.divergence(flux).entries())
          g.set(line.pressures[j], lane, g.get(line.pressures[j], lane).minus(outflow));
      });
    }
    this.pressure.solve(g);
    this.eachPressure((i, lane) => {
      const pressure = g.get(i, lane);
      q.set(i, lane, pressure);
      for (const field of fields) field.load.set(i, lane, pressure.times(coupling(field, i, lane)));
    });
    if (shape.space.isViscous) return;
    this.eachLine("f64", (line, lane) => {
      const perArea = line.ofPair("perArea");
      const flux = view.solveFlux(line, view.gradient(line.pressures.map((i) => g.get(i, lane))));
      for (const [j, i] of line.vectors.entries()) v.set(i, lane, w.get(i, lane).plus(flux[j]).times(perArea));
    });
    this.clearPadding(v);
  }

  private takeDivergence({ u, divergence }: FieldRows): void {
    this.eachLine("f64", (line, lane) => {
      const parts = this.view.divergence(line.vectors.map((i) => u.get(i, lane)));
      for (const [j, i] of line.pressures.entries())
        divergence.set(i, lane, line.axis === 0 ? parts[j] : divergence.get(i, lane).plus(parts[j]));
    });
  }

  /** Adds A0^-1 B' load to a field. */
  private addResponse({ u, load }: FieldRows, field: number): void {
    const { k, view, precision, shape } = this;
    const response = this.rows(precision, shape.vectorSize);
    this.eachLine("f64", (line, lane) => {
      const forces = view.gradient(line.pressures.map((i) => load.get(i, lane)));
      for (const [j, i] of line.vectors.entries()) response.set(i, lane, forces[j]);
    });
    this.clearPadding(response);
    this.elasticity.solveBlocks(field, response);
    view.acrossLanes(precision, (lane) =>
      k.loop(0, shape.vectorSize, (i) => u.set(i, lane, u.get(i, lane).plus(response.get(i, lane)))),
    );
  }

  private divideByAreas(u: LaneRows): void {
    this.eachLine(this.precision, (line, lane) => {
      const perArea = line.ofPair("perArea");
      for (const i of line.vectors) u.set(i, lane, u.get(i, lane).times(perArea));
    });
  }

  private clearPadding(v: LaneRows): void {
    const { padding } = this.shape;
    if (padding.length === 0) return;
    this.view.acrossLanes(this.precision, (lane) => {
      for (const i of padding) v.set(i, lane, 0);
    });
  }

  private rows(precision: Precision, count: number): LaneRows {
    return new LaneRows(this.k, this.k.scratch(precision, count * BATCH));
  }

  private eachPressure(body: (i: Value, lane: Value) => void): void {
    this.view.acrossLanes("f64", (lane) => this.k.loop(0, this.shape.pressureSize, (i) => body(i, lane)));
  }

  private eachLine(precision: Precision, body: (line: LineView, lane: Value) => void): void {
    this.view.acrossLanes(precision, (lane) => this.view.forEachLine(lane, (line) => body(line, lane)));
  }
}

/**
 * The elastic matrix of a patch, with the shear taken one component at a time, and lambda kept exactly:
 *
 *     A = A0 + B' Lambda B,    A0 block diagonal,    G = B A0^-1 B'
 *
 * Since div u lies in the pressure space, Woodbury's formula needs only a matrix of the pressure's size:
 *
 *     A^-1 = A0^-1 - A0^-1 B' Z B A0^-1,    Z = (G + Lambda^-1)^-1,    H = B A^-1 B' = Lambda^-1 - Lambda^-1 Z Lambda^-1
 *
 * Unless the patch is nearly incompressible, lambda goes into the blocks of A0 instead, and H = G. A viscous flux has
 * no lambda, and its components are not coupled, so its blocks are exact.
 */
import { reads, type Symbols } from "../../../kernel/kernel.js";
import type { Builder, Precision, Value } from "../../../kernel/language.js";
import { memo } from "../../../runtime/util.js";
import { factor, invert, LaneArray, packedAt, packedSize, panelSize, solve } from "../../../solve/direct/batched.js";
import { LaneRows } from "../../../solve/grid/batch-view.js";
import { BATCH } from "../../../solve/grid/patches.js";
import { type ComponentBlocks, ENTRY_LENGTH } from "./components.js";
import type { BatchFactors, PatchKind } from "./factors.js";
import type { PatchView } from "./view.js";

/** The form's coefficients with the offsets to gather them by, and the tables of `components.ts`. */
export const elasticParameters = (precision: Precision) => ({
  coefficients: reads(precision),
  coefficientOffsets: reads("i32"),
  blockStarts: reads("i32"),
  entries: reads("i32"),
  termProducts: reads("i32"),
  termWeights: reads(precision),
  schurSources: reads("i32"),
  schurSigns: reads("f64"),
});

/** Lists the coefficients that the blocks are made of, each once, in the order in which a patch gathers them. */
export function gatheredCoefficients({ products }: ComponentBlocks): { name: string; site: readonly number[] }[] {
  const all = products.flatMap(({ names, site }) => names.map((name) => ({ name, site })));
  return [...new Map(all.map((entry) => [`${entry.name};${entry.site}`, entry])).values()];
}

/** Inside a kernel: the elastic and viscous matrices of a batch. */
export class PatchElasticity {
  private readonly k: Builder;
  private readonly blockSize: number;
  private readonly schurSize: number;

  constructor(
    private readonly view: PatchView,
    private readonly p: Symbols<ReturnType<typeof elasticParameters>>,
    private readonly kind: PatchKind<Value>,
    private readonly blocks: BatchFactors,
    private readonly schur: BatchFactors,
  ) {
    this.k = view.k;
    this.blockSize = packedSize(view.shape.componentSize);
    this.schurSize = packedSize(view.shape.pressureSize);
  }

  private get precision(): Precision {
    return this.p.coefficients.element as Precision;
  }

  /** Assembles and factors all that the batch does not share. */
  factor(tables: ComponentBlocks): void {
    const { k, view, kind, precision } = this;
    const { space, componentSize } = view.shape;
    if (space.sheared.length === 0) return;
    k.when(this.blocks.isOwn, () => {
      const products = this.products(tables);
      const panel = new LaneArray(k, precision, panelSize(componentSize), BATCH);
      k.loop(0, space.sheared.length * space.dimension, (block) => {
        view.acrossLanes(precision, (lane) => {
          this.assemble(block, products, lane);
          factor(k, this.blocks.inLanes(lane, block.times(this.blockSize)), componentSize, panel.at(lane), precision);
        });
        k.when(kind.isWet.plus(kind.isIncompressible), () => this.addToSchur(block));
      });
      if (space.hasSolid) k.when(kind.isIncompressible, () => this.addLambda());
    });
  }

  /** Replaces x by A0^-1 x, for one of the sheared fields. */
  solveBlocks(field: number, x: LaneRows): void {
    const { space, componentSize } = this.view.shape;
    this.blocks.use(this.precision, (lane, from) =>
      this.k.loop(0, space.dimension, (component) => {
        const factors = from(component.plus(field * space.dimension).times(this.blockSize));
        solve(this.k, factors, componentSize, x.inLanes(lane, component.times(componentSize)));
      }),
    );
  }

  /** Replaces x by Z x. */
  applyZ(x: LaneRows): void {
    const { space, pressureSize } = this.view.shape;
    this.schur.use("f64", (lane, from) =>
      solve(this.k, from(space.sheared.length * this.schurSize), pressureSize, x.inLanes(lane)),
    );
  }

  /** Gathers the coefficients, and multiplies them out. */
  private products(tables: ComponentBlocks): LaneRows {
    const { k, view, p, precision } = this;
    const coefficients = gatheredCoefficients(tables);
    const numbers = new Map(coefficients.map(({ name, site }, i) => [`${name};${site}`, i]));
    const gathered = k.scratch(precision, coefficients.length * BATCH);
    const products = new LaneRows(k, k.scratch(precision, tables.products.length * BATCH));
    view.batch.gather(gathered, p.coefficients, p.coefficientOffsets, coefficients.length);
    view.acrossLanes(precision, (lane) => {
      const rows = new LaneRows(k, gathered).inLanes(lane);
      const loaded = new Map<string, Value>();
      const lambdaInBlocks = k.value(1).minus(this.kind.isIncompressible);
      for (const [i, { names, site }] of tables.products.entries()) {
        const keys = names.map((name) => `${name};${site}`);
        const values = keys.map((key) => memo(loaded, key, () => rows.get(0, numbers.get(key))));
        const product = values.reduce((a, b) => a.times(b));
        products.set(i, lane, names.includes("lambda") ? product.times(lambdaInBlocks) : product);
      }
    });
    return products;
  }

  private assemble(block: Value, products: LaneRows, lane: Value): void {
    const { k, p } = this;
    const a = this.blocks.inLanes(lane, block.times(this.blockSize));
    k.loop(0, this.blockSize, (i) => a.set(i, 0));
    k.loop(k.read(p.blockStarts, block), k.read(p.blockStarts, block.plus(1)), (entry) => {
      const field = (i: number) => k.read(p.entries, entry.times(ENTRY_LENGTH).plus(i));
      const total = k.variable(0);
      k.loop(field(-1), field(3), (term) =>
        total.add(products.get(k.read(p.termProducts, term), lane).times(k.read(p.termWeights, term))),
      );
      a.set(
        field(0),
        total
          .get()
          .times(products.get(field(1), lane))
          .times(products.get(field(2), lane)),
      );
    });
  }

  /** Adds a block's part of G = B A0^-1 B'. The sum is in double precision, so that it keeps each part's null space. */
  private addToSchur(block: Value): void {
    const { k, view, p, precision, blockSize, schurSize } = this;
    const { space, componentSize } = view.shape;
    const inverse = new LaneArray(k, precision, blockSize, BATCH);
    view.acrossLanes(precision, (lane) =>
      invert(k, this.blocks.inLanes(lane, block.times(blockSize)), componentSize, inverse.at(lane)),
    );
    const component = block.modulo(space.dimension);
    view.acrossLanes("f64", (lane) => {
      const g = this.schur.inLanes(lane, block.over(space.dimension).times(schurSize));
      const x = inverse.at(lane);
      const part = (i: Value) => {
        const entry = component.times(schurSize).plus(i);
        return x.get(k.read(p.schurSources, entry)).times(k.read(p.schurSigns, entry));
      };
      k.when(
        component,
        () => k.loop(0, schurSize, (i) => g.set(i, g.get(i).plus(part(i)))),
        () => k.loop(0, schurSize, (i) => g.set(i, part(i))),
      );
    });
  }

  /** Factors Z^-1, and in a wet patch replaces the solid's G by H. */
  private addLambda(): void {
    const { k, view, schurSize } = this;
    const { space, pressureSize } = view.shape;
    const panel = new LaneArray(k, "f64", panelSize(pressureSize), BATCH);
    view.acrossLanes("f64", (lane) => {
      const h = this.schur.inLanes(lane);
      const z = this.schur.inLanes(lane, space.sheared.length * schurSize);
      const compliance = (i: Value) => view.atPressure("compliance", i, lane);
      k.loop(0, schurSize, (i) => z.set(i, h.get(i)));
      // A cell beyond the boundary has no volume, and drops out.
      k.loop(0, pressureSize, (i) =>
        z.set(packedAt(i, i), z.get(packedAt(i, i)).plus(compliance(i)).times(compliance(i).above(0))),
      );
      factor(k, z, pressureSize, panel.at(lane), "f64");
      k.when(this.kind.isWet, () => {
        invert(k, z, pressureSize, h);
        k.loop(0, pressureSize, (i) => {
          const rowFactor = compliance(i).times(-1);
          k.loop(0, i.plus(1), (j) =>
            h.set(packedAt(i, j), h.get(packedAt(i, j)).times(rowFactor).times(compliance(j))),
          );
          h.set(packedAt(i, i), h.get(packedAt(i, i)).plus(compliance(i)));
        });
      });
    });
  }
}

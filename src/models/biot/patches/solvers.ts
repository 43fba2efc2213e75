/** Sets up the patch solves of a level. */
import type { Form } from "../../../fem/grid/form.js";
import type { SiteFormula } from "../../../fem/grid/site-formula.js";
import type { KernelDefinition } from "../../../kernel/kernel.js";
import type { Precision } from "../../../kernel/language.js";
import { allocate, share } from "../../../kernel/memory.js";
import { arrayNamed } from "../../../mesh/site-data.js";
import type { Context } from "../../../solve/context.js";
import type { GridLevel } from "../../../solve/grid/discretisation.js";
import { batchCount, batchTable, type PatchSolver } from "../../../solve/grid/patches.js";
import type { BiotSpace } from "../grid/space.js";
import { ComponentBlocks, schurTables } from "./components.js";
import { patchDataFormula } from "./data.js";
import { gatheredCoefficients } from "./elasticity.js";
import { patchKernel } from "./kernel.js";
import { PatchShape } from "./shape.js";
import { PatchKinds } from "./sharing.js";

/** The patch solvers of Biot's model and its relatives. */
export class BiotPatches {
  private readonly shape: PatchShape;
  private readonly patchData: SiteFormula;
  private readonly kernel;
  private knownBlocks?: ComponentBlocks;
  private knownTables?: ReturnType<BiotPatches["shareTables"]>;

  constructor(
    space: BiotSpace,
    private readonly form: Form,
    private readonly precision: Precision,
  ) {
    this.shape = new PatchShape(space);
    this.patchData = patchDataFormula(this.shape, precision);
    this.kernel = patchKernel(this.shape, () => this.blocks, precision);
  }

  get kernels(): KernelDefinition[] {
    return [this.kernel, this.patchData.definition];
  }

  solver(level: GridLevel, { kernels }: Context, isSwept?: Uint8Array): PatchSolver {
    const { shape, precision, patchData } = this;
    const { layout } = level.subdomain;
    const data = patchData.apply(kernels, level.coefficients);
    const flag = (name: string) => layout.array(data, arrayNamed(patchData.names, name));
    const flags = { isWet: flag("isWet"), isIncompressible: flag("isIncompressible"), isSwept };
    const kinds = new PatchKinds(shape, level, flags, precision, kernels.target);
    const offsetsIn = (names: readonly string[], list: readonly { name: string; site: readonly number[] }[]) =>
      share(
        "i32",
        list.map(({ name, site }) => arrayNamed(names, name) * layout.stride + layout.offset(site)),
      );
    this.knownTables ??= this.shareTables();
    const kernel = kernels.bind(this.kernel, {
      ...this.knownTables,
      offsets: share("i32", shape.offsets(layout)),
      data,
      dataOffsets: offsetsIn(patchData.names, shape.data),
      coefficients: level.coefficients.inPrecision(precision),
      coefficientOffsets: offsetsIn(this.form.coefficients, gatheredCoefficients(this.blocks)),
      kinds: share("i32", kinds.table),
      kindOf: kinds.kindOf,
      blocks: allocate(precision, kinds.stored.blocks),
      schur: allocate("f64", kinds.stored.schur),
      pressure: allocate("f64", kinds.stored.pressure),
    });
    const toFactor = batchTable(kinds.toFactor);
    const unused = { x: allocate(precision, 0), r: allocate(precision, 0) };
    kernel({ ...unused, batches: toFactor, fillsStore: 1 }, 0, batchCount(toFactor));
    return {
      classes: kinds.kindOf,
      findsResidual: false,
      solve: (x, r, batches, ...ranges) => kernel({ x, r, batches, fillsStore: 0 }, ...ranges),
    };
  }

  private get blocks(): ComponentBlocks {
    this.knownBlocks ??= new ComponentBlocks(this.shape, this.form);
    return this.knownBlocks;
  }

  /** The tables that are the same on every level. */
  private shareTables() {
    const { shape, blocks } = this;
    const { sources, signs } = schurTables(shape);
    return {
      lines: share("i32", shape.lineTable),
      pressureCells: share("i32", shape.pressureCells),
      blockStarts: share("i32", blocks.blockStarts),
      entries: share("i32", blocks.entries),
      termProducts: share("i32", blocks.termProducts),
      termWeights: share(this.precision, blocks.termWeights),
      schurSources: share("i32", sources),
      schurSigns: share("f64", signs),
    };
  }
}

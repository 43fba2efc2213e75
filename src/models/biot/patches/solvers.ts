/** Sets up the patch solves of a hierarchy. No matrix is kept for a patch, only for a class of equal patches. */
import { Assembler } from "../../../fem/grid/assembly.js";
import type { Form } from "../../../fem/grid/form.js";
import type { SiteFormula } from "../../../fem/grid/site-formula.js";
import type { KernelDefinition } from "../../../kernel/kernel.js";
import type { Precision } from "../../../kernel/language.js";
import { allocate, type Reals, share } from "../../../kernel/memory.js";
import { grow, pointCount } from "../../../mesh/box.js";
import type { Grid } from "../../../mesh/grid.js";
import { arrayNamed } from "../../../mesh/site-data.js";
import { memo } from "../../../runtime/util.js";
import type { Context } from "../../../solve/context.js";
import { Dense } from "../../../solve/direct/dense.js";
import type { GridLevel } from "../../../solve/grid/discretisation.js";
import { Census, fingerprint, PatchFingerprints } from "../../../solve/grid/fingerprints.js";
import { batchOfOne, type PatchSolver } from "../../../solve/grid/patches.js";
import { along } from "../../common/grid/geometry.js";
import { TANGENT_FLAGS } from "../grid/coefficients.js";
import type { BiotSpace, Sheared } from "../grid/space.js";
import { patchDataFormula } from "./data.js";
import {
  bytesPerElasticClass,
  type ElasticClass,
  type ElasticFactors,
  factorElasticClasses,
} from "./elastic-factors.js";
import { ElasticSignature, ROUGHNESS } from "./elastic-signature.js";
import { patchKernel } from "./kernel.js";
import { pressureMatrixKernel } from "./pressure.js";
import { complianceOf, PatchShape } from "./shape.js";

/** What the shared elastic factors of one level may take; its shared pressure inverses may take twice that. */
const CLASS_BYTES = 160e6;
/** Uniform rock has up to five kinds of patch along each axis, and should stay exact at any degree. */
const FEWEST_ELASTIC_CLASSES = 200;
const MOST_CLASSES = 4000;

export function elasticClassLimit(shape: PatchShape, precision: Precision): number {
  return Math.min(MOST_CLASSES, Math.max(FEWEST_ELASTIC_CLASSES, CLASS_BYTES / bytesPerElasticClass(shape, precision)));
}

/**
 * A surrogate of another shape costs far more iterations than one of another stiffness: 117 for 10 under a graded burden. So
 * grading may take this much on the finest level, and less on each below, before shapes are rounded.
 */
const GRADED_CLASS_BYTES = 2.4e9;
const MOST_GRADED_CLASSES = 24000;

export function gradedClassLimit(shape: PatchShape, precision: Precision, depth: number): number {
  const finest = Math.min(MOST_GRADED_CLASSES, GRADED_CLASS_BYTES / bytesPerElasticClass(shape, precision));
  return Math.max(elasticClassLimit(shape, precision), Math.floor(finest * 0.7 ** depth));
}

/** An inverse must serve three patches to be worth keeping. */
export function pressureClassLimit(shape: PatchShape, grid: Grid): number {
  return Math.min(
    MOST_CLASSES,
    pointCount(grow(grid.cells, 0, 1)) / 3,
    (2 * CLASS_BYTES) / (8 * shape.paddedPressures ** 2),
  );
}

/** The elastic classes of all levels, by the fingerprint of their signature. */
type Library = Map<number, ElasticClass & { readonly patchClass: number }>;

/** A level whose patches have their elastic classes. Arrays go by the site index of the vertex. */
interface Classified {
  readonly level: GridLevel;
  readonly prints: PatchFingerprints;
  readonly classes: Int32Array;
  /** See `patchParameters`. */
  readonly blockClasses: Int32Array;
  readonly data: Reals;
}

export class BiotPatches {
  private readonly shape: PatchShape;
  private readonly patchData: SiteFormula;
  /** The elastic factors do not depend on the length of a step, so they serve the next set-up too. */
  private latest?: { readonly kinds: string; readonly factors: ElasticFactors };

  constructor(
    private readonly space: BiotSpace,
    private readonly form: Form,
    private readonly precision: Precision,
    private readonly lengthUnit: number,
  ) {
    this.shape = new PatchShape(space);
    this.patchData = patchDataFormula(this.shape, precision);
  }

  get kernels(): KernelDefinition[] {
    const { shape, precision } = this;
    return [
      patchKernel(shape, precision),
      pressureMatrixKernel(shape, precision),
      this.patchData.definition,
      ...Dense.kernels,
      Assembler.kernel,
    ];
  }

  async solvers(levels: readonly GridLevel[], context: Context): Promise<PatchSolver[]> {
    // Classes are shared among levels too: coarsening a uniform grid changes only the size of its patches.
    const library: Library = new Map();
    const classified = [];
    for (const level of levels) classified.push(await this.classify(level, library, context));
    const kinds = [...library.keys()].join();
    if (this.latest?.kinds !== kinds) {
      this.latest = {
        kinds,
        factors: factorElasticClasses([...library.values()], this.shape, this.form, this.precision, context.kernels),
      };
    }
    const { factors } = this.latest;
    const solvers = [];
    for (const level of classified) solvers.push(await this.solver(level, factors, context));
    return solvers;
  }

  /** A patch's class stands for its class in each sheared field. */
  private async classify(level: GridLevel, library: Library, context: Context): Promise<Classified> {
    const { subdomain, coefficients } = level;
    const data = this.patchData.apply(context.kernels, coefficients);
    const prints = new PatchFingerprints(subdomain, coefficients.get("inside"));
    this.addTo(prints, level, this.space.geometry.measure(), []);
    const byBlock: Int32Array[] = [];
    for (const block of this.space.sheared)
      byBlock.push(await this.classesOf(block, { level, prints, data }, library, context));
    const classes = allocate("i32", subdomain.layout.stride);
    const numbers = new Map<string, number>();
    const table = [] as number[];
    prints.forEachRun((_, begin, end) => {
      const own = byBlock.map((list) => list[begin]);
      const add = () => {
        table.push(...own);
        return numbers.size;
      };
      classes.fill(memo(numbers, own.join(), add), begin, end);
      return true;
    });
    return { level, prints, classes, data, blockClasses: share("i32", table) };
  }

  /** Takes the least roughness that keeps the classes of the whole level, on all ranks, within bounds. */
  private async classesOf(
    block: Sheared,
    { level, prints, data }: Pick<Classified, "level" | "prints" | "data">,
    library: Library,
    { comm }: Context,
  ): Promise<Int32Array> {
    const { layout } = level.subdomain;
    const classes = new Int32Array(layout.stride);
    const compliances = layout.array(data, arrayNamed(this.patchData.names, complianceOf(block)));
    this.addTo(
      prints,
      level,
      [block.mu, ...(block.lambda ? [block.lambda] : block.drags)],
      [
        ...["penalty", "shearBelow", "shearAbove"].map((name) => block.prefix + name),
        block.free,
        ...(this.space.splitsTangents(block) ? TANGENT_FLAGS : []),
      ],
    );

    const signature = new ElasticSignature(this.space.dimension, block);
    const usual = elasticClassLimit(this.shape, this.precision);
    const graded = gradedClassLimit(this.shape, this.precision, level.depth);
    const tries = [
      ...ROUGHNESS.filter(({ shapeStep }) => shapeStep === 0).map((roughness) => ({ roughness, limit: usual })),
      ...ROUGHNESS.map((roughness) => ({ roughness, limit: graded })),
    ];
    for (const { roughness, limit } of tries) {
      const isLast = roughness === ROUGHNESS.at(-1);
      const census = new Census(limit);
      const describe = signature.on(level, this.lengthUnit, roughness);
      const extended = new Map(library);
      const seen = new Map<number, number>();
      prints.forEachRun((print, begin, end) => {
        const twin = seen.get(print);
        let isWithinLimit = true;
        if (twin === undefined) {
          if (seen.size < 16 * MOST_CLASSES) seen.set(print, begin);
          compliances[begin] = describe(begin, layout.site(begin));
          const kind = fingerprint(signature.numbers);
          classes[begin] = memo(extended, kind, () => ({
            patchClass: extended.size,
            block,
            signature: signature.numbers.slice(),
          })).patchClass;
          isWithinLimit = census.add(kind);
        }
        for (const array of [classes, compliances]) array.fill(array[twin ?? begin], begin, end);
        return isWithinLimit || isLast;
      });
      if (!isLast && !(await census.isWithinLimit(comm))) continue;
      for (const [kind, entry] of extended) library.set(kind, entry);
      break;
    }
    return classes;
  }

  private async solver(
    { level, prints, classes, blockClasses, data }: Classified,
    factors: ElasticFactors,
    context: Context,
  ): Promise<PatchSolver> {
    const { shape, precision } = this;
    const { layout } = level.subdomain;
    const dataOffsets = shape.data.map(
      ({ name, site }) => arrayNamed(this.patchData.names, name) * layout.stride + layout.offset(site),
    );
    const tables = {
      data,
      blockClasses,
      dataOffsets: share("i32", dataOffsets),
      lines: share("i32", shape.lineTable),
      pressureCells: share("i32", shape.pressureCells),
      ...factors,
    };

    const { pressureClasses, representatives } = await this.pressureClasses(level, prints, context);
    const n = shape.paddedPressures;
    const pressureInverses = allocate("f64", representatives.length * n * n);
    const mean = allocate("f64", n);
    const response = allocate("f64", n);
    const assemble = context.kernels.bind(pressureMatrixKernel(shape, precision), { mean, ...tables });
    const dense = new Dense(context.kernels);
    representatives.forEach((index, i) => {
      const matrix = pressureInverses.subarray(i * n * n, (i + 1) * n * n);
      assemble({ matrix, batches: batchOfOne(classes[index], index) }, 0, 1);
      dense.invert(matrix, n);
      dense.multiply(response, matrix, mean);
      constrain(matrix, mean, response);
    });

    const shared = { isShared: Number(representatives.length > 0), pressureClasses, pressureInverses };
    const kernel = context.kernels.bind(patchKernel(shape, precision), {
      offsets: share("i32", shape.offsets(layout)),
      ...shared,
      ...tables,
    });
    return {
      classes,
      findsResidual: false,
      solve: (x, r, batches, ...ranges) => kernel({ x, r, batches }, ...ranges),
    };
  }

  /** In uniform or layered rock, a few pressure matrices serve all patches. Elsewhere there are no representatives. */
  private async pressureClasses(level: GridLevel, prints: PatchFingerprints, { comm }: Context) {
    const { layout, grid } = level.subdomain;
    this.addTo(prints, level, ["biot", "storage", ...this.space.geometry.perAxis("resistance")], ["flows"]);
    const census = new Census(pressureClassLimit(this.shape, grid));
    const numbers = new Map<number, number>();
    const representatives = [] as number[];
    const pressureClasses = allocate("i32", layout.stride);
    prints.forEachRun((print, begin, end) => {
      pressureClasses.fill(
        memo(numbers, print, () => representatives.push(begin) - 1),
        begin,
        end,
      );
      return census.add(print);
    });
    return { pressureClasses, representatives: (await census.isWithinLimit(comm)) ? representatives : [] };
  }

  private addTo(
    prints: PatchFingerprints,
    { coefficients }: GridLevel,
    onCells: readonly string[],
    onFaces: readonly string[],
  ): void {
    prints.add(
      onCells.map((name) => coefficients.get(name)),
      this.space.axes.map((axis) => onFaces.map((name) => coefficients.get(along(name, axis)))),
    );
  }
}

/** Turns S^-1 into the solution operator under m'p = 0: S^-1 - z z' / m'z, where z = S^-1 m. */
function constrain(inverse: Float64Array, m: Float64Array, z: Float64Array): void {
  const n = m.length;
  let mz = 0;
  for (let i = 0; i < n; i++) mz += m[i] * z[i];
  if (mz === 0) return;
  for (let i = 0; i < n; i++) {
    const factor = z[i] / mz;
    for (let j = 0; j < n; j++) inverse[i * n + j] -= factor * z[j];
  }
}

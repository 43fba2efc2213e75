/** Sets up the patch solves of a hierarchy. No matrix is kept for a patch, only for a class of equal patches. */
import type { Form } from "../../fem/form.js";
import type { KernelDefinition } from "../../kernel/kernel.js";
import type { Precision } from "../../kernel/language.js";
import { allocate, share } from "../../kernel/memory.js";
import { grow, pointCount, withRange } from "../../mesh/box.js";
import { arrayNamed, SiteData } from "../../mesh/site-data.js";
import type { Context } from "../../solve/context.js";
import { Dense } from "../../solve/dense.js";
import type { GridLevel } from "../../solve/discretisation.js";
import { Census, fingerprint, patchFingerprints } from "../../solve/fingerprints.js";
import { batchOfOne, type PatchSolver, patchVertices } from "../../solve/patches.js";
import { memo } from "../../util.js";
import { along } from "../geometry.js";
import { bytesPerElasticClass, type ElasticFactors, factorElasticClasses } from "./elastic-factors.js";
import { ElasticLikeness, ROUGHNESS } from "./elastic-likeness.js";
import { patchKernel } from "./patch-kernel.js";
import { pressureMatrixKernel } from "./patch-pressure.js";
import { CELL_DATA, PATCH_DATA, PatchShape } from "./patch-shape.js";
import type { BiotSpace } from "./space.js";

/** What the shared elastic factors of one level may take, and likewise its shared pressure inverses. */
const CLASS_BYTES = 160e6;
/** Uniform rock has up to five kinds of patch along each axis, and should stay exact at any degree. */
const FEWEST_ELASTIC_CLASSES = 200;
const MOST_CLASSES = 4000;

interface ElasticClasses {
  /** By the site index of the vertex. */
  readonly classes: Int32Array;
  readonly compliances: Float64Array;
}

export class BiotPatches {
  private readonly shape: PatchShape;

  constructor(
    private readonly space: BiotSpace,
    private readonly form: Form,
    private readonly precision: Precision,
    private readonly lengthUnit: number,
  ) {
    this.shape = new PatchShape(space);
  }

  get kernels(): KernelDefinition[] {
    return [
      patchKernel(this.shape, this.precision),
      pressureMatrixKernel(this.shape, this.precision),
      ...Dense.kernels,
    ];
  }

  async solvers(levels: readonly GridLevel[], context: Context): Promise<PatchSolver[]> {
    // Classes are shared among levels too: coarsening a uniform grid changes only the size of its patches.
    const library = new Map<number, { patchClass: number; likeness: Float64Array }>();
    const classified: ElasticClasses[] = [];
    for (const level of levels) classified.push(await this.classify(level, library, context));
    const likenesses = [...library.values()].map(({ likeness }) => likeness);
    const factors = factorElasticClasses(likenesses, this.shape, this.form, this.precision, new Dense(context.kernels));
    const solvers = [];
    for (const [i, level] of levels.entries()) solvers.push(await this.solver(level, classified[i], factors, context));
    return solvers;
  }

  /** Takes the least roughness that keeps the classes of the whole level, on all ranks, within bounds. */
  private async classify(
    level: GridLevel,
    library: Map<number, { patchClass: number; likeness: Float64Array }>,
    { comm }: Context,
  ) {
    const { layout } = level.subdomain;
    const limit = Math.min(
      MOST_CLASSES,
      Math.max(FEWEST_ELASTIC_CLASSES, CLASS_BYTES / bytesPerElasticClass(this.shape, this.precision)),
    );
    const prints = this.fingerprints(level, ["mu", "lambda"], ["penalty", "shearBelow", "shearAbove", "moves"]);
    const likeness = new ElasticLikeness(this.space.dimension);
    for (const roughness of ROUGHNESS) {
      const isLast = roughness === ROUGHNESS.at(-1);
      const [describe, census] = [likeness.on(level, this.lengthUnit, roughness), new Census(limit)];
      const [likenesses, seen] = [new Map<number, Float64Array>(), new Map<number, number>()];
      const [kinds, compliances] = [allocate("f64", layout.stride), allocate("f64", layout.stride)];
      let hopeful = true;
      layout.forEach(patchVertices(level.subdomain), (index, vertex) => {
        if (!hopeful) return;
        const twin = seen.get(prints[index]);
        if (twin === undefined) {
          if (seen.size < 16 * MOST_CLASSES) seen.set(prints[index], index);
          compliances[index] = describe(index, vertex);
          kinds[index] = fingerprint(likeness.numbers);
          memo(likenesses, kinds[index], () => likeness.numbers.slice());
          hopeful = census.add(kinds[index]) || isLast;
        } else {
          compliances[index] = compliances[twin];
          kinds[index] = kinds[twin];
        }
      });
      if (!isLast && !(await census.isWithinLimit(comm))) continue;
      for (const [kind, likeness] of likenesses) memo(library, kind, () => ({ patchClass: library.size, likeness }));
      return { classes: Int32Array.from(kinds, (kind) => library.get(kind)?.patchClass ?? 0), compliances };
    }
    throw new Error("there is no roughness to choose from");
  }

  private async solver(
    level: GridLevel,
    { classes, compliances }: ElasticClasses,
    factors: ElasticFactors,
    context: Context,
  ): Promise<PatchSolver> {
    const { shape, precision } = this;
    const { layout } = level.subdomain;
    const data = this.patchData(level, compliances);
    const tables = {
      data: data.inPrecision(precision),
      dataOffsets: share(
        "i32",
        shape.data.map(({ name, site }) => arrayNamed(data.names, name) * layout.stride + layout.offset(site)),
      ),
      lines: share("i32", shape.lineTable),
      pressureCells: share("i32", shape.pressureCells),
      ...factors,
    };

    const { pressureClasses, representatives } = await this.pressureClasses(level, context);
    const n = shape.paddedPressures;
    const [pressureInverses, mean, response] = [representatives.length * n * n, n, n].map((length) =>
      allocate("f64", length),
    );
    const [assemble, dense] = [context.kernels.get(pressureMatrixKernel(shape, precision)), new Dense(context.kernels)];
    representatives.forEach((index, i) => {
      const matrix = pressureInverses.subarray(i * n * n, (i + 1) * n * n);
      assemble({ matrix, mean, batches: batchOfOne(classes[index], index), ...tables }, 0, 1);
      dense.invert(matrix, n);
      dense.multiply(response, matrix, mean);
      constrain(matrix, mean, response);
    });

    const offsets = share("i32", shape.offsets(layout));
    const fixed = {
      offsets,

      isShared: Number(representatives.length > 0),
      pressureClasses,
      pressureInverses,
      ...tables,
    };
    const kernel = context.kernels.get(patchKernel(shape, precision));
    return {
      classes,
      findsResidual: false,
      solve: (x, r, batches, begin, end) => kernel({ x, r, batches, ...fixed }, begin, end),
    };
  }

  /** In uniform or layered rock, a few pressure matrices serve all patches. Elsewhere there are no representatives. */
  private async pressureClasses(level: GridLevel, { comm }: Context) {
    const { layout, grid } = level.subdomain;
    const onCells = ["mu", "lambda", "biot", "storage", ...this.space.geometry.perAxis("resistance")];
    const prints = this.fingerprints(level, onCells, ["penalty", "shearBelow", "shearAbove", "moves", "flows"]);
    const patches = pointCount(grow(grid.cells, 0, 1));
    const census = new Census(
      Math.min(MOST_CLASSES, patches / 3, (2 * CLASS_BYTES) / (8 * this.shape.paddedPressures ** 2)),
    );
    const [numbers, representatives, pressureClasses] = [
      new Map<number, number>(),
      [] as number[],
      allocate("i32", layout.stride),
    ];
    let hopeful = true;
    layout.forEach(patchVertices(level.subdomain), (index) => {
      if (!hopeful) return;
      pressureClasses[index] = memo(numbers, prints[index], () => {
        hopeful = census.add(prints[index]);
        return representatives.push(index) - 1;
      });
    });
    return { pressureClasses, representatives: (await census.isWithinLimit(comm)) ? representatives : [] };
  }

  private fingerprints(
    { subdomain, coefficients }: GridLevel,
    onCells: readonly string[],
    onFaces: readonly string[],
  ): Float64Array {
    const { axes, geometry } = this.space;
    const cells = [...geometry.measure(), ...onCells].map((name) => coefficients.get(name));
    return patchFingerprints(
      subdomain,
      cells,
      axes.map((axis) => onFaces.map((name) => coefficients.get(along(name, axis)))),
    );
  }

  /** With unknowns multiplied by their area, a cell's flux mass is rho M, where rho = resistance width / area. */
  private patchData({ subdomain, coefficients }: GridLevel, compliances: Float64Array): SiteData {
    const { layout, grid } = subdomain;
    const { geometry, axes } = this.space;
    const data = new SiteData(layout, [
      ...PATCH_DATA,
      ...CELL_DATA,
      ...geometry.perAxis("conductance", "transmissibility", "perArea"),
    ]);
    data.get("compliance").set(compliances);
    for (const name of ["inside", "biot"]) data.get(name).set(coefficients.get(name));
    data.get("capacity").set(coefficients.product([...geometry.measure(), "storage"]));
    const floating = data.get("floating").fill(1);
    for (const axis of axes) {
      const [conductance, transmissibility, perArea] = ["conductance", "transmissibility", "perArea"].map((name) =>
        data.get(along(name, axis)),
      );
      const [area, rho] = [geometry.measure(axis), [along("resistance", axis), along("width", axis)]].map((names) =>
        coefficients.product(names),
      );
      const flows = coefficients.get(along("flows", axis));
      for (let i = 0; i < area.length; i++) {
        if (area[i] > 0) perArea[i] = 1 / area[i];
        rho[i] *= perArea[i];
        if (rho[i] > 0) conductance[i] = 1 / rho[i];
        if (flows[i]) transmissibility[i] = 1 / (this.shape.faceMass * (rho[i - layout.steps[axis]] + rho[i]));
      }
      const faces = this.shape.cells.filter((cell) => cell[axis] === 0).map((cell) => layout.offset(cell));
      const vertices = patchVertices(subdomain);
      for (const layer of [0, grid.counts[axis]].filter(
        (layer) => vertices.lo[axis] <= layer && layer < vertices.hi[axis],
      )) {
        layout.forEach(withRange(vertices, axis, layer, layer + 1), (index) => {
          if (faces.some((face) => flows[index + face])) floating[index] = 0;
        });
      }
    }
    return data;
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

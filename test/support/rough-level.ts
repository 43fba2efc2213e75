import { Assembler, freeUnknowns } from "../../src/fem/grid/assembly.js";
import { KernelRuntime } from "../../src/kernel/runtime.js";
import { grow } from "../../src/mesh/box.js";
import { Grid, sidesOf } from "../../src/mesh/grid.js";
import { SiteData } from "../../src/mesh/site-data.js";
import { Subdomain } from "../../src/mesh/subdomain.js";
import { BiotCoefficients, propertyRules, setSolidStorage } from "../../src/models/biot/grid/coefficients.js";
import { biotForm } from "../../src/models/biot/grid/form.js";
import { BiotSpace } from "../../src/models/biot/grid/space.js";
import { along } from "../../src/models/common/grid/geometry.js";
import { memo, randomNumbers, range } from "../../src/runtime/util.js";

export function roughGrid(counts, random) {
  return Grid.fromNodes(counts.map((count) => range(count + 1).map((i) => i + 0.6 * random())));
}

/**
 * A Biot level on which every width, every material and the kind of every boundary face is random; if `layered`, only along y.
 * With `hasExtremes`, the lowest layer and some other cells are dry, and some are nearly incompressible.
 */
export async function roughLevel(counts, degree, { layered = false, hasExtremes = false, terms = undefined } = {}) {
  const random = randomNumbers(1);
  const space = new BiotSpace(counts.length, degree, false, terms);
  const grid = layered ? Grid.box(counts, counts) : roughGrid(counts, random);
  const form = biotForm(space);
  const subdomain = Subdomain.whole(grid);
  const { layout } = subdomain;
  const properties = new SiteData(layout, Object.keys(propertyRules(space)));
  const fill = (name, box, draw) => {
    const array = properties.get(name);
    const drawn = new Map();
    layout.forEach(box, (index, site) => {
      array[index] = memo(drawn, layered ? site[1] : index, () => draw(index, site));
    });
  };
  const solidNames = space.hasSolid ? ["mu", "lambda", "biot"] : [];
  for (const name of [...solidNames, "storage"]) fill(name, grid.cells, () => 0.2 + 0.8 * random());
  for (const axis of space.axes) fill(along("resistance", axis), grid.cells, () => 10 ** (4 * random() - 2));
  for (const side of sidesOf(grid.dimension)) {
    for (const name of ["fixedNormal", "clamped", "sealed"])
      fill(name, grid.outside(side), () => Math.floor(2 * random()));
  }
  if (space.isViscous) {
    fill("nu", grid.cells, () => 0.2 + 0.8 * random());
    for (const side of sidesOf(grid.dimension)) fill("sticky", grid.outside(side), () => Math.floor(2 * random()));
  }
  if (hasExtremes) {
    fill("dry", grid.cells, (_, site) => Number(site[1] === 0 || random() < 0.15));
    fill("lambda", grid.cells, (index) => properties.get("lambda")[index] * (random() < 0.1 ? 1000 : 1));
  }
  setSolidStorage(properties.get("solidStorage"), properties);
  const runtime = await KernelRuntime.open("native");
  const formula = new BiotCoefficients(space);
  await runtime.prepare([formula.faces.definition, Assembler.kernel]);
  const coefficients = formula.of(properties, (axis, site) => grid.width(axis, site), runtime);
  const free = freeUnknowns(form, coefficients, space.fields);
  /** On the free unknowns, row by row. */
  const assembled = () => {
    const matrix = new Float64Array(free.length ** 2);
    new Assembler(form, layout, runtime).assemble(coefficients, grow(layout.box, -1, 0), free, matrix, free.length);
    return matrix;
  };
  const randomVector = (precision = "f64") => {
    const vector = layout.allocate(precision, space.arrays);
    for (const position of free) vector[position] = Math.fround(random() - 0.5);
    return vector;
  };
  const of = (name, site) => properties.get(name)[layout.index(site)];
  const material = (cell) => ({
    ...Object.fromEntries(["mu", "lambda", "biot", "storage"].map((name) => [name, of(name, cell)])),
    resistance: space.axes.map((axis) => of(along("resistance", axis), cell)),
  });
  const isFixed = (site) => of("clamped", site) === 1;
  return {
    depth: 0,
    runtime,
    assembled,
    space,
    form,
    grid,
    subdomain,
    layout,
    properties,
    coefficients,
    free,
    randomVector,
    material,
    isFixed,
  };
}

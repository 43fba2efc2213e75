/**
 * Peaceman's equivalent radius for the cells of a well, found as he found it: radial flow is solved by the scheme itself, on the
 * cells near the well and in uniform rock, and a cell's radius is where the true pressure equals its mean. No formula would do on
 * simplices, where the flux near a source depends on the shapes of all the cells around.
 */
import { meshOf } from "../../../case/mesh-source.js";
import type { MeshSpec } from "../../../case/problem.js";
import { soloCommunicator } from "../../../comm/communicator.js";
import { brezziDouglasMarini, discontinuous, raviartThomas } from "../../../fem/elements/families.js";
import { BilinearForm, LinearForm } from "../../../fem/weak/assembly.js";
import { div, type GivenFunction } from "../../../fem/weak/form.js";
import { FunctionSpace, MixedElement } from "../../../fem/weak/function-space.js";
import { forUnknownsOn, interpolate } from "../../../fem/weak/interpolation.js";
import { forRow } from "../../../fem/weak/node-matrix.js";
import { dot as contracted } from "../../../fem/weak/tensor.js";
import type { KernelDefinition } from "../../../kernel/kernel.js";
import type { KernelRuntime } from "../../../kernel/runtime.js";
import type { Mesh } from "../../../mesh/unstructured/mesh.js";
import { cellsAround } from "../../../mesh/unstructured/parts.js";
import { refine } from "../../../mesh/unstructured/refinement.js";
import { cofactors, determinant, type Point, unit } from "../../../mesh/unstructured/shapes.js";
import { dot, memo, range, sum } from "../../../runtime/util.js";
import { SparseLu } from "../../../solve/direct/sparse-lu.js";
import { RowWriter } from "../../../solve/sparse/matrix.js";
import { resistanceName, resistanceOf } from "../../common/mesh/tensors.js";
import type { RadiusOf } from "../../common/mesh/well-cells.js";
import { crossSection, massPoints, piecesOf, type Segment } from "../../common/mesh/well-path.js";
import type { BiotScheme } from "../schemes/scheme.js";

/**
 * The calibration takes this many layers of cells around those of the well. Beyond them the pressure is that of the
 * true solution.
 */
const LAYERS = 2;
/** A boundary face is one that the well ends on if the cosine between their directions is larger. */
const ACROSS = 0.3;
/** A well lies in a face's plane if its distance is below this fraction of that of the cell's centre. */
const IN_PLANE = 1e-6;
/** The true solution is rounded off within this fraction of a face's width, where quadrature could not follow it. */
const CORE = 0.02;
/** Permeabilities are rounded to powers of this, so that similar rocks share a solve. */
const ROUNDING = 1.25;
/** No axis has less than this fraction of the largest permeability, which keeps the resistance finite. */
const LEAST_FRACTION = 1e-8;

export class WellCalibration {
  private readonly element: MixedElement;
  private readonly matrix: BilinearForm;
  private readonly rhs: LinearForm;

  constructor({ spaces: { shape }, fields }: BiotScheme) {
    const { degree } = fields.pressure.on(shape);
    // A hybrid scheme has the solution of the mixed one with as many functions in a cell.
    const isFull = shape.isSimplex && fields.flux.on(shape).size > raviartThomas(degree).on(shape).size;
    const flux = isFull ? brezziDouglasMarini(degree + 1) : raviartThomas(degree);
    this.element = new MixedElement(shape, { flux, pressure: discontinuous(degree) });
    this.matrix = new BilinearForm(this.element, {
      cells: (cell) =>
        contracted(contracted(resistanceOf(cell), cell.trial.flux), cell.test.flux)
          .minus(cell.trial.pressure.times(div(cell.test.flux)))
          .minus(div(cell.trial.flux).times(cell.test.pressure)),
    });
    this.rhs = new LinearForm(this.element, {
      cells: (cell) => cell.material("source").times(cell.test.pressure).times(-1),
      sides: (side) => side.given("pressure").times(contracted(side.test.flux, side.normal)).times(-1),
    });
  }

  get kernels(): KernelDefinition[] {
    return [...this.matrix.kernels, ...this.rhs.kernels];
  }

  /**
   * The radii of a well in the cells that a rank stores. Unless it `isNeeded` everywhere, only those on the boundary have one. Cells whose
   * anisotropy agrees to within a tenth or so share one solve.
   */
  of(well: Segment, spec: MeshSpec, localMesh: Mesh, isNeeded: boolean, kernels: KernelRuntime): RadiusOf {
    const solved = new Map<string, Map<number, number>>();
    return (cell, permeability, isOnBoundary) => {
      if (!isNeeded && !isOnBoundary) return undefined;
      const rounded = roundedShape(permeability);
      const radii = memo(solved, `${rounded}`, () =>
        this.radii(well, meshOf(spec).mesh, spec.refine, rounded, kernels),
      );
      return radii.get(localMesh.numbers[localMesh.dimension][cell]);
    };
  }

  /**
   * By the global number of each cell of the well: its radius in rock of this `permeability`, stretched to be isotropic. All
   * ranks find the same, since each refines the cells near the well from the `whole` coarsest mesh.
   */
  private radii(
    well: Segment,
    whole: Mesh,
    refinements: number,
    permeability: Point[],
    kernels: KernelRuntime,
  ): Map<number, number> {
    const near = (mesh: Mesh) =>
      mesh.restrictedTo(
        cellsAround(
          mesh,
          piecesOf(well, mesh).flatMap(({ cells }) => cells),
          LAYERS,
        ),
      );
    const mesh = range(refinements).reduce((coarse) => near(refine(coarse).fine), near(whole));
    const { dimension, shape, cellCount } = mesh;
    const space = new FunctionSpace(mesh, this.element, soloCommunicator());
    const flow = radialFlow(well, permeability);

    // The well goes on through all of these cells, so that the true solution has no ends.
    const volumeOf = (cell: number) => sum(massPoints(mesh, cell).map(({ volume }) => volume));
    const source = new Float64Array(cellCount);
    for (const { cells, length, fraction } of piecesOf(prolonged(well, mesh), mesh))
      for (const cell of cells) source[cell] += (fraction * length) / cells.length / volumeOf(cell);

    const along = unit(well.to.map((x, axis) => x - well.from[axis]));
    const widths = new Map<number, number>();
    const fluxSides: number[] = [];
    for (const side of range(mesh.opposites.length).filter((side) => mesh.opposites[side] < 0)) {
      const cell = mesh.cellOf(side);
      const centre = shape.faceCentre(side % shape.faces.length);
      const area = mesh.areaVector(side, centre);
      const heightOf = (point: Point) => Math.abs(dot(area, point) - dot(area, mesh.pointAt(cell, centre)));
      const containsWell = [well.from, well.to].every(
        (end) => heightOf(end) < IN_PLANE * heightOf(mesh.pointAt(cell, shape.centre)),
      );
      const isEnd = dimension === 3 && Math.abs(dot(unit(area), along)) > ACROSS;
      widths.set(side, Math.hypot(...area) ** (1 / (dimension - 1)));
      if (mesh.labels[mesh.sideLabels[side]].isBoundary && (containsWell || isEnd)) fluxSides.push(side);
    }
    const coreOn = (side: number) => CORE * (widths.get(side) ?? 0);
    const pressure: GivenFunction = (values, point, side) =>
      values.fill(widths.has(side) ? flow.pressure(point, coreOn(side)) : 0);
    const data = {
      materials: {
        source,
        ...Object.fromEntries(
          flow.resistance.flatMap((row, a) =>
            row.map((value, b) => [resistanceName(a, b), new Float64Array(cellCount).fill(value)]),
          ),
        ),
      },
      functions: { pressure },
    };
    const b = space.vector();
    this.rhs.addTo(b, space, data, kernels);
    interpolate(b, space, 0, (values, point, side) => values.set(flow.flux(point, coreOn(side))), {
      kind: "sides",
      items: fluxSides,
    });
    const prescribed = new Set<number>();
    forUnknownsOn(space, 0, fluxSides, (row) => prescribed.add(row));
    const matrix = this.matrix.assemble(space, data, kernels);
    const writer = new RowWriter();
    for (let row = 0; row < space.length; row++) {
      if (prescribed.has(row)) writer.add(row, 1);
      else forRow(matrix, row, (column, value) => writer.add(column, value));
      writer.endRow();
    }
    new SparseLu(writer.finish(space.length), kernels).solve(b, b);
    const cells = piecesOf(well, mesh).flatMap((piece) => piece.cells);
    return new Map(
      cells.map((cell) => [
        mesh.numbers[dimension][cell],
        Math.exp(-2 * Math.PI * b[space.firstOf(dimension, cell, 1)]),
      ]),
    );
  }
}

/** A tensor of nearly the same anisotropy: its diagonal in powers of `ROUNDING`, and its correlations to two digits. */
function roundedShape(permeability: readonly Point[]): Point[] {
  const largest = Math.max(...permeability.map((row, axis) => row[axis]));
  const sizes = permeability.map((row, axis) => Math.max(row[axis], LEAST_FRACTION * largest));
  const rounded = sizes.map((size) => ROUNDING ** Math.round(Math.log(size / largest) / Math.log(ROUNDING)));
  return permeability.map((row, a) =>
    row.map((entry, b) => {
      const correlation = a === b ? 1 : Math.trunc((100 * entry) / Math.sqrt(sizes[a] * sizes[b])) / 100;
      return correlation * Math.sqrt(rounded[a] * rounded[b]);
    }),
  );
}

/** The flow from a line of unit strength, with the permeability K scaled so that its determinant across the line is 1. */
function radialFlow(well: Segment, permeability: readonly Point[]) {
  const { directions, tensor } = crossSection(well, permeability);
  const size = Math.sqrt(determinant(tensor));
  const scaled = permeability.map((row) => row.map((entry) => entry / size));
  const metric = cofactors(tensor).map((row) => row.map((entry) => entry / size));
  /** The square of the stretched distance r, and r grad r. */
  const distanceAt = (point: Point) => {
    const across = directions.map((direction) => dot(direction, point) - dot(direction, well.from));
    const lowered = metric.map((row) => dot(row, across));
    return {
      square: dot(across, lowered),
      slope: point.map((_, axis) =>
        dot(
          lowered,
          directions.map((e) => e[axis]),
        ),
      ),
    };
  };
  return {
    resistance: cofactors(scaled).map((row) => row.map((entry) => entry / determinant(scaled))),
    /** -ln(r) / 2 pi */
    pressure: (point: Point, core: number) => -Math.log(distanceAt(point).square + core ** 2) / (4 * Math.PI),
    /** K grad r / (2 pi r) */
    flux(point: Point, core: number) {
      const { square, slope } = distanceAt(point);
      return scaled.map((row) => dot(row, slope) / (2 * Math.PI * (square + core ** 2)));
    },
  };
}

/** The same line, from one end of a mesh to the other. */
function prolonged({ from, to }: Segment, mesh: Mesh): Segment {
  if (mesh.dimension === 2) return { from, to };
  const along = unit(to.map((x, axis) => x - from[axis]));
  const places = range(mesh.count(0)).map((vertex) => dot(along, mesh.point(vertex)) - dot(along, from));
  const at = (place: number) => from.map((x, axis) => x + place * along[axis]);
  return { from: at(places.reduce((a, b) => Math.min(a, b))), to: at(places.reduce((a, b) => Math.max(a, b))) };
}

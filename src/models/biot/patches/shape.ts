/**
 * How the unknowns of a vertex patch are numbered. Along each axis a patch has two cells of n modes: 2n *positions*.
 *
 *   pressure   by position along every axis, x fastest
 *   a vector   by component, then by *line* (positions along the other axes), then along the line: the lower cell's
 *              bubbles, the face at the vertex, the upper cell's bubbles
 *
 * A patch on the boundary has the same shape, with its missing unknowns constrained to zero. Vector unknowns are multiplied by
 * their face's area, which turns the divergence into a matrix of ones whatever the geometry.
 */
import { inverse } from "ml-matrix";
import type { GridField } from "../../../fem/grid/space.js";
import type { Layout } from "../../../mesh/layout.js";
import { range, sum, tupleIndex, tuples } from "../../../runtime/util.js";
import { padded } from "../../../solve/direct/dense.js";
import { patchCells } from "../../../solve/grid/patches.js";
import { along } from "../../common/grid/geometry.js";
import type { BiotSpace, Sheared } from "../grid/space.js";

export interface PatchLine {
  readonly axis: number;
  /** The positions of the line's first pressure unknown. */
  readonly positions: readonly number[];
  readonly firstPressure: number;
  readonly lowerCell: number;
}

/** What a patch solve needs of each pair of cells along an axis, and then of each cell. */
export const PAIR_DATA = ["conductanceBelow", "conductanceAbove", "transmissibility", "perArea"] as const;
export const CELL_DATA = ["inside", "biot", "capacity"] as const;

/** The factor by which a patch's inverse for a sheared field exceeds that of its class. */
export const complianceOf = ({ prefix }: Sheared): string => `${prefix}compliance`;

export class PatchShape {
  /** What it needs of the patch as a whole. */
  readonly patchData: string[];
  readonly lineLength: number;
  readonly lines: PatchLine[];
  readonly vectorSize: number;
  readonly pressureSize: number;
  readonly paddedPressures: number;
  readonly cells: number[][];
  /** The pressure unknown that is the mean of each cell. */
  readonly cellMeans: number[];
  private readonly span: number[];

  // The flux mass of a line, rho_below M + rho_above M, has the inverse
  //     sum over the two cells of bubbleInverse / rho  +  faceShape faceShape' / (faceMass (rho_below + rho_above))
  // where faceShape is the face's function made orthogonal to the bubbles.
  readonly bubbleInverse: number[][];
  readonly faceShape: number[];
  readonly faceMass: number;

  constructor(readonly space: BiotSpace) {
    const { modes, axes, dimension } = space;
    this.patchData = [...space.sheared.map(complianceOf), "hasNullSpace"];
    this.span = axes.map(() => 2 * modes);
    this.cells = patchCells(dimension);
    this.lineLength = 2 * modes - 1;
    this.lines = axes.flatMap((axis) =>
      tuples(this.span.with(axis, 1)).map((positions) => ({
        axis,
        positions,
        firstPressure: tupleIndex(positions, this.span),
        lowerCell: this.cellOf(positions),
      })),
    );
    this.vectorSize = this.lines.length * this.lineLength;
    this.pressureSize = (2 * modes) ** dimension;
    this.paddedPressures = padded(this.pressureSize);
    this.cellMeans = this.cells.map((cell) =>
      tupleIndex(
        cell.map((i) => (i + 1) * modes),
        this.span,
      ),
    );

    // Among a cell's functions, 0 is the lower hat and `modes` the upper.
    const mass = space.continuous.cellMatrix("value");
    const bubbles = range(modes).slice(1);
    this.bubbleInverse = inverse(bubbles.map((i) => bubbles.map((j) => mass[i][j]))).to2DArray();
    const [below, above] = [modes, 0].map((hat) =>
      this.bubbleInverse.map((row) => -sum(bubbles.map((j) => row[j - 1] * mass[j][hat]))),
    );
    this.faceShape = [...below, 1, ...above];
    this.faceMass = mass[0][0] + sum(bubbles.map((j) => above[j - 1] * mass[j][0]));
  }

  /** The stride from one pressure unknown of a line to the next. */
  pressureStep(axis: number): number {
    return (2 * this.space.modes) ** axis;
  }

  /** Each of a line's pressure unknowns is the divergence of exactly one of its vector unknowns. */
  get divergence(): { unknown: number; sign: number }[] {
    const { modes } = this.space;
    return range(2 * modes).map((position) => ({
      unknown: (position || modes) - 1,
      sign: position === modes ? -1 : 1,
    }));
  }

  /** The cell of each pressure unknown. */
  get pressureCells(): number[] {
    return tuples(this.span).map((positions) => this.cellOf(positions));
  }

  /** A vector's unknowns in order, each as the field, modes and site (relative to the vertex) that it is. */
  vectorUnknowns(components: readonly GridField[]) {
    return this.lines.flatMap(({ axis, positions }) =>
      range(this.lineLength).map((i) => this.unknown(components[axis], positions.with(axis, i + 1))),
    );
  }

  /** Where displacement, flux and pressure lie in a vector, relative to the vertex. */
  offsets(layout: Layout): number[] {
    const { displacement, flux, pressure } = this.space;
    const unknowns = [
      ...(displacement.length > 0 ? this.vectorUnknowns(displacement) : []),
      ...this.vectorUnknowns(flux),
      ...tuples(this.span).map((p) => this.unknown(pressure, p)),
    ];
    return unknowns.map(({ field, modes, site }) => field.array(modes) * layout.stride + layout.offset(site));
  }

  /** The data that a patch gathers, each as an array's name and a site relative to the vertex. */
  get data(): { name: string; site: number[] }[] {
    const ofPair = (axis: number, below: number[]) => {
      const conductance = along("conductance", axis);
      const above = below.with(axis, 0);
      const names = [conductance, conductance, along("transmissibility", axis), along("perArea", axis)];
      return names.map((name, i) => ({ name, site: i === 0 ? below : above }));
    };
    return [
      ...this.patchData.map((name) => ({ name, site: this.space.axes.map(() => 0) })),
      ...CELL_DATA.flatMap((name) => this.cells.map((site) => ({ name, site }))),
      ...this.pairs.flatMap(({ axis, lowerCell }) => ofPair(axis, this.cells[lowerCell])),
    ];
  }

  /** Where in `data` the values of one of `CELL_DATA` start. */
  cellData(name: (typeof CELL_DATA)[number]): number {
    return this.patchData.length + CELL_DATA.indexOf(name) * this.cells.length;
  }

  /** For each line: its first pressure unknown, its lower cell, and where in `data` its `PAIR_DATA` start. */
  get lineTable(): number[] {
    const first = this.patchData.length + CELL_DATA.length * this.cells.length;
    const pairs = this.pairs;
    return this.lines.flatMap(({ axis, firstPressure, lowerCell }) => {
      const pair = pairs.findIndex((other) => other.axis === axis && other.lowerCell === lowerCell);
      return [firstPressure, lowerCell, first + PAIR_DATA.length * pair];
    });
  }

  private get pairs() {
    return this.space.axes.flatMap((axis) =>
      this.cells.flatMap((cell, lowerCell) => (cell[axis] < 0 ? [{ axis, lowerCell }] : [])),
    );
  }

  private unknown(field: GridField, positions: readonly number[]) {
    const { modes } = this.space;
    return { field, modes: positions.map((i) => i % modes), site: positions.map((i) => Math.floor(i / modes) - 1) };
  }

  private cellOf(positions: readonly number[]): number {
    return sum(positions.map((i, axis) => Math.floor(i / this.space.modes) << axis));
  }
}

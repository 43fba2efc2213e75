/**
 * How the unknowns of a vertex patch are numbered. Along each axis a patch has two cells of n modes: 2n *positions*.
 *
 *   pressure   by position along every axis, x fastest
 *   a vector   by component, then by *line* (positions along the other axes), then along the line: the lower cell's
 *              bubbles, the face at the vertex, the upper cell's bubbles; each component is padded to whole tiles
 *
 * A patch on the boundary has the same shape, with its missing unknowns constrained to zero. Vector unknowns are multiplied by
 * their face's area, which turns the divergence into a matrix of ones whatever the geometry.
 */
import { inverse } from "ml-matrix";
import type { GridField } from "../../../fem/grid/space.js";
import type { Layout } from "../../../mesh/layout.js";
import { range, sum, tupleIndex, tuples } from "../../../runtime/util.js";
import { tiled } from "../../../solve/direct/batched.js";
import { patchCells } from "../../../solve/grid/patches.js";
import { along } from "../../common/grid/geometry.js";
import type { BiotSpace } from "../grid/space.js";

export interface PatchLine {
  readonly axis: number;
  /** The positions of the line's first pressure unknown. */
  readonly positions: readonly number[];
  readonly firstPressure: number;
  readonly lowerCell: number;
}

/** An unknown of a patch, with its site relative to the vertex. */
export interface PatchUnknown {
  readonly field: GridField;
  readonly modes: number[];
  readonly site: number[];
}

/** What the solid's solve needs of each pair of cells along an axis, and of each cell; then the same for the flow. */
const SOLID_DATA = { pair: ["perArea"], cell: ["compliance"] } as const;
const FLOW_DATA = {
  pair: ["conductanceBelow", "conductanceAbove", "transmissibility"],
  cell: ["wet", "biot", "capacity"],
} as const;
export type PairDatum = (typeof SOLID_DATA | typeof FLOW_DATA)["pair"][number];
export type CellDatum = (typeof SOLID_DATA | typeof FLOW_DATA)["cell"][number];

export class PatchShape {
  readonly lineLength: number;
  readonly lines: PatchLine[];
  readonly componentSize: number;
  readonly vectorSize: number;
  readonly pressureSize: number;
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
    this.componentSize = tiled((this.lines.length / dimension) * this.lineLength);
    this.vectorSize = dimension * this.componentSize;
    this.pressureSize = (2 * modes) ** dimension;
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

  /** The unknowns of one component of a vector, in order and without padding. */
  componentUnknowns(field: GridField, component: number): PatchUnknown[] {
    return this.lines
      .filter(({ axis }) => axis === component)
      .flatMap(({ positions }) =>
        range(this.lineLength).map((i) => this.unknown(field, positions.with(component, i + 1))),
      );
  }

  /** The numbers in a vector that only pad its components. */
  get padding(): number[] {
    const count = (this.lines.length / this.space.dimension) * this.lineLength;
    return range(this.vectorSize).filter((i) => i % this.componentSize >= count);
  }

  /** Where displacement, flux and pressure lie in a vector, relative to the vertex. Padding repeats an unknown. */
  offsets(layout: Layout): number[] {
    const { displacement, flux, pressure } = this.space;
    const padded = (field: GridField, component: number) => {
      const unknowns = this.componentUnknowns(field, component);
      return range(this.componentSize).map((i) => unknowns[i] ?? unknowns[0]);
    };
    const unknowns = [
      ...displacement.flatMap(padded),
      ...flux.flatMap(padded),
      ...tuples(this.span).map((p) => this.unknown(pressure, p)),
    ];
    return unknowns.map(({ field, modes, site }) => field.array(modes) * layout.stride + layout.offset(site));
  }

  /** The data that a patch gathers: each datum, the name of its array, and its site relative to the vertex. */
  get data(): { datum: string; name: string; site: number[] }[] {
    const ofCells = (datum: CellDatum) => this.cells.map((site) => ({ datum, name: datum, site }));
    const ofPairs = (datum: PairDatum) =>
      this.pairs.map(({ axis, lowerCell }) => ({
        datum,
        name: along(datum.replace(/Below|Above/, ""), axis),
        site: datum === "conductanceBelow" ? this.cells[lowerCell] : this.cells[lowerCell].with(axis, 0),
      }));
    return [
      ...[SOLID_DATA, FLOW_DATA].flatMap(({ pair, cell }) => [...pair.flatMap(ofPairs), ...cell.flatMap(ofCells)]),
      { datum: "hasNullSpace", name: "hasNullSpace", site: this.space.axes.map(() => 0) },
    ];
  }

  /** How many of the first `data` a dry patch needs. */
  get solidData(): number {
    return this.firstOf(FLOW_DATA.pair[0]);
  }

  /** Where in `data` the values of a datum start. */
  firstOf(datum: PairDatum | CellDatum | "hasNullSpace"): number {
    return this.data.findIndex((entry) => entry.datum === datum);
  }

  /** For each line: its first pressure unknown, its lower cell, and the number of its pair of cells. */
  get lineTable(): number[] {
    const pairs = this.pairs;
    return this.lines.flatMap(({ axis, firstPressure, lowerCell }) => [
      firstPressure,
      lowerCell,
      pairs.findIndex((other) => other.axis === axis && other.lowerCell === lowerCell),
    ]);
  }

  private get pairs() {
    return this.space.axes.flatMap((axis) =>
      this.cells.flatMap((cell, lowerCell) => (cell[axis] < 0 ? [{ axis, lowerCell }] : [])),
    );
  }

  private unknown(field: GridField, positions: readonly number[]): PatchUnknown {
    const { modes } = this.space;
    return { field, modes: positions.map((i) => i % modes), site: positions.map((i) => Math.floor(i / modes) - 1) };
  }

  private cellOf(positions: readonly number[]): number {
    return sum(positions.map((i, axis) => Math.floor(i / this.space.modes) << axis));
  }
}

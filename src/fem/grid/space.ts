import type { Grid } from "../../mesh/grid.js";
import { product, range, sum, tupleIndex, tuples } from "../../runtime/util.js";
import { type LineMap, LineSpace } from "./line.js";

/** One scalar unknown function: a pressure, or one component of a vector. */
export class GridField {
  constructor(
    /** Its space along each axis. */
    readonly lines: readonly LineSpace[],
    readonly firstArray: number,
  ) {}

  /** The modes along each axis, for each of its arrays in turn. */
  get modeTuples(): number[][] {
    return tuples(this.lines.map(({ modes }) => modes));
  }

  array(modes: readonly number[]): number {
    return (
      this.firstArray +
      tupleIndex(
        modes,
        this.lines.map((line) => line.modes),
      )
    );
  }

  /** The axes along which an unknown sits on its site's lower face, rather than inside the cell. */
  faceAxes(modes: readonly number[]): number[] {
    return range(modes.length).filter((axis) => this.lines[axis].continuous && modes[axis] === 0);
  }

  /** Its Legendre coefficients on a cell. */
  get value(): SpaceOperand {
    return { field: this, maps: this.lines.map((line) => line.value) };
  }

  /** Its Legendre coefficients, with one axis mapped otherwise: `along(0, "slope")` is the derivative in x. */
  along(axis: number, map: LineMapName, operand = this.value): SpaceOperand {
    return { field: this, maps: operand.maps.with(axis, this.lines[axis][map]) };
  }
}

type LineMapName = { [K in keyof LineSpace]: LineSpace[K] extends LineMap ? K : never }[keyof LineSpace];

/** What is taken of a field on a cell or a face: the tensor product of one map per axis. */
export interface SpaceOperand {
  readonly field: GridField;
  readonly maps: readonly LineMap[];
}

/** The fields of a model on a grid. Each takes modes^dimension arrays of a vector, x modes fastest. */
export class Space {
  readonly fields: GridField[] = [];
  readonly continuous: LineSpace;
  readonly discontinuous: LineSpace;

  constructor(
    private readonly family: string,
    readonly dimension: number,
    readonly modes: number,
  ) {
    this.continuous = new LineSpace(true, modes);
    this.discontinuous = new LineSpace(false, modes);
  }

  /** Tells this space's kernels from those of others. */
  get name(): string {
    return `${this.family}-${this.dimension}d-${this.modes}`;
  }

  get arrays(): number {
    return this.fields.length * this.modes ** this.dimension;
  }

  get axes(): number[] {
    return range(this.dimension);
  }

  addField(isContinuous: (axis: number) => boolean): GridField {
    const lines = this.axes.map((axis) => (isContinuous(axis) ? this.continuous : this.discontinuous));
    const field = new GridField(lines, this.arrays);
    this.fields.push(field);
    return field;
  }

  /** RT_k with k = modes - 1: each component is continuous, and one degree higher, along its own axis. */
  addRaviartThomas(): GridField[] {
    return this.axes.map((component) => this.addField((axis) => axis === component));
  }

  /** Those fixed by boundary conditions included. */
  unknowns({ counts }: Pick<Grid, "counts">): number {
    const along = (line: LineSpace, axis: number) => counts[axis] * line.modes + Number(line.continuous);
    return sum(this.fields.map(({ lines }) => product(lines.map(along))));
  }
}

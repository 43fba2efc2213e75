/** Tensor-product spaces on a grid, and the arrays that their fields take in a vector. */
import type { Grid } from "../../mesh/grid.js";
import { product, range, sum, tupleIndex, tuples } from "../../runtime/util.js";
import { type LineMap, LineSpace } from "./line.js";

/** One scalar unknown function: a pressure, or one component of a vector. */
export class GridField {
  constructor(
    /** The one-dimensional space along each axis. */
    readonly lines: readonly LineSpace[],
    readonly firstArray: number,
  ) {}

  /** The modes along each axis, for each of its arrays in turn. */
  get modeTuples(): number[][] {
    return tuples(this.lines.map(({ modes }) => modes));
  }

  /** Gives the index of the array that has these modes. */
  array(modes: readonly number[]): number {
    return (
      this.firstArray +
      tupleIndex(
        modes,
        this.lines.map((line) => line.modes),
      )
    );
  }

  /** Lists the axes along which a DoF sits on its site's lower face, rather than inside the cell. */
  faceAxes(modes: readonly number[]): number[] {
    return range(modes.length).filter((axis) => this.lines[axis].continuous && modes[axis] === 0);
  }

  /** The operand that gives the field's Legendre coefficients on a cell. */
  get value(): SpaceOperand {
    return { field: this, maps: this.lines.map((line) => line.value) };
  }

  /** Replaces an operand's map along one axis: `along(0, "slope")` is the derivative in x. */
  along(axis: number, map: LineMapName, operand = this.value): SpaceOperand {
    return { field: this, maps: operand.maps.with(axis, this.lines[axis][map]) };
  }
}

type LineMapName = { [K in keyof LineSpace]: LineSpace[K] extends LineMap ? K : never }[keyof LineSpace];

/** A linear operator on a field, on a cell or a face: the tensor product of one map per axis. */
export interface SpaceOperand {
  readonly field: GridField;
  readonly maps: readonly LineMap[];
}

/** The fields of a model on a grid. Each takes modes^dimension arrays of a vector, x modes fastest. */
export class Space {
  readonly fields: GridField[] = [];
  /** The last of the fields, which exist only in some layers of the grid, as flux and pressure do under a dry burden. */
  readonly confined: GridField[] = [];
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

  /** The name that tells this space's kernels from those of others. */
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

  /** Adds RT_k with k = modes - 1. Each component is continuous, and one degree higher, along its own axis. */
  addRaviartThomas(): GridField[] {
    return this.axes.map((component) => this.addField((axis) => axis === component));
  }

  /** Counts the DoFs on a grid, including those with Dirichlet values. */
  unknowns({ counts }: Pick<Grid, "counts">): number {
    const along = (line: LineSpace, axis: number) => counts[axis] * line.modes + Number(line.continuous);
    return sum(this.fields.map(({ lines }) => product(lines.map(along))));
  }
}

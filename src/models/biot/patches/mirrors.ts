/**
 * A patch that equals its mirror image along an axis has a matrix that does not couple even functions with odd ones. In a
 * basis of sums and differences of mirrored unknowns it splits in two, and with three such axes, in eight.
 */
import type { Memory, Value } from "../../../kernel/language.js";
import { range, tuples } from "../../../runtime/util.js";
import type { LaneRows } from "../../../solve/grid/batch-view.js";
import type { PatchShape } from "./shape.js";

/** The sum x[even] + sign x[odd] goes to `even`, and the difference to `odd`. */
interface Pair {
  readonly even: number;
  readonly odd: number;
  readonly sign: number;
}

/** The reflections of one set of unknowns: the displacement's, or the pressure's. */
export class Mirrors {
  /** The mirrored pairs along each axis. All axes have equally many. */
  private readonly pairs: Pair[][];
  /** For each unknown, the axes (x is bit 0) along which it is odd in the new basis. */
  private readonly parities: number[];

  /** Unknowns are given by their component, or -1, and their position along each axis. */
  private constructor(unknowns: readonly { component: number; positions: readonly number[] }[], modes: number) {
    const numbers = new Map(unknowns.map(({ component, positions }, i) => [`${component};${positions}`, i]));
    this.parities = unknowns.map(() => 0);
    this.pairs = unknowns[0].positions.map((_, axis) =>
      unknowns.flatMap(({ component, positions }, even) => {
        const position = positions[axis];
        // The upper cell's unknowns take the differences. The face at the vertex, its own image reversed, is odd too.
        if (position >= modes) {
          this.parities[even] += 1 << axis;
          return [];
        }
        const odd = numbers.get(`${component};${positions.with(axis, position + modes)}`) as number;
        return [{ even, odd, sign: position % 2 === 0 ? 1 : -1 }];
      }),
    );
  }

  static of({ lines, lineLength, space }: PatchShape): { vectors: Mirrors; pressures: Mirrors } {
    const vectors = lines.flatMap(({ axis, positions }) =>
      range(lineLength).map((i) => ({ component: axis, positions: positions.with(axis, i + 1) })),
    );
    const pressures = tuples(space.axes.map(() => 2 * space.modes)).map((positions) => ({ component: -1, positions }));
    return { vectors: new Mirrors(vectors, space.modes), pressures: new Mirrors(pressures, space.modes) };
  }

  /** What `record` reads. */
  get table(): number[] {
    return this.pairs.flat().flatMap(({ even, odd, sign }) => [even, odd, sign]);
  }

  /** The block to which an unknown belongs, given the symmetric axes as bits. */
  block(unknown: number, symmetry: number): number {
    return this.parities[unknown] & symmetry;
  }

  /**
   * With H the change of basis, a solution operator is H' (H^-T E H^-1) H. This applies H^-T to one index of E, which has
   * steps `step` for that index and `otherStep` for the other. `numbers` are the unknowns' places in it, or -1.
   */
  split(
    matrix: Float64Array,
    symmetry: number,
    numbers: ArrayLike<number>,
    step: number,
    otherStep: number,
    count: number,
  ): void {
    for (const { even, odd, sign } of this.pairs.filter((_, axis) => symmetry & (1 << axis)).flat()) {
      if (numbers[even] >= 0)
        halveSumAndDifference(matrix, numbers[even] * step, numbers[odd] * step, sign, otherStep, count);
    }
  }

  /** Records x = H x, or x = H' x. */
  record(x: LaneRows, lane: Value, table: Memory, symmetry: Value, direction: "forward" | "transposed"): void {
    const { k } = x;
    const butterfly = (pair: Value) => {
      const [even, odd, sign] = range(3).map((i) => k.read(table, pair.times(3).plus(i)));
      const [before, after] = direction === "forward" ? [sign, 1] : [1, sign];
      const a = x.get(even, lane);
      const b = x.get(odd, lane).times(before);
      x.set(even, lane, a.plus(b));
      x.set(odd, lane, a.minus(b).times(after));
    };
    this.pairs.forEach(({ length }, axis) => {
      k.when(symmetry.over(1 << axis).modulo(2), () => k.loop(axis * length, (axis + 1) * length, butterfly));
    });
  }
}

function halveSumAndDifference(
  matrix: Float64Array,
  first: number,
  second: number,
  sign: number,
  step: number,
  count: number,
): void {
  for (let i = 0; i < count * step; i += step) {
    const a = matrix[first + i];
    const b = sign * matrix[second + i];
    matrix[first + i] = (a + b) / 2;
    matrix[second + i] = (a - b) / 2;
  }
}

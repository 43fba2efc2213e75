/** Fast diagonalisation of a patch. Along a line it has 2k - 1 unknowns: the lower cell's bubbles, the hat at the vertex, the upper cell's bubbles. */
import { Matrix } from "ml-matrix";
import type { LineSpace } from "../../fem/grid/line.js";
import { range } from "../../runtime/util.js";
import { diagonalised } from "../../solve/grid/fast-diagonalisation.js";

/** How the numbers of one line are packed: the two cells' widths and their inverses, Lambda, then S row by row. */
export class LinePacking {
  readonly unknowns: number;
  readonly size: number;

  constructor(degree: number) {
    this.unknowns = 2 * degree - 1;
    this.size = 4 + this.unknowns * (this.unknowns + 1);
  }

  /** What multiplies a unit cell's matrix, for the lower (0) or upper (1) cell. */
  factor(part: "value" | "slope", cell: number): number {
    return (part === "value" ? 0 : 2) + cell;
  }

  /** The position of the first eigenvalue in Lambda. The others follow it. */
  get eigenvalues(): number {
    return 4;
  }

  eigenvector(unknown: number, mode: number): number {
    return 4 + this.unknowns * (1 + unknown) + mode;
  }
}

/**
 * Solves the generalised eigenproblem of one line, and packs the result. A width of 0 means that there is no cell, and
 * unknowns that are missing get zero rows of S.
 */
export function lineFactors(line: LineSpace, widths: readonly number[], hasHat: boolean): number[] {
  const k = line.modes;
  const packing = new LinePacking(k);
  const perWidths = widths.map((width) => width && 1 / width);
  const present = range(packing.unknowns).filter((i) => (i === k - 1 ? hasHat : widths[i < k ? 0 : 1] > 0));
  const assemble = (part: "value" | "slope", factors: readonly number[]) => {
    const unit = line.cellMatrix(part);
    const whole = Matrix.zeros(2 * k + 1, 2 * k + 1);
    factors.forEach((factor, cell) => {
      for (const i of range(k + 1))
        for (const j of range(k + 1))
          whole.set(cell * k + i, cell * k + j, whole.get(cell * k + i, cell * k + j) + factor * unit[i][j]);
    });
    return whole.selection(
      present.map((i) => i + 1),
      present.map((i) => i + 1),
    );
  };

  const numbers = [...widths, ...perWidths, ...range(packing.size - 4).map((i) => Number(i < packing.unknowns))];
  if (present.length === 0) return numbers;
  const { values, vectors } = diagonalised(assemble("value", widths), assemble("slope", perWidths));
  values.forEach((eigenvalue, mode) => {
    numbers[packing.eigenvalues + mode] = eigenvalue;
    for (const [row, unknown] of present.entries())
      numbers[packing.eigenvector(unknown, mode)] = vectors.get(row, mode);
  });
  return numbers;
}

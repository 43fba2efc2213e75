/** The edges of a rectangular array of cells, and the basis that splits their fluxes between two levels. */
import { sum } from "../../runtime/util.js";
import { RowWriter, type SparseMatrix } from "../sparse/matrix.js";

export type Pair = readonly [x: number, y: number];

/** The edge across `axis` that lies on the grid line `line`, beside the cells numbered `row` along the other axis. */
export type Edge = readonly [axis: number, line: number, row: number];

/** Returns the edges of one cell: xmin, xmax, ymin, ymax. */
export const edgesOf = ([i, j]: Pair): Edge[] => [
  [0, i, j],
  [0, i + 1, j],
  [1, j, i],
  [1, j + 1, i],
];

/**
 * The numbering of a lattice's *open* edges, whose flux is not prescribed. Each has one unknown, which is proportional
 * to its whole flux along its axis.
 */
export class RectangleLattice {
  /** The edge of each unknown, in rows of rising y. */
  readonly edges: Edge[] = [];
  private readonly unknowns: Int32Array;

  constructor(
    readonly counts: Pair,
    isOpen: (edge: Edge) => boolean,
  ) {
    this.unknowns = new Int32Array(2 * (counts[0] + 1) * (counts[1] + 1)).fill(-1);
    const add = (...edge: Edge) => {
      if (edge[2] < counts[1 - edge[0]] && isOpen(edge))
        this.unknowns[placeOf(counts, edge)] = this.edges.push(edge) - 1;
    };
    for (let j = 0; j <= counts[1]; j++) {
      for (let i = 0; i <= counts[0]; i++) {
        add(0, i, j);
        add(1, j, i);
      }
    }
  }

  /** Returns an edge's unknown, or -1 if the edge is not open or its row lies past the last. */
  unknownOn(edge: Edge): number {
    return this.unknowns[placeOf(this.counts, edge)];
  }
}

/** Returns a number that tells an edge from all others: two for each vertex. */
export function placeOf([nx]: Pair, [axis, line, row]: Edge): number {
  return axis + 2 * (axis === 0 ? line + (nx + 1) * row : row + (nx + 1) * line);
}

/** A change of basis, whose new unknowns are first the fine ones, and then those of the coarse lattice. */
export interface TwoLevelBasis {
  readonly coarse: RectangleLattice;
  readonly fineCount: number;
  /** J, whose columns are the new functions in terms of the old. */
  readonly change: SparseMatrix;
}

/**
 * Builds the two-level basis. Cells merge two by two, and an odd one stays as it is. The fine functions are those of the edges within a coarse cell,
 * and then the differences of the halves of a coarse edge, so that none has a net flux from one coarse cell to another. A
 * coarse function is the sum of the halves, weighted by the matrix's inverse diagonal. Those weights
 * do not change the Schur complement, but keep it from the rounding of a half that lies beside a cell of tiny diffusivity. Where they
 * are equal, J is orthogonal.
 */
export function twoLevelBasis(lattice: RectangleLattice, inverseDiagonal: Float64Array): TwoLevelBasis {
  const { counts, edges } = lattice;
  const halvesOf = ([axis, line, row]: Edge) =>
    [2 * row, 2 * row + 1]
      .map((half) => lattice.unknownOn([axis, Math.min(2 * line, counts[axis]), half]))
      .filter((unknown) => unknown >= 0);
  const coarse = new RectangleLattice(
    [Math.ceil(counts[0] / 2), Math.ceil(counts[1] / 2)],
    (edge) => halvesOf(edge).length > 0,
  );
  const fineCount = edges.length - coarse.edges.length;

  const writer = new RowWriter();
  const written = new Int32Array(edges.length);
  let rows = 0;
  let nextFine = 0;
  const endRow = (unknown: number) => {
    writer.endRow();
    written[unknown] = rows++;
  };
  for (const [unknown, [axis, line]] of edges.entries()) {
    if (line % 2 === 0 || line === counts[axis]) continue;
    writer.add(nextFine++, 1);
    endRow(unknown);
  }
  for (const [parent, edge] of coarse.edges.entries()) {
    const halves = halvesOf(edge);
    const total = sum(halves.map((unknown) => inverseDiagonal[unknown]));
    for (const [half, unknown] of halves.entries()) {
      writer.add(fineCount + parent, Math.SQRT2 * (inverseDiagonal[unknown] / total));
      if (halves.length === 2) writer.add(nextFine, half === 0 ? Math.SQRT1_2 : -Math.SQRT1_2);
      endRow(unknown);
    }
    nextFine += halves.length - 1;
  }
  return { coarse, fineCount, change: writer.finishAs(written, edges.length) };
}

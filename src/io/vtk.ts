/** ParaView's XML formats: a series (.pvd) of steps (.pvtu), each made of one binary piece (.vtu) a rank. */
import { closeSync, openSync, writeFileSync } from "node:fs";
import { endianness } from "node:os";
import { type Box, grow, pointCount } from "../mesh/box.js";
import type { Grid } from "../mesh/grid.js";
import { Layout } from "../mesh/layout.js";
import { CellShape } from "../mesh/unstructured/shapes.js";

/** A table has `width` numbers for each cell or vertex, x fastest. */
export interface Table {
  readonly width: number;
  readonly values: Float64Array | Int32Array | Uint8Array;
}

/** The fields of one piece, by name. */
export interface OutputFields {
  readonly cells: Record<string, Table>;
  readonly vertices: Record<string, Table>;
}

/** The points and cells of one piece. */
export interface VtkGeometry {
  readonly shape: CellShape;
  /** The three coordinates of each point. */
  readonly points: Float64Array;
  /** The points of each cell, in the order of its shape, with a positive Jacobian. */
  readonly cells: Int32Array;
  /** The count of points of each cell, if the cells are polygons. Their points run anticlockwise. */
  readonly sizes?: readonly number[];
}

export const VTK_TYPES = { triangle: 5, quadrilateral: 9, tetrahedron: 10, hexahedron: 12 } as const;
export const VTK_POLYGON = 7;

/**
 * Converts cells between our tensor-product order of vertices and VTK's, which goes round each quadrilateral. It is its
 * own inverse.
 */
export const inOtherOrder = ({ isSimplex }: CellShape, cells: Int32Array): Int32Array =>
  isSimplex ? cells : cells.map((_, i) => cells[i & 2 ? i ^ 1 : i]);

/** Returns the box of the vertices of a box of cells. */
export function ownedVertices(cells: Box): Box {
  return pointCount(cells) > 0 ? grow(cells, 0, 1) : cells;
}

function vtkFile(type: string, body: string[]): string[] {
  const order = endianness() === "LE" ? "LittleEndian" : "BigEndian";
  return [
    '<?xml version="1.0"?>',
    `<VTKFile type="${type}" version="1.0" byte_order="${order}" header_type="UInt64">`,
    ...body,
  ];
}

function attributes(name: string, { width, values }: Table): string {
  const type = values instanceof Float64Array ? "Float64" : values instanceof Int32Array ? "Int32" : "UInt8";
  return `type="${type}" Name="${name}" NumberOfComponents="${width}"`;
}

/** Returns the points and cells of a box of a grid's cells. */
export function gridGeometry(grid: Grid, box: Box): VtkGeometry {
  const vertices = ownedVertices(box);
  const shape = CellShape.of(grid.dimension, false);
  const layout = new Layout(vertices);
  const points = new Float64Array(3 * pointCount(vertices));
  const numbers = new Int32Array(layout.stride);
  let next = 0;
  layout.forEach(vertices, (index, vertex) => {
    points.set(grid.vertex(vertex), 3 * next);
    numbers[index] = next++;
  });
  const corners = shape.vertices.map((shift) => layout.offset(shift));
  const cells = new Int32Array(corners.length * pointCount(box));
  next = 0;
  layout.forEach(box, (index) => {
    for (const corner of corners) cells[next++] = numbers[index + corner];
  });
  return { shape, points, cells };
}

/** Writes a .vtu file, with its arrays appended raw, each after its length in 8 bytes. */
export function writePiece(
  path: string,
  { shape, points: coordinates, cells, sizes }: VtkGeometry,
  fields: OutputFields,
): void {
  const points = { width: 3, values: coordinates };
  const count = sizes?.length ?? cells.length / shape.vertices.length;
  const ends = new Int32Array(count);
  for (let i = 0; i < count; i++) ends[i] = (ends[i - 1] ?? 0) + (sizes?.[i] ?? shape.vertices.length);
  const topology = {
    connectivity: { width: 1, values: inOtherOrder(shape, cells) },
    offsets: { width: 1, values: ends },
    types: {
      width: 1,
      values: new Uint8Array(count).fill(sizes ? VTK_POLYGON : VTK_TYPES[shape.name as keyof typeof VTK_TYPES]),
    },
  };
  const blocks: Table["values"][] = [];
  let offset = 0;
  const section = (tag: string, tables: Record<string, Table>) => [
    `<${tag}>`,
    ...Object.entries(tables).map(([name, table]) => {
      const line = `<DataArray ${attributes(name, table)} format="appended" offset="${offset}"/>`;
      blocks.push(table.values);
      offset += 8 + table.values.byteLength;
      return line;
    }),
    `</${tag}>`,
  ];
  const head = vtkFile("UnstructuredGrid", [
    "<UnstructuredGrid>",
    `<Piece NumberOfPoints="${points.values.length / 3}" NumberOfCells="${count}">`,
    ...section("PointData", fields.vertices),
    ...section("CellData", fields.cells),
    ...section("Points", { points }),
    ...section("Cells", topology),
    "</Piece>",
    "</UnstructuredGrid>",
    '<AppendedData encoding="raw">',
    "_",
  ]);
  const file = openSync(path, "w");
  try {
    writeFileSync(file, head.join("\n"));
    for (const block of blocks) {
      writeFileSync(file, BigUint64Array.of(BigInt(block.byteLength)));
      writeFileSync(file, block);
    }
    writeFileSync(file, "\n</AppendedData>\n</VTKFile>\n");
  } finally {
    closeSync(file);
  }
}

/** The index of one step. `pieces` are relative to it; of `fields`, only the names and shapes are used. */
export function stepIndex(pieces: readonly string[], fields: OutputFields): string {
  const section = (tag: string, tables: Record<string, Table>) => [
    `<${tag}>`,
    ...Object.entries(tables).map(([name, table]) => `<PDataArray ${attributes(name, table)}/>`),
    `</${tag}>`,
  ];
  return vtkFile("PUnstructuredGrid", [
    '<PUnstructuredGrid GhostLevel="0">',
    ...section("PPointData", fields.vertices),
    ...section("PCellData", fields.cells),
    ...section("PPoints", { points: { width: 3, values: new Float64Array(0) } }),
    ...pieces.map((piece) => `<Piece Source="${piece}"/>`),
    "</PUnstructuredGrid>",
    "</VTKFile>\n",
  ]).join("\n");
}

/** Returns the text of a .pvd file, which lists the index of each step. */
export function seriesIndex(steps: readonly { time: number; file: string }[]): string {
  const entries = steps.map(({ time, file }) => `<DataSet timestep="${time}" part="0" file="${file}"/>`);
  return vtkFile("Collection", ["<Collection>", ...entries, "</Collection>", "</VTKFile>\n"]).join("\n");
}

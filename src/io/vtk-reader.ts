/** The reader of what `vtk.ts` writes, and of no other VTK files. Of a piece, only the arrays asked for are read. */
import { fstatSync, readFileSync, readSync } from "node:fs";
import { endianness } from "node:os";
import { dirname, join } from "node:path";
import { CellShape, type ShapeName } from "../mesh/unstructured/shapes.js";
import { InputError, messageOf } from "../runtime/errors.js";
import { withFile } from "./durable.js";
import { inOtherOrder, type Table, VTK_POLYGON, VTK_TYPES } from "./vtk.js";

const ARRAY_TYPES = { Float64: Float64Array, Int32: Int32Array, UInt8: Uint8Array };
const DATA_MARK = '<AppendedData encoding="raw">\n_';
const LONGEST_HEAD = 2 ** 16;
const LENGTH_BYTES = 8;

/** The mesh and the cell data of one .vtu file. */
export interface VtkPiece {
  /** The three coordinates of each vertex. */
  readonly points: Table["values"];
  readonly shape: CellShape;
  /** The vertices of each cell, in the order of its shape. Polygons count as triangles, and repeat their last vertex to fill a row. */
  readonly corners: Table;
  /** The requested cell arrays that the piece has. */
  readonly cells: Partial<Record<string, Table>>;
  /** The names of all of the piece's cell arrays. */
  readonly cellArrays: readonly string[];
}

function reading<T>(path: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    const isMissing = (error as NodeJS.ErrnoException).code === "ENOENT";
    throw new InputError(`cannot read ${path}: ${isMissing ? "there is no such file" : messageOf(error)}`);
  }
}

/** The attributes of each element with this tag. */
function elements(xml: string, tag: string): Record<string, string>[] {
  return [...xml.matchAll(new RegExp(`<${tag}\\s([^>]*)>`, "g"))].map(([, attributes]) =>
    Object.fromEntries([...attributes.matchAll(/(\w+)="([^"]*)"/g)].map(([, name, value]) => [name, value])),
  );
}

/** The time of the last step of a .pvd series, and the paths of its pieces. */
export function readLastStep(series: string): { time: number; pieces: string[] } {
  const { time, index } = reading(series, () => {
    const last = elements(readFileSync(series, "utf8"), "DataSet").at(-1);
    if (!last?.file) throw new Error("it lists no steps");
    return { time: Number(last.timestep), index: join(dirname(series), last.file) };
  });
  return reading(index, () => {
    const pieces = elements(readFileSync(index, "utf8"), "Piece").map(({ Source }) => join(dirname(index), Source));
    if (pieces.length === 0) throw new Error("it lists no pieces");
    return { time, pieces };
  });
}

export function readPiece(path: string, cellArrays: readonly string[]): VtkPiece {
  return reading(path, () => withFile(path, "r", (file) => pieceIn(file, cellArrays)));
}

function pieceIn(file: number, cellArrays: readonly string[]): VtkPiece {
  const start = Buffer.alloc(LONGEST_HEAD);
  const [head, data] = start.toString("latin1", 0, readSync(file, start)).split(DATA_MARK);
  const [format] = elements(head, "VTKFile");
  const [piece] = elements(head, "Piece");
  if (data === undefined || !piece || format?.header_type !== "UInt64" || format.compressor)
    throw new Error("it is not a field file of Porolith");
  if (format.byte_order?.[0] !== endianness()[0]) throw new Error("it was written in another byte order");

  const arraysIn = (section: string) =>
    elements(head.slice(head.indexOf(`<${section}>`), head.indexOf(`</${section}>`)), "DataArray");
  const array = (section: string, name: string, count: number): Table | undefined => {
    const entry = arraysIn(section).find(({ Name }) => Name === name);
    if (!entry) return undefined;
    const Values = ARRAY_TYPES[entry.type as keyof typeof ARRAY_TYPES];
    if (!Values) throw new Error(`its array "${name}" has the unknown type ${entry.type}`);
    const position = head.length + DATA_MARK.length + Number(entry.offset);
    const bytes = Number(new BigUint64Array(readBytes(file, position, LENGTH_BYTES))[0]);
    const width = bytes / Values.BYTES_PER_ELEMENT / count;
    if (!Number.isInteger(width) || width < 1) throw new Error(`its array "${name}" has the wrong length`);
    return { width, values: new Values(readBytes(file, position + LENGTH_BYTES, bytes)) };
  };
  const cellCount = Number(piece.NumberOfCells);
  const points = array("Points", "points", Number(piece.NumberOfPoints));
  const type = array("Cells", "types", cellCount)?.values[0];
  const ends = type === VTK_POLYGON ? array("Cells", "offsets", cellCount)?.values : undefined;
  const listed = array("Cells", "connectivity", ends?.at(-1) ?? cellCount);
  const corners = ends && listed ? padded(listed.values, ends) : listed;
  const [name] = Object.entries(VTK_TYPES).find(([, number]) => number === type) ?? [];
  const shape = ends ? CellShape.named("triangle") : name && CellShape.named(name as ShapeName);
  if (points?.width !== 3 || !shape || !corners || (!ends && corners.width !== shape.vertices.length))
    throw new Error("it has no mesh of a known shape");
  const cells = Object.fromEntries(cellArrays.map((name) => [name, array("CellData", name, cellCount)]));
  return {
    points: points.values,
    shape,
    corners: { ...corners, values: inOtherOrder(shape, corners.values as Int32Array) },
    cells,
    cellArrays: arraysIn("CellData").map(({ Name }) => Name),
  };
}

/** Turns polygons' lists of corners into rows of one width, by repeating the last corner of each. */
function padded(corners: Table["values"], ends: Table["values"]): Table {
  const width = [...ends].reduce((most, end, i) => Math.max(most, end - (ends[i - 1] ?? 0)), 0);
  const values = new Int32Array(width * ends.length).map((_, at) => {
    const cell = Math.floor(at / width);
    return corners[Math.min((ends[cell - 1] ?? 0) + (at % width), ends[cell] - 1)];
  });
  return { width, values };
}

function readBytes(file: number, position: number, length: number): ArrayBuffer {
  if (position + length > fstatSync(file).size) throw new Error("it is cut short");
  const buffer = new ArrayBuffer(length);
  for (let done = 0; done < length; ) {
    // One read takes less than 2 GiB.
    const count = readSync(file, new Uint8Array(buffer, done, Math.min(length - done, 2 ** 30)), {
      position: position + done,
    });
    if (count === 0) throw new Error("it is cut short");
    done += count;
  }
  return buffer;
}

/** The reader of closed surfaces in STL files, text or binary. Their normals play no part. */

import type { Triangles } from "../mesh/immersed/surface.js";
import { pointText } from "../mesh/unstructured/flaws.js";
import { InputError } from "../runtime/errors.js";
import { memo, range } from "../runtime/util.js";
import { asUtf8, readBytes } from "./text.js";

const MAX_BYTES = 2 ** 29 - 32;
/** A binary file has a title and a count, and then for each triangle a normal, three corners and two spare bytes. */
const TITLE_BYTES = 80;
const HEADER_BYTES = 84;
const RECORD_BYTES = 50;
/** Corners that agree to this fraction of the surface's size are one vertex. */
const MERGE_TOLERANCE = 1e-6;

export function readStl(path: string): Triangles {
  const bytes = readBytes(path, MAX_BYTES);
  const count = bytes.length >= HEADER_BYTES ? bytes.readUInt32LE(TITLE_BYTES) : Number.NaN;
  // Binary files too may start with "solid", and some have bytes to spare at the end.
  const text = bytes.length === HEADER_BYTES + RECORD_BYTES * count ? "" : asUtf8(bytes).toString();
  const isText = /^\s*solid/i.test(text) && !text.includes("\0");
  if (!isText && !(bytes.length >= HEADER_BYTES + RECORD_BYTES * count))
    throw new InputError(`${path} is no STL file: it does not start with "solid", and as a binary one it is cut short`);
  const corners = isText ? cornersInText(path, text) : cornersInBinary(bytes, count);
  const wrong = corners.findIndex((x) => !Number.isFinite(x));
  if (wrong >= 0)
    throw new InputError(`${path}: triangle ${Math.floor(wrong / 9) + 1} has a corner that is not finite`);
  if (corners.length === 0) throw new InputError(`${path} holds no triangles`);
  return { corners, turnAlike: checkEdges(path, corners) };
}

/** Returns the nine coordinates of each triangle, which follow the 12 bytes of its normal. */
function cornersInBinary(bytes: Buffer, count: number): Float64Array {
  return new Float64Array(9 * count).map((_, i) => {
    const record = HEADER_BYTES + RECORD_BYTES * Math.floor(i / 9);
    return bytes.readFloatLE(record + 12 + 4 * (i % 9));
  });
}

function cornersInText(path: string, text: string): Float64Array {
  const corners: number[] = [];
  const refusal = (at: number, cause: string) =>
    new InputError(`${path}, line ${text.slice(0, at).split(/\r\n?|\n/).length}: ${cause}`);
  let inLoop = 0;
  // The name of a solid may hold any word.
  const words = /\b(?:end)?solid\b(?:(?!\bfacet\s+normal\b).)*|\bvertex\s+(\S+)\s+(\S+)\s+(\S+)|\b(endloop)\b/gi;
  for (const { index, 1: x, 2: y, 3: z, 4: isEnd } of text.matchAll(words)) {
    if (isEnd && inLoop !== 3) throw refusal(index, `a facet has ${inLoop} vertices, and not 3`);
    if (isEnd) inLoop = 0;
    if (x === undefined) continue;
    const point = [x, y, z].map((word) => Number(word.replace(/d/i, "e").replace(",", ".")));
    if (point.some(Number.isNaN))
      throw refusal(index, `a vertex needs three numbers, but has "${`${x} ${y} ${z}`.slice(0, 60)}"`);
    corners.push(...point);
    inLoop++;
  }
  if (inLoop > 0) throw refusal(text.length, "the file ends within a facet");
  return Float64Array.from(corners);
}

/**
 * Throws unless the surface is closed. Bodies may touch along an edge, so any even count of triangles closes it.
 * Returns whether the triangles are oriented alike: as many pass along each edge one way as the other.
 */
function checkEdges(path: string, corners: Float64Array): boolean {
  const pointOf = (corner: number) => [...corners.subarray(3 * corner, 3 * corner + 3)];
  const size = corners.reduce((most, x, i) => Math.max(most, Math.abs(x - corners[i % 3])), 0);
  const known = new Map<string, number>();
  const count = corners.length / 3;
  const vertices = range(count).map((corner) =>
    memo(known, `${pointOf(corner).map((x) => Math.round(x / (MERGE_TOLERANCE * size)))}`, () => corner),
  );
  const passes = new Map<number, number>();
  for (let corner = 0; corner < count; corner++) {
    const a = vertices[corner];
    const b = vertices[corner % 3 === 2 ? corner - 2 : corner + 1];
    const edge = Math.min(a, b) * count + Math.max(a, b);
    const balance = (passes.get(edge) ?? 0) + Math.sign(b - a);
    if (balance === 0) passes.delete(edge);
    else passes.set(edge, balance);
  }
  const open = [...passes].flatMap(([edge, balance]) => (balance % 2 === 0 ? [] : edge));
  if (open.length > 0) {
    const from = pointText(pointOf(Math.floor(open[0] / count)));
    const to = pointText(pointOf(open[0] % count));
    throw new InputError(
      `${path}: the surface is open, and so has no inside: ${open.length} edges lack a second triangle, such as that from ${from} to ${to}`,
    );
  }
  return passes.size === 0;
}

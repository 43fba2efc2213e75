/** A writer of PNG images with a palette. */
import { crc32, deflateSync } from "node:zlib";

const SIGNATURE = Buffer.from("89504e470d0a1a0a", "hex");
const BIT_DEPTH = 8;
const INDEXED_COLOUR = 3;

function bigEndian(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

function chunk(type: string, ...data: Uint8Array[]): Buffer {
  const body = Buffer.concat([Buffer.from(type), ...data]);
  return Buffer.concat([bigEndian(body.length - type.length), body, bigEndian(crc32(body))]);
}

/**
 * Encodes an image. `pixels` run row by row from the top, and index `palette`: up to 256 colours of red, green and
 * blue.
 */
export function indexedPng(width: number, pixels: Uint8Array, palette: readonly (readonly number[])[]): Buffer {
  const height = pixels.length / width;
  // Each row starts with the number of its filter, 0 for none.
  const rows = new Uint8Array((width + 1) * height);
  for (let row = 0; row < height; row++)
    rows.set(pixels.subarray(row * width, (row + 1) * width), row * (width + 1) + 1);
  return Buffer.concat([
    SIGNATURE,
    chunk("IHDR", bigEndian(width), bigEndian(height), Uint8Array.of(BIT_DEPTH, INDEXED_COLOUR, 0, 0, 0)),
    chunk("PLTE", Uint8Array.from(palette.flat())),
    chunk("IDAT", deflateSync(rows)),
    chunk("IEND"),
  ]);
}

/** The reader of voxel images, as text or as raw integers. */
import { InputError } from "../runtime/errors.js";
import { product, withCommas } from "../runtime/util.js";
import { readNumbers } from "./number-file.js";
import { readBytes } from "./text.js";

export const IMAGE_FORMATS = ["text", "uint8", "uint16"] as const;
export type ImageFormat = (typeof IMAGE_FORMATS)[number];

const MAX_BYTES = 2 ** 31 - 2 ** 20;

/** Visits the values of an image, x fastest. Raw ones have no header, and their low byte first. */
export function readImage(
  path: string,
  format: ImageFormat,
  shape: readonly number[],
  visit: (value: number, voxel: number) => void,
): void {
  const count = product(shape);
  const mismatch = (found: number, unit: string, wanted: number, advice = "") =>
    new InputError(
      `${path} holds ${withCommas(found)} ${unit}, but ${shape.join(" x ")} voxels of ${format} take ${withCommas(wanted)}${advice}`,
    );
  if (format === "text") {
    const found = readNumbers(path, (value, voxel) => voxel < count && visit(value, voxel));
    if (found !== count) throw mismatch(found, "numbers", count);
    return;
  }
  const bytes = readBytes(path, MAX_BYTES);
  const width = format === "uint8" ? 1 : 2;
  if (bytes.length !== width * count)
    throw mismatch(bytes.length, "bytes", width * count, "; check `shape` and `format`, and save it without a header");
  for (let voxel = 0; voxel < count; voxel++) visit(bytes.readUIntLE(width * voxel, width), voxel);
}

/** Resolves the keys of a voxel image. */
import { resolve } from "node:path";
import type { Path } from "./path.js";
import type { ImageFile } from "./problem.js";
import type { RawImage } from "./shape-schema.js";
import type { ConstantReader } from "./values.js";

const RAW_NAME = /\.(raw|bin)(\.gz)?$/i;

export function voxelOf({ voxel, shape }: RawImage, path: Path, reader: ConstantReader): number[] {
  return Array.isArray(voxel)
    ? reader.perAxis(voxel, [...path, "voxel"], shape.length, (raw, at) => reader.positive(raw, at, "length"))
    : shape.map(() => reader.positive(voxel, [...path, "voxel"], "length"));
}

export function imageFileOf(
  { file = "", format, solid }: RawImage,
  path: Path,
  { document, folder }: ConstantReader,
): ImageFile {
  if (typeof solid === "string")
    throw document.error(
      [...path, "solid"],
      "with a `file`, give the solid's value, a list of them, or a range as {from: 128}",
    );
  const ranges =
    typeof solid === "number" || Array.isArray(solid)
      ? [solid].flat().map((value) => ({ from: value, to: value }))
      : [{ from: solid.from ?? -Infinity, to: solid.to ?? Infinity }];
  return { path: resolve(folder, file), format: format ?? (RAW_NAME.test(file) ? "uint8" : "text"), ranges };
}

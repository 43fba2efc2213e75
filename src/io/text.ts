/** The reading of users' files, in whatever compression and encoding they were saved. */
import { isUtf8 } from "node:buffer";
import { readFileSync, statSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { InputError, messageOf } from "../runtime/errors.js";

const FILE_PROBLEMS: Record<string, string> = {
  ENOENT: "there is no such file",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
};

/**
 * A user's text file as UTF-8 bytes, however it was saved: gzipped or not, in UTF-8, UTF-16 or a Windows code page,
 * with or without a byte-order mark. `limit` bounds its size, after decompression too.
 */
export function readTextBytes(path: string, limit: number): Buffer {
  return asUtf8(readBytes(path, limit));
}

/** The bytes of a user's file, gzipped or not. `limit` bounds its size, after decompression too. */
export function readBytes(path: string, limit: number): Buffer {
  const tooLarge = `it holds more than ${limit / 2 ** 20} MiB`;
  let bytes: Buffer;
  try {
    if (statSync(path).size > limit) throw new Error(tooLarge);
    bytes = readFileSync(path);
    if (bytes[0] === 0x1f && bytes[1] === 0x8b) bytes = gunzipSync(bytes, { maxOutputLength: limit });
  } catch (error) {
    const code = (error as NodeJS.ErrnoException).code ?? "";
    const otherCause = code.startsWith("Z_") ? `its compression is damaged (${messageOf(error)})` : messageOf(error);
    const cause = code === "ERR_BUFFER_TOO_LARGE" ? tooLarge : (FILE_PROBLEMS[code] ?? otherCause);
    throw new InputError(`cannot read ${path}: ${cause}`);
  }
  return bytes;
}

/** Text in any of the encodings of `readTextBytes`, as UTF-8 without a byte-order mark. */
export function asUtf8(bytes: Buffer): Buffer {
  const encoding = encodingOf(bytes);
  if (encoding !== "utf-8") return Buffer.from(new TextDecoder(encoding).decode(bytes));
  return bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? bytes.subarray(3) : bytes;
}

function encodingOf(bytes: Buffer): string {
  // Without a byte-order mark, UTF-16 shows by the zero byte of its first character.
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return "utf-16be";
  return isUtf8(bytes) ? "utf-8" : "windows-1252";
}

/** Writing that survives a crash: a reader sees the old file or the new one, never a part. */
import { createHash } from "node:crypto";
import { closeSync, fsyncSync, openSync, readSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { writing } from "../runtime/errors.js";

/** Opens a file for `use`, and closes it whatever happens. */
export function withFile<T>(path: string, flags: string, use: (file: number) => T): T {
  const file = openSync(path, flags);
  try {
    return use(file);
  } finally {
    closeSync(file);
  }
}

/** Replaces a file atomically. With `isSynced`, the new file also survives the loss of the machine. */
export function replaceFile(path: string, text: string, isSynced = false): void {
  const temporary = `${path}.new`;
  writing(path, () => {
    try {
      withFile(temporary, "w", (file) => {
        writeFileSync(file, text);
        if (isSynced) fsyncSync(file);
      });
      renameSync(temporary, path);
    } finally {
      rmSync(temporary, { force: true });
    }
  });
  if (isSynced) syncFolder(dirname(path));
}

export function syncFolder(folder: string): void {
  try {
    withFile(folder, "r", fsyncSync);
  } catch {
    // Some file systems cannot sync a folder, and need not.
  }
}

export function sha256OfFile(path: string): string {
  const hash = createHash("sha256");
  const chunk = Buffer.allocUnsafe(2 ** 20);
  withFile(path, "r", (file) => {
    for (let count = readSync(file, chunk); count > 0; count = readSync(file, chunk))
      hash.update(chunk.subarray(0, count));
  });
  return hash.digest("hex");
}

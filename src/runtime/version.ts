/** The version of the package, and digests that identify a build of it. */
import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { memo, packagePath } from "./util.js";

export const PACKAGE: { version: string; description: string } = JSON.parse(
  readFileSync(packagePath("package.json"), "utf8"),
);

const digests = new Map<string, string>();

/** Returns the SHA-256 of every module in a folder and below it. */
export function codeDigest(folder: string): string {
  return memo(digests, join(folder, "."), () => {
    const hash = createHash("sha256");
    for (const file of readdirSync(folder, { recursive: true, encoding: "utf8" }).sort()) {
      if (/(?<!\.d)\.[jt]s$/.test(file)) hash.update(readFileSync(join(folder, file)));
    }
    return hash.digest("hex");
  });
}

/** The release with a digest of the code that a job runs, which also tells apart two builds of one release. */
export function buildVersion(): string {
  const parts = ["src", "rank", "coordinator", "proto"].map((folder) => codeDigest(packagePath(join("dist", folder))));
  return `${PACKAGE.version}+${createHash("sha256").update(parts.join()).digest("hex").slice(0, 10)}`;
}

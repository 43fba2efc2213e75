import { spawn } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { packagePath } from "../../src/runtime/util.js";

/** A folder that is removed when the test ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "porolith-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function scratchFile(name, content, folder = scratchFolder()) {
  writeFileSync(
    join(folder, name),
    typeof content === "string" || Buffer.isBuffer(content) ? content : JSON.stringify(content),
  );
  return join(folder, name);
}

/** Starts the built command, `through` another if given. `ended` resolves once it, and all that share its output, are gone. */
export function command(args, { env = {}, cwd = scratchFolder(), through = [], detached = false } = {}) {
  const [program, ...words] = [...through, process.execPath, packagePath("dist/src/cli/main.js"), ...args];
  const child = spawn(program, words, {
    cwd,
    detached,
    env: { ...process.env, ...env },
  });
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) {
    child[name].on("data", (chunk) => {
      output[name] += chunk;
    });
  }
  onTestFinished(() => child.kill("SIGKILL"));
  return {
    child,
    cwd,
    ended: new Promise((resolve) => child.on("close", (status) => resolve({ status, cwd, ...output }))),
  };
}

/** The whole lines so far. */
export function logOf(out) {
  const text = existsSync(join(out, "log.jsonl")) ? readFileSync(join(out, "log.jsonl"), "utf8") : "";
  return text
    .split("\n")
    .slice(0, -1)
    .map((line) => JSON.parse(line));
}

/** A file of the shared benchmark folder, which is not part of the project. Without it the test is skipped, aloud. */
export function sharedFile(name, context) {
  const path = packagePath(join("../shared", name));
  if (!existsSync(path)) skipAloud(context, `../shared/${name} is missing`);
  return path;
}

export function skipAloud(context, reason) {
  process.stderr.write(`skipped "${context.task.name}": ${reason}\n`);
  context.skip(reason);
}

/** For a test that `npm test` leaves to `npm run test:long`. */
export const LONG = { tags: ["long"] };

export const relativeError = (actual, expected) => Math.abs(actual / expected - 1);

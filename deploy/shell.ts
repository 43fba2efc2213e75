/** The quoting and running of external commands. */
import { spawnSync } from "node:child_process";
import { SystemError } from "../src/runtime/errors.js";

/** Quotes a command for a POSIX shell, so that every word stays as it is. */
export function shellLine(words: readonly string[]): string {
  return words.map((word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`)).join(" ");
}

/** Says why a program could not be started. */
export function startFailure(program: string, error: NodeJS.ErrnoException): string {
  return error.code === "ENOENT"
    ? `${program} was not found on the PATH`
    : `${program} could not be started: ${error.message}`;
}

/** The standard output of a short command, which must succeed. */
export function outputOf([program, ...args]: readonly string[]): string {
  const { error, status, stdout, stderr } = spawnSync(program, args, { encoding: "utf8" });
  if (error) throw new SystemError(startFailure(program, error));
  if (status !== 0) throw new SystemError(`${program} failed: ${stderr.trim().replaceAll("\n", "; ")}`);
  return stdout;
}

/** The package as users get it. */
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "../../src/runtime/util.js";
import { footingCase } from "../../src/verify/analytic/standard-cases.js";
import { relativeError, scratchFile, scratchFolder } from "../support/running.js";

// npm tells its scripts about the project that they run in, which would mislead another npm.
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^npm_(?!config_registry)/.test(name)));
const inFolder = (cwd, program, ...args) => execFileSync(program, args, { cwd, env, encoding: "utf8", stdio: "pipe" });

/** A repository with the files of this checkout as they are now. */
function repository() {
  const folder = scratchFolder();
  const files = inFolder(packagePath("."), "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard").split(
    "\0",
  );
  for (const file of files.filter((name) => name && existsSync(packagePath(name))))
    cpSync(packagePath(file), join(folder, file));
  for (const args of [["init"], ["add", "."], ["-c", "user.name=test", "-c", "user.email=", "commit", "-m", "test"]])
    inFolder(folder, "git", ...args);
  return folder;
}

test.each([
  ["npm pack", (folder) => join(folder, inFolder(folder, "npm", "pack", "--silent").trim().split("\n").at(-1))],
  ["a git URL", (folder) => `git+file://${folder}`],
])(
  "installed from %s, the command and the library run the footing on native kernels",
  (_, specOf) => {
    const project = scratchFolder();
    writeFileSync(join(project, "package.json"), "{}");
    inFolder(project, "npm", "install", "--no-audit", specOf(repository()));
    scratchFile("footing.json", footingCase(16), project);
    const script =
      'import { run } from "porolith"; console.log(JSON.stringify(await run("footing.json", { ranks: 2 })))';
    const outputs = [
      inFolder(
        project,
        join(project, "node_modules/.bin/porolith"),
        "run",
        "footing.json",
        "--threads=2",
        "--out=command",
        "--json",
      ),
      inFolder(project, process.execPath, "--input-type=module", "-e", script),
    ];
    for (const { backend, steps } of outputs.map((text) => JSON.parse(text))) {
      expect(backend).toBe("native");
      expect(relativeError(steps[0].meanPressure, 213332)).toBeLessThan(1e-5);
    }
  },
  600_000,
);

/** Finds the machine's C compiler and turns source into shared libraries, each once, in the user's cache. */
import { execFile } from "node:child_process";
import { createHash, randomUUID } from "node:crypto";
import { existsSync, linkSync, mkdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { messageOf, SystemError, writing } from "../runtime/errors.js";
import { processorIdentity } from "../runtime/system.js";
import { codeDigest } from "../runtime/version.js";
import type { Executable } from "./executable.js";

const run = promisify(execFile);

// Vectors are explicit, so the compiler's own vectoriser could only make lanes and remainders round differently.
const FLAGS = ["-O2", "-ffp-contract=fast", "-fno-math-errno", "-fno-tree-vectorize", "-fPIC", "-shared", "-w"];
const TUNING = [["-march=native"], ["-mcpu=native"], []];

/** The compiler, processor and source code that a library is built with and for. */
export interface Toolchain {
  readonly flags: readonly string[];
  /** The predefined macros: they name the compiler's version and every feature of the processor. */
  readonly macros: string;
  readonly processor: string;
  /** A digest of the modules that record the kernels. */
  readonly code: string;
}

/** Any module of the library may take part in recording a kernel. */
const LIBRARY = fileURLToPath(new URL("..", import.meta.url));

/** The C compiler, with its cache of libraries. */
export class Compiler {
  private readonly cache = privateCache();

  private constructor(
    private readonly command: string,
    readonly toolchain: Toolchain,
  ) {}

  /**
   * Finds the compiler named by `CC`, or `cc`. Compute nodes often have none, and can then still load what `other` has
   * built into a shared cache for the same kind of processor. Otherwise this throws, with the reason.
   */
  static async find(other?: Toolchain): Promise<Compiler> {
    const processor = processorIdentity();
    const code = other?.code ?? codeDigest(LIBRARY);
    const [command, ...options] = (process.env.CC?.trim() || "cc").split(/\s+/);
    let failure: unknown;
    for (const tuning of TUNING) {
      const flags = [...tuning, ...options];
      const probe = await run(command, [...flags, "-dM", "-E", "-x", "c", "/dev/null"]).catch((error) => {
        failure = error;
      });
      if (probe)
        return new Compiler(command, {
          flags: [...FLAGS, ...flags],
          macros: probe.stdout.split("\n").sort().join(),
          processor,
          code,
        });
    }
    if (other?.processor === processor) return new Compiler(command, other);
    const missing = (failure as NodeJS.ErrnoException).code === "ENOENT";
    throw new SystemError(`the C compiler "${command}" ${missing ? "was not found" : "does not work"}`);
  }

  get vectorBytes(): number {
    const { macros } = this.toolchain;
    if (macros.includes("__AVX512F__")) return 64;
    return macros.includes("__AVX__") ? 32 : 16;
  }

  /**
   * Caches the result of `translate` under the kernel's name, for as long as Porolith's own code is unchanged.
   * Recording the large kernels again, only to find their libraries built, would take longer than most set-ups.
   */
  async remembered(name: string, translate: () => Promise<Executable>): Promise<Executable> {
    const path = `${this.stem(name, this.toolchain.code)}.json`;
    try {
      const known: Executable = JSON.parse(readFileSync(path, "utf8"));
      if ("library" in known.code && existsSync(known.code.library)) return known;
    } catch {
      // Missing or damaged: it is made anew below.
    }
    const executable = await translate();
    const draft = `${path}.${randomUUID()}`;
    writing(path, () => {
      writeFileSync(draft, JSON.stringify(executable));
      renameSync(draft, path);
    });
    return executable;
  }

  /** Builds a library from `source`, unless it is cached, and returns its path. Several processes may do so at once. */
  async build(name: string, source: string): Promise<string> {
    const stem = this.stem(name, source);
    if (existsSync(`${stem}.so`)) return `${stem}.so`;
    const draft = `${stem}.${randomUUID()}`;
    try {
      writeFileSync(`${draft}.c`, source);
      await run(this.command, [...this.toolchain.flags, `${draft}.c`, "-o", `${draft}.so`]);
      renameSync(`${draft}.c`, `${stem}.c`);
      /**
       * Moves a library into place, unless another process was first. On a network file system, replacing it would
       * break the processes that run it.
       */
      publish(`${draft}.so`, `${stem}.so`);
      return `${stem}.so`;
    } catch (error) {
      for (const suffix of [".c", ".so"]) rmSync(draft + suffix, { force: true });
      throw new SystemError(`the kernel "${name}" did not compile: ${messageOf(error).slice(0, 2000)}`);
    }
  }

  private stem(name: string, content: string): string {
    const { flags, macros } = this.toolchain;
    const digest = createHash("sha256").update(flags.join()).update(macros).update(content).digest("hex");
    return join(this.cache, `${name}-${digest.slice(0, 24)}`);
  }
}

/** The first to finish wins: on a network file system, replacing a library would pull it from under those who run it. */
function publish(draft: string, path: string): void {
  try {
    linkSync(draft, path);
    rmSync(draft);
  } catch {
    // The file system may have no links.
    if (existsSync(path)) rmSync(draft);
    else renameSync(draft, path);
  }
}

/** Finds the cache folder. Its libraries are executed, so nobody else may be able to write to it. */
function privateCache(): string {
  const uid = process.getuid?.();
  const caches = process.env.XDG_CACHE_HOME || (process.env.HOME && join(process.env.HOME, ".cache"));
  const candidates = process.env.POROLITH_CACHE
    ? [resolve(process.env.POROLITH_CACHE)]
    : [...(caches ? [join(caches, "porolith")] : []), join(tmpdir(), `porolith-${uid}`)];
  const reasons = [];
  for (const folder of candidates) {
    try {
      mkdirSync(folder, { recursive: true, mode: 0o700 });
      const { uid: owner, mode } = statSync(folder);
      if (owner === uid && (mode & 0o022) === 0 && (mode & 0o200) !== 0) return folder;
      reasons.push(`${folder} is not writable by this user alone`);
    } catch (error) {
      reasons.push(messageOf(error));
    }
  }
  throw new SystemError(`there is no private folder for compiled kernels (${reasons.join("; ")})`);
}

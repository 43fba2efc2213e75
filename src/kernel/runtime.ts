/** The driver: record a kernel, print it, compile it, load it, and share it among threads. */
import { availableParallelism } from "node:os";
import { range } from "../util.js";
import { Compiler } from "./compiler.js";
import { type Argument, cTypesOf, type Executable, load } from "./executable.js";
import type { Kernel, KernelDefinition, Signature } from "./kernel.js";
import { printC } from "./print-c.js";
import { printJs } from "./print-js.js";
import { Threads } from "./threads.js";

export type Backend = "native" | "js";

/** Longer routines share more work. V8 will not optimise very long ones, and the C compiler grows slow. */
export const ROUTINE_SIZE = { native: 8000, js: 1500 };

type AnyKernel = (args: Readonly<Record<string, Argument>>, begin: number, end: number) => void;

export class KernelRuntime {
  private readonly ready = new Map<string, AnyKernel>();
  private readonly workers: Threads | undefined;

  private constructor(
    private readonly compiler: Compiler | undefined,
    readonly threads: number,
  ) {
    this.workers = threads > 1 ? new Threads(threads) : undefined;
  }

  /** Throws a `SystemError` if the native back end is asked for and this machine cannot provide it. */
  static async open(backend: Backend, threads = 1): Promise<KernelRuntime> {
    const compiler = backend === "native" ? await Compiler.find() : undefined;
    return new KernelRuntime(compiler, threads);
  }

  /** Does all the slow work at once, so that `get` is immediate and timings leave the compiler out. */
  async prepare(definitions: readonly KernelDefinition[]): Promise<void> {
    const distinct = new Map(definitions.map((definition) => [definition.name, definition]));
    const waiting = [...distinct.values()].filter(({ name }) => !this.ready.has(name));
    const work = async () => {
      for (let next = waiting.shift(); next; next = waiting.shift()) {
        this.ready.set(next.name, this.bind(next, await this.translate(next)));
      }
    };
    await Promise.all(range(availableParallelism()).map(work));
  }

  get<S extends Signature>({ name }: KernelDefinition<S>): Kernel<S> {
    const kernel = this.ready.get(name);
    if (!kernel) throw new Error(`the kernel ${name} was not prepared`);
    return kernel;
  }

  async close(): Promise<void> {
    await this.workers?.close();
  }

  private async translate({ name, record }: KernelDefinition): Promise<Executable> {
    const { compiler } = this;
    if (!compiler) {
      const program = record(ROUTINE_SIZE.js);
      return { code: { script: printJs(program) }, scratch: program.scratch };
    }
    return compiler.remembered(name, async () => {
      const program = record(ROUTINE_SIZE.native);
      const library = await compiler.build(name, printC(program, compiler.vectorBytes));
      return { code: { library, cTypes: cTypesOf(program) }, scratch: program.scratch };
    });
  }

  private bind({ signature, grain }: KernelDefinition, executable: Executable): AnyKernel {
    const names = Object.keys(signature);
    const isArray = names.map((name) => typeof signature[name] !== "string");
    const serial = load(executable);
    const entry = this.workers?.parallel(serial, executable, isArray, grain) ?? serial;
    return (args, begin, end) => {
      const values = names.map((name) => args[name]);
      if (begin < end) entry(begin, end, values);
    };
  }
}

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

type AnyKernel = (args: Readonly<Record<string, Argument>>, begin: number, end: number) => void;

export class KernelRuntime {
  private readonly ready = new Map<string, AnyKernel>();

  private constructor(
    private readonly compiler: Compiler | undefined,
    private readonly threads: Threads | undefined,
  ) {}

  /** Throws a `SystemError` if the native back end is asked for and this machine cannot provide it. */
  static async open(backend: Backend, threads = 1): Promise<KernelRuntime> {
    const compiler = backend === "native" ? await Compiler.find() : undefined;
    return new KernelRuntime(compiler, threads > 1 ? new Threads(threads) : undefined);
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
    await this.threads?.close();
  }

  private async translate(definition: KernelDefinition): Promise<Executable> {
    const program = definition.record();
    if (!this.compiler) return { code: { script: printJs(program) }, scratch: program.scratch };
    const library = await this.compiler.build(definition.name, printC(program, this.compiler.vectorBytes));
    return { code: { library, cTypes: cTypesOf(program) }, scratch: program.scratch };
  }

  private bind({ signature, grain }: KernelDefinition, executable: Executable): AnyKernel {
    const names = Object.keys(signature);
    const isArray = names.map((name) => typeof signature[name] !== "string");
    const serial = load(executable);
    const entry = this.threads?.parallel(serial, executable, isArray, grain) ?? serial;
    return (args, begin, end) => {
      const values = names.map((name) => args[name]);
      if (begin < end) entry(begin, end, values);
    };
  }
}

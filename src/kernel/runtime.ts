/** The kernel driver, which records a kernel, prints, compiles and loads it, and divides its work among threads. */
import { availableParallelism } from "node:os";
import { SystemError } from "../runtime/errors.js";
import { range } from "../runtime/util.js";
import { Compiler, type Toolchain } from "./compiler.js";
import { type Argument, cTypesOf, type Executable, type KernelLaunch, load } from "./executable.js";
import type { Arguments, Kernel, KernelDefinition, Signature } from "./kernel.js";
import type { Target } from "./language.js";
import { collectGarbage } from "./memory.js";
import { printC } from "./print-c.js";
import { printJs } from "./print-js.js";
import { Threads } from "./threads.js";

export type Backend = "native" | "js";

/** Longer routines share more subexpressions, but V8 will not optimise very long ones. */
export const JS_TARGET: Target = { routineSize: 1500, lanes: { f32: 1, f64: 1 } };
/** On longer routines, the C compiler grows slow. */
const NATIVE_ROUTINE_SIZE = 8000;

/** The prepared kernels of one process, with the threads that run them. */
export class KernelRuntime {
  private readonly ready = new Map<string, KernelLaunch>();
  private readonly workers: Threads | undefined;

  private constructor(
    private readonly compiler: Compiler | undefined,
    readonly threads: number,
  ) {
    this.workers = threads > 1 ? new Threads(threads) : undefined;
  }

  /** Throws a `SystemError` if the native back end is asked for and this machine cannot provide it. */
  static async open(backend: Backend, threads = 1, toolchain?: Toolchain): Promise<KernelRuntime> {
    const compiler = backend === "native" ? await Compiler.find(toolchain) : undefined;
    return new KernelRuntime(compiler, threads);
  }

  /**
   * Opens a runtime and prepares kernels. Given `onFallBack`, it uses JavaScript where native kernels cannot be had,
   * and says why.
   */
  static async with(
    definitions: readonly KernelDefinition[],
    options: { backend: Backend; threads?: number; toolchain?: Toolchain; onFallBack?(warning: string): void },
  ): Promise<KernelRuntime> {
    const { backend, threads, toolchain, onFallBack } = options;
    let runtime: KernelRuntime | undefined;
    try {
      runtime = await KernelRuntime.open(backend, threads, toolchain);
      await runtime.prepare(definitions);
      return runtime;
    } catch (error) {
      if (!onFallBack || backend === "js" || !(error instanceof SystemError)) throw error;
      onFallBack(
        `${error.message}, so kernels run as JavaScript, about ten times slower; install a C compiler or set CC`,
      );
      await runtime?.close();
      return KernelRuntime.with(definitions, { backend: "js", threads });
    }
  }

  /** The toolchain of the native back end, or undefined with JavaScript. */
  get toolchain(): Toolchain | undefined {
    return this.compiler?.toolchain;
  }

  get target(): Target {
    const bytes = this.compiler?.vectorBytes;
    return bytes ? { routineSize: NATIVE_ROUTINE_SIZE, lanes: { f32: bytes / 4, f64: bytes / 8 } } : JS_TARGET;
  }

  /** Does all the slow work at once, so that `get` is immediate and timings leave the compiler out. */
  async prepare(definitions: readonly KernelDefinition[]): Promise<void> {
    const distinct = new Map(definitions.map((definition) => [definition.name, definition]));
    const waiting = [...distinct.values()].filter(({ name }) => !this.ready.has(name));
    const work = async () => {
      for (let next = waiting.shift(); next; next = waiting.shift()) {
        this.ready.set(next.name, this.link(next, await this.translate(next)));
      }
    };
    await Promise.all(range(availableParallelism()).map(work));
  }

  get<S extends Signature>(definition: KernelDefinition<S>): Kernel<S> {
    return this.bind(definition, {}) as Kernel<S>;
  }

  /** Returns the kernel with some of its arguments fixed. */
  bind<S extends Signature, Fixed extends Partial<Arguments<S>>>(
    { name, signature }: KernelDefinition<S>,
    fixed: Fixed,
  ): Kernel<Omit<S, keyof Fixed>> {
    const launch = this.ready.get(name);
    if (!launch) throw new Error(`the kernel ${name} was not prepared`);
    const names = Object.keys(signature);
    const values = names.map((name) => fixed[name] as Argument);
    const unbound = names.flatMap((name, position) => (name in fixed ? [] : [{ name, position }]));
    return (args, ...ranges) => {
      for (const { name, position } of unbound) values[position] = (args as Record<string, Argument>)[name];
      if (ranges.length > 2 || ranges[0] < ranges[1]) launch(ranges, values);
    };
  }

  /** Frees the arrays that are no longer used. Shared memory does not prompt the garbage collector by itself. */
  releaseArrays(): void {
    this.workers?.forgetArrays();
    collectGarbage();
  }

  async close(): Promise<void> {
    await this.workers?.close();
  }

  private async translate({ name, record }: KernelDefinition): Promise<Executable> {
    const { compiler } = this;
    if (!compiler) {
      const program = record(this.target);
      return { code: { script: printJs(program) }, scratch: program.scratch };
    }
    return compiler.remembered(name, async () => {
      const program = record(this.target);
      const library = await compiler.build(name, printC(program, compiler.vectorBytes));
      return { code: { library, cTypes: cTypesOf(program) }, scratch: program.scratch };
    });
  }

  private link({ signature, grain }: KernelDefinition, executable: Executable): KernelLaunch {
    const isArray = Object.values(signature).map((parameter) => typeof parameter !== "string");
    const serial = load(executable);
    return (
      this.workers?.parallel(serial, executable, isArray, grain) ??
      ((ranges, args) => serial(ranges[0], ranges[1], args))
    );
  }
}

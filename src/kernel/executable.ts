/** Loads a compiled library or a printed script as a function that a thread can call. */
import koffi from "koffi";
import { messageOf, SystemError } from "../runtime/errors.js";
import { allocate, type Storage } from "./memory.js";
import { MOST_PARAMETERS } from "./print-c.js";
import type { Program } from "./program.js";

export type Argument = number | Storage;
/** A loaded kernel, which runs one range of work items on the calling thread. */
export type EntryPoint = (begin: number, end: number, args: readonly Argument[]) => void;

/** A function that runs ranges of work items (begin, end, begin, end, ...), perhaps on several threads. */
export type KernelLaunch = (ranges: readonly number[], args: readonly Argument[]) => void;

/** The code and the sizes of the scratch arrays, which are all that a thread needs to run a kernel. */
export interface Executable {
  readonly code: { readonly library: string; readonly cTypes: string[] } | { readonly script: string };
  readonly scratch: Program["scratch"];
}

/** Lists the C types of the parameters of a program's entry point. */
export function cTypesOf(program: Program): string[] {
  return program.routines[program.routines.length - 1].parameters.map((parameter) => {
    if (parameter.kind === "memory") return "void *";
    return parameter.type.element === "i32" ? "long" : "double";
  });
}

function open(library: string) {
  try {
    return koffi.load(library);
  } catch (error) {
    throw new SystemError(`the compiled kernel ${library} cannot be loaded (${messageOf(error)})`);
  }
}

function nativeEntry(library: string, cTypes: string[]): (...args: Argument[]) => void {
  if (cTypes.length <= MOST_PARAMETERS) return open(library).func("kernel", "void", cTypes);
  const byLists = open(library).func("by_lists", "void", ["void **", "const double *"]);
  return (...args) =>
    byLists(
      args.map((argument) => (typeof argument === "number" ? null : argument)),
      args.map((argument) => (typeof argument === "number" ? argument : 0)),
    );
}

/** Loads a kernel on this thread, with scratch arrays of its own. */
export function load({ code, scratch }: Executable): EntryPoint {
  const entry: (...args: Argument[]) => void =
    "library" in code ? nativeEntry(code.library, code.cTypes) : new Function(code.script)();
  const arrays = scratch.map(({ element, length }) => allocate(element, length));
  return (begin, end, args) => entry(begin, end, ...args, ...arrays);
}

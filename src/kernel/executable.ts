import koffi from "koffi";
import { messageOf, SystemError } from "../runtime/errors.js";
import { allocate, type Storage } from "./memory.js";
import { MOST_PARAMETERS } from "./print-c.js";
import type { Program } from "./program.js";

export type Argument = number | Storage;
export type EntryPoint = (begin: number, end: number, args: readonly Argument[]) => void;

export type KernelLaunch = (ranges: readonly number[], args: readonly Argument[]) => void;

/** All that a thread needs to run a kernel. */
export interface Executable {
  readonly code: { readonly library: string; readonly cTypes: string[] } | { readonly script: string };
  readonly scratch: Program["scratch"];
}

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

/** The errors that users meet, each with its exit code. */

/** A failure that the user can act on. Its message is complete, so the command prints no stack. */
export class PorolithError extends Error {
  constructor(
    message: string,
    /** The status with which the command ends. */
    readonly exitCode: number,
  ) {
    super(message);
    this.name = new.target.name;
  }
}

/** The case, a file that it names, or an option is wrong. */
export class InputError extends PorolithError {
  static readonly exitCode = 2;
  constructor(message: string) {
    super(message, InputError.exitCode);
  }
}

/** The linear solver did not reach its tolerance. */
export class ConvergenceError extends PorolithError {
  static readonly exitCode = 3;
  constructor(message: string) {
    super(message, ConvergenceError.exitCode);
  }
}

/** A time step was not solved, but a shorter one might be. The message is the cause. */
export class Unsolved extends Error {}

/** A process, host or disk failed. */
export class SystemError extends PorolithError {
  static readonly exitCode = 4;
  constructor(message: string) {
    super(message, SystemError.exitCode);
  }
}

/** Rebuilds an error that crossed a process boundary as a message and an exit code. */
export function errorWithExitCode(exitCode: number, message: string): PorolithError {
  const Kind = [InputError, ConvergenceError, SystemError].find((kind) => kind.exitCode === exitCode);
  return Kind ? new Kind(message) : new PorolithError(message, exitCode);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Runs `work`, which writes to `path`, and turns its failure into a `SystemError`. */
export function writing<T>(path: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw new SystemError(`cannot write to ${path}: ${messageOf(error)}`);
  }
}

/** The few calls of Linux's C library that Node does not offer. Elsewhere they are undefined. */
import koffi from "koffi";

const libc = process.platform === "linux" ? koffi.load(null) : undefined;

function declared(prototype: string) {
  try {
    return libc?.func(prototype);
  } catch {
    // Not every C library has every call.
    return undefined;
  }
}

export const memmove = declared("uintptr_t memmove(void *, void *, size_t)");
export const madvise = declared("int madvise(void *, size_t, int)");
export const mallopt = declared("int mallopt(int, int)");
export const setAffinity = declared("int sched_setaffinity(int, size_t, void *)");
const flock = declared("int flock(int, int)");

const EXCLUSIVE = 2;
const WITHOUT_WAITING = 4;

/**
 * Locks an open file until it is closed. It returns false only if another holds the lock, since some file systems have
 * no locks.
 */
export function tryToLock(file: number): boolean {
  return flock?.(file, EXCLUSIVE | WITHOUT_WAITING) !== -1 || koffi.errno() !== koffi.os.errno.EWOULDBLOCK;
}

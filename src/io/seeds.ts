/** The reader of the seed points of a mesh of polygons. */
import { InputError } from "../runtime/errors.js";
import { range } from "../runtime/util.js";
import { readNumbers } from "./number-file.js";

/** Reads the points of a file of numbers that has an x and a y for each. */
export function readSeeds(path: string): number[][] {
  const numbers: number[] = [];
  const countsByLine = new Map<number, number>();
  readNumbers(path, (value, _, line) => {
    numbers.push(value);
    countsByLine.set(line, (countsByLine.get(line) ?? 0) + 1);
  });
  const rule = "but each seed takes an x and a y";
  // A missing cell or a third column would pair the wrong numbers from there on.
  const odd = countsByLine.size < numbers.length && [...countsByLine].find(([, count]) => count % 2 === 1);
  if (numbers.length === 0 || (!odd && numbers.length % 2 === 1))
    throw new InputError(`${path} holds ${numbers.length} numbers, ${rule}`);
  if (odd) {
    const [line, count] = odd;
    throw new InputError(`${path}:${line}: the line holds ${count} number${count > 1 ? "s" : ""}, ${rule}`);
  }
  return range(numbers.length / 2).map((i) => numbers.slice(2 * i, 2 * i + 2));
}

/** Keys and keywords may be written in either letter case. Names that the user has chosen stay as they are. */
import { KNOWN_KEYS } from "./validation.js";

/** The keys whose values are keywords. */
const OF_KEYWORDS = [
  "model",
  "at",
  "scheme",
  "order",
  "units",
  "interpolation",
  "region",
  "precision",
  "sweep",
  "elements",
  "method",
  "residual",
  "preconditioner",
  "type",
  "coupling",
  "inner",
  "variant",
  "cycle",
  "patches",
  "penalty",
  "solver",
];
/** The words that may stand in place of a value. */
const WORDS = ["exact", "steady", "initial", "free"];
const OF_NAMES = ["name", "file", "table", "eclipse", "gmsh", "equation", "column"];

export function respelt(value: unknown, key = "", parent = ""): unknown {
  if (typeof value === "string") {
    // In a well's schedule, `at` is a time, whose unit has a case of its own.
    const isKeyword =
      (OF_KEYWORDS.includes(key) && parent !== "schedule") ||
      (WORDS.includes(value.toLowerCase()) && !OF_NAMES.includes(key));
    return isKeyword ? value.toLowerCase() : value;
  }
  if (Array.isArray(value)) return value.map((entry) => respelt(entry, key, parent));
  if (typeof value !== "object" || value === null || key === "probes") return value;
  const names = Object.keys(value);
  return Object.fromEntries(
    Object.entries(value).map(([name, entry]) => {
      const known = KNOWN_KEYS.get(name.toLowerCase());
      // A key that is given twice is left to be refused.
      const spelt =
        known && names.filter((other) => other.toLowerCase() === name.toLowerCase()).length === 1 ? known : name;
      return [spelt, respelt(entry, spelt, key)];
    }),
  );
}

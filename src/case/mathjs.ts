/** The instance of mathjs that parses formulas and units. */
import { createRequire } from "node:module";
import type { MathJsInstance } from "mathjs";

/** The single-file build loads in a tenth of the time of the package's own entry. Only parsing and algebra are used. */
export const math: MathJsInstance = createRequire(import.meta.url)("mathjs/lib/browser/math.js").create();

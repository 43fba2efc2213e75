/** Units in the headings of tables, whose letter case is often that of the heading and not their own. */
import { tuples } from "../runtime/util.js";
import { type Quantity, unitFactor } from "./units.js";

/** The units that are in use. Without megametres and the like, letter case seldom matters once the quantity is known. */
const CUSTOMARY = [
  "us ms s sec secs second seconds min mins minute minutes h hr hour hours d day days week weeks month months yr year years",
  "um mm cm dm m km ft feet foot inch inches meter meters L mL liter liters litre litres gal bbl stb",
  "Pa hPa kPa MPa GPa mbar bar kbar atm psi psia N kN MN GN lbf kip g kg tonne lb",
  "D mD uD nD darcy millidarcy P cP poise centipoise K kelvin degC degF celsius fahrenheit J kJ MJ mW W kW MW",
].flatMap((names) => names.split(" "));
const ALIASES: Readonly<Record<string, string>> = { hrs: "hour", yrs: "year", metre: "m", metres: "m", bars: "bar" };
const MOST_WORDS = 6;

/** The units that one word may stand for. */
function readingsOf(word: string, quantity: Quantity): string[] {
  const lower = word.toLowerCase();
  // Only viscosities are given in millipascals, but a small m may still mean them.
  if (lower === "mpa") return quantity === "viscosity" ? ["mPa"] : word[0] === "m" ? ["MPa", "mPa"] : ["MPa"];
  if (Object.hasOwn(ALIASES, lower)) return [ALIASES[lower]];
  const known = CUSTOMARY.filter((name) => name.toLowerCase() === lower);
  return known.length > 0 ? known : [word];
}

function factorIfFit(unit: string, quantity: Quantity): number | undefined {
  try {
    return unitFactor(unit, quantity);
  } catch {
    // It is unknown, or of another dimension.
    return undefined;
  }
}

/** The different units of a quantity that a text may mean. If it is one as written, that is the only one. */
function meaningsOf(text: string, quantity: Quantity): string[] {
  if (factorIfFit(text, quantity) !== undefined) return [text];
  const plain = text.replace(/(?:°|deg)\s*([cf])\b/gi, "deg$1").replace(/(?<=\p{L})([23])\b/gu, "^$1");
  // The odd pieces are the words.
  const pieces = plain.split(/(\p{L}+)/u).map((piece, i) => (i % 2 === 1 ? readingsOf(piece, quantity) : [piece]));
  if (pieces.length > 2 * MOST_WORDS + 1) return [];
  const byFactor = new Map<number | undefined, string>();
  for (const choice of tuples(pieces.map(({ length }) => length))) {
    const unit = choice.map((index, i) => pieces[i][index]).join("");
    byFactor.set(factorIfFit(unit, quantity), unit);
  }
  byFactor.delete(undefined);
  return [...byFactor.values()];
}

/** A heading's unit in its proper letter case, or as written if it is no unit of the quantity. Doubt is an error. */
export function headingUnit(text: string, quantity: Quantity): string {
  const meanings = meaningsOf(text, quantity);
  if (meanings.length > 1) throw new Error(`it may be ${meanings.join(" or ")}`);
  return meanings[0] ?? text;
}

/** The unit of a quantity that ends a name without brackets, as in `time_days`, `load in kPa`, `t / h` or `hours`. */
export function unitInName(name: string, quantity: Quantity): string | undefined {
  const starts = [0, ...[...name.matchAll(/[\s_/,]+/g)].map(({ index, 0: gap }) => index + gap.length)];
  const endings = starts.slice(-MOST_WORDS).map((start) => name.slice(start));
  // A single letter is more often a name or an index than a unit, except after a name of time.
  const isPlain = (ending: string) =>
    /^\p{L}$/u.test(ending) ? quantity === "time" && /^(t|time)[\s_/,]/i.test(name) : /^[\p{L}°]/u.test(ending);
  return endings
    .filter(isPlain)
    .flatMap((ending) => [ending, ending.replace(/_(per_)?| per /gi, "/")])
    .find((ending) => meaningsOf(ending, quantity).length > 0);
}

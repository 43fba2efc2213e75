/** Numbers as people write them: with a decimal point or comma, and perhaps with their digits in groups. */
import { InputError } from "../runtime/errors.js";

export type DecimalMark = "." | ",";

export interface Cell {
  readonly text: string;
  readonly line: number;
}

/** What the rest of a table says of its decimal mark. */
export interface TableContext {
  readonly path: string;
  readonly delimiter: string;
  /** The cells of all its columns of numbers. */
  texts(): string[];
}

const MARKS = [".", ","] as const;
const OTHER = { ".": ",", ",": "." } as const;
/** Spreadsheets divide cells by semicolons where commas mark decimals. Tabs tell nothing. */
const MARK_BY_DELIMITER: Record<string, DecimalMark | undefined> = { ",": ".", ";": "," };

/**
 * Returns the pattern of a number with this decimal mark, whose digits may be grouped in thousands or, as in India, in
 * lakhs.
 */
function patternOf(mark: DecimalMark): RegExp {
  const thousands = `[1-9]\\d{0,2}(?<group>[${OTHER[mark]}\\s'’])\\d{3}(?:\\k<group>\\d{3})*`;
  const lakhs = mark === "." ? "|[1-9]\\d?(?:,\\d\\d)+,\\d{3}" : "";
  const plain = `(?:\\d+(?:[${mark}]\\d*)?|[${mark}]\\d+)(?:[ed][-+]?\\d+)?`;
  return new RegExp(`^[-+]?(?:${plain}|(?:${thousands}${lakhs})(?:[${mark}]\\d*)?)$`, "i");
}

const PATTERNS = { ".": patternOf("."), ",": patternOf(",") };

export const isNumber = (text: string): boolean => MARKS.some((mark) => PATTERNS[mark].test(text));

/** Whether a text is a number with this decimal mark alone. */
const needs = (text: string, mark: DecimalMark) => PATTERNS[mark].test(text) && !PATTERNS[OTHER[mark]].test(text);

/** Whether the two marks give different numbers, as for `1.040`. */
const isAmbiguous = (text: string) => /[.,]/.test(text) && MARKS.every((mark) => PATTERNS[mark].test(text));

/** The values of a column whose cells are all numbers. */
export function valuesOf(cells: readonly Cell[], table: TableContext): number[] {
  const mark = decimalMarkOf(cells, table);
  const groups = new RegExp(`[${OTHER[mark]}\\s'’]`, "g");
  return cells.map(({ text }) => Number(text.replace(groups, "").replace(",", ".").replace(/d/i, "e")));
}

/** Finds the decimal mark of a column. The column decides if it can, then the other columns, and last the delimiter. */
function decimalMarkOf(cells: readonly Cell[], { path, delimiter, texts }: TableContext): DecimalMark {
  const point = cells.find(({ text }) => needs(text, "."));
  const comma = cells.find(({ text }) => needs(text, ","));
  if (point && comma) {
    const cause = `"${comma.text}" has a decimal comma, but "${point.text}" in line ${point.line} has a decimal point`;
    throw new InputError(`${path}:${comma.line}: ${cause}; write the column in one way`);
  }
  const ambiguous = cells.find(({ text }) => isAmbiguous(text));
  if (!ambiguous) return comma ? "," : ".";

  const evidence = point || comma ? cells.map(({ text }) => text) : texts();
  const shown = MARKS.filter((mark) => evidence.some((text) => needs(text, mark)));
  const written = ambiguous.text.includes(",") ? "," : ".";
  const likeliest = MARK_BY_DELIMITER[delimiter];
  const isPlain = cells.every(({ text }) => !isAmbiguous(text) || text.includes(written));
  if (shown.length === 0 && isPlain && written === (likeliest ?? ".")) return written;
  if (shown.length === 1) {
    const [mark] = shown;
    // The delimiter's own decimal mark is taken to group digits only if some number shows that it does.
    const groupsDigits = texts().some((text) => needs(text, mark) && text.includes(OTHER[mark]));
    if (likeliest !== OTHER[mark] || groupsDigits || !cells.some(({ text }) => text.includes(likeliest))) return mark;
  }
  const { text, line } = ambiguous;
  const cause = `in "${text}" the ${written === "," ? "comma" : "point"} may mark decimals or thousands`;
  throw new InputError(`${path}:${line}: ${cause}; write ${text.replace(written, "")} or ${text.replace(",", ".")}0`);
}

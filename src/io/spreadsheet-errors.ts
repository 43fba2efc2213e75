/** What spreadsheets write in place of a number. Most of it starts with `#`, as a comment does. */

/** The errors of Excel, LibreOffice and Google Sheets, by their names in many languages, without the closing mark. */
const NAMES = [
  "DIV/0 DIV0 DEEL/0 DELING.DOOR.0 DIVISION/0 DIVISIONMED0 JAKO/0 DZIEL/0 SAYI/0 BÖL/0 ДЕЛ/0 DĚLENÍ_NULOU ZÉRÓOSZTÓ",
  "VALUE WERT VALEUR VALOR VALORE WAARDE VÆRDI VERDI VÄRDEFEL ARVO ARG DEĞER ЗНАЧ HODNOTA ÉRTÉK",
  "REF BEZUG RIF VERW REFERENCE REFERENS VIITTAUS ADR BAŞV ССЫЛКА ODKAZ HIV",
  "NAME NOM NOMBRE NOME NAAM NAVN NAMN NIMI NAZWA AD ИМЯ NÁZEV NÉV",
  "NUM NÚM ZAHL GETAL OGILTIGT LUKU LICZBA SAYI ЧИСЛО ČÍSLO SZÁM",
  "NULL NUL NULO LEEG SKÄRNING TYHJÄ ZERO BOŞ ПУСТО NULLA SAKNAS PUUTTUU",
  "ERROR FEHLER SPILL ÜBERLAUF CALC KALK FIELD BLOCKED CONNECT BUSY UNKNOWN PYTHON",
].flatMap((names) => names.split(" "));
/** These errors need no closing `!` or `?`. */
const UNMARKED = "DIV/0 N/A NA NV N/V N/D N/B I/T Н/Д Δ/Υ YOK BRAK HIÁNYZIK NEDOSTUPNÝ NENÍ_K_DISPOZICI GETTING_DATA";

const KNOWN = new RegExp(
  `^(#[¡¿]?(${NAMES.join("|")}) ?[!?]|#(${UNMARKED.replaceAll(" ", "|")})!?|(Err|Error|Erreur|Errore|Erro|Fehler|Fout) ?:\\d{3})$`,
  "iu",
);
/**
 * This matches the marks of a column that is too narrow, or the shape of an error in another language. A comment could
 * look the same.
 */
const LIKELY = /^(#{2,}|#[¡¿]?\p{Lu}[\p{Lu}\p{N}_./]*[!?])$/u;

/** Whether a whole cell is an error. */
export const isErrorCell = (cell: string): boolean => KNOWN.test(cell) || LIKELY.test(cell);

const isValue = (word: string) => /^[-+]?[.,]?\d/.test(word) || isErrorCell(word);

/**
 * The error that a text starts with, or undefined if it may be a comment. The text runs to the end of its line.
 * `isAmongValues` tells that a value is expected where it stands.
 */
export function leadingError(text: string, isAmongValues = false): string | undefined {
  const [, first, gap, rest] = /^\s*"?([^\s,;"]*(?: [!?])?)"?([\s,;]*)(.*)$/s.exec(text) ?? [];
  if (!isErrorCell(first)) return undefined;
  const others = rest.split(/\s#\s/)[0].match(/[^\s,;"]+/g) ?? [];
  const isWholeCell = /[,;\t]/.test(gap);
  if (KNOWN.test(first)) return isWholeCell || others.slice(0, 1).every(isValue) ? first : undefined;
  if (others.length === 0) return isAmongValues ? first : undefined;
  if (isWholeCell) return others.some(isValue) ? first : undefined;
  // Two or three marks and a space are a common way to comment out a row, and a heading may lie between two runs.
  const isHeading = /^#{2,3}$/.test(first) || (others.length === 2 && others[1] === first && !isAmongValues);
  return !isHeading && others.every(isValue) ? first : undefined;
}

/** The cause for which a cell with an error is refused. */
export const errorCause = (cell: string): string =>
  `"${cell.slice(0, 40)}" is a spreadsheet's error, not a number; mend the cell, or start a comment with "# "`;

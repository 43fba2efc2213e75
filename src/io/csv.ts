/** The writing of CSV files. */

/** Returns one row. Text is quoted where it must be, and never taken for a formula by a spreadsheet. */
export function csvLine(cells: readonly (string | number | boolean | null)[]): string {
  const quoted = (text: string) => {
    const inert = /^[=+\-@\t\r]/.test(text) ? `'${text}` : text;
    return /[",;\n\r]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
  };
  return `${cells.map((cell) => (typeof cell === "string" ? quoted(cell) : cell)).join()}\n`;
}

/** Builds the parts of a self-contained HTML page. Charts are drawn here, as SVG, so the page runs no script. */
import { type PlotOptions, plot } from "@observablehq/plot";
import { parseHTML } from "linkedom";

const STYLE = `
body { font: 15px/1.5 system-ui, sans-serif; color: #1b1e23; background: #fff; max-width: 66rem; margin: 2rem auto; padding: 0 1rem }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #ddd }
h3 { margin: 0; font-size: 1rem }
.charts { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(26rem, 100%), 1fr)); gap: 1.5rem; margin: 1.5rem 0 }
.slices { display: flex; flex-wrap: wrap; gap: 0.5rem 1rem }
.slices h3 { font-size: 0.9rem; font-weight: normal; text-align: center }
body > h3 { margin-top: 1.5rem }
h3 + p { margin: 0 0 0.5rem }
summary { cursor: pointer; font-weight: bold }
.table { overflow-x: auto }
figure { margin: 0 }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { white-space: nowrap; padding: 0.25rem 0.55rem; text-align: right; border-bottom: 1px solid #e4e4e4 }
.note { background: #fff6dd; padding: 0.6rem 0.9rem; border-radius: 4px }`;

export function escaped(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

export const paragraph = (text: string, isNote = false): string =>
  `<p${isNote ? ' class="note"' : ""}>${escaped(text)}</p>`;

export const heading = (text: string): string => `<h2>${escaped(text)}</h2>`;

export const subheading = (text: string): string => `<h3>${escaped(text)}</h3>`;

/** Returns a table whose first row is the header. */
export function htmlTable(rows: readonly (readonly string[])[]): string {
  const row = (cells: readonly string[], tag: string) =>
    `<tr>${cells.map((cell) => `<${tag}>${escaped(cell)}</${tag}>`).join("")}</tr>`;
  return `<div class="table"><table>${rows.map((cells, i) => row(cells, i === 0 ? "th" : "td")).join("\n")}</table></div>`;
}

/** Returns a collapsed section, which a click on its title opens. */
export const folded = (title: string, html: string): string =>
  `<details><summary>${escaped(title)}</summary>${html}</details>`;

/** Renders one chart as HTML. */
export function drawn(options: PlotOptions): string {
  const { document } = parseHTML("<html></html>");
  const sizes = { width: 500, height: 300, marginTop: 28, marginLeft: 50, marginBottom: 36 };
  return plot({ document, ...sizes, style: { fontSize: "12px" }, ...options }).outerHTML;
}

/**
 * Renders charts under their titles, side by side where there is room: in equal columns, or as `slices` each at its own
 * width.
 */
export function charts(byTitle: Record<string, PlotOptions>, layout: "charts" | "slices" = "charts"): string {
  const sections = Object.entries(byTitle).map(
    ([title, options]) => `<section>${title && subheading(title)}${drawn(options)}</section>`,
  );
  return `<div class="${layout}">${sections.join("\n")}</div>`;
}

/** Wraps pieces of HTML in a whole document. */
export function page(title: string, parts: readonly string[]): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escaped(title)}</title>
<style>${STYLE}</style>
<h1>${escaped(title)}</h1>
${parts.join("\n")}
</html>
`;
}

/** Draws the report's section on fields: a colour map of each quantity on each slice. */
import { frame, image, type PlotOptions, scale } from "@observablehq/plot";
import { indexedPng } from "../io/png.js";
import { AXIS_NAMES } from "../mesh/grid.js";
import { range } from "../runtime/util.js";
import { charts, drawn, heading, paragraph, subheading } from "./page.js";
import { PIXELS, type Slice, type Slices, type ValueRange } from "./slices.js";
import { short, tickText, unitFor, withUnit } from "./units.js";

/** A palette has this many shades, then the colours of dry cells and of what is outside the mesh. */
const SHADES = 254;
const DRY = SHADES;
const OUTSIDE = SHADES + 1;
const GREY = [190, 190, 190];
const WHITE = [255, 255, 255];
const MARGINS = { marginLeft: 66, marginRight: 28, marginTop: 26, marginBottom: 38 };
/** A slice is stretched where its sides differ by more than this factor. */
const MOST_ELONGATED = 4;

interface Quantity {
  readonly title: string;
  readonly unit: string;
  readonly pixels: (fields: Slice["fields"]) => Float64Array | undefined;
  readonly greysDryCells?: boolean;
}

const UNITS: Record<string, string> = { pressure: "Pa", displacement: "m" };

/** Describes how a field of `width` components is shown: a scalar by its value, and a vector by its magnitude. */
function quantityOf(name: string, width: number): Quantity {
  return {
    title: width === 1 ? name[0].toUpperCase() + name.slice(1) : `Size of the ${name}`,
    unit: UNITS[name] ?? "",
    pixels(fields) {
      const components = fields[name];
      if (!components) return undefined;
      const [x, y, z] = components;
      return width === 1 ? x : x.map((_, i) => Math.hypot(x[i], y[i], z[i]));
    },
    greysDryCells: name === "pressure",
  };
}

function viridis(): number[][] {
  const { apply } = scale({ color: { type: "linear", scheme: "viridis", domain: [0, SHADES - 1] } });
  const channels = (hex: string) => [...Buffer.from(hex.slice(1), "hex")];
  return [...range(SHADES).map((shade) => channels(apply(shade))), GREY, WHITE];
}
const PALETTE = viridis();

/** Returns a chart whose frame, of the given size, is filled by an image of palette indices. */
function picture(columns: number, shades: Uint8Array, width: number, height: number, margins = MARGINS): PlotOptions {
  const src = `data:image/png;base64,${indexedPng(columns, shades, PALETTE).toString("base64")}`;
  return {
    ...margins,
    width: width + margins.marginLeft + margins.marginRight,
    height: height + margins.marginTop + margins.marginBottom,
    marks: [
      image([0], { src, width, height, frameAnchor: "middle", preserveAspectRatio: "none" }),
      frame({ stroke: "#666" }),
    ],
  };
}

function colourBar([low, high]: ValueRange, { title, unit }: Quantity): PlotOptions {
  const { name, size } = unitFor(unit, Math.max(-low, high));
  return {
    ...picture(SHADES, Uint8Array.from(range(SHADES)), 400, 14, { ...MARGINS, marginTop: 4 }),
    x: {
      domain: [low / size, high / size],
      label: name ? `${title.toLowerCase()} (${name})` : title.toLowerCase(),
      labelAnchor: "center",
      labelArrow: false,
      ticks: 5,
      tickFormat: tickText,
    },
  };
}

function sliceChart({ axes, cut }: Slice, bounds: Slices["bounds"], shades: Uint8Array): [string, PlotOptions] {
  const extentOf = (axis: number) => bounds[axis][1] - bounds[axis][0];
  const across = extentOf(axes[0]);
  const up = extentOf(axes[1]);
  const aspect = Math.min(MOST_ELONGATED, Math.max(1 / MOST_ELONGATED, across / up));
  const widest = cut ? 244 : 720;
  const tallest = cut ? 244 : 400;
  const width = Math.round(Math.min(widest, tallest * aspect));
  const height = Math.round(width / aspect);
  const axisOf = (axis: number, ticks: number) => ({
    domain: bounds[axis],
    label: `${AXIS_NAMES[axis]} (m)`,
    ticks: Math.max(2, ticks),
    tickFormat: tickText,
  });
  const stretch = across / up / aspect;
  const title = [
    ...(cut ? [`${AXIS_NAMES[cut.axis]} = ${short(cut.at, 7)} m`] : []),
    ...(stretch === 1
      ? []
      : [`${AXIS_NAMES[axes[stretch > 1 ? 1 : 0]]} stretched ${short(Math.max(stretch, 1 / stretch), 2)} times`]),
  ];
  // Map coordinates make long labels.
  const tickSpacing = bounds[axes[0]].some((end) => Math.abs(end) >= 1e5) ? 120 : 70;
  const scales = { x: axisOf(axes[0], width / tickSpacing), y: axisOf(axes[1], height / 45) };
  return [title.join(", "), { ...picture(PIXELS, shades, width, height), ...scales }];
}

function quantityCharts(quantity: Quantity, { planes, bounds }: Slices): string[] {
  const layers = planes.flatMap((plane) => {
    const values = quantity.pixels(plane.fields);
    return values ? [{ plane, values, dry: quantity.greysDryCells ? plane.fields.dry?.[0] : undefined }] : [];
  });
  if (layers.length === 0) return [];
  let low = Infinity;
  let high = -Infinity;
  let hasDry = false;
  for (const { values, dry } of layers) {
    for (let i = 0; i < values.length; i++) {
      if (dry?.[i] === 1) hasDry = true;
      else if (Number.isFinite(values[i])) {
        low = Math.min(low, values[i]);
        high = Math.max(high, values[i]);
      }
    }
  }
  const extremes = low <= high ? `From ${withUnit(low, quantity.unit)} to ${withUnit(high, quantity.unit)}.` : "";
  // Rounding errors on a uniform field are not to look like a pattern.
  const size = Math.max(-low, high);
  const margin = high - low > 1e-6 * size ? 0 : size / 100 || 1;
  const from = low <= high ? low - margin : 0;
  const to = low <= high ? high + margin : 1;
  const panels = layers.map(({ plane, values, dry }) => {
    const shades = new Uint8Array(values.length).map((_, i) => {
      if (dry?.[i] === 1) return DRY;
      return Number.isFinite(values[i]) ? Math.round(((SHADES - 1) * (values[i] - from)) / (to - from)) : OUTSIDE;
    });
    return sliceChart(plane, bounds, shades);
  });
  return [
    subheading(quantity.title),
    paragraph(`${extremes}${hasDry ? " Grey cells are dry: they have no pore pressure." : ""}`),
    charts(Object.fromEntries(panels), "slices"),
    extremes && drawn(colourBar([from, to], quantity)),
  ];
}

/** Returns the HTML of the section "Fields". */
export function sliceSection(slices: Slices): string[] {
  const up = slices.bounds.length - 1;
  const vertical: Quantity = {
    title: `Displacement along ${AXIS_NAMES[up]}`,
    unit: "m",
    pixels: ({ displacement }) => displacement?.[up],
  };
  const quantities = Object.entries(slices.planes[0].fields).flatMap(([name, components = []]) =>
    name === "dry" ? [] : [quantityOf(name, components.length)],
  );
  const isTimed = slices.planes[0].fields.value === undefined && slices.time > 0 && slices.time < Infinity;
  return [
    heading(isTimed ? `Fields at t = ${withUnit(slices.time, "s")}` : "Fields"),
    paragraph("Cell means on the undeformed mesh. Ranges are those of the slices shown."),
    ...[...quantities, vertical].flatMap((quantity) => quantityCharts(quantity, slices)),
  ];
}

import { cpSync, readFileSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { inflateSync } from "node:zlib";
import { parseHTML } from "linkedom";
import { expect, test } from "vitest";
import { csvLine } from "../../../src/io/csv.js";
import { historiesOfSteps, readHistories } from "../../../src/report/histories.js";
import { report } from "../../../src/report/report.js";
import { PIXELS, readSlices } from "../../../src/report/slices.js";
import { packagePath, range } from "../../../src/runtime/util.js";
import { summaryOf, writeSeries } from "../../support/made-results.js";
import { scratchFile, scratchFolder } from "../../support/running.js";

function versionOne() {
  const folder = scratchFolder();
  cpSync(packagePath("test/fixtures/v1/results"), folder, { recursive: true });
  return folder;
}

async function pageOf(folder) {
  const result = await report(folder);
  const html = readFileSync(result.report, "utf8");
  const { document } = parseHTML(html);
  const texts = (selector) => [...document.querySelectorAll(selector)].map((element) => element.textContent);
  return { ...result, html, document, texts };
}

test("slices show the cell under each pixel, on a graded grid in uneven pieces", () => {
  const nodes = [
    [0, 1, 3, 7, 16],
    [-8, -2, -1, 0],
    [10, 11, 12, 14],
  ];
  const boxes = [
    { lo: [1, 2, 0], hi: [4, 3, 3] },
    { lo: [0, 0, 0], hi: [1, 3, 3] },
    { lo: [1, 0, 0], hi: [4, 2, 3] },
  ];
  const formula = (x, y, z) => x + 100 * y + 1e4 * z;
  const formulas = { pressure: formula, displacement: (x, y, z) => [x, y, z] };
  const { time, planes } = readSlices(writeSeries(scratchFolder(), nodes, boxes, formulas));
  expect(time).toBe(7);
  expect(planes.map(({ cut }) => cut.at)).toEqual([12, -4, 8]);
  const centreAt = (position, axis) => {
    const above = nodes[axis].findIndex((node) => node > position);
    return (nodes[axis][above - 1] + nodes[axis][above]) / 2;
  };
  const along = (axis, pixel) => nodes[axis][0] + (pixel / PIXELS) * (nodes[axis].at(-1) - nodes[axis][0]);
  for (const { axes, cut, fields } of planes) {
    expect(fields.pressure[0].includes(Number.NaN)).toBe(false);
    const wrong = range(5000)
      .map((i) => 71 * i)
      .filter((pixel) => {
        const point = [cut.at, cut.at, cut.at];
        point[axes[0]] = along(axes[0], (pixel % PIXELS) + 0.5001);
        point[axes[1]] = along(axes[1], PIXELS - Math.floor(pixel / PIXELS) - 0.5001);
        const centre = point.map(centreAt);
        return fields.pressure[0][pixel] !== formula(...centre) || fields.displacement[2][pixel] !== centre[2];
      });
    expect(wrong).toEqual([]);
  }
});

test("the planes pass through a thin reservoir in dry rock", () => {
  const nodes = [range(3), range(3), [-100, -90, -88, 0]];
  const dry = (_x, _y, z) => Number(z !== -89);
  const series = writeSeries(scratchFolder(), nodes, [{ lo: [0, 0, 0], hi: [2, 2, 3] }], { dry });
  expect(readSlices(series).planes[0].cut).toEqual({ axis: 2, at: -89 });
});

test("the picture has dry cells grey and outside the range, and the top at the top", async () => {
  const folder = scratchFolder();
  const formulas = { pressure: (_, y) => (y > 2 ? 0 : 1e7 * y), dry: (_, y) => Number(y > 2) };
  writeSeries(folder, [range(2), range(4)], [{ lo: [0, 0], hi: [1, 3] }], formulas);
  scratchFile("probes.csv", "time\n7\n", folder);
  const { html, texts } = await pageOf(folder);
  expect(texts("p").join()).toContain("From 5 MPa to 15 MPa.");
  const png = Buffer.from(/base64,([^"]+)/.exec(html)[1], "base64");
  const chunk = (type) => png.subarray(png.indexOf(type) + 4).subarray(0, png.readUInt32BE(png.indexOf(type) - 4));
  const rows = inflateSync(chunk("IDAT"));
  const colourOf = (row) =>
    chunk("PLTE")
      .subarray(3 * rows[row * (PIXELS + 1) + 1])
      .toString("hex", 0, 3);
  // Grey, then the upper and the lower end of viridis.
  expect([0, PIXELS / 2, PIXELS - 1].map(colourOf)).toEqual(["bebebe", "fde725", "440154"]);
});

test("results of version 1 give a page that needs no other file", async () => {
  const { html, texts, ...result } = await pageOf(versionOne());
  expect(result).toMatchObject({ finished: true, steps: 2, fieldTime: 2 });
  expect(texts("h2")).toEqual(["Fields at t = 2 s", "Probes", "Mean pressure", "Convergence", "Timings"]);
  expect(texts("td")).toEqual(expect.arrayContaining(["a, b", "83.83 kPa", "-240.9 µm"]));
  expect(html.replace(/"data:[^"]*"/g, "")).not.toMatch(/<script|(src|href)="|NaN|undefined/);
});

test("an interrupted run is reported up to its last whole row, with its warnings and the cause", async () => {
  const folder = versionOne();
  for (const name of ["summary.json", "solution.pvd"]) rmSync(join(folder, name));
  writeFileSync(join(folder, "probes.csv"), "3,0.1,0.", { flag: "a" });
  const progress = (step, iteration) => ({ step, iteration, residual: 10 ** -iteration, tolerance: 1e-8 });
  const entries = [
    { level: 40, msg: "a warning" },
    ...[progress(1, 1), progress(1, 2), progress(3, 1)].map((progress) => ({ level: 30, msg: "iteration", progress })),
    { level: 50, msg: "step 3 did not converge" },
  ];
  scratchFile("log.jsonl", `${entries.map((entry) => JSON.stringify(entry)).join("\n")}\n{"lev`, folder);
  const { texts, ...result } = await pageOf(folder);
  expect(result).toMatchObject({ finished: false, steps: 2, fieldTime: null, warnings: ["a warning"] });
  expect(texts("td")).toContain("83.83 kPa");
  expect(texts(".note").join()).toContain("step 3 did not converge");
  expect(texts("span")).toEqual(expect.arrayContaining(["step 1", "step 3"]));
});

test("the table and the summary give the same histories, whatever the names", () => {
  const probe = '-a.pressure, "b"\n';
  const well = "P.1";
  const stress = ["xx", "yy", "zz", "xy", "yz", "xz"].map((entry) => `${probe}.stress.${entry}`);
  const header = csvLine(["time", `${probe}.pressure`, ...stress, `${well}.rate`, `${well}.bottomHolePressure`]);
  const step = {
    time: 1,
    probes: { [probe]: { pressure: 2, stress: [3, 4, 5, 6, 7, 8] } },
    wells: { [well]: { rate: 9, pressure: 10 } },
  };
  const histories = readHistories(scratchFile("probes.csv", `${header}1,2,3,4,5,6,7,8,9,10\n`));
  expect(histories).toEqual(historiesOfSteps([step]));
  expect(histories.quantities.get("stress.xy").get(probe)).toEqual([6]);
});

test("a long run of growing steps gives a small page, on which names stay text", async () => {
  const folder = scratchFolder();
  const name = '</style><script>"&amp;';
  const steps = range(5000).map((i) => ({
    time: 1.003 ** i,
    probes: { [name]: { pressure: i === 1234 ? 9e6 : i } },
    wells: { [name]: { rate: -500 / 86400, pressure: 2e7 } },
  }));
  scratchFile("summary.json", summaryOf(steps, [name]), folder);
  const { html, texts } = await pageOf(folder);
  expect(html.length).toBeLessThan(100e3);
  expect(html).not.toContain("<script");
  for (const selector of ["td", "span", ".note"]) expect(texts(selector)).toContain(name);
  expect(texts("td")).toEqual(expect.arrayContaining(["-500 m³/day", "20 MPa"]));
  expect(texts("text").join()).toContain("time (days), logarithmic");
});

test.each([
  ["step-000002-rank-1.vtu: it is cut short", (at) => truncateSync(at("fields/step-000002-rank-1.vtu"), 3000)],
  ["step-000002-rank-0.vtu: there is no such file", (at) => rmSync(at("fields/step-000002-rank-0.vtu"))],
  ["not a field file", (at) => writeFileSync(at("fields/step-000002-rank-0.vtu"), "<VTKFile/>")],
  ["solution.pvd: it lists no steps", (at) => writeFileSync(at("solution.pvd"), "")],
  ["summary.json is not JSON", (at) => truncateSync(at("summary.json"), 100)],
  ["not the summary of a run", (at) => writeFileSync(at("summary.json"), "{}")],
  ["needs a newer Porolith", (at) => writeFileSync(at("summary.json"), '{"version":2}')],
  ["there is no folder", (at) => rmSync(at("."), { recursive: true })],
])("damaged results are refused: %s", async (cause, damage) => {
  const folder = versionOne();
  damage((name) => join(folder, name));
  await expect(report(folder)).rejects.toMatchObject({ exitCode: 2, message: expect.stringContaining(cause) });
});

import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { type Deck, readDeck } from "../../../src/io/eclipse/deck.js";
import { InputError } from "../../../src/runtime/errors.js";
import { product, range, sum, tuples } from "../../../src/runtime/util.js";
import { scratchFile, scratchFolder, sharedFile } from "../../support/running.js";

const MILLIDARCY = 9.869233e-16;
const GRID = "METRIC\nDIMENS\n2 1 2 /\nDX\n4*10 /\nDY\n4*20 /\nDZ\n2*1 2*3 /\nTOPS\n2*100 /\n";

const read = (text: string | Buffer, options = {}) => readDeck(scratchFile("a.DATA", text), options);
const rounded = (values: Iterable<number> = [], unit = 1) => [...values].map((v) => +(v / unit).toPrecision(6));
const model = ({ files, warnings, ...rest }: Deck) => rest;
const warned = (deck: Deck) => deck.warnings.join("\n");

/** A corner-point grid with vertical pillars; `depth` is that of node (i, j, k) as seen from column `ci`. */
function cornerPoints(
  [nx, ny, nz]: readonly number[],
  pillar: (i: number, j: number) => number[],
  depth: (i: number, j: number, k: number, ci: number) => number,
) {
  const coord = tuples([nx + 1, ny + 1]).flatMap(([i, j]) => [...pillar(i, j), 0, ...pillar(i, j), 1]);
  const zcorn = tuples([2, nx, 2, ny, 2, nz]).map(([a, i, b, j, c, k]) => depth(i + a, j + b, k + c, i));
  return `METRIC\nSPECGRID\n${nx} ${ny} ${nz} 1 F /\nCOORD\n${coord.join(" ")} /\nZCORN\n${zcorn.join(" ")} /\n`;
}

describe("keywords", () => {
  test("give arrays in SI with the bottom layer first", () => {
    const deck = read(`${GRID}PORO\n.1 .2 .3 .4 /\nPERMX\n1 2 3D0 .4e1 /\nNTG\n2*.5 2* /\n`);
    const nodes = [
      [0, 10, 20],
      [0, 20],
      [-104, -101, -100],
    ];
    expect(deck.geometry).toEqual({ kind: "cartesian", nodes });
    expect(rounded(deck.porosity)).toEqual([0.3, 0.4, 0.05, 0.1]);
    expect(deck.permeability?.map((k) => rounded(k, MILLIDARCY).join())).toEqual(["3,4,0.5,1", "3,4,0.5,1", "3,4,1,2"]);
    expect(warned(deck)).toMatch(/a.DATA:16: NTG defaults 2.*a.DATA: PERMY is missing/s);
  });

  test("size cells by vectors, or by the top layer alone", () => {
    expect(model(read("METRIC\nDIMENS\n2 1 2 /\nDXV\n2*10 /\nDY\n2*20 /\nDZV\n1 3 /\nTOPS\n2*100 /"))).toEqual(
      model(read(GRID)),
    );
  });

  test("operate on boxes, and a record without one keeps the last", () => {
    const deck = read(`${GRID}EQUALS\n'PERMX' 1 /\nSATNUM 2 /\npermx 5 2 2 4* /\n/\nBOX\n1 2 1 1 2 2 /\nPERMX\n7 8 /
      ADD\nPERMX 1 /\n/\nENDBOX\nCOPY\nPERMX PERMZ /\n/\nMULTIPLY\nPERMZ 2 4* 1 1 /\nPERMZ 10 /\n/\n`);
    expect(deck.permeability?.map((k) => rounded(k, MILLIDARCY).join())).toEqual(["8,9,1,5", "8,9,1,5", "8,9,20,100"]);
    expect(warned(deck)).toContain("skipped keywords: EQUALS SATNUM");
  });

  test.each([
    "INIT\n",
    "TITLE\nPORO\n",
    "TITLE\n Bob's FIELD / END\n",
    "RPTGRID\nPORO\nDX /\n",
    "MULTIREG\nPERMX 2 1 /\nPORO 2 1 /\n/\n",
    "MINPV\n1 /\nNNC\n1 1 1 2 1 2 5 /\n/\n",
    "FAULTS\nLAB 1 1 1 1 1 1 X /\n/\n",
    "CARFIN\nL 1 1 1 1 1 1 3 3 1 /\nPORO\n9*.1 /\nENDFIN\n",
    "SKIP\nPORO\n1 /\nENDSKIP\n",
  ])("that are not read are passed over: %j", (skipped) => {
    const deck = read(`${GRID}${skipped}PORO 4*.25 / it's uniform\nPROPS\nEQUALS\nPORO 0 /\n/\nFIELD\n`);
    expect(rounded(deck.porosity)).toEqual([0.25, 0.25, 0.25, 0.25]);
  });

  test("mean the same however the file is saved", () => {
    const text = `-- Größe\n${GRID}PORO--by cell\n0.1, 0.2,0.3\t0.4/\n`;
    const saved = [`\ufeff${text}`, text.toLowerCase(), text.replaceAll("\n", "\r\n\r\n"), text.replaceAll("\n", "\r")];
    for (const form of [...saved, Buffer.from(`\ufeff${text}`, "utf16le"), Buffer.from(text, "latin1"), gzipSync(text)])
      expect(model(read(form))).toEqual(model(read(text)));
  });

  test("warn of repeats, percent and operations that are not applied", () => {
    const deck = read(`${GRID}PORO\n4*.1 /\nPORO\n4*24 /\nMULTZ\n4*0 /\n`);
    expect(deck.porosity?.[0]).toBe(0.24);
    expect(warned(deck)).toMatch(/:14: PORO is repeated.*:16: MULTZ is not applied.*:14: PORO reaches 24/s);
  });

  test("or the caller state the units", () => {
    const bare = GRID.replace("METRIC", "");
    const field = model(read(`FIELD${bare}`));
    expect(field.geometry).toMatchObject({ nodes: [[0, 3.048, 6.096], [0, 6.096], expect.anything()] });
    expect(model(read(bare, { units: "field" }))).toEqual(field);
    expect(model(read(`GRIDUNIT\n'FEET  ' ' ' /${bare}`))).toEqual(field);
    expect(warned(read(bare))).toContain("default to metric");
    expect(() => read(GRID, { units: "field" })).toThrow(":1: the deck is in metric units");
  });

  test("include files, which may be missing only in a section that is not used", () => {
    const folder = scratchFolder();
    mkdirSync(join(folder, "sub"));
    const files = [
      scratchFile("a.DATA", "PATHS\nS sub /\n/\nINCLUDE\n$S/grid.inc/\nSCHEDULE\nINCLUDE\n'gone' /", folder),
      scratchFile("sub/grid.inc", `${GRID}INCLUDE\n'sub\\my rock.inc' /`, folder),
      scratchFile("sub/my rock.inc", "PORO\n4*.1 /", folder),
    ];
    expect(readDeck(files[0])).toMatchObject({ files, warnings: [expect.stringMatching(/:7: .*gone.*SCHEDULE/)] });
    for (const n of range(25)) scratchFile(`${n}`, `INCLUDE\n${n + 1} /`, folder);
    expect(() => readDeck(join(folder, "0"))).toThrow("nested deeper than the limit of 20");
  });
});

test.each([
  ["PORO\n3*.1 /", ":12: PORO has 3 values, but the grid of 2 x 1 x 2 cells needs 4"],
  ["PORO\n100000000*.1 /", ":12: PORO has 100,000,000 values"],
  ["PORO\n99999999999*.1 /", ":13: the repeat count"],
  ["PORO\n.1 .1\n0x1 .1 /", ':14: "0x1" in PORO is not a finite number'],
  ["PORO\n4*0,2 /", ':13: "0,2" in PORO may be one number or two'],
  ["PORO\n4*.1\nNTG\n4*1 /", ':14: "NTG" in PORO is not a finite number; is a "/" missing'],
  ["PORO\n4*.1\n", ':13: the file ends before the "/" that closes PORO'],
  ["PORO\n3*.1 1* /", ":12: PORO has no value in active cell (2, 1, 2)"],
  ["PERMX\n1 -1 1 1 /", ":12: PERMX is negative (-1) in active cell (2, 1, 1)"],
  ["DZ\n4*-1 /", ":12: DZ is negative"],
  ["DZ\n4*0 /", ": the active cells have no volume"],
  ["ACTNUM\n4*0 /", ":12: ACTNUM leaves no cell active"],
  ["BOX\n1 3 1 1 1 1 /", ":13: the box of BOX has I from 1 to 3"],
  ["COPY\nPERMX PERMY /\n/", ":13: COPY needs PERMX, which has no values yet"],
  ["INCLUDE\na.DATA /", ":12: INCLUDE cycle"],
  ["INCLUDE\ngone /", ":12: INCLUDE: cannot read"],
  ["LAB", ":12: LAB units are not supported"],
  ["SPECGRID\n2 2 2 /", ":13: SPECGRID gives 2 x 2 x 2 cells"],
  ["DIMENS\n9999 9999 9999 /", ":13: 9999 x 9999 x 9999 cells are more than the limit"],
])("%j is refused by file, line and cause", (text, message) => {
  expect(() => read(GRID + text)).toThrow(InputError);
  expect(() => read(GRID + text)).toThrow(`a.DATA${message}`);
});

describe("geometry", () => {
  const square = (i: number, j: number) => [10 * i, 10 * j];

  test("of stepped blocks is mapped, with tops averaged onto the nodes", () => {
    const text = GRID.replace("2*100", "100 102");
    const { geometry } = read(text);
    const heights = geometry.kind === "mapped" ? geometry.points.filter((_, at) => at % 3 === 2) : [];
    expect([...heights.slice(0, 3), ...heights.slice(-3)]).toEqual([-104, -105, -106, -100, -101, -102]);
    expect(read(text, { resample: true }).geometry.kind).toBe("resampled");
  });

  test("of a dipping corner-point grid is mapped and right-handed", () => {
    const { geometry } = read(
      cornerPoints(
        [1, 1, 1],
        (i, j) => [i, -j],
        (i, _, k) => 5 + i + k,
      ),
    );
    const points = tuples([2, 2, 2]).flatMap(([i, j, k]) => [i, j - 1, k - 6 - i]);
    expect(geometry).toEqual({ kind: "mapped", points: Float64Array.from(points) });
  });

  test("with a fault is resampled, with inactive cells beside the throw", () => {
    const deck = read(`${cornerPoints([2, 1, 2], square, (_i, _j, k, ci) => 2 * k + ci)}PORO\n.1 .2 .3 .4 /`);
    expect(deck.geometry).toMatchObject({ kind: "resampled", cause: "it is faulted at cell (2, 1, 1)" });
    expect(rounded(deck.porosity)).toEqual([0, 0.4, 0.3, 0.4, 0.3, 0.2, 0.1, 0.2, 0.1, 0]);
    expect(warned(deck)).toMatch(/resampled onto 2 x 1 x 5.*100.0 %/);
  });

  test("with a pinch or parted layers is resampled, at a bounded size", () => {
    expect(warned(read(cornerPoints([2, 1, 1], square, (i, _, k) => k * i)))).toContain("pinched at cell (1, 1, 1)");
    const parted = read(GRID.replace("2*100", "2*0 2*100000"));
    expect(warned(parted)).toContain("layers part");
    expect(product(parted.counts)).toBeLessThanOrEqual(100_000);
  });

  test("puts each value where it belongs, whichever way the deck's axes run", () => {
    const triple = <T>(item: fc.Arbitrary<T>) => fc.tuple(item, item, item);
    const grids = fc.tuple(triple(fc.integer({ min: 1, max: 4 })), triple(fc.constantFrom(-3, -1, 2)), fc.boolean());
    const property = fc.property(grids, ([counts, steps, isTransposed]) => {
      const turn = <T>([a, b, ...rest]: readonly T[]) => (isTransposed ? [b, a, ...rest] : [a, b, ...rest]);
      const label = ([x, y, z]: number[]) => 20_000 + x + 30 * y + 900 * z;
      const values = tuples(counts).map((cell) => label(turn(cell.map((n, axis) => (n + 0.5) * steps[axis]))));
      const grid = cornerPoints(
        counts,
        (i, j) => turn([i * steps[0], j * steps[1]]),
        (_i, _j, k) => -k * steps[2],
      );
      const deck = read(`${grid}PERMX\n${values.join(" ")} /\nPERMY\n${values.length}*0 /`);
      const nodes = deck.geometry.kind === "cartesian" ? deck.geometry.nodes : [];
      const centres = tuples(deck.counts).map((cell) => cell.map((n, a) => (nodes[a][n] + nodes[a][n + 1]) / 2));
      expect(rounded(deck.permeability?.[Number(isTransposed)], MILLIDARCY)).toEqual(centres.map(label));
    });
    fc.assert(property, { seed: 1, numRuns: 60 });
  });
});

test("a damaged deck is read soundly or refused, and never crashes the reader", () => {
  const rock = "PORO\n4*.2 /\nPERMX\n1 2 3 4 /\nMULTIPLY\nPERMX 2 1 1 1 1 1 2 /\n/\n";
  const decks = [
    GRID,
    cornerPoints(
      [2, 1, 2],
      (i, j) => [i, j],
      (i, _, k) => i + k,
    ),
  ];
  const junk = fc.constantFrom(..."| / ' -- * 2* 0 -1 7 1e300 1e-300 BOX INCLUDE END ADD".split(" "), "");
  const edits = fc.array(fc.tuple(fc.nat(), junk), { maxLength: 3 });
  const property = fc.property(fc.constantFrom(...decks), edits, (grid, changes) => {
    const words = (grid + rock).split(/(\s)/);
    for (const [at, word] of changes) words[2 * (at % (words.length >> 1))] = word;
    try {
      const { geometry, counts, active, porosity = [], permeability = [] } = read(words.join(""));
      const coordinates = geometry.kind === "mapped" ? [geometry.points] : geometry.nodes;
      expect(active.length).toBe(product(counts));
      expect([porosity, ...permeability, ...coordinates].every((values) => values.every(Number.isFinite))).toBe(true);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  });
  fc.assert(property, { seed: 1, numRuns: 400 });
});

describe("real decks", () => {
  test.for([
    ["egg/EGG_MODEL_FLOW.DATA", "cartesian", [60, 60, 7], 18_553],
    ["spe9/SPE9.DATA", "mapped", [24, 25, 15], 9000, [0.00307, 10_053.8]],
    ["spe10-model1/SPE10_MODEL1.DATA", "cartesian", [100, 1, 20], 2000, [0.001, 998.915]],
    ["spe10-model1/SPE10MODEL1.GRDECL", "cartesian", [100, 1, 20], 2000],
    ["grdecl/SPE1CASE2_ACTNUM.DATA", "cartesian", [10, 10, 3], 278, [50, 500]],
    ["grdecl/Cart2D.DATA", "cartesian", [50, 50, 1], 2500, [300, 300]],
  ] as const)("%s has its published counts and range", ([name, kind, counts, activeCount, extremes], context) => {
    const deck = readDeck(sharedFile(`data/${name}`, context));
    expect([deck.geometry.kind, deck.counts, sum(deck.active)]).toEqual([kind, counts, activeCount]);
    const values = rounded(deck.permeability?.[0], MILLIDARCY).filter((value) => value > 0);
    if (!extremes) return;
    expect(Math.min(...values) / extremes[0]).toBeCloseTo(1, 2);
    expect(Math.max(...values) / extremes[1]).toBeCloseTo(1, 4);
  });

  test.for(["Cart2D_Fault.GRDECL", "Simple10x10x3_Fault.grdecl"])("%s is resampled", (name, context) => {
    const deck = readDeck(sharedFile(`data/grdecl/${name}`, context));
    expect(deck.geometry.kind).toBe("resampled");
    expect(Math.abs(Number(warned(deck).match(/volume becomes (\S+)/)?.[1]) - 100)).toBeLessThan(5);
    if (deck.porosity) expect(Math.max(...deck.porosity)).toBe(0.24);
  });

  test("both forms of SPE10 model 1 give one grid", (context) => {
    const [blocks, corners] = ["SPE10_MODEL1.DATA", "SPE10MODEL1.GRDECL"].map((name) =>
      readDeck(sharedFile(`data/spe10-model1/${name}`, context), { units: "field" }),
    );
    expect(corners.geometry).toEqual(blocks.geometry);
  });
});

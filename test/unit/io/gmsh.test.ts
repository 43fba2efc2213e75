import { truncateSync } from "node:fs";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { readGmsh } from "../../../src/io/gmsh/read.js";
import { InputError } from "../../../src/runtime/errors.js";
import { range } from "../../../src/runtime/util.js";
import { type Encoding, type Entity, gmshFile, type Model } from "../../support/gmsh-writer.js";
import { LONG, scratchFile, scratchFolder, sharedFile } from "../../support/running.js";

const ENCODINGS = (["2.2", "4.1"] as const).flatMap((version) =>
  [false, true].map((isBinary) => ({ version, isBinary })),
);
const [TEXT_2, BINARY_2, TEXT_4, BINARY_4] = ENCODINGS;
const BASE: Entity = { dimension: 2, type: 2, groups: [1], elements: [[7, 1, 2, 3]] };
// biome-ignore format: a table
const ROCK: Entity = { dimension: 3, type: 4, groups: [1, 2], elements: [[8, 1, 2, 3, 4], [9, 2, 3, 4, 5]] };
// biome-ignore format: a table
const SAMPLE: Model = {
  nodes: [[1, 0, 0, 0], [2, 1.5, 0, 0], [3, 0, 1, 0], [4, 0, 0, 1], [5, 1, 1, 1]],
  entities: [BASE, ROCK],
  names: [[2, 1, "base"], [3, 1, "grès fin"]],
};

const read = (content: string | Buffer, folder?: string) => readGmsh(scratchFile("a.msh", content, folder));
const text = (encoding: Encoding) => gmshFile(SAMPLE, encoding).toString();
const withEntities = (...entities: Entity[]) => ({ ...SAMPLE, entities });
const plain = (groups: ReadonlyMap<string, Int32Array>) => Object.fromEntries([...groups].map(([k, v]) => [k, [...v]]));

function refusal(content: string | Buffer, folder?: string): string {
  try {
    read(content, folder);
  } catch (error) {
    if (error instanceof InputError) return error.message.replace(/^.*?a\.msh/, "a.msh");
    throw error;
  }
  return "accepted";
}

const anyEncoding = fc.record({
  version: fc.constantFrom("2.2", "4.1"),
  isBinary: fc.boolean(),
  isBigEndian: fc.boolean(),
  sizeBytes: fc.constantFrom(4, 8),
  isParametric: fc.boolean(),
  hasExtras: fc.boolean(),
});

describe("a written mesh", () => {
  const KINDS = [
    { shape: "triangle", dimension: 2, cell: [2, 3], face: [1, 2] },
    { shape: "quadrilateral", dimension: 2, cell: [3, 4], face: [1, 2] },
    { shape: "tetrahedron", dimension: 3, cell: [4, 4], face: [2, 3] },
    { shape: "hexahedron", dimension: 3, cell: [5, 8], face: [3, 4] },
  ];
  const coordinate = fc.oneof(
    fc.double({ noNaN: true, noDefaultInfinity: true }),
    fc.integer().map((n) => n / 7000),
  );
  const anyTags = fc
    .constantFrom(40, 2 ** 31 - 1)
    .chain((max) => fc.uniqueArray(fc.integer({ min: 1, max }), { minLength: 20, maxLength: 20 }));
  const anyPoints = fc.array(coordinate, { minLength: 60, maxLength: 60 });
  const anyParts = fc.array(fc.tuple(fc.subarray([1, 2, 30]), fc.subarray([1, 5])), { minLength: 1, maxLength: 5 });

  test("comes back from every encoding", () => {
    const folder = scratchFolder();
    const inputs = fc.tuple(anyEncoding, fc.constantFrom(...KINDS), anyTags, anyPoints, anyParts);
    const property = fc.property(inputs, ([encoding, { shape, dimension, cell, face }, tags, points, parts]) => {
      const cornersOf = (part: number, count: number) => range(count).map((n) => part + count - 1 - n);
      const entity = (dimension: number, [type, count]: number[], part: number, groups: number[], tag: number) => ({
        dimension,
        type,
        groups,
        elements: [[tag, ...cornersOf(part, count).map((index) => tags[index])]],
      });
      const entities = parts.flatMap(([regions, boundaries], part) => [
        entity(dimension, cell, part, regions, tags[part] >> 1),
        entity(dimension - 1, face, part, boundaries, 1),
      ]);
      const nodes = tags.map((tag, i) => [tag, ...points.slice(3 * i, 3 * i + 3)]);
      const mesh = read(gmshFile({ nodes, entities, names: [[dimension, 2, "a b"]] }, encoding), folder);
      const holders = (side: number, group: number) =>
        range(parts.length).filter((p) => parts[p][side].includes(group));

      expect([mesh.shape, mesh.counts[shape]]).toEqual([shape, parts.length]);
      expect([...mesh.points]).toEqual(points);
      expect([...mesh.cells]).toEqual(parts.flatMap((_, part) => cornersOf(part, cell[1])));
      expect([...mesh.cellTags]).toEqual(parts.map((_, part) => tags[part] >> 1));
      for (const [name, group] of Object.entries({ 1: 1, "a b": 2, 30: 30 }))
        expect(plain(mesh.regions)[name] ?? []).toEqual(holders(0, group));
      for (const group of [1, 5]) {
        const corners = plain(mesh.boundaries)[group] ?? [];
        const faces = range(corners.length / face[1]).map((f) => corners.slice(f * face[1], (f + 1) * face[1]));
        expect(faces.sort()).toEqual(holders(1, group).map((part) => cornersOf(part, face[1])));
      }
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  test("gives a mesh or an input error when it is damaged", LONG, () => {
    const folder = scratchFolder();
    const patch = fc.oneof(
      fc.uint8Array({ maxLength: 8 }).map((bytes) => Buffer.from(bytes)),
      fc.constantFrom("-1", "0", "9", " ", "\n", "$", "1e99", "4000000000", "nan").map((word) => Buffer.from(word)),
    );
    const edits = fc.array(fc.tuple(fc.nat(), fc.nat(4), patch), { minLength: 1, maxLength: 3 });
    const property = fc.property(anyEncoding, edits, (encoding, changes) => {
      let bytes = gmshFile(SAMPLE, encoding);
      for (const [position, overwritten, inserted] of changes) {
        const at = position % bytes.length;
        bytes = Buffer.concat([bytes.subarray(0, at), inserted, bytes.subarray(at + (overwritten || inserted.length))]);
      }
      expect(refusal(bytes, folder)).toMatch(/^(accepted|a\.msh)/);
    });
    fc.assert(property, { seed: 2, numRuns: 2000 });
  });

  test.each(ENCODINGS)("is refused wherever it is cut short: %o", (encoding) => {
    const folder = scratchFolder();
    const bytes = gmshFile(SAMPLE, encoding);
    for (const length of range(bytes.length - 1))
      expect(refusal(bytes.subarray(0, length), folder)).toMatch(/^a\.msh:/);
    expect(refusal(bytes.subarray(0, -17))).toMatch(/ends inside \$Elements; was it cut short/);
  });

  test.each([TEXT_2, TEXT_4])("reads the same however its text was saved: %o", (encoding) => {
    const original = text(encoding);
    const utf16 = Buffer.from(`\ufeff${original}`, "utf16le");
    const variants = [
      ...[`\ufeff${original}`, `A title\n${original}`, original.trimEnd(), original.replaceAll("1.5", "+15D-1")],
      ...["\r\n", "\r", " \n\n  "].map((lineBreak) => original.replaceAll("\n", lineBreak)),
      ...["\t", "\u00a0"].map((blank) => original.replace(/(?<=\d) /g, blank)),
      ...[utf16, Buffer.from(utf16).swap16(), Buffer.from(original, "latin1"), gzipSync(original)],
    ];
    expect(plain(read(original).regions)).toEqual({ "grès fin": [0, 1], 2: [0, 1] });
    for (const variant of variants) expect(read(variant)).toEqual(read(original));
  });

  test.each([BINARY_2, BINARY_4])("may be binary, gzipped and have names in a code page: %o", (encoding) => {
    const bytes = Buffer.from(gmshFile(SAMPLE, encoding).toString("latin1").replace("Ã¨", "è"), "latin1");
    expect(read(gzipSync(bytes))).toEqual(read(text(TEXT_4)));
  });
});

describe.each(ENCODINGS)("in %o", (encoding) => {
  const meshOf = (model: Model) => read(gmshFile(model, encoding));
  const place = encoding.isBinary ? /^a\.msh: byte \d+: / : /^a\.msh:\d+: /;
  const solid = (type: number, ...nodes: number[]) => ({ ...ROCK, type, elements: [[20, ...nodes]] });

  test("a group that holds an entity reversed has the same cells", () => {
    expect(meshOf(withEntities(BASE, { ...ROCK, groups: [1, -2] }))).toEqual(meshOf(SAMPLE));
  });

  test("second-order cells keep their corners, with a warning", () => {
    const { cells, warnings } = meshOf(withEntities(BASE, solid(11, 4, 3, 2, 1, 5, 5, 5, 5, 5, 5)));
    expect([...cells]).toEqual([3, 2, 1, 0]);
    expect(warnings).toEqual([expect.stringMatching(/a\.msh: only the corners of tetrahedra/)]);
  });

  test("groups that are empty, share a name or hold other shapes than faces are warned of", () => {
    const quadrilateral = { ...BASE, type: 3, elements: [[6, 1, 2, 3, 4]] };
    const names = [...(SAMPLE.names ?? []), [3, 2, "grès fin"], [3, 3, "void"]] as const;
    const mesh = meshOf({ ...withEntities(BASE, quadrilateral, ROCK), names });
    expect([plain(mesh.regions), plain(mesh.boundaries)]).toEqual([{ "grès fin": [0, 1] }, {}]);
    expect(mesh.warnings.join()).toMatch(/"grès fin" and are joined.*"base" is left out.*"void" has no elements/);
  });

  test.each([
    ["element 20 is a wedge", withEntities(solid(6, 1, 2, 3, 4, 5, 5))],
    ["element 20 is a pyramid", withEntities(solid(7, 1, 2, 3, 4, 5))],
    ["element 20 is of the unknown type 999", withEntities(solid(999, 1))],
    ["element 20 is a hexahedron among tetrahedra", withEntities(ROCK, solid(5, 1, 2, 3, 4, 5, 5, 5, 5))],
    ["element 20 has the node 6,", withEntities(solid(4, 1, 2, 3, 6))],
    ["two nodes have the tag 2", { ...SAMPLE, nodes: [...SAMPLE.nodes, [2, 0, 0, 0]] }],
    ["the y coordinate of node 6 is not finite", { ...SAMPLE, nodes: [...SAMPLE.nodes, [6, 0, Number.NaN, 0]] }],
  ])("is refused: %s", (cause, model) => {
    expect(refusal(gmshFile(model, encoding))).toMatch(new RegExp(place.source + cause));
  });

  test("a mesh of lines is refused with the likely cause", () => {
    const lines = withEntities({ dimension: 1, type: 1, groups: [1], elements: [[1, 1, 2]] });
    expect(refusal(gmshFile(lines, encoding))).toMatch(/no 2D or 3D elements.*Gmsh saves only the elements/);
  });
});

test.each([
  [TEXT_4, "4.1 0 8", "4 0 8", /:2: MSH version "4" is not read; save it as MSH 4.1 or 2.2/],
  [TEXT_2, /^.*\$Nodes/s, "$NOD", /:1: MSH version 1 is not read/],
  [TEXT_2, /^.*/s, "Point(1) = {0, 0, 0};", /this is not a Gmsh mesh/],
  [TEXT_2, "2.2 0 8", "2.2 1 8", /byte 20: .* lacks the mark of its byte order/],
  [TEXT_2, "$Nodes\n5", "$Nodes\n5000000000", /:10: \$Nodes announces 5,000,000,000 nodes, which the remaining/],
  [TEXT_2, "$Nodes\n5", "$Nodes\n6", /:16: expected a node tag .* less than it announces/],
  [TEXT_2, "$Nodes\n5", "$Nodes\n4", /:15: expected \$EndNodes .* more than it announces/],
  [TEXT_4, "4 5 1 5", "4 6 1 5", /:15: \$Nodes announces 6 nodes but its blocks hold 5/],
  [TEXT_2, "1.5", "1,5", /:12: .* found "1,5"; write decimals with a point/],
  [TEXT_2, "1.5", "1e999", /:12: the x coordinate of node 2 is not finite/],
  [TEXT_2, "1.5 0 0", "1.5 0", /:12: this line of \$Nodes has too few numbers/],
  [TEXT_2, "1.5 0 0", "1.5 0 0 0", /:12: node 2 is followed by "0"/],
  [TEXT_4, '"base"', '"base', /:6: the name of group 1 must end its line with a closing quote/],
])("a wrong line is named (%#)", (encoding, from, to, message) => {
  expect(refusal(text(encoding).replace(from, to))).toMatch(message);
});

test("a file over the size limit is refused unread", () => {
  const path = scratchFile("a.msh", "");
  truncateSync(path, 2 ** 30 + 1);
  expect(() => readGmsh(path)).toThrow(/more than 1024 MiB/);
});

test("the cut between partitions is no boundary, and a single partition is refused", () => {
  const partitioned = (partition: number) =>
    text(TEXT_4)
      .replace(
        "$Nodes",
        "$PartitionedEntities\n2\n1\n9 1\n0 0 1 2\n5 3 1 2 1 2 0 0 0 1 1 1 1 1 0\n6 3 1 1 1 0 0 0 1 1 1 1 1 0\n" +
          `7 3 1 1 ${partition} 0 0 0 1 1 1 1 1 0\n$EndPartitionedEntities\n$Nodes`,
      )
      .replace("\n2 1 2 1\n", "\n2 5 2 1\n")
      .replace("\n3 1 4 2\n", "\n3 6 4 2\n");
  const mesh = read(partitioned(2));
  expect([plain(mesh.regions), plain(mesh.boundaries)]).toEqual([{ "grès fin": [0, 1] }, {}]);
  expect(refusal(partitioned(1))).toMatch(/\$PartitionedEntities holds only one of 2 partitions/);
});

describe("public meshes", () => {
  const sides = ["xneg", "xpos", "yneg", "ypos", "zneg", "zpos"].map((side) => `boundary_${side}`);
  const box = [...sides, "fault", "material-id:1", "material-id:2"];
  const octant = ["boundary_shell", "boundary_xneg", "boundary_yneg", "boundary_zneg", "material-id:1"];
  const shared = (name: string, context: unknown) => readGmsh(sharedFile(`data/gmsh/${name}.msh`, context));

  test.for([
    [["box_hex_boundary_ascii", "box_hex_boundary_binary"], 48, { hexahedron: 18, quadrilateral: 51 }, box],
    [["box_tet_boundary_ascii", "box_tet_boundary_binary"], 31, { tetrahedron: 70, triangle: 56 }, box],
    [["cryer_tet"], 718, { tetrahedron: 2735, triangle: 994 }, octant],
    [["gmsh-3d-binary-32"], 131, { tetrahedron: 364, triangle: 160 }, ["boundary", "domain"]],
    // These two are separate meshings of one geometry, and so no twins.
    [["mesh-3d-box-innersphere"], 150, { tetrahedron: 577, triangle: 168 }, ["1", "1", "2"]],
    [["mesh-3d-box-innersphere_bin"], 150, { tetrahedron: 577, triangle: 168 }, ["1", "1", "2"]],
    [["beams"], 289, { tetrahedron: 851, triangle: 8 }, ["all", "fixed"]],
    [["cube_hex"], 989, { hexahedron: 768, quadrilateral: 288, line: 48, point: 8 }, []],
  ] as const)("%s", ([files, nodeCount, counts, groups], context) => {
    const [mesh, twin] = files.map((file) => shared(file, context));
    expect(mesh).toMatchObject({ shape: Object.keys(counts)[0], counts, warnings: [] });
    expect(mesh.points.length).toBe(3 * nodeCount);
    expect([...mesh.regions.keys(), ...mesh.boundaries.keys()].sort()).toEqual(groups);
    if (!twin) return;
    expect({ ...twin, points: mesh.points }).toEqual(mesh);
    // Gmsh prints 16 digits, one too few to restore every double.
    for (const [i, x] of mesh.points.entries()) expect(twin.points[i]).toBeCloseTo(x, 11);
  });

  test("hybrid_hexwedge is refused for its wedges", (context) => {
    const path = sharedFile("data/gmsh/hybrid_hexwedge.msh", context);
    expect(() => readGmsh(path)).toThrow(/byte \d+: element 1 is a wedge/);
  });
});

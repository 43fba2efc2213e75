import { sum } from "../../src/runtime/util.js";

export interface Encoding {
  readonly version: "2.2" | "4.1";
  readonly isBinary: boolean;
  readonly isBigEndian?: boolean;
  /** Of a size_t, in 4.1. */
  readonly sizeBytes?: 4 | 8;
  readonly isParametric?: boolean;
  /** Adds sections that a reader must pass. */
  readonly hasExtras?: boolean;
}

export interface Entity {
  readonly dimension: number;
  /** Gmsh's number for the type of its elements. */
  readonly type: number;
  readonly groups: readonly number[];
  /** The tag of each element, and then those of its nodes. */
  readonly elements: readonly (readonly number[])[];
}

export interface Model {
  /** Tag, x, y, z. */
  readonly nodes: readonly (readonly number[])[];
  readonly entities: readonly Entity[];
  readonly names?: readonly (readonly [dimension: number, group: number, name: string])[];
}

class Output {
  readonly chunks: Buffer[] = [];

  constructor(readonly encoding: Encoding) {}

  text(line: string): void {
    this.chunks.push(Buffer.from(`${line}\n`));
  }

  /** One line of numbers. Each letter of `types` is int, size or double, and the last one repeats. */
  record(types: string, values: readonly number[]): void {
    if (this.encoding.isBinary) this.chunks.push(...values.map((v, i) => this.binary(types[i] ?? types.at(-1), v)));
    else this.text(values.map((value) => (Object.is(value, -0) ? "-0" : value)).join(" "));
  }

  section(name: string, writeBody: () => void): void {
    this.text(`$${name}`);
    writeBody();
    this.text(`${this.encoding.isBinary ? "\n" : ""}$End${name}`);
  }

  private binary(type: string, value: number): Buffer {
    const bytes = Buffer.alloc({ i: 4, s: this.encoding.sizeBytes }[type] ?? 8);
    if (type === "d") bytes.writeDoubleLE(value);
    else if (bytes.length === 8) bytes.writeBigInt64LE(BigInt(value));
    else bytes.writeInt32LE(value);
    return this.encoding.isBigEndian ? bytes.reverse() : bytes;
  }
}

export function gmshFile(model: Model, encoding: Encoding): Buffer {
  const out = new Output(encoding);
  const { version, isBinary, sizeBytes = 8, hasExtras } = encoding;
  const { names = [] } = model;
  out.section("MeshFormat", () => {
    out.text(`${version} ${Number(isBinary)} ${version === "2.2" ? 8 : sizeBytes}`);
    if (isBinary) out.record("i", [1]);
  });
  if (hasExtras) out.section("Comments", () => out.text("The mesh is in\n$Nodes and $Elements."));
  if (names.length > 0)
    out.section("PhysicalNames", () => {
      out.text(String(names.length));
      for (const [dimension, group, name] of names) out.text(`${dimension} ${group} "${name}"`);
    });
  if (version === "2.2") writeMsh2(out, model);
  else writeMsh4(out, model);
  if (hasExtras)
    out.section("NodeData", () => {
      out.text(`1\n"pressure"\n1\n0\n3\n0\n1\n${model.nodes.length}`);
      for (const [index, [, x]] of model.nodes.entries()) out.record("id", [index + 1, x]);
    });
  return Buffer.concat(out.chunks);
}

/** Repeats come after all first listings, under other tags and reversed: a reader may not count on more. */
function writeMsh2(out: Output, { nodes, entities }: Model): void {
  const { isParametric, isBinary } = out.encoding;
  out.section(isParametric ? "ParametricNodes" : "Nodes", () => {
    out.text(String(nodes.length));
    for (const [index, node] of nodes.entries()) {
      const dimension = index % 4;
      const parameters = [dimension, 1, ...Array(dimension % 3).fill(0.5)];
      out.record("idddiid", isParametric ? [...node, ...parameters] : node);
    }
  });
  const firsts = entities.map((entity) => ({ ...entity, group: entity.groups[0] ?? 0 }));
  const repeats = entities.flatMap(({ type, groups, elements }) =>
    groups.slice(1).map((group) => ({
      type,
      group,
      elements: elements.map(([tag, ...nodeTags]) => [tag + 1, ...(group < 0 ? nodeTags.reverse() : nodeTags)]),
    })),
  );
  const blocks = [...firsts, ...repeats].filter(({ elements }) => elements.length > 0);
  out.section("Elements", () => {
    out.text(String(sum(blocks.map(({ elements }) => elements.length))));
    for (const { type, group, elements } of blocks) {
      if (isBinary) out.record("i", [type, elements.length, 2]);
      for (const [tag, ...nodeTags] of elements)
        out.record("i", [tag, ...(isBinary ? [] : [type, 2]), Math.abs(group), 1, ...nodeTags]);
    }
  });
}

function writeMsh4(out: Output, { nodes, entities }: Model): void {
  const { isParametric = false } = out.encoding;
  const byDimension = [0, 1, 2, 3].map((d) => entities.filter(({ dimension }) => dimension === d));
  const tagOf = (entity: Entity) => byDimension[entity.dimension].indexOf(entity) + 1;
  const writeHeader = (blockCount: number, rows: Model["nodes"]) => {
    const tags = rows.map(([tag]) => tag).sort((a, b) => a - b);
    out.record("s", [blockCount, tags.length, tags[0] ?? 0, tags.at(-1) ?? 0]);
  };
  if (entities.some(({ groups }) => groups.length > 0))
    out.section("Entities", () => {
      out.record(
        "s",
        byDimension.map(({ length }) => length),
      );
      for (const entity of byDimension.flat()) {
        const { dimension, groups } = entity;
        const box = Array(dimension === 0 ? 3 : 6).fill(0);
        const types = `i${"d".repeat(box.length)}s${"i".repeat(groups.length)}si`;
        out.record(types, [tagOf(entity), ...box, groups.length, ...groups, ...(dimension > 0 ? [1, -1] : [])]);
      }
    });
  out.section("Nodes", () => {
    const blocks = [nodes.slice(0, 1), [], nodes.slice(1, 3), nodes.slice(3)];
    writeHeader(blocks.length, nodes);
    for (const [dimension, block] of blocks.entries()) {
      out.record("iiis", [dimension, 1, Number(isParametric), block.length]);
      for (const [tag] of block) out.record("s", [tag]);
      for (const [, ...point] of block) out.record("d", [...point, ...Array(isParametric ? dimension : 0).fill(0.5)]);
    }
  });
  out.section("Elements", () => {
    writeHeader(
      entities.length,
      entities.flatMap(({ elements }) => elements),
    );
    for (const entity of entities) {
      out.record("iiis", [entity.dimension, tagOf(entity), entity.type, entity.elements.length]);
      for (const element of entity.elements) out.record("s", element);
    }
  });
}

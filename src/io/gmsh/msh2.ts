/** The readers of MSH 2.2. */
import type { Contents, SectionReaders } from "./contents.js";
import { type ElementType, elementType } from "./element-types.js";

/** The sections that are particular to MSH 2.2. Their leading counts are text even in binary files. */
export function msh2Sections(contents: Contents): SectionReaders {
  return new Map([
    ["$Nodes", () => readNodes(contents, false)],
    ["$ParametricNodes", () => readNodes(contents, true)],
    ["$Elements", () => (contents.scanner.isBinary ? readBinaryElements(contents) : readTextElements(contents))],
  ]);
}

function readCount({ scanner, fields }: Contents, things: string, numbersEach: number): number {
  const count = scanner.size(`the count of ${things}`);
  if (scanner.isBinary) scanner.skipToBinaryData();
  return scanner.fitting(count, things, numbersEach * fields.leastBytes);
}

function readNodes(contents: Contents, areParametric: boolean): void {
  const { fields, nodes } = contents;
  for (let left = readCount(contents, "nodes", 4); left > 0; left--) {
    fields.beginRecord();
    nodes.addTag(fields.int("a node tag"));
    const tag = nodes.readPoint();
    if (areParametric) {
      const dimension = contents.readDimension();
      fields.int("an entity tag");
      fields.skipDoubles(dimension === 3 ? 0 : dimension);
    }
    fields.endRecord("node", tag);
  }
  nodes.indexTags();
}

function readTextElements(contents: Contents): void {
  const { scanner } = contents;
  for (let left = readCount(contents, "elements", 4); left > 0; left--) {
    scanner.beginRecord();
    const tag = scanner.int("an element tag");
    const type = elementType(scanner.int("an element type"), tag, scanner);
    /** Reads the rest of an element. Its labels are the physical group (0 for none), the entity and the partitions. */
    readLabelsAndNodes(contents, tag, type, scanner.size("a count of tags"));
  }
}

function readBinaryElements(contents: Contents): void {
  const { scanner, fields } = contents;
  for (let left = readCount(contents, "elements", 2); left > 0; ) {
    const code = fields.int("an element type");
    const count = fields.int("a count of elements");
    if (count < 0 || count > left)
      scanner.refuse(`a block has ${count} elements, but ${left} are left of those that $Elements announces`);
    const labelCount = scanner.fitting(fields.int("a count of tags"), "tags of an element", fields.leastBytes);
    for (let n = 0; n < count; n++) {
      const tag = fields.int("an element tag");
      readLabelsAndNodes(contents, tag, elementType(code, tag, scanner), labelCount);
    }
    left -= count;
  }
}

/** The labels are the physical group (0 for none), the entity and the partitions. */
function readLabelsAndNodes({ fields, elements }: Contents, tag: number, type: ElementType, labelCount: number): void {
  const group = labelCount > 0 ? Math.abs(fields.int("the number of a group")) : 0;
  const entity = labelCount > 1 ? fields.int("an entity or partition tag") : 0;
  for (let n = 2; n < labelCount; n++) fields.int("an entity or partition tag");
  elements.read(tag, type, group === 0 ? [] : [group], entity);
}

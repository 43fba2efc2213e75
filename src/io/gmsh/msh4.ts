/** The readers of MSH 4.1. */
import { range, withCommas } from "../../runtime/util.js";
import type { Contents, SectionReaders } from "./contents.js";
import { elementType, SHAPES } from "./element-types.js";

const MAX_ENTITIES = 4_000_000;
const MAX_LIST_LENGTH = 4_000_000;

/** For each dimension, a map from the tag of an entity to its physical groups. */
type EntityGroups = readonly Map<number, readonly number[]>[];

/** The sections that are particular to MSH 4.1. */
export function msh4Sections(contents: Contents): SectionReaders {
  const entities: EntityGroups = range(4).map(() => new Map());
  const section = (name: string, read: (contents: Contents, entities: EntityGroups) => void) =>
    [
      name,
      () => {
        if (contents.scanner.isBinary) contents.scanner.skipToBinaryData();
        read(contents, entities);
      },
    ] as const;
  return new Map([
    section("$Entities", readEntities),
    section("$PartitionedEntities", readPartitionedEntities),
    section("$Nodes", readNodes),
    section("$Elements", readElements),
  ]);
}

function readCount({ scanner, fields }: Contents, things: string, numbersEach: number): number {
  return scanner.fitting(fields.size(`a count of ${things}`), things, numbersEach * fields.leastBytes);
}

function readTags(contents: Contents, things: string): number[] {
  const count = readCount(contents, things, 1);
  if (count > MAX_LIST_LENGTH)
    contents.scanner.refuse(`an entity has more than ${withCommas(MAX_LIST_LENGTH)} ${things}`);
  return range(count).map(() => contents.fields.int(`one of the ${things}`));
}

/**
 * Reads the groups of each entity. `readOrigin` reads what follows an entity's tag, and returns whether the entity
 * belongs to the groups it lists.
 */
function readEntities(contents: Contents, entities: EntityGroups, readOrigin = (_dimension: number) => true): void {
  const { scanner, fields } = contents;
  if (contents.elements.byShape.size > 0) scanner.refuse(`${scanner.section} must come before $Elements`);
  const counts = range(4).map(() => readCount(contents, "entities", 5));
  counts.forEach((count, dimension) => {
    if (entities[dimension].size + count > MAX_ENTITIES)
      scanner.refuse(`there are more than ${withCommas(MAX_ENTITIES)} entities of dimension ${dimension}`);
    for (let n = 0; n < count; n++) {
      const tag = fields.int("an entity tag");
      const isInGroups = readOrigin(dimension);
      fields.skipDoubles(dimension === 0 ? 3 : 6);
      // A minus sign only says that the group holds the entity reversed.
      const groups = new Set(readTags(contents, "physical groups").map(Math.abs));
      groups.delete(0);
      if (dimension > 0) readTags(contents, "bounding entities");
      entities[dimension].set(tag, isInGroups ? [...groups] : []);
    }
  });
}

function readPartitionedEntities(contents: Contents, entities: EntityGroups): void {
  const { scanner, fields } = contents;
  const start = scanner.last;
  const partitionCount = fields.size("a count of partitions");
  for (let left = 2 * readCount(contents, "ghost entities", 2); left > 0; left--) fields.int("a ghost's tag");
  const partitionsHeld = new Set<number>();
  readEntities(contents, entities, (dimension) => {
    const parentDimension = fields.int("a dimension");
    fields.int("an entity tag");
    const partitions = readTags(contents, "partitions");
    if (partitions.length === 1) partitionsHeld.add(partitions[0]);
    // The cut between two partitions lists the groups of the volume that it cuts, whose numbers surfaces may share.
    return parentDimension === dimension;
  });
  if (partitionCount > 1 && partitionsHeld.size === 1)
    scanner.refuse(
      `$PartitionedEntities holds only one of ${partitionCount} partitions; save the whole mesh in one file ` +
        "(Mesh.PartitionSplitMeshFiles = 0)",
      start,
    );
}

/** The frame that $Nodes and $Elements share. `readBlock` returns how many things it read. */
function readBlocks(contents: Contents, things: string, numbersEach: number, readBlock: () => number): void {
  const { scanner, fields } = contents;
  const blockCount = readCount(contents, "blocks", 4);
  const announced = readCount(contents, things, numbersEach);
  const announcedAt = scanner.last;
  fields.size("the smallest tag");
  fields.size("the largest tag");
  let found = 0;
  for (let block = 0; block < blockCount; block++) found += readBlock();
  if (found !== announced)
    scanner.refuse(
      `${scanner.section} announces ${withCommas(announced)} ${things} but its blocks hold ${withCommas(found)}`,
      announcedAt,
    );
}

function readNodes(contents: Contents): void {
  const { scanner, fields, nodes } = contents;
  readBlocks(contents, "nodes", 4, () => {
    const dimension = contents.readDimension();
    fields.int("an entity tag");
    const parametric = fields.int("0 or 1");
    if (parametric !== 0 && parametric !== 1)
      scanner.refuse(`expected 0 or 1, for whether a block of nodes is parametric, but found ${parametric}`);
    const count = readCount(contents, "nodes", 4);
    for (let n = 0; n < count; n++) nodes.addTag(fields.size("a node tag"));
    for (let n = 0; n < count; n++) {
      fields.beginRecord();
      const tag = nodes.readPoint();
      fields.skipDoubles(parametric * dimension);
      fields.endRecord("node", tag);
    }
    return count;
  });
  nodes.indexTags();
}

function readElements(contents: Contents, entities: EntityGroups): void {
  const { scanner, fields, elements } = contents;
  const hasEntities = entities.some((ofDimension) => ofDimension.size > 0);
  let strayCount = 0;
  readBlocks(contents, "elements", 2, () => {
    const dimension = contents.readDimension();
    const entity = fields.int("an entity tag");
    const listedGroups = entities[dimension].get(entity);
    const groups = listedGroups ?? [];
    const code = fields.int("an element type");
    const count = readCount(contents, "elements", 2);
    if (hasEntities && !listedGroups) strayCount += count;
    for (let n = 0; n < count; n++) {
      fields.beginRecord();
      const tag = fields.size("an element tag");
      const type = elementType(code, tag, scanner);
      if (n === 0 && hasEntities && SHAPES[type.shape].dimension !== dimension)
        scanner.refuse(`element ${tag} is a ${type.shape} in an entity of dimension ${dimension}`);
      elements.read(tag, type, groups, entity);
    }
    return count;
  });
  if (strayCount > 0)
    contents.warn(`$Entities lacks the entities of some elements (${withCommas(strayCount)}), so they are in no group`);
}

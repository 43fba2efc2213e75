/** The state that the readers of an MSH file's sections share. */
import { withCommas } from "../../runtime/util.js";
import { Elements, MAX_GROUPS } from "./elements.js";
import { Nodes } from "./nodes.js";
import type { FieldSource, GmshScanner } from "./scanner.js";

export type Version = "2.2" | "4.1";

/** A map from the name of a section to the function that reads it up to its end mark. */
export type SectionReaders = ReadonlyMap<string, () => void>;

/** What the sections of a file have said so far. */
export class Contents {
  readonly nodes: Nodes;
  readonly elements: Elements;
  /** For each dimension, a map from the number of a physical group to its name. */
  readonly groupNames = [0, 1, 2, 3].map(() => new Map<number, string>());
  readonly warnings: string[] = [];

  constructor(
    readonly version: Version,
    readonly scanner: GmshScanner,
    readonly fields: FieldSource,
  ) {
    this.nodes = new Nodes(scanner, fields);
    this.elements = new Elements(scanner, fields, this.nodes, version === "2.2" ? "int" : "size");
  }

  warn(cause: string): void {
    this.warnings.push(`${this.scanner.file}: ${cause}`);
  }

  readDimension(fields: FieldSource = this.fields): number {
    const dimension = fields.int("a dimension");
    if (dimension < 0 || dimension > 3)
      this.scanner.refuse(`expected a dimension from 0 to 3 in ${this.scanner.section} but found ${dimension}`);
    return dimension;
  }

  /** Reads $PhysicalNames, which is text in every kind of file. */
  readPhysicalNames(): void {
    const { scanner } = this;
    const count = scanner.fitting(scanner.size("the count of names"), "names", 2 * scanner.leastBytes);
    for (let n = 0; n < count; n++) {
      const names = this.groupNames[this.readDimension(scanner)];
      const group = Math.abs(scanner.int("the number of a group"));
      const name = scanner.restOfLine().replace(/^["'“‘](.*)["'”’]$/, "$1");
      if (name.startsWith('"')) scanner.refuse(`the name of group ${group} must end its line with a closing quote`);
      if (name !== "") names.set(group, name);
      if (names.size > MAX_GROUPS) scanner.refuse(`there are more than ${withCommas(MAX_GROUPS)} physical groups`);
    }
  }
}

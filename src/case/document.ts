/** The document of a case: its data, its overrides, and the places of its values. */
import { type Document, isMap, isScalar, isSeq, LineCounter, type Node, parseDocument, parse as parseYaml } from "yaml";
import { readTextBytes } from "../io/text.js";
import { InputError, messageOf } from "../runtime/errors.js";
import type { Path } from "./path.js";
import { pathText } from "./path.js";
import { respelt } from "./spelling.js";

const MAX_BYTES = 16 * 2 ** 20;

/** A case as its user wrote it, with overrides applied, which knows where each of its values came from. */
export class CaseDocument {
  private readonly overridden: Path[] = [];

  private constructor(
    readonly source: string,
    public data: unknown,
    private readonly syntax?: { readonly document: Document; readonly lines: LineCounter },
  ) {}

  static read(file: string): CaseDocument {
    const lines = new LineCounter();
    const text = readTextBytes(file, MAX_BYTES).toString().replace(/\r\n?/g, "\n");
    const document = parseDocument(text, { lineCounter: lines, prettyErrors: false, merge: true });
    const [error] = document.errors;
    if (error) {
      const { line } = lines.linePos(error.pos[0]);
      throw new InputError(
        `${file}:${line}: ${error.message}, in "${text.split("\n")[line - 1]?.trim().slice(0, 80) ?? ""}"`,
      );
    }
    try {
      return new CaseDocument(file, structuredClone(document.toJS()), { document, lines });
    } catch (cause) {
      throw new InputError(`${file}: ${messageOf(cause)}`);
    }
  }

  static of(data: object): CaseDocument {
    return new CaseDocument("case", data);
  }

  respell(): void {
    try {
      this.data = respelt(this.data);
    } catch {
      throw new InputError(`${this.source}: it is nested too deeply, or holds itself`);
    }
  }

  /** Applies `PATH=YAML`, creating missing parents. The data that the document was made from is left as it is. */
  override(assignment: string): void {
    const fail = (cause: string) => new InputError(`--set ${assignment}: ${cause}`);
    const [, key, text] = /^([^=]+)=(.*)$/s.exec(assignment) ?? [];
    if (key === undefined) throw fail("write PATH=VALUE, as in mesh.box.cells=[32,32,32]");
    const path: (string | number)[] = [];
    const assign = (parent: unknown, [name, ...rest]: string[], value: unknown): unknown => {
      if (name === undefined) return value;
      if (Array.isArray(parent) || (parent == null && name === "0")) {
        const list = [...((parent as unknown[]) ?? [])];
        const index = Number(name);
        if (!/^\d+$/.test(name) || index > list.length)
          throw fail(`${pathText(path)} is a list of ${list.length}, with no entry "${name}"`);
        path.push(index);
        list[index] = assign(list[index], rest, value);
        return list;
      }
      if (parent != null && typeof parent !== "object")
        throw fail(`${pathText(path)} is a single value, with no key "${name}"`);
      path.push(name);
      return { ...parent, [name]: assign(Object.getOwnPropertyDescriptor(parent ?? {}, name)?.value, rest, value) };
    };
    let value: unknown;
    try {
      value = parseYaml(text, { prettyErrors: false });
    } catch (error) {
      throw fail(messageOf(error));
    }
    this.data = assign(
      this.data,
      key
        .trim()
        .split(/[.[\]]+/)
        .filter(Boolean),
      value,
    );
    this.overridden.push(path);
  }

  /** "file:line: key", for the value at `path` or the nearest parent that is written down. */
  place(path: Path): string {
    const key = path.length > 0 ? `: ${pathText(path)}` : "";
    const { line, found } = this.locate(path);
    const isOverridden = (other: Path) =>
      other.every((name, i) => name === path[i]) || (!found && path.every((name, i) => name === other[i]));
    if (this.overridden.some(isOverridden)) return `--set${key}`;
    return `${this.source}${line ? `:${line}` : ""}${key}`;
  }

  error(path: Path, cause: string): InputError {
    return new InputError(`${this.place(path)}: ${cause}`);
  }

  private locate(path: Path): { line?: number; found: boolean } {
    if (!this.syntax) return { found: false };
    let node: unknown = this.syntax.document.contents;
    let offset = (node as Node | null)?.range?.[0] ?? 0;
    for (const name of path) {
      const pair = isMap(node)
        ? node.items.find(({ key }) => isScalar(key) && String(key.value).toLowerCase() === String(name).toLowerCase())
        : undefined;
      node = isSeq(node) ? node.items[Number(name)] : pair?.value;
      offset = ((pair?.key ?? node) as Node | undefined)?.range?.[0] ?? offset;
    }
    return { line: this.syntax.lines.linePos(offset).line, found: node !== undefined };
  }
}

/** The entry point of the Gmsh reader, which finds a file's format and walks through its sections. */
import { InputError, messageOf } from "../../runtime/errors.js";
import { asUtf8, readBytes } from "../text.js";
import { BinaryFields } from "./binary-fields.js";
import { Contents } from "./contents.js";
import { type GmshMesh, meshOf } from "./mesh.js";
import { msh2Sections } from "./msh2.js";
import { msh4Sections } from "./msh4.js";
import { GmshScanner, quoted } from "./scanner.js";

export type { GmshMesh };

const MAX_FILE_BYTES = 2 ** 30;
const FORMAT_SECTION = "$MeshFormat";
const HOW_TO_CONVERT = 'save it as MSH 4.1 or 2.2, as with "gmsh old.msh -save -format msh41 -o new.msh"';

/** Reads a mesh of at most 1 GiB in MSH 2.2 or 4.1, text or binary, gzipped or not. Its geometry is not checked. */
export function readGmsh(path: string): GmshMesh {
  const scanner = new GmshScanner(path, decodedUnlessBinary(path));
  const contents = readFormat(scanner);
  const readers = new Map([
    ["$PhysicalNames", () => contents.readPhysicalNames()],
    ...(contents.version === "2.2" ? msh2Sections(contents) : msh4Sections(contents)),
  ]);
  let hasElements = false;
  while (beginSection(scanner)) {
    const read = readers.get(scanner.section);
    if (read) {
      read();
      scanner.endSection();
    } else scanner.skipSection();
    hasElements ||= scanner.section === "$Elements";
  }
  if (!hasElements) scanner.refuse("the file ends without an $Elements section; was it cut short, or never meshed?");
  return meshOf(contents);
}

function decodedUnlessBinary(path: string): Buffer {
  const bytes = readBytes(path, MAX_FILE_BYTES);
  const start = bytes.indexOf(FORMAT_SECTION);
  if (start >= 0 && /^\S+\s+\S+\s+1\s/.test(bytes.toString("latin1", start, start + 200))) return bytes;
  try {
    return asUtf8(bytes);
  } catch (error) {
    throw new InputError(`cannot decode ${path} (${messageOf(error)}); save it in UTF-8 or as a binary mesh`);
  }
}

/** Moves to the next section, passing lines outside sections as Gmsh does. Returns false at the end of the file. */
function beginSection(scanner: GmshScanner): boolean {
  for (let word = scanner.word(); word !== ""; word = scanner.word()) {
    if (word.startsWith("$End")) scanner.refuse(`${quoted(word)} closes a section that was never opened`);
    if (word.startsWith("$")) {
      scanner.section = word;
      return true;
    }
    scanner.skipLine();
  }
  return false;
}

function readFormat(scanner: GmshScanner): Contents {
  findFormat(scanner);
  const versionWord = scanner.word();
  if (scanner.at === scanner.bytes.length) scanner.refuseTruncation();
  const version = (["2.2", "4.1"] as const).find((known) => Number(known) === Number(versionWord));
  if (!version) scanner.refuse(`MSH version ${quoted(versionWord)} is not read; ${HOW_TO_CONVERT}`);
  const fileType = scanner.int("0 for text or 1 for binary");
  if (fileType !== 0 && fileType !== 1) scanner.refuse(`expected 0 for text or 1 for binary but found ${fileType}`);
  // This is the size of a double in 2.2, and that of a size_t in 4.1.
  const dataSize = scanner.int("a data size");
  if (fileType === 1) {
    const sizes = version === "2.2" ? [8] : [4, 8];
    if (!sizes.includes(dataSize))
      scanner.refuse(`the data size of binary MSH ${version} must be ${sizes.join(" or ")}, not ${dataSize}`);
    scanner.skipToBinaryData();
    scanner.isBinary = true;
  }
  const fields = scanner.isBinary ? new BinaryFields(scanner, dataSize) : scanner;
  scanner.endSection();
  return new Contents(version, scanner, fields);
}

function findFormat(scanner: GmshScanner): void {
  const isMarked = scanner.bytes.includes(FORMAT_SECTION);
  while (beginSection(scanner)) {
    if (scanner.section === FORMAT_SECTION) return;
    if (scanner.section === "$NOD") scanner.refuse(`MSH version 1 is not read; ${HOW_TO_CONVERT}`);
    if (!isMarked) break;
    scanner.skipSection();
  }
  const cause = scanner.bytes.length === 0 ? "it is empty" : `it has no ${FORMAT_SECTION} section`;
  throw new InputError(`${scanner.file}: this is not a Gmsh mesh: ${cause}`);
}

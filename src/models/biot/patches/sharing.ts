/**
 * Decides which patches of a level share stored factors. Shared factors have the same bits as a patch's own, so each
 * rank decides alone, by what saves time.
 */
import type { Precision, Target } from "../../../kernel/language.js";
import { allocate } from "../../../kernel/memory.js";
import { memo, sum } from "../../../runtime/util.js";
import type { GridLevel } from "../../../solve/grid/discretisation.js";
import { PatchFingerprints } from "../../../solve/grid/fingerprints.js";
import { along } from "../../common/grid/geometry.js";
import { TANGENT_FLAGS } from "../grid/coefficients.js";
import { KIND_FIELDS, type Part, type PatchKind, partSizes } from "./factors.js";
import type { PatchShape } from "./shape.js";

/** The most that the stored factors of the finest level take, elastic ones and those of the pressure each. */
const STORE_BYTES = 256e6;
/** The count of classes after which only patches with an equal neighbour found new ones. */
const MOST_CLASSES = 20000;

/** Uniform rock has up to five kinds of patch along each axis. At high degrees, factoring any of them anew is very slow. */
const FEWEST_CLASSES = 200;

/** The bytes that one level may store of elastic factors, and again of those of the pressure, given those of one class. */
export const storeLimit = (depth: number, classBytes: number): number =>
  Math.max(STORE_BYTES / 2 ** depth, FEWEST_CLASSES * classBytes);

/** The flags of a level's patches, by the site index of their vertex. */
export type PatchFlags = Record<"isWet" | "isIncompressible", ArrayLike<number>> & { readonly isSwept?: Uint8Array };

/** Patches with equal data. */
interface PatchClass {
  readonly first: number;
  members: number;
  /** Where each part of the factors is stored, if it is. */
  readonly starts: Partial<Record<Part, number>>;
}

/** The kinds of a level's patches. Those of one kind can fill a batch. */
export class PatchKinds {
  /** The kind of each patch, by the site index of its vertex. It is -1 if the patch has no unknowns. */
  readonly kindOf: Int32Array;
  /** The count of numbers that are stored of each part. */
  readonly stored: Record<Part, number> = { blocks: 0, schur: 0, pressure: 0 };
  private readonly kinds: PatchKind[] = [];
  private readonly numbers = new Map<string, number>();
  private readonly representatives = new Map<number, number>();

  constructor(
    private readonly shape: PatchShape,
    private readonly level: GridLevel,
    private readonly flags: PatchFlags,
    private readonly precision: Precision,
    target: Target,
  ) {
    const { space, componentSize, pressureSize } = shape;
    const { subdomain, coefficients } = level;
    const prints = new PatchFingerprints(subdomain, coefficients.get("inside"));
    const add = (onCells: readonly string[], onFaces: readonly string[]) =>
      prints.add(
        onCells.map((name) => coefficients.get(name)),
        space.axes.map((axis) => onFaces.map((name) => coefficients.get(along(name, axis)))),
      );
    add(
      [
        ...space.geometry.measure(),
        ...space.sheared.flatMap(({ mu, lambda, drags }) => [mu, lambda ?? "wet", ...drags]),
      ],
      space.sheared.flatMap((block) => [
        ...["penalty", "shearBelow", "shearAbove"].map((name) => block.prefix + name),
        block.free,
        ...(space.splitsTangents(block) ? TANGENT_FLAGS : []),
      ]),
    );
    const elastic = this.classify(prints, () => space.sheared.length > 0);
    add(["wet", "biot", "cycleStorage", ...space.geometry.perAxis("resistance")], ["flows"]);
    const pressure = this.classify(prints, (index) => flags.isWet[index] === 1);

    // A class pays for a batch in about half of the colours, however few lanes it fills. Factoring costs about order / 8 solves.
    const fewestMembers = (order: number) => {
      const fewestInBatch = (8 * target.lanes.f32) / order;
      return fewestInBatch > 1 ? fewestInBatch * 2 ** (space.dimension - 1) : 1;
    };
    const hasSchur = (index: number) => flags.isWet[index] + flags.isIncompressible[index] > 0;
    this.store(elastic.classes, fewestMembers(componentSize), (index) =>
      hasSchur(index) ? ["blocks", "schur"] : ["blocks"],
    );
    this.store(pressure.classes, fewestMembers(pressureSize), () => ["pressure"]);

    this.kindOf = allocate("i32", subdomain.layout.stride);
    const known = new Map<number, number>();
    const kindOf = (index: number) => {
      const ofSolid = elastic.classes[elastic.classOf[index]]?.starts;
      const ofFlow = pressure.classes[pressure.classOf[index]]?.starts;
      const blocks = ofSolid?.blocks ?? -1;
      const factors = ofFlow?.pressure ?? -1;
      const key = 4 * (blocks + 1 + 2 ** 26 * (factors + 1)) + flags.isWet[index] + 2 * flags.isIncompressible[index];
      return memo(known, key, () => this.kindAt(index, { blocks, schur: ofSolid?.schur ?? -1, pressure: factors }));
    };
    prints.forEachRun((_, begin, end) => {
      let kind: number | undefined;
      for (let index = begin; index < end; index++) {
        if (flags.isSwept?.[index] !== 0) kind ??= kindOf(index);
        this.kindOf[index] = kind ?? -1;
      }
    });
  }

  /** The `KIND_FIELDS` of all kinds. */
  get table(): number[] {
    return this.kinds.flatMap((kind) => KIND_FIELDS.map((name) => kind[name]));
  }

  /** One patch of every kind that shares some factors, listed under the kind that computes them all. */
  get toFactor(): { patchClass: number; sites: number[] }[] {
    const lists = new Map<number, number[]>();
    for (const [site, unshared] of this.representatives) memo(lists, unshared, () => []).push(site);
    return [...lists].map(([patchClass, sites]) => ({ patchClass, sites }));
  }

  private kindAt(index: number, starts: Record<Part, number>): number {
    const flags = { isWet: this.flags.isWet[index], isIncompressible: this.flags.isIncompressible[index] };
    if (!flags.isWet && !this.shape.space.hasSolid) return -1;
    const numberOf = (kind: PatchKind) => memo(this.numbers, JSON.stringify(kind), () => this.kinds.push(kind) - 1);
    const unshared = numberOf({ ...flags, blocks: -1, schur: -1, pressure: -1 });
    const number = numberOf({ ...flags, ...starts });
    if (number !== unshared) this.representatives.set(index, unshared);
    return number;
  }

  /** Groups the patches by their fingerprints. Wet and dry ones never share a class, as they store different parts. */
  private classify(prints: PatchFingerprints, takesPart: (index: number) => boolean) {
    const classOf = new Int32Array(this.level.subdomain.layout.stride).fill(-1);
    const classes: PatchClass[] = [];
    const numbers = [new Map<number, number>(), new Map<number, number>()];
    const addRun = (print: number, begin: number, end: number) => {
      const known = numbers[this.flags.isWet[begin]];
      const mayFound = classes.length < MOST_CLASSES || end - begin > 1;
      const members = this.flags.isSwept ? sum(this.flags.isSwept.subarray(begin, end)) : end - begin;
      if (members === 0 || !takesPart(begin) || !(mayFound || known.has(print))) return;
      const number = memo(known, print, () => classes.push({ first: begin, members: 0, starts: {} }) - 1);
      classes[number].members += members;
      classOf.fill(number, begin, end);
    };
    prints.forEachRun((print, begin, end) => {
      const { isWet } = this.flags;
      let first = begin;
      for (let index = begin + 1; index <= end; index++) {
        if (index < end && isWet[index] === isWet[first]) continue;
        addRun(print, first, index);
        first = index;
      }
    });
    return { classOf, classes };
  }

  /** Finds room for the factors of the largest classes. */
  private store(classes: readonly PatchClass[], fewestMembers: number, partsOf: (index: number) => Part[]): void {
    const sizes = partSizes(this.shape);
    const bytesOf = (parts: readonly Part[]) =>
      sum(parts.map((part) => sizes[part] * (part === "blocks" && this.precision === "f32" ? 4 : 8)));
    let used = 0;
    const worthwhile = classes.filter(({ members }) => members >= fewestMembers);
    for (const { first, starts } of worthwhile.sort((a, b) => b.members - a.members)) {
      const parts = partsOf(first);
      used += bytesOf(parts);
      if (used > storeLimit(this.level.depth, bytesOf(parts))) return;
      for (const part of parts) {
        starts[part] = this.stored[part];
        this.stored[part] += sizes[part];
      }
    }
  }
}

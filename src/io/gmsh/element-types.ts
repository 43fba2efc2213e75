/** Gmsh's numbers for the types of element, and the shapes that they stand for. */
import type { GmshScanner } from "./scanner.js";

export const SHAPES = {
  point: { dimension: 0, cornerCount: 1, plural: "points" },
  line: { dimension: 1, cornerCount: 2, plural: "lines" },
  triangle: { dimension: 2, cornerCount: 3, plural: "triangles" },
  quadrilateral: { dimension: 2, cornerCount: 4, plural: "quadrilaterals" },
  tetrahedron: { dimension: 3, cornerCount: 4, plural: "tetrahedra" },
  hexahedron: { dimension: 3, cornerCount: 8, plural: "hexahedra" },
} as const;

export type GmshShape = keyof typeof SHAPES;

export interface ElementType {
  readonly shape: GmshShape;
  /** The count of nodes, of which the corners come first. */
  readonly nodeCount: number;
}

/** This maps Gmsh's type number to the count of nodes, for complete and incomplete elements of every order. */
// biome-ignore format: a table
const NODE_COUNTS: Record<GmshShape, Record<number, number>> = {
  point: { 15: 1 },
  line: { 1: 2, 8: 3, 26: 4, 27: 5, 28: 6, 62: 7, 63: 8, 64: 9, 65: 10, 66: 11 },
  triangle: {
    2: 3, 9: 6, 21: 10, 23: 15, 25: 21, 42: 28, 43: 36, 44: 45, 45: 55, 46: 66,
    20: 9, 22: 12, 24: 15, 52: 18, 53: 21, 54: 24, 55: 27, 56: 30,
  },
  quadrilateral: {
    3: 4, 10: 9, 36: 16, 37: 25, 38: 36, 47: 49, 48: 64, 49: 81, 50: 100, 51: 121,
    16: 8, 39: 12, 40: 16, 41: 20, 57: 24, 58: 28, 59: 32, 60: 36, 61: 40,
  },
  tetrahedron: {
    4: 4, 11: 10, 29: 20, 30: 35, 31: 56, 71: 84, 72: 120, 73: 165, 74: 220, 75: 286,
    137: 16, 32: 22, 33: 28, 79: 34, 80: 40, 81: 46, 82: 52, 83: 58,
  },
  hexahedron: {
    5: 8, 12: 27, 92: 64, 93: 125, 94: 216, 95: 343, 96: 512, 97: 729, 98: 1000,
    17: 20, 99: 32, 100: 44, 101: 56, 102: 68, 103: 80, 104: 92, 105: 104,
  },
};

const TYPES = new Map<number, ElementType>(
  (Object.keys(SHAPES) as GmshShape[]).flatMap((shape) =>
    Object.entries(NODE_COUNTS[shape]).map(([code, nodeCount]) => [Number(code), { shape, nodeCount }] as const),
  ),
);

/** Returns the type with the number `code`. If that is not read, the refusal names the element `tag`. */
export function elementType(code: number, tag: number, scanner: GmshScanner): ElementType {
  return (
    TYPES.get(code) ??
    scanner.refuse(
      `element ${tag} is ${unreadKind(code)}; mesh with only tetrahedra, hexahedra, triangles or quadrilaterals`,
    )
  );
}

function unreadKind(code: number): string {
  if ([6, 13, 18, 90, 91].includes(code) || (code >= 106 && code <= 117)) return "a wedge (prism)";
  if ([7, 14, 19].includes(code) || (code >= 118 && code <= 131)) return "a pyramid";
  return `of the unknown type ${code}`;
}

/**
 * The scalar properties of a material. A row of this table gives a property its key in the schema, its unit, its help, its check,
 * its array in `Rock`, and its place in the field files.
 */
import type { Quantity } from "../../case/units.js";

/** What decides whether a problem needs a property. */
export interface PropertyContext {
  readonly hasSolid: boolean;
  readonly isViscous: boolean;
  readonly viscosity: number;
  readonly compressibility?: number;
  readonly gravity?: object;
}

/** The values that a property may take, and how a message completes "it must ...". */
export interface PropertyRange {
  allows(value: number): boolean;
  readonly text: string;
}

/** The models that have a property: those with pores, with a solid, with a viscous fluid, or with a free one. */
export type PropertyGroup = "pores" | "solid" | "viscous" | "free";

export interface PropertyDefinition {
  readonly group: PropertyGroup;
  readonly quantity: Quantity;
  readonly help: string;
  readonly range?: PropertyRange;
  /**
   * The value in a cell that no entry sets, which is NaN if one must. Where it is undefined, the problem has no use for the
   * property, or keeps it in another's array.
   */
  initial?(context: PropertyContext): number | undefined;
  /** Whether field files have its value in each cell. */
  readonly isWritten?: boolean;
}

const POSITIVE: PropertyRange = { allows: (value) => value > 0, text: "be positive" };
export const NOT_NEGATIVE: PropertyRange = { allows: (value) => value >= 0, text: "not be negative" };

const TABLE = {
  storage: {
    group: "pores",
    quantity: "compressibility",
    help: "The fluid taken up per unit of pressure, at constant strain, in 1/Pa.",
    range: NOT_NEGATIVE,
    initial: ({ compressibility }) => (compressibility === undefined ? 0 : Number.NaN),
    isWritten: true,
  },
  porosity: {
    group: "pores",
    quantity: "number",
    help: "For the storage, with fluid.compressibility.",
    // A value above 1 is taken to be in per cent.
    range: { allows: (value) => value >= 0 && value <= 100, text: "lie between 0 and 1" },
    initial: ({ compressibility }) => (compressibility === undefined ? undefined : Number.NaN),
  },
  young: {
    group: "solid",
    quantity: "pressure",
    help: "Young's modulus, drained.",
    range: POSITIVE,
  },
  poisson: {
    group: "solid",
    quantity: "number",
    help: "Poisson's ratio, drained.",
    range: { allows: (value) => value > -1 && value < 0.5, text: "lie above -1 and below 0.5" },
  },
  lambda: {
    group: "solid",
    quantity: "pressure",
    help: "Lame's first constant; with mu, in place of young and poisson.",
    initial: ({ hasSolid }) => (hasSolid ? Number.NaN : 0),
  },
  mu: {
    group: "solid",
    quantity: "pressure",
    help: "The shear modulus.",
    range: POSITIVE,
    initial: ({ hasSolid }) => (hasSolid ? Number.NaN : 1),
  },
  biot: {
    group: "solid",
    quantity: "number",
    help: "Biot's coefficient, from 0 to 1. Default 1.",
    range: { allows: (value) => value >= 0 && value <= 1, text: "lie between 0 and 1" },
    initial: ({ hasSolid }) => Number(hasSolid),
    isWritten: true,
  },
  density: {
    group: "solid",
    quantity: "density",
    help: "Of the saturated rock. Needed with gravity, and for inertia.",
    range: NOT_NEGATIVE,
    initial: ({ gravity, hasSolid }) => (gravity && hasSolid ? Number.NaN : undefined),
  },
  grainCompressibility: {
    group: "solid",
    quantity: "compressibility",
    help: "For the storage, with fluid.compressibility. Default 0.",
    range: NOT_NEGATIVE,
    initial: ({ compressibility }) => (compressibility === undefined ? undefined : 0),
  },
  viscosity: {
    group: "viscous",
    quantity: "viscosity",
    help: "That of the viscous term. Default: the fluid's.",
    range: NOT_NEGATIVE,
    initial: ({ isViscous, viscosity }) => (isViscous ? viscosity : undefined),
    isWritten: true,
  },
  drag: {
    group: "free",
    quantity: { unit: "Pa s/m^2" },
    help: "In place of a permeability: the force per volume and velocity.",
    range: NOT_NEGATIVE,
  },
} as const satisfies Record<string, PropertyDefinition>;

export type PropertyName = keyof typeof TABLE;

/** The names of the properties in one group. */
export type PropertyIn<Group extends PropertyGroup> = {
  [Name in PropertyName]: (typeof TABLE)[Name]["group"] extends Group ? Name : never;
}[PropertyName];

export const PROPERTIES: Readonly<Record<PropertyName, PropertyDefinition>> = TABLE;
export const PROPERTY_NAMES = Object.keys(TABLE) as PropertyName[];

export function propertiesIn<Group extends PropertyGroup>(group: Group): PropertyIn<Group>[] {
  return PROPERTY_NAMES.filter((name) => PROPERTIES[name].group === group) as PropertyIn<Group>[];
}

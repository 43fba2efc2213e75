/** Weak forms on a mesh, written as they read on paper. */
import type { Family } from "../elements/families.js";
import { type Entry, sum, symmetric, Tensor, type TensorLike } from "./tensor.js";

/** The unknown functions of a problem, by name. */
export type Fields<Name extends string = string> = Readonly<Record<Name, Family>>;

/** @internal The means by which a field gives its derivatives. */
export interface Derivatives {
  gradient(): Tensor;
  divergence(): Tensor;
  projection?(degree: number): FieldValue;
}

/** The value of one field, which can also be differentiated. */
export class FieldValue extends Tensor {
  /** @internal */
  constructor(
    shape: readonly number[],
    entries: readonly Entry[],
    /** @internal */
    readonly derivatives: Derivatives,
  ) {
    super(shape, entries);
  }
}

function derivativesOf(field?: FieldValue): Derivatives {
  if (!field?.derivatives) throw new Error("only a field can be differentiated, and this is none; check its name");
  return field.derivatives;
}

/** Takes the gradient. For a vector, row i is the gradient of component i. */
export const grad = (field: FieldValue): Tensor => derivativesOf(field).gradient();
export const div = (field: FieldValue): Tensor => derivativesOf(field).divergence();
/** Takes the symmetric gradient, (grad u + grad u') / 2. */
export const strain = (field: FieldValue): Tensor => symmetric(grad(field));

/**
 * Replaces the value and the derivatives of a field by their L2 projections onto polynomials, on a simplex or a face of
 * one.
 */
export const projected = (field: FieldValue, degree: number): FieldValue =>
  derivativesOf(field).projection?.(degree) ?? field;

/** Adds two fields so that the sum can still be differentiated. */
export function sumOfFields(a: FieldValue, b: FieldValue): FieldValue {
  return new FieldValue(a.shape, a.plus(b).entries, {
    gradient: () => grad(a).plus(grad(b)),
    divergence: () => div(a).plus(div(b)),
    projection: (degree) => sumOfFields(projected(a, degree), projected(b, degree)),
  });
}

/** The values of all fields at a point, by name. */
export type Functions<Name extends string> = Readonly<Record<Name, FieldValue>>;

/** A cell at a quadrature point. Data goes by name, and is handed over when the form is assembled. */
export interface InCell<Name extends string = string> {
  readonly dimension: number;
  readonly trial: Functions<Name>;
  readonly test: Functions<Name>;
  /** Gives the fields in a vector of unknowns, such as those of the last step. */
  known(vector: string): Functions<Name>;
  /** Gives a coefficient that has one value in each cell. */
  material(name: string): Tensor;
  constant(name: string): Tensor;
  /** Gives a function of position: a scalar, or a vector of so many components. */
  given(name: string, components?: number): Tensor;
}

/** A cell at a quadrature point of one of its faces. */
export interface OnSide<Name extends string = string> extends InCell<Name> {
  /** The unit normal, which points out of the cell. */
  readonly normal: Tensor;
  /** Orthonormal directions in the face, the same from both of its cells. */
  readonly tangents: readonly Tensor[];
  /** The cell's extent across the face. */
  readonly height: Tensor;
  /** Gives a coefficient that has one value on each side of each cell. */
  condition(name: string): Tensor;
}

/**
 * A sum of integrals, each given by its integrand. With both trial and test functions in every term it is a matrix, and with
 * test functions alone, a right-hand side.
 */
export interface WeakForm<Name extends string = string> {
  readonly cells?: (cell: InCell<Name>) => TensorLike;
  /** The integrand over each face between two cells, which counts once. */
  readonly faces?: (first: OnSide<Name>, second: OnSide<Name>) => TensorLike;
  readonly boundary?: (side: OnSide<Name>) => TensorLike;
  /** The integrand over the whole boundary of every cell, as in hybrid methods. */
  readonly sides?: (side: OnSide<Name>) => TensorLike;
  /**
   * The degree up to which quadrature is exact. By default it is twice that of the elements, and more for a right-hand
   * side.
   */
  readonly degree?: number;
}

export const DOMAINS = ["cells", "faces", "boundary", "sides"] as const;
export type IntegralDomain = (typeof DOMAINS)[number];

/** Adds forms. The sum is integrated with the highest `degree` that any of them names. */
export function sumOfForms<Name extends string>(forms: readonly WeakForm<Name>[]): WeakForm<Name> {
  const onDomain = (domain: IntegralDomain) => {
    const integrands = forms.flatMap((form) => form[domain] ?? []);
    const total = (first: OnSide<Name>, second: OnSide<Name>) => sum(0, ...integrands.map((at) => at(first, second)));
    return integrands.length > 0 ? [[domain, total]] : [];
  };
  const degrees = forms.flatMap(({ degree }) => degree ?? []);
  return {
    ...Object.fromEntries(DOMAINS.flatMap(onDomain)),
    ...(degrees.length > 0 && { degree: Math.max(...degrees) }),
  };
}

/** Multiplies a form by a constant. */
export function scaledForm(form: WeakForm, factor: (site: InCell) => TensorLike): WeakForm {
  const onDomain = (domain: IntegralDomain) => {
    const at = form[domain];
    return at ? [[domain, (first: OnSide, second: OnSide) => sum(at(first, second)).times(factor(first))]] : [];
  };
  return { ...form, ...Object.fromEntries(DOMAINS.flatMap(onDomain)) };
}

/** Returns a view of a site in which some members are replaced. */
export function siteWith<Site extends InCell>(site: Site, changes: Partial<OnSide>): Site {
  return Object.create(site, Object.getOwnPropertyDescriptors(changes));
}

/** Returns a form whose integrands get `see(site)` in place of each site. */
export function seenThrough(see: (site: OnSide) => OnSide, form: WeakForm): WeakForm {
  const onDomain = (domain: IntegralDomain) => {
    const at = form[domain];
    return at ? [[domain, (first: OnSide, second?: OnSide) => at(see(first), see(second ?? first))]] : [];
  };
  return { ...form, ...Object.fromEntries(DOMAINS.flatMap(onDomain)) };
}

/** A function that writes its values at a point. `item` is the index of the cell or side that the point lies in. */
export type GivenFunction = (values: Float64Array, point: readonly number[], item: number) => void;

/** The data that the names in a form stand for. A function that is left out is zero. */
export interface FormData {
  readonly materials?: Readonly<Record<string, Float64Array>>;
  readonly conditions?: Readonly<Record<string, Float64Array>>;
  readonly constants?: Readonly<Record<string, number>>;
  readonly functions?: Readonly<Record<string, GivenFunction | undefined>>;
  readonly vectors?: Readonly<Record<string, Float64Array>>;
}

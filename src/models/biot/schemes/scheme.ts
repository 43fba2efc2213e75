/** What a discretisation of Biot's model on a mesh consists of. The time step, the loads and the output are common to all. */
import type { OnMesh } from "../../../case/problem.js";
import type { NormName } from "../../../case/solver-schema.js";
import { BilinearForm } from "../../../fem/weak/assembly.js";
import {
  type Fields,
  type Functions,
  type InCell,
  seenThrough,
  siteWith,
  type WeakForm,
} from "../../../fem/weak/form.js";
import type { MixedElement } from "../../../fem/weak/function-space.js";
import type { Tensor } from "../../../fem/weak/tensor.js";
import type { Mesh } from "../../../mesh/unstructured/mesh.js";
import { mapValues } from "../../../runtime/util.js";
import type { MatrixData, PreconditionerSpec, WeakDiscretisation } from "../../../solve/assembled/discretisation.js";
import type { BiotProblem } from "../../common/problem.js";
import type { Rock } from "../../common/rock.js";
import type { biotRhsForms, Spaces } from "../mesh/forms.js";
import type { Regime } from "../regime.js";

/** A symmetric form whose diagonal blocks precondition the system. */
export interface NormForm {
  readonly form: WeakForm;
  /** The fields whose diagonal adds to the pressure's block, as to a Schur complement. */
  readonly fluxes?: readonly string[];
  /** One over the weight of the flux's divergence, if it has that term. */
  readonly compliance?: (cell: InCell) => Tensor;
  /** See `WeakDiscretisation.withoutMean`. */
  readonly withoutMean?: { readonly weights: WeakForm; readonly ifAll: string };
}

export interface BiotScheme {
  readonly spaces: Spaces;
  readonly fields: Fields;
  /** The bilinear form. It is symmetric, with the flux scaled by the step and the mass balance negated. */
  readonly matrix: WeakForm;
  /** The flux's diagonal block of that form, if no other part of it depends on the step's length. */
  readonly fluxBlock?: WeakForm;
  /** The right-hand side forms that differ from the default scheme's. */
  readonly rhsForms?: Partial<Record<keyof ReturnType<typeof biotRhsForms>, WeakForm>>;
  /** The displacement, the flux or the pressure, where it is not just the field of that name. All forms see these. */
  readonly derived?: Readonly<Record<string, (fields: Functions<string>, cell: InCell) => Tensor>>;
  /** The fields that take the boundary's values. Without one for the pressure, the flux takes its own. */
  readonly carriers: { readonly displacement: string; readonly pressure?: string };
  /** The fields that rise with the pressure by Biot's coefficient. */
  readonly totalPressures?: readonly string[];
  /**
   * The thermal terms, as functions of the vector "x": the effective stress that is not shear, the fluid that heat has
   * driven from the pores, and the total pressure. `loads` may take the given "temperature". All may read the initial
   * state as "start".
   */
  readonly thermal?: Record<"stress" | "expelled" | "totalPressure", (cell: InCell) => Tensor> & {
    readonly loads: WeakForm;
    /** The strain that the fluid's balance has in place of div u, if the two are equal only weakly. */
    volumetricStrain?(cell: InCell): Tensor;
  };
  readonly solver: Omit<WeakDiscretisation, "element" | "matrix" | "precision">;
  /** See `WeakDiscretisation.schur`. */
  readonly fluxes?: readonly string[];
  /** Whether multigrid goes on at degree 1 below the coarsest mesh. */
  readonly hasLowerDegrees?: boolean;
  readonly norms?: Partial<Record<NormName, NormForm>>;
  readonly assembly?: typeof BilinearForm;
  /** The preconditioner, if it is not multigrid. */
  defaultPreconditioner?(isSmall: boolean): PreconditionerSpec;
  materials?(rock: Rock, problem: BiotProblem & OnMesh, mesh: Mesh): MatrixData["materials"];
  conditions?(mesh: Mesh, baseConditions: MatrixData["conditions"]): MatrixData["conditions"];
  constants?(regime: Regime): MatrixData["constants"];
  /** Why it cannot take this rock, to follow its name in a message. */
  flawIn?(rock: Rock): string | undefined;
}

/** Returns a function that adds the scheme's `derived` fields to a site. */
export function viewOf({ derived }: BiotScheme): <Site extends InCell>(site: Site) => Site {
  if (!derived) return (site) => site;
  return (site) => {
    const seen = (fields: Functions<string>): Functions<string> =>
      Object.create(
        fields,
        mapValues(derived, (of) => ({ get: () => of(fields, site) })),
      );
    return siteWith(site, { trial: seen(site.trial), test: seen(site.test), known: (name) => seen(site.known(name)) });
  };
}

/** The same form, reading the scheme's `derived` fields. */
export const inTermsOf = (scheme: BiotScheme, form: WeakForm): WeakForm => seenThrough(viewOf(scheme), form);

export const matrixOf = (scheme: BiotScheme, element: MixedElement, form: WeakForm): BilinearForm =>
  new (scheme.assembly ?? BilinearForm)(element, inTermsOf(scheme, form));

/** A field, and the one that is its value on the faces. */
export const withTraces = ({ solver }: BiotScheme, field: string): readonly string[] =>
  solver.vertexSpaces?.find((names) => names.includes(field)) ?? [field];

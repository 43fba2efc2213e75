/** Gathers the statistics of a problem's rock, and checks that its boundary conditions make it well posed. */

import type { CellCondition } from "../../case/problem.js";
import { InputError } from "../../runtime/errors.js";
import type { ProblemStatistics } from "../model.js";
import { fluidOf, givenComponents, solidOf } from "./boundary-conditions.js";
import { fluidTerms, solidTerms } from "./boundary-terms.js";
import type { BiotProblem, Material, Well } from "./problem.js";
import { freeMotion, type SampleFace } from "./rigid-motion.js";
import type { Rock } from "./rock.js";

/** Rounding a displacement to single precision disturbs lambda div u by about 1e-7 lambda / mu of the load. */
const LARGEST_RATIO_IN_SINGLE = 100;
/** This is the permeability of coarse gravel. A larger number is nearly always millidarcies without their unit. */
const LARGEST_CREDIBLE_PERMEABILITY = 1e-6;
/** Smaller moduli mark a case without dimensions, in which any permeability makes sense. */
const LEAST_PHYSICAL_MODULUS = 1e5;

/** Looks at the rock of a whole problem, part by part, and then at its boundary. */
export class RockStatistics {
  private readonly unusedMaterials: Set<Material>;
  private readonly unconnectedWells: Set<Well>;
  private readonly warnings = new Set<string>();
  private readonly biotValues = new Set<number>();
  private storesFluid = false;
  private readonly least = { mu: Infinity, viscosity: Infinity };
  private readonly most = { mu: 0, ratio: 0, permeability: 0, viscosity: 0, storage: 0, anisotropy: 1 };

  constructor(private readonly problem: BiotProblem) {
    this.unusedMaterials = new Set(problem.materials);
    this.unconnectedWells = new Set(problem.wells);
  }

  /** Takes in the cells of one part. `meets` tells whether a well has a connection there. */
  add(rock: Rock, cells: readonly number[], meets: (well: Well) => boolean): void {
    const { least, most, biotValues } = this;
    for (const entry of rock.applied) this.unusedMaterials.delete(entry);
    for (const warning of rock.warnings) this.warnings.add(warning);
    for (const well of this.problem.wells) if (meets(well)) this.unconnectedWells.delete(well);
    for (const index of cells) {
      this.storesFluid ||= rock.storage[index] > 0 || rock.dry[index] === 1;
      if (biotValues.size < 2) biotValues.add(rock.biot[index]);
      least.mu = Math.min(least.mu, rock.mu[index]);
      most.mu = Math.max(most.mu, rock.mu[index]);
      most.ratio = Math.max(most.ratio, rock.lambda[index] / rock.mu[index]);
      most.storage = Math.max(most.storage, rock.storage[index]);
      least.viscosity = Math.min(least.viscosity, rock.viscosity?.[index] ?? 0);
      most.viscosity = Math.max(most.viscosity, rock.viscosity?.[index] ?? 0);
      let permeability = 0;
      for (const values of rock.permeability) permeability = Math.max(permeability, values[index]);
      most.permeability = Math.max(most.permeability, permeability);
      for (const values of rock.permeability)
        most.anisotropy = Math.max(most.anisotropy, permeability / values[index] || 1);
    }
  }

  /**
   * Checks the whole problem, once all parts are in. `holdsAtNode` tells whether a condition is true at some vertex.
   */
  finish(faces: readonly SampleFace[], holdsAtNode: (where: CellCondition) => boolean): ProblemStatistics {
    const { problem, least, most, warnings } = this;
    // A region that lies in the mesh but is thinner than its cells gets a warning; one that lies nowhere in it is a mistake.
    for (const { where } of this.unusedMaterials) {
      if (!where) continue;
      const message = `${where.place}: "${where.text}" holds at no cell centre`;
      if (!holdsAtNode(where)) throw new InputError(message);
      warnings.add(`${message}, so the entry has no effect on a mesh this coarse`);
    }
    for (const { place, name } of this.unconnectedWells)
      throw new InputError(`${place}: the well "${name}" meets only dry or impermeable rock`);
    const stores = this.storesFluid && (problem.hasSolid || problem.time.steps.kind !== "steady");
    const hasPressureNullSpace = checkBoundaries(problem, faces) && !stores && this.biotValues.size === 1;
    // In a closed vessel, nobody expects otherwise.
    if (hasPressureNullSpace && problem.model !== "stokes") {
      const cause = "the body is sealed, confined and incompressible, which leaves a constant in the pressure free";
      warnings.add(`${problem.source}: ${cause}; its mean is held at the initial one`);
    }
    if (most.permeability > LARGEST_CREDIBLE_PERMEABILITY && most.mu > LEAST_PHYSICAL_MODULUS)
      warnings.add(
        `${problem.source}: a permeability of ${most.permeability} m^2 is beyond any rock; is its unit (mD) missing?`,
      );

    const { precision } = problem.solver;
    const singleSuffices =
      Math.max(most.ratio, most.mu / least.mu, most.viscosity / least.viscosity || 1) <= LARGEST_RATIO_IN_SINGLE;
    return {
      precision: precision === "single" || (precision === "auto" && singleSuffices) ? "f32" : "f64",
      stressUnit: 2 ** Math.round(Math.log2(most.mu)),
      mostPermeability: Math.min(most.permeability, Number.MAX_VALUE),
      mostViscosity: most.viscosity,
      mostStorage: most.storage,
      stiffnessContrast: most.mu / least.mu || 1,
      mostLambdaRatio: most.ratio || 0,
      anisotropy: Math.min(most.anisotropy, Number.MAX_VALUE),
      hasPressureNullSpace,
      warnings: [...warnings],
    };
  }
}

/** Returns whether a constant could be added to the pressure, as far as the boundaries and wells go. */
function checkBoundaries(
  { boundaries, source, wells, time, hasSolid, hasInertia }: BiotProblem,
  faces: readonly SampleFace[],
): boolean {
  const motion = hasSolid && !hasInertia && freeMotion(faces);
  if (motion)
    throw new InputError(`${source}: boundaries: rigid motion ${motion} is left free; add a displacement or a roller`);
  const buried = boundaries.find(
    ({ solid }) => solidTerms(solid).plateForce && !faces.some((face) => solidOf(face) === solid),
  );
  if (buried) throw new InputError(`${buried.place}: later entries take every face of this plate`);
  const isDrained =
    faces.some((face) => fluidTerms(fluidOf(face)).pressure) ||
    wells.some(({ controls }) => controls.some(({ kind }) => kind === "pressure"));
  if (!hasSolid) return !isDrained;
  if (time.steps.kind === "steady" && !isDrained)
    throw new InputError(`${source}: time: a steady state needs a boundary or a well with a given pressure`);
  return (
    !isDrained &&
    faces.every((face) => !solidTerms(solidOf(face)).plateForce && givenComponents(face).includes(face.side.axis))
  );
}

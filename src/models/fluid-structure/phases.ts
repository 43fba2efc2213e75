/** Which cells are fluid, elastic and rigid, what they are made of, and the bodies that they form. */
import { meshOf } from "../../case/mesh-source.js";
import { meshCells } from "../../case/mesh-values.js";
import type { Mesh } from "../../mesh/unstructured/mesh.js";
import { refine } from "../../mesh/unstructured/refinement.js";
import { range } from "../../runtime/util.js";
import { Rock } from "../common/rock.js";
import type { FluidStructureMeshProblem, Phase } from "./problem.js";

export function phasesOn(problem: FluidStructureMeshProblem, mesh: Mesh): Phase[] {
  const cells = meshCells(problem.mesh)(mesh);
  const phases = new Array<Phase>(mesh.cellCount).fill("fluid");
  for (const { where, phase } of problem.materials) {
    const runs = cells.where(where);
    for (let run = 0; phase && run < runs.length; run += 2) phases.fill(phase, runs[run], runs[run + 1]);
  }
  return phases;
}

/** Gives the coefficients that the forms read, and the entries of `materials` that apply to some cell. */
export function materialsOn(problem: FluidStructureMeshProblem, mesh: Mesh, phases: readonly Phase[]) {
  const { lambda, mu, viscosity, applied } = new Rock(
    { ...problem, model: "stokes", hasSolid: true, isViscous: true },
    meshCells(problem.mesh)(mesh),
    undefined,
    // Only elastic cells need elastic constants, so the others get placeholders that pass the checks.
    (rock) => {
      for (const [cell, phase] of phases.entries())
        if (phase !== "elastic") {
          rock.lambda[cell] = 0;
          rock.mu[cell] = 1;
        }
    },
  );
  const fluid = Float64Array.from(phases, (phase) => Number(phase === "fluid"));
  const elastic = Float64Array.from(phases, (phase) => Number(phase === "elastic"));
  const nu = fluid.map((isFluid, cell) => (isFluid && viscosity ? viscosity[cell] : problem.viscosity));
  const materials = {
    fluid,
    elastic,
    nu,
    lambda: elastic.map((isElastic, cell) => isElastic * lambda[cell]),
    mu: elastic.map((isElastic, cell) => isElastic * mu[cell]),
    // This storage makes the pressure zero in solids.
    storage: fluid.map((isFluid) => (1 - isFluid) / problem.viscosity),
  };
  return { materials, applied };
}

/** Gives the whole refined mesh. Bodies reach across ranks, so they are traced on it. */
export function wholeMeshOf({ mesh }: FluidStructureMeshProblem): Mesh {
  return range(mesh.refine).reduce((coarse) => refine(coarse).fine, meshOf(mesh).mesh);
}

export const sidesOf = ({ shape: { faces } }: Mesh, cell: number): number[] =>
  faces.map((_, face) => cell * faces.length + face);

export function neighboursOf(mesh: Mesh, cell: number): number[] {
  return sidesOf(mesh, cell).flatMap((side) => (mesh.opposites[side] < 0 ? [] : [mesh.cellOf(mesh.opposites[side])]));
}

/** Finds the connected components of one phase: the sets of its cells that are joined by faces. */
export function bodiesOf(mesh: Mesh, phases: readonly Phase[], phase: Phase): number[][] {
  const isLeft = phases.map((own) => own === phase);
  const bodies = [] as number[][];
  for (let seed = 0; seed < mesh.cellCount; seed++) {
    if (!isLeft[seed]) continue;
    const body = [seed];
    isLeft[seed] = false;
    for (const cell of body) {
      for (const next of neighboursOf(mesh, cell)) {
        if (isLeft[next]) body.push(next);
        isLeft[next] = false;
      }
    }
    bodies.push(body);
  }
  return bodies;
}

/**
 * The permeability of a voxel image, from the cell problems of homogenisation. For each axis j, on the periodic box Y,
 *
 *     -lap w_j + zeta w_j + grad p_j = e_j,    div w_j = 0,    K_ij = the mean over Y of w_j . e_i
 *
 * In the pores zeta = 0. A porous solid has zeta = 1 / its permeability, and in a tight one w_j = 0.
 */

import { meshOf } from "../../case/mesh-source.js";
import { meshCells } from "../../case/mesh-values.js";
import type { OnMesh } from "../../case/problem.js";
import { cycleOptionsOf } from "../../case/solver.js";
import { BilinearForm, LinearForm } from "../../fem/weak/assembly.js";
import { MixedElement } from "../../fem/weak/function-space.js";
import { dot } from "../../fem/weak/tensor.js";
import { AXIS_NAMES } from "../../mesh/grid.js";
import type { WeakDiscretisation } from "../../solve/assembled/discretisation.js";
import { biotFields, biotMatrix } from "../biot/mesh/forms.js";
import { coarseLevels } from "../common/mesh/coarse-levels.js";
import { Quantities } from "../common/mesh/output.js";
import type { MeshEquations } from "../common/mesh/physics.js";
import { homogenisedWalls, porousSolid, tightSolid } from "./media.js";
import type { PermeabilityProblem } from "./problem.js";
import { cellProblems } from "./simulation.js";
import { PHASE, Voxels } from "./voxels.js";

export function permeabilityOnMesh(problem: PermeabilityProblem & OnMesh): MeshEquations {
  const { shape } = meshOf(problem.mesh).mesh;
  const { degree, image, solidPermeability } = problem;
  const schemeOf = (k: number) => ({ shape, degree: k, hasSolid: false, isViscous: true });
  const elementOf = (k: number) => new MixedElement(shape, biotFields(schemeOf(k)));
  // The meshes down to this depth resolve the voxels.
  const resolved = problem.mesh.refine - ("merges" in problem.mesh ? problem.mesh.merges : 0);
  const widths = image.voxel.map((width) => width / 2 ** resolved);
  const precision = problem.solver.precision === "single" ? ("f32" as const) : ("f64" as const);
  const chosen = coarseLevels(cycleOptionsOf(problem.solver), widths[0], image.voxel[0]);
  const matrixOf = (k: number) => {
    // The walls lie within the mesh, so the terms of a boundary are taken on every side that is sticky.
    const { boundary: sides, ...inner } = biotMatrix(schemeOf(k));
    return new BilinearForm(elementOf(k), { ...inner, sides });
  };
  const discretisationOf = (k: number): WeakDiscretisation => ({
    element: elementOf(k),
    matrix: matrixOf(k),
    multipliers: ["pressure"],
    prescribedBy: { flux: "sealed" },
    precision,
    // With walls everywhere the diagonal is a fair measure of the drag, and the correction of means follows the pores.
    schur: { fluxes: ["flux"], rest: new BilinearForm(elementOf(k), {}) },
    coarsened(means, mesh, depth) {
      const isBlurred = depth > resolved && !solidPermeability;
      return chosen(isBlurred ? homogenisedWalls(means, mesh, widths[0] * 2 ** depth) : means, mesh, depth);
    },
    hasInnerWalls: true,
    patchNullSpace: (_, { materials: { storage } }) => ({
      determinesMean: () => false,
      isExcluded: (cell) => storage[cell] > 0,
    }),
    lowest: k > 1 ? discretisationOf(1) : undefined,
  });
  return {
    element: elementOf(degree),
    lowest: degree > 1 ? elementOf(1) : undefined,
    watched: "pressure",
    statistics() {
      const { percolates } = new Voxels(image);
      const sealed = AXIS_NAMES.filter((_, axis) => percolates[axis] === false).join(" or ");
      const hint = image.mirror ? "" : "; if the pores of opposite sides do not meet, add `mirror: true`";
      const warnings =
        sealed && !solidPermeability
          ? [
              `${image.place}: no path through the pores leads along ${sealed}, so the permeability there is zero${hint}`,
            ]
          : [];
      return { precision, stressUnit: 1, warnings };
    },
    model() {
      const drive = new LinearForm(elementOf(degree), {
        cells: (cell) => dot(cell.given("force", cell.dimension), cell.test.flux).times(cell.material("driven")),
        degree: 2 * degree + 1,
      });
      const quantities = new Quantities(elementOf(degree), (cell) => {
        const { flux, pressure } = cell.known("x");
        return { velocity: flux, pressure, solid: cell.material("solid"), open: cell.material("driven") };
      });
      return {
        discretisation: discretisationOf(degree),
        kernels: [...drive.kernels, quantities.kernel],
        start(levelSpace) {
          const voxels = new Voxels(image);
          const { mesh } = levelSpace.space;
          const cells = { mesh, widths, centre: meshCells(problem.mesh)(mesh).centre };
          const data = solidPermeability ? porousSolid(cells, voxels, solidPermeability) : tightSolid(cells, voxels);
          const conducts = voxels.percolates.map((percolates) => percolates || solidPermeability !== undefined);
          const pores = { porosity: 1 - voxels.fractionOf(PHASE.solid), openPorosity: voxels.fractionOf(PHASE.open) };
          return cellProblems({ data, drive, quantities, conducts, pores, probes: problem.probes }, levelSpace);
        },
      };
    },
  };
}

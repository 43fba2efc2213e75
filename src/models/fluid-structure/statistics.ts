/** The problem statistics of fluid and structure, and the checks that need the whole mesh. */
import { refuseIdle } from "../../case/cell-values.js";
import { pointText } from "../../mesh/unstructured/flaws.js";
import type { Mesh } from "../../mesh/unstructured/mesh.js";
import { meanOf } from "../../mesh/unstructured/shapes.js";
import { InputError } from "../../runtime/errors.js";
import { facesOf, type MeshFace } from "../common/mesh/faces.js";
import { freeMotion } from "../common/rigid-motion.js";
import type { ProblemStatistics } from "../model.js";
import { bodiesOf, materialsOn, neighboursOf, phasesOn, wholeMeshOf } from "./phases.js";
import type { FluidStructureMeshProblem, Phase } from "./problem.js";
import { closedBodies } from "./vessels.js";

export function fluidStructureStatistics(problem: FluidStructureMeshProblem): ProblemStatistics {
  const { source, isViscous, hasSolid } = problem;
  const mesh = wholeMeshOf(problem);
  const phases = phasesOn(problem, mesh);
  const faces = facesOf(mesh, problem.boundaries);
  const { materials, applied } = materialsOn(problem, mesh, phases);
  for (const { where } of problem.materials.filter((entry) => !applied.includes(entry)))
    if (where) throw new InputError(`${where.place}: "${where.text}" holds at no cell centre`);
  if (isViscous && !phases.includes("fluid"))
    throw new InputError(`${source}: materials: every cell is solid, which leaves no room for the fluid`);
  if (hasSolid && !phases.includes("elastic"))
    throw new InputError(`${source}: materials: later entries leave no cell elastic`);
  checkBoundaries(problem, faces, (face) => phases[mesh.cellOf(face.index)]);
  refuseLooseBodies(problem, mesh, phases, faces);

  const vessels = isViscous ? closedBodies(problem, mesh, phases) : [];
  const loadsSolid = (cell: number) => neighboursOf(mesh, cell).some((other) => phases[other] === "elastic");
  const pressing = vessels.flat().find(loadsSolid);
  const warnings = [] as string[];
  if (problem.meanPressure && vessels.length === 0)
    warnings.push(`${problem.meanPressure.place}: all fluid reaches an open side, so this has no effect`);
  if (!problem.meanPressure && pressing !== undefined)
    warnings.push(
      `${source}: the fluid at ${pointText(meanOf(mesh.corners(pressing)))} has no open side, so it loads the solid with a mean pressure of 0 and does not keep its volume; fluid.meanPressure sets another`,
    );
  return {
    precision: problem.solver.precision === "single" ? "f32" : "f64",
    stressUnit: materials.mu.reduce((most, mu) => Math.max(most, mu), 0) || 1,
    hasPressureNullSpace: vessels.length > 0,
    warnings,
  };
}

function checkBoundaries(
  { boundaries }: FluidStructureMeshProblem,
  faces: MeshFace[],
  phaseAt: (face: MeshFace) => Phase,
) {
  for (const entry of boundaries) {
    const reached = new Set(faces.filter(({ entries }) => entries.includes(entry)).map(phaseAt));
    if (reached.size === 0) refuseIdle([entry]);
    if (entry.fluid && !reached.has("fluid"))
      throw new InputError(
        `${entry.place}: none of these faces bounds the fluid, so its ${entry.fluid.kind} acts on nothing`,
      );
    if (entry.solid && !reached.has("elastic"))
      throw new InputError(
        `${entry.place}: none of these faces bounds an elastic cell, so its ${entry.solid.kind} acts on nothing`,
      );
  }
}

/** Refuses an elastic body with a free rigid motion, which a steady fluid does not constrain. */
function refuseLooseBodies(
  { source }: FluidStructureMeshProblem,
  mesh: Mesh,
  phases: Phase[],
  faces: MeshFace[],
): void {
  for (const body of bodiesOf(mesh, phases, "elastic")) {
    if (body.some((cell) => neighboursOf(mesh, cell).some((other) => phases[other] === "rigid"))) continue;
    const cells = new Set(body);
    const own = faces
      .filter(({ index }) => cells.has(mesh.cellOf(index)))
      .map((face) => ({ ...face, normals: face.corners.map(() => face.normal) }));
    const motion = own.length > 0 ? freeMotion(own) : "in any direction";
    if (motion)
      throw new InputError(
        `${source}: boundaries: the elastic body at ${pointText(meanOf(mesh.corners(body[0])))} is free to move ${motion}; give it a displacement or rollers, or join it to a rigid cell`,
      );
  }
}

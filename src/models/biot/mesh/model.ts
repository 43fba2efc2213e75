import { refuseIdle } from "../../../case/cell-values.js";
import { compile } from "../../../case/formula.js";
import { meshOf } from "../../../case/mesh-source.js";
import { inMeshParts, meshCells } from "../../../case/mesh-values.js";
import type { BiotKeys, OnMesh } from "../../../case/problem.js";
import { cycleOptionsOf } from "../../../case/solver.js";
import { InputError } from "../../../errors.js";
import { MatrixForm, RightSideForm } from "../../../fem/weak/assembly.js";
import { MixedElement } from "../../../fem/weak/function-space.js";
import { piecesOf, pointText } from "../../../mesh/unstructured/flaws.js";
import type { Mesh } from "../../../mesh/unstructured/mesh.js";
import type { WeakDiscretisation } from "../../../solve/assembled/discretisation.js";
import { groupBy, mapValues, range } from "../../../util.js";
import type { MeshEquations } from "../../mesh-physics.js";
import type { Survey } from "../../model.js";
import { refuseSlantedComponents, solidOf } from "../conditions.js";
import { freeMotion, type SampleFace } from "../rigid-motion.js";
import { Rock } from "../rock.js";
import { BiotSimulation } from "../simulation.js";
import { RockSurvey } from "../survey.js";
import { unitsOf } from "../units.js";
import { coarseLevels } from "./coarse-levels.js";
import { floatingIn } from "./data.js";
import { curvedWalls, facesOf, type MeshFace } from "./faces.js";
import { biotFields, biotMatrix, biotRightSides, swellingMatrix } from "./forms.js";
import { biotOutputs } from "./outputs.js";
import { meshSystem } from "./system.js";
import { connectionsOf } from "./well-cells.js";

/** Of the faces of each kind in each part, so many stand for the rest in the search for rigid motions. */
const SAMPLED_FACES = 50;

/** Three-field Biot, or one of its relatives, on an unstructured mesh. */
export function biotOnMesh(problem: BiotKeys & OnMesh): MeshEquations {
  const [{ mesh }, { degree }] = [meshOf(problem.mesh), problem];
  const [{ shape }, { hasSolid, isViscous }] = [mesh, problem];
  const schemeOf = (k: number) => ({ shape, degree: k, hasSolid, isViscous });
  const elementOf = (k: number) => new MixedElement(shape, biotFields(schemeOf(k)));
  return {
    element: elementOf(degree),
    lowest: degree > 1 ? elementOf(1) : undefined,
    watched: "pressure",
    survey: () => surveyMesh(problem, mesh),
    model(survey) {
      const scales = unitsOf(problem, survey, typicalWidth(mesh) / 2 ** problem.mesh.refine);
      const discretisationOf = (k: number): WeakDiscretisation => ({
        element: elementOf(k),
        matrix: new MatrixForm(elementOf(k), biotMatrix(schemeOf(k))),
        multipliers: ["pressure"],
        prescribedBy: { ...(hasSolid && { displacement: "held" }), flux: "sealed" },
        precision: survey.precision,
        schur: { fluxes: ["flux"], rest: new MatrixForm(elementOf(k), swellingMatrix), isViscous },
        coarsened: coarseLevels(cycleOptionsOf(problem.solver), scales.length),
        floating: floatingIn(scales),
        lowest: k > 1 ? discretisationOf(1) : undefined,
      });
      const forms = mapValues(biotRightSides(schemeOf(degree)), (form) => new RightSideForm(elementOf(degree), form));
      const outputs = biotOutputs(elementOf(degree), problem);
      return {
        discretisation: discretisationOf(degree),
        kernels: [
          ...Object.values(forms).flatMap(({ kernels }) => kernels),
          ...Object.values(outputs).map(({ kernel }) => kernel),
        ],
        start: (stage, solver) =>
          new BiotSimulation(
            problem,
            survey,
            meshSystem(problem, survey, { scales, forms, outputs }, stage, solver),
            stage.context,
          ),
      };
    },
  };
}

function typicalWidth(mesh: Mesh): number {
  const [from, to] = mesh.corners(mesh.cellCount >> 1);
  return Math.hypot(...to.map((x, axis) => x - from[axis]));
}

function surveyMesh(problem: BiotKeys & OnMesh, mesh: Mesh): Survey {
  const [cellsOf, survey, idle, sampled] = [
    meshCells(problem.mesh),
    new RockSurvey(problem),
    new Set(problem.boundaries),
    [] as (MeshFace & SampleFace & { piece: number })[],
  ];
  const pieces = piecesOf(mesh);
  for (const part of inMeshParts(mesh, problem.mesh.refine)) {
    // Plain arrays, which the garbage collector frees from one part to the next.
    const rock = new Rock(problem, cellsOf(part), (length) => new Float64Array(length));
    survey.add(rock, range(part.cellCount), (well) => connectionsOf(well, rock, part).length > 0);
    const faces = facesOf(part, problem.boundaries);
    for (const face of faces) {
      refuseSlantedComponents(face, [face.normal]);
      for (const entry of face.entries) idle.delete(entry);
    }
    const pieceOf = ({ index }: MeshFace) =>
      pieces[
        Math.floor(part.numbers[mesh.dimension][part.cellOf(index)] / 2 ** (mesh.dimension * problem.mesh.refine))
      ];
    const kindOf = (face: MeshFace) =>
      [pieceOf(face), face.side.axis, face.side.upper, face.entries.map(({ place }) => place)].join();
    for (const kind of groupBy(faces, kindOf))
      for (const face of kind.filter((_, i) => i % Math.ceil(kind.length / SAMPLED_FACES) === 0))
        sampled.push({ ...face, normals: face.corners.map(() => face.normal), piece: pieceOf(face) });
  }
  refuseIdle(idle);
  for (const { solid, place } of problem.boundaries.filter(({ solid }) => solid?.kind === "plate")) {
    const normals = sampled.filter((face) => solidOf(face) === solid).map(({ normal }) => normal);
    if (normals.some((normal) => normal.some((x, axis) => Math.abs(x - normals[0][axis]) > 1e-6)))
      throw new InputError(`${place}: a plate must be flat`);
  }
  const vertices = range(mesh.count(0)).map((vertex) => mesh.point(vertex));
  const bodies = groupBy(sampled, ({ piece }) => piece);
  for (const faces of problem.hasSolid && bodies.length > 1 ? bodies : []) {
    const [motion, place] = [freeMotion(faces), pointText(faces[0].corners[0])];
    if (motion)
      throw new InputError(
        `${problem.source}: boundaries: the piece of the mesh at ${place} is free to move ${motion}`,
      );
  }
  const found = survey.finish(sampled, (where) => vertices.some((point) => compile(where)(point)));
  return { ...found, warnings: [...found.warnings, ...curvedWalls(mesh, problem.boundaries)] };
}

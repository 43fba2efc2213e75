/** Gathers the statistics of a problem of rock on a mesh, part by part, and checks its boundary. */

import { refuseIdle } from "../../../case/cell-values.js";
import { compile } from "../../../case/formula.js";
import { meshOf } from "../../../case/mesh-source.js";
import { inMeshParts, meshCells } from "../../../case/mesh-values.js";
import type { OnMesh } from "../../../case/problem.js";
import { piecesOf, pointText } from "../../../mesh/unstructured/flaws.js";
import type { Mesh } from "../../../mesh/unstructured/mesh.js";
import { unit } from "../../../mesh/unstructured/shapes.js";
import { InputError } from "../../../runtime/errors.js";
import { groupBy, range } from "../../../runtime/util.js";
import type { ProblemStatistics } from "../../model.js";
import { refuseSlantedComponents, solidOf } from "../boundary-conditions.js";
import { solidTerms } from "../boundary-terms.js";
import type { BiotProblem } from "../problem.js";
import { freeMotion, type SampleFace } from "../rigid-motion.js";
import { Rock } from "../rock.js";
import { RockStatistics } from "../rock-statistics.js";
import { facesOf, type MeshFace } from "./faces.js";
import { connectionsOf } from "./well-cells.js";

/** The search for rigid motions samples this many faces of each kind in each part. */
const SAMPLED_FACES = 50;
/** A rigid motion that crosses curved walls by less than this fraction of itself runs along them. */
const NEARLY_FREE = 5e-3;
/** The unit normals of a plate may differ by this much. */
const FLATNESS_TOLERANCE = 1e-6;

/** The centre of a face that may be curved, and the normal there. */
function centreOf(mesh: Mesh, { index }: MeshFace): Partial<SampleFace> {
  const local = mesh.shape.faceCentre(index % mesh.shape.faces.length);
  return { corners: [mesh.pointAt(mesh.cellOf(index), local)], normals: [unit(mesh.areaVector(index, local))] };
}

/** Returns the problem's statistics. `check` may refuse the rock of each part. */
export function meshStatistics(
  problem: BiotProblem & OnMesh,
  check: (rock: Rock, part: Mesh) => void,
): ProblemStatistics {
  const { mesh } = meshOf(problem.mesh);
  const cellsOf = meshCells(problem.mesh);
  const statistics = new RockStatistics(problem);
  const unusedEntries = new Set(problem.boundaries);
  const sampled = [] as (MeshFace & SampleFace & { piece: number; curved: Partial<SampleFace> })[];
  const pieces = piecesOf(mesh);
  for (const part of inMeshParts(mesh, problem.mesh.refine)) {
    // Plain arrays, which the garbage collector frees from one part to the next.
    const rock = new Rock(problem, cellsOf(part), (length) => new Float64Array(length));
    statistics.add(rock, range(part.cellCount), (well) => connectionsOf(well, rock, part).length > 0);
    check(rock, part);
    const faces = facesOf(part, problem.boundaries);
    for (const face of faces) {
      refuseSlantedComponents(face, [face.normal]);
      for (const entry of face.entries) unusedEntries.delete(entry);
    }
    const pieceOf = ({ index }: MeshFace) =>
      pieces[
        Math.floor(part.numbers[mesh.dimension][part.cellOf(index)] / 2 ** (mesh.dimension * problem.mesh.refine))
      ];
    const kindOf = (face: MeshFace) =>
      [pieceOf(face), face.side.axis, face.side.upper, face.entries.map(({ place }) => place)].join();
    for (const kind of groupBy(faces, kindOf))
      for (const face of kind.filter((_, i) => i % Math.ceil(kind.length / SAMPLED_FACES) === 0))
        sampled.push({
          ...face,
          normals: face.corners.map(() => face.normal),
          piece: pieceOf(face),
          curved: centreOf(part, face),
        });
  }
  refuseIdle(unusedEntries);
  for (const { solid, place } of problem.boundaries.filter(({ solid }) => solidTerms(solid).plateForce)) {
    const normals = sampled.filter((face) => solidOf(face) === solid).map(({ normal }) => normal);
    if (normals.some((normal) => normal.some((x, axis) => Math.abs(x - normals[0][axis]) > FLATNESS_TOLERANCE)))
      throw new InputError(`${place}: a plate must be flat`);
  }
  const vertices = range(mesh.count(0)).map((vertex) => mesh.point(vertex));
  const bodies = groupBy(sampled, ({ piece }) => piece);
  const isStatic = problem.hasSolid && !problem.hasInertia;
  for (const faces of isStatic && bodies.length > 1 ? bodies : []) {
    const motion = freeMotion(faces);
    const place = pointText(faces[0].corners[0]);
    if (motion)
      throw new InputError(
        `${problem.source}: boundaries: the piece of the mesh at ${place} is free to move ${motion}`,
      );
  }
  const found = statistics.finish(sampled, (where) => vertices.some((point) => compile(where)(point)));
  const turning =
    mesh.maps &&
    isStatic &&
    freeMotion(
      sampled.map((face) => ({ ...face, ...face.curved })),
      NEARLY_FREE,
    );
  if (!turning) return found;
  const warning =
    `${problem.source}: boundaries: the curved rollers leave rigid motion ${turning} free but for the errors of the mesh, ` +
    "so that part of the displacement means nothing; add a displacement or a flat roller to fix it";
  return { ...found, warnings: [...found.warnings, warning] };
}

import { refuseIdle } from "../../../case/cell-values.js";
import { compile } from "../../../case/formula.js";
import { meshOf } from "../../../case/mesh-source.js";
import { inMeshParts, meshCells } from "../../../case/mesh-values.js";
import type { BiotKeys, OnMesh } from "../../../case/problem.js";
import { cycleOptionsOf } from "../../../case/solver.js";
import { InputError } from "../../../errors.js";
import { MatrixForm, RightSideForm } from "../../../fem/weak/assembly.js";
import { MixedElement } from "../../../fem/weak/function-space.js";
import type { KernelDefinition } from "../../../kernel/kernel.js";
import { piecesOf, pointText } from "../../../mesh/unstructured/flaws.js";
import type { Mesh } from "../../../mesh/unstructured/mesh.js";
import { refinedTotals } from "../../../mesh/unstructured/refinement.js";
import { normsIn, type WeakDiscretisation } from "../../../solve/assembled/discretisation.js";
import type { Stage } from "../../../solve/assembled/level.js";
import { isSolvedDirectly } from "../../../solve/assembled/mesh-multigrid.js";
import { groupBy, mapValues, range } from "../../../util.js";
import type { MeshEquations } from "../../mesh-physics.js";
import type { Survey } from "../../model.js";
import { refuseSlantedComponents, solidOf } from "../conditions.js";
import { freeMotion, type SampleFace } from "../rigid-motion.js";
import { Rock } from "../rock.js";
import { schemeOf } from "../schemes/index.js";
import { normsOf } from "../schemes/norms.js";
import { type BiotScheme, inTermsOf, matrixOf } from "../schemes/scheme.js";
import { BiotSimulation } from "../simulation.js";
import { RockSurvey } from "../survey.js";
import { unitsOf } from "../units.js";
import { coarseLevels } from "./coarse-levels.js";
import { floatingIn } from "./data.js";
import { curvedWalls, facesOf, type MeshFace } from "./faces.js";
import { biotRightSides, type Spaces, swellingMatrix } from "./forms.js";
import { biotOutputs } from "./outputs.js";
import { type MeshSystem, meshSystem } from "./system.js";
import { connectionsOf } from "./well-cells.js";

/** Of the faces of each kind in each part, so many stand for the rest in the search for rigid motions. */
const SAMPLED_FACES = 50;

/** A model that has more fields than Biot's, and takes its time step. */
export interface Extension {
  schemeOf(spaces: Spaces): BiotScheme;
  on(element: MixedElement): {
    readonly kernels: readonly KernelDefinition[];
    extend(system: MeshSystem, stage: Stage): MeshSystem;
  };
}

/** Biot's model by one of its schemes, or one of its relatives, on an unstructured mesh. */
export function biotOnMesh(problem: BiotKeys & OnMesh, extension?: Extension): MeshEquations {
  const [{ mesh }, { hasSolid, isViscous, solver }] = [meshOf(problem.mesh), problem];
  const schemeAt = (degree: number) => {
    const spaces = { shape: mesh.shape, degree, hasSolid, isViscous };
    return extension?.schemeOf(spaces) ?? schemeOf(problem, spaces);
  };
  const scheme = schemeAt(problem.degree);
  const coarsest = problem.degree > 1 && scheme.hasLowerDegrees ? schemeAt(1) : undefined;
  const elementOf = ({ fields }: BiotScheme) => new MixedElement(mesh.shape, fields);
  const element = elementOf(scheme);
  const totals = range(problem.mesh.refine).reduce((counts) => refinedTotals(mesh.shape, counts), mesh.totals);
  const usual = scheme.usual?.(isSolvedDirectly(element.unknowns(totals), mesh.dimension));
  return {
    element,
    lowest: coarsest && elementOf(coarsest),
    isSingleLevel: scheme.solver.isSingleLevel,
    watched: "pressure",
    survey: () => surveyMesh(problem, mesh, scheme),
    model(survey) {
      const scales = unitsOf(problem, survey, typicalWidth(mesh) / 2 ** problem.mesh.refine);
      const discretisationOf = (own: BiotScheme): WeakDiscretisation => ({
        ...own.solver,
        element: elementOf(own),
        matrix: matrixOf(own, elementOf(own), own.matrix),
        precision: survey.precision,
        schur: own.fluxes && { fluxes: own.fluxes, rest: new MatrixForm(elementOf(own), swellingMatrix), isViscous },
        coarsened: coarseLevels(cycleOptionsOf(solver), scales.length),
        floating: floatingIn(scales),
      });
      const rightSides = { ...biotRightSides(scheme.spaces), ...scheme.rightSides };
      const forms = mapValues(rightSides, (form) => new RightSideForm(element, inTermsOf(scheme, form)));
      const outputs = biotOutputs(element, problem, scheme);
      const { kernels = [], extend = (system: MeshSystem) => system } = extension?.on(element) ?? {};
      return {
        discretisation: {
          ...discretisationOf(scheme),
          lowest: coarsest && discretisationOf(coarsest),
          norms: normsOf(scheme, element, normsIn(solver.preconditioner ?? usual), survey.precision),
          usual,
        },
        kernels: [
          ...Object.values(forms).flatMap(({ kernels }) => kernels),
          ...Object.values(outputs).map(({ kernel }) => kernel),
          ...kernels,
        ],
        start: (stage, meshSolver) =>
          new BiotSimulation(
            problem,
            survey,
            extend(meshSystem(problem, survey, { scheme, scales, forms, outputs }, stage, meshSolver), stage),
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

function surveyMesh(problem: BiotKeys & OnMesh, mesh: Mesh, scheme: BiotScheme): Survey {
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
    const flaw = scheme.flawIn?.(rock);
    if (flaw) throw new InputError(`${problem.source}: scheme: ${problem.scheme} ${flaw}`);
    // For its checks.
    if (scheme.thermal) scheme.materials?.(rock, problem, part);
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
  const ofFacets = scheme.solver.normalPrescribedBy ? [] : curvedWalls(mesh, problem.boundaries);
  return { ...found, warnings: [...found.warnings, ...ofFacets] };
}

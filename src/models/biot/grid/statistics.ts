/** Gathers the statistics of a problem of rock on a grid, part by part, and checks its boundary. */
import { boundaryFaces, FileWindows, kindsOfFace } from "../../../case/cell-values.js";
import { compile } from "../../../case/formula.js";
import type { CellCondition } from "../../../case/problem.js";
import { isInRegion } from "../../../case/regions.js";
import { Grid } from "../../../mesh/grid.js";
import { norm } from "../../../mesh/hexahedron.js";
import { inParts } from "../../../mesh/partition.js";
import { tuples } from "../../../runtime/util.js";
import { refuseSlantedComponents } from "../../common/boundary-conditions.js";
import type { BiotGridProblem } from "../../common/problem.js";
import type { SampleFace } from "../../common/rigid-motion.js";
import { RockStatistics } from "../../common/rock-statistics.js";
import type { ProblemStatistics } from "../../model.js";
import type { BiotFace } from "./faces.js";
import { FoldedRollers } from "./folded-rollers.js";
import { GridRock } from "./rock.js";
import { GridSlices, type Variety } from "./variety.js";
import { connectionsOf } from "./well-cells.js";

export function gridStatistics(problem: BiotGridProblem): ProblemStatistics & { variety: Variety } {
  const grid = new Grid(problem.grid);
  const files = new FileWindows(grid.cells, problem.core);
  const slices = new GridSlices(grid);
  const statistics = new RockStatistics(problem);
  const rollers = new FoldedRollers();
  for (const part of inParts(grid)) {
    // Plain arrays, which the garbage collector frees from one part to the next.
    const rock = new GridRock(problem, part, files, (length) => new Float64Array(length));
    const owned = [] as number[];
    part.layout.forEach(part.ownedCells, (index) => owned.push(index));
    statistics.add(rock, owned, (well) => connectionsOf(well, rock, part).length > 0);
    slices.add(rock, part);
    if (!grid.mapping) continue;
    for (const face of boundaryFaces(part, problem.boundaries)) {
      const sample = sampleOf(face, grid);
      refuseSlantedComponents(face, sample.normals);
      rollers.add(sample);
    }
  }
  const faces = kindsOfFace(grid, problem.boundaries).map((face) => sampleOf(face, grid));
  const found = statistics.finish(faces, (where) => holdsAtNode(where, grid));
  return {
    ...found,
    warnings: [...found.warnings, ...rollers.warnings(problem.source)],
    variety: slices.variety,
    flowAxes: slices.flowAxes,
    wetLayers: slices.wetLayers,
  };
}

function sampleOf(face: BiotFace, grid: Grid): SampleFace {
  const { axis } = face.side;
  const locals = tuples(grid.counts.map((_, other) => (other === axis ? 1 : 2)));
  const areaAt = (local: number[]) => grid.mapping?.at(face.site, local).areas[axis];
  const normals = locals.map(
    (local) => areaAt(local)?.map((x, _, area) => x / norm(area)) ?? local.map((_, a) => Number(a === axis)),
  );
  return { ...face, normals, corners: locals.map((local) => grid.position(face.site, local)) };
}

function holdsAtNode(where: CellCondition, grid: Grid): boolean {
  let holds = false;
  for (const part of inParts(grid)) {
    part.layout.forEach(part.live(part.owned), (_, vertex) => {
      holds ||= (!where.within || isInRegion(where.within, vertex, 0)) && compile(where)(grid.vertex(vertex)) !== 0;
    });
  }
  return holds;
}

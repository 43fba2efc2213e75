/** What the forms read of an image, on the finest mesh and on those too coarse to resolve its voxels. */
import type { Mesh } from "../../mesh/unstructured/mesh.js";
import { meanOf } from "../../mesh/unstructured/shapes.js";
import { range } from "../../runtime/util.js";
import type { MatrixData } from "../../solve/assembled/discretisation.js";
import { resistanceName } from "../common/mesh/tensors.js";
import { PHASE, type Voxels } from "./voxels.js";

/** The cells of the finest mesh. */
export interface VoxelCells {
  readonly mesh: Mesh;
  readonly widths: readonly number[];
  centre(cell: number): readonly number[];
}

const constants = { penaltyFactor: 1, perStep: 1 };

function resistances({ dimension, cellCount }: Mesh, drag: Float64Array): Record<string, Float64Array> {
  const axes = range(dimension);
  const none = new Float64Array(cellCount);
  return Object.fromEntries(axes.flatMap((a) => axes.map((b) => [resistanceName(a, b), a === b ? drag : none])));
}

function noWalls({ opposites: { length } }: Mesh) {
  return { sealed: new Float64Array(length), sticky: new Float64Array(length) };
}

/** Stokes flow in the pores, and Brinkman's in the solid. */
export function porousSolid({ mesh, centre }: VoxelCells, voxels: Voxels, permeability: number): MatrixData {
  const none = new Float64Array(mesh.cellCount);
  const solid = none.map((_, cell) => Number(voxels.phaseAt(centre(cell)) === PHASE.solid));
  const drag = solid.map((isSolid) => isSolid / permeability);
  return {
    materials: {
      solid,
      driven: none.map(() => 1),
      nu: none.map(() => 1),
      storage: none,
      biot: none,
      ...resistances(mesh, drag),
    },
    conditions: noWalls(mesh),
    constants,
  };
}

/**
 * The solid is a virtual region: it is meshed, but its faces are sealed, and the fluid sticks to them as to a boundary. Closed
 * pores join it, since nothing flows in them. Its drag and storage only make its velocity and pressure zero.
 */
export function tightSolid({ mesh, centre, widths }: VoxelCells, voxels: Voxels): MatrixData {
  const { shape, cellCount } = mesh;
  const solid = new Float64Array(cellCount);
  const driven = new Float64Array(cellCount);
  const wallArea = new Float64Array(cellCount);
  const none = new Float64Array(cellCount);
  const { sealed, sticky } = noWalls(mesh);
  const steps = shape.faces.map((face) =>
    meanOf(face.map((corner) => shape.vertices[corner])).map((x, axis) => (2 * x - 1) * widths[axis]),
  );
  for (let cell = 0; cell < cellCount; cell++) {
    const here = centre(cell);
    const phase = voxels.phaseAt(here);
    solid[cell] = Number(phase === PHASE.solid);
    driven[cell] = Number(phase === PHASE.open);
    for (const [face, step] of steps.entries()) {
      const side = cell * steps.length + face;
      if (driven[cell] && voxels.phaseAt(here.map((x, axis) => x + step[axis])) === PHASE.open) continue;
      sealed[side] = 1;
      sticky[side] = driven[cell];
      wallArea[cell] += driven[cell] / Math.hypot(...step);
    }
  }
  const storage = driven.map((isOpen) => 1 - isOpen);
  const drag = storage.map((isVirtual) => isVirtual / widths[0] ** 2);
  return {
    materials: { solid, driven, wallArea, nu: driven, storage, biot: none, ...resistances(mesh, drag) },
    conditions: { sealed, sticky },
    constants,
  };
}

/** The factor of the drag of one wall, in the formula below. */
const WALL = 4;
/** The Kozeny-Carman constant. */
const KOZENY = 5;
/** This bounds the drag of cells that are nearly or wholly solid. */
const LEAST_POROSITY = 0.1;

/**
 * Brinkman's law for cells of width H that contain both pore and tight solid, from their porosity phi and their area S of
 * wall per volume. The drag is that of one wall nearby, and Kozeny and Carman's of many:
 *
 *     K = 4 S / H + 5 S^2 / phi^3
 */
export function homogenisedWalls({ materials }: MatrixData, mesh: Mesh, width: number): MatrixData {
  const { driven: porosity, wallArea } = materials;
  const drag = porosity.map((phi, cell) => {
    const area = phi > 0 ? wallArea[cell] : 1 / width;
    return (WALL * area) / width + (KOZENY * area ** 2) / Math.max(phi, LEAST_POROSITY) ** 3;
  });
  return {
    materials: { ...materials, nu: porosity.map(() => 1), storage: porosity.map(() => 0), ...resistances(mesh, drag) },
    conditions: noWalls(mesh),
    constants,
  };
}

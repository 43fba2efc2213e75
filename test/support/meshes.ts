import { joinCells } from "../../src/mesh/unstructured/joining.js";
import { refine } from "../../src/mesh/unstructured/refinement.js";
import { CellShape } from "../../src/mesh/unstructured/shapes.js";
import { range } from "../../src/runtime/util.js";
import { gmshText, scrambledCells as scrambled } from "../../src/verify/support/scrambled.js";
import { scratchFile } from "./running.js";

export const SHAPES = ["triangle", "quadrilateral", "tetrahedron", "hexahedron"];

export const scrambledCells = (name, ...rest) => scrambled(CellShape.named(name), ...rest);
export const scrambledMesh = (...args) => joinCells(scrambledCells(...args)).mesh;
export const refined = (mesh, times) => range(times).reduce((coarse) => refine(coarse).fine, mesh);
export const scrambledFile = (...args) => scratchFile("mesh.msh", gmshText(scrambledCells(...args)));

/** Undrained rock whose volume falls by 3e-3. */
export const squeezed = (gmsh) => ({
  mesh: { gmsh },
  fluid: { viscosity: 1e-3 },
  materials: [{ lambda: 2e9, mu: 1e9, storage: 1e-10, permeability: 0 }],
  boundaries: [{ at: "all", displacement: ["-1e-3 * x", "-1e-3 * y", "-1e-3 * z"] }],
  time: { end: 1 },
});

import { joinCells } from "../../src/mesh/unstructured/joining.js";
import { refine } from "../../src/mesh/unstructured/refinement.js";
import { CellShape } from "../../src/mesh/unstructured/shapes.js";
import { gmshText, scrambledCells as scrambled } from "../../src/study/scrambled.js";
import { range } from "../../src/util.js";
import { scratchFile } from "./running.js";

export const SHAPES = ["triangle", "quadrilateral", "tetrahedron", "hexahedron"];

export const scrambledCells = (name, ...rest) => scrambled(CellShape.named(name), ...rest);
export const scrambledMesh = (...args) => joinCells(scrambledCells(...args)).mesh;
export const refined = (mesh, times) => range(times).reduce((coarse) => refine(coarse).fine, mesh);
export const scrambledFile = (...args) => scratchFile("mesh.msh", gmshText(scrambledCells(...args)));

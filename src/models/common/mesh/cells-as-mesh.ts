/** Lets the models that run only on meshes take a box or a grid. */
import type { RawCommon } from "../../../case/schema.js";
import type { ConstantReader } from "../../../case/values.js";

/** A box or a grid is solved as a mesh of its own cells. */
export function cellsAsMesh({ mesh }: RawCommon, { document }: ConstantReader): RawCommon["mesh"] {
  if (mesh.eclipse !== undefined) throw document.error(["mesh", "eclipse"], "this model takes a box, a grid or gmsh");
  return mesh.gmsh === undefined ? { ...mesh, elements: mesh.elements ?? "cubes" } : mesh;
}

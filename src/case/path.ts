/** Paths to the values of a case, as in `materials[0].young`. */
export type Path = readonly (string | number)[];

export function pathText(path: Path): string {
  return path.map((key, i) => (typeof key === "number" ? `[${key}]` : i === 0 ? key : `.${key}`)).join("");
}

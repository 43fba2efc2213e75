/** Readers of the names that users rely on. Each gives a sorted list. */

const sorted = (names) => [...new Set(names)].sort();

/** The values and types that a declaration file exports again from other modules. */
export const exportsIn = (declarations) =>
  sorted(
    [...declarations.matchAll(/^export (?:type )?\{([^}]*)\}/gm)].flatMap(([, list]) => list.match(/\w+(?=\s*(,|$))/g)),
  );

/** The flags that a command's help lists. */
export const flagsIn = (help) => sorted(help.match(/(?<=^ {2}(-\w, )?)--[\w-]+/gm));

/** The paths of the fields in some JSON, in which `[]` stands for any index. */
export function fieldsIn(value, path = "") {
  if (typeof value !== "object" || value === null) return [path];
  const pathOf = (key) => (Array.isArray(value) ? `${path}[]` : `${path}.${key}`);
  return sorted(Object.entries(value).flatMap(([key, entry]) => fieldsIn(entry, pathOf(key))));
}

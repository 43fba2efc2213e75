import { dirname } from "node:path";
import { describe, expect, test } from "vitest";
import { planRun } from "../../../coordinator/plan.js";
import { Grid } from "../../../src/mesh/grid.js";
import { Subdomain } from "../../../src/mesh/subdomain.js";
import { GridRock } from "../../../src/models/biot/grid/rock.js";
import { loadCase } from "../../../src/models/read-case.js";
import { InputError } from "../../../src/runtime/errors.js";
import { range, tuples } from "../../../src/runtime/util.js";
import { scratchFile } from "../../support/running.js";

const VALID = `mesh:
  box: { size: [4, 3, 2], cells: [4, 3, 2] }
fluid: { viscosity: 1 cP }
materials:
  - young: 1 GPa
    poisson: 0.25
    permeability: 10 mD
boundaries:
  - { at: zmin, displacement: [0, 0, 0] }
  - { at: zmax, pressure: 0 }
time: { end: 1 day, steps: 2 }
probes:
  top: [1, 1, 2]
`;

function failureOf(work) {
  try {
    work();
  } catch (error) {
    expect(error).toBeInstanceOf(InputError);
    return error.message;
  }
  return "no error";
}

describe("a mistake in a case gives its file, line, key and cause", () => {
  test.each([
    [
      "permeability:",
      "permeabilty:",
      /case.yaml:7: materials\[0\].permeabilty: unknown key .* did you mean "permeability"/,
    ],
    ["1 GPa", "1 day", /case.yaml:5: materials\[0\].young: in "1 day": .*wrong dimension/],
    ["0.25", "0.5", /case.yaml:6: materials\[0\].poisson: poisson must lie above -1 and below 0.5, but is 0.5/],
    ["10 mD", "-1e-13 * z", /case.yaml:7: .*must not be negative, but is -5e-14 in the cell at \(0.5, 0.5, 0.5\)/],
    ["10 mD", "sqrt(x - 2)", /case.yaml:7: .*"sqrt\(x - 2\)" gives NaN at x = 0.5/],
    ["10 mD", "1e-13 * t", /case.yaml:7: .*"t" is unknown/],
    ["10 mD", "[1, 2]", /case.yaml:7: materials\[0\].permeability: expected 3 entries/],
    [
      "10 mD",
      "{ file: gone.dat }",
      /case.yaml:7: materials\[0\].permeability.file: cannot read .*gone.dat: there is no such file/,
    ],
    ["10 mD", "{ file: k.dat, oder: top-down }", /case.yaml:7: .*did you mean "order"/],
    ["10 mD", "{ file: k.dat, shape: [4, 3, 2], offset: [1, 0, 0] }", /case.yaml:7: .*offset: .*does not fit/],
    ["    permeability: 10 mD\n", "", /case.yaml:5: materials: no entry gives a permeability/],
    ["    poisson: 0.25", "    mu: 3", /case.yaml:5: materials\[0\]: give either young and poisson, or lambda and mu/],
    [
      "boundaries:",
      "  - { where: z > 9, storage: 1 }\nboundaries:",
      /case.yaml:8: materials\[1\].where: "z > 9" holds at no cell centre/,
    ],
    ["boundaries:", "  - { where: z + 9, storage: 1 }\nboundaries:", /case.yaml:8: .*"z \+ 9" is not a condition/],
    ["cells: [4, 3, 2]", "cells: [4, 0, 2]", /case.yaml:2: mesh.box.cells\[1\]: expected at least 1, but found "0"/],
    ["cells: [4, 3, 2]", "cells: [4, 2.5, 2]", /case.yaml:2: mesh.box.cells\[1\]: expected a whole number/],
    ["cells: [4, 3, 2]", "cells: [4000, 3000, 2000]", /case.yaml: .* need about [\d.]+ GiB of memory/],
    ["at: zmax", "at: top", /case.yaml:10: boundaries\[1\].at: there is no side "top"/],
    ["at: zmax", "at: zmax, where: x > 9", /case.yaml:10: .*holds at no face centre/],
    ["pressure: 0", "pressure: 0, flux: 1", /case.yaml:10: boundaries\[1\].flux: a face takes either pressure or flux/],
    ["displacement: [0, 0, 0]", "roller: true", /case.yaml: boundaries: rigid motion along x and y is left free/],
    ["[1, 1, 2]", "[1, 1, 2.1]", /case.yaml:13: probes.top: .* lies outside the mesh/],
    ["fluid: { viscosity: 1 cP }", "fluid: {}", /case.yaml:3: fluid.viscosity: expected a number.*but it is missing/],
    ["time:", "sources: exact\ntime:", /case.yaml:11: sources: .*needs both exact.displacement and exact.pressure/],
    ["time:", "gravity: [0, 0, -9.81]\ntime:", /case.yaml:11: gravity: gravity needs fluid.density/],
    ["time:", "model: euler\ntime:", /case.yaml:11: model: expected biot or .*poisson/],
    ["time:", "probes: {}\ntime:", /case.yaml:13: Map keys must be unique/],
    ["  - young", "\t- young", /case.yaml:5: Tabs are not allowed/],
  ])("%j as %j", (right, wrong, message) => {
    const file = scratchFile("case.yaml", VALID.replace(right, wrong));
    expect(failureOf(() => planRun(file, {}))).toMatch(message);
  });

  test("also where it came by an override", () => {
    const file = scratchFile("case.yaml", VALID);
    expect(failureOf(() => loadCase(file, ["time.end=3 m"]))).toMatch(/^--set: time.end: in "3 m"/);
    expect(failureOf(() => loadCase(file, ["solvr.tolerance=1e-3"]))).toMatch(/^--set: solvr: .*did you mean "solver"/);
    expect(failureOf(() => loadCase(file, ["materials[5].biot=1"]))).toMatch(
      /materials is a list of 1, with no entry "5"/,
    );
    expect(failureOf(() => loadCase(file, ["degree"]))).toMatch(/write PATH=VALUE/);
  });
});

test("an override creates parents, replaces lists whole, and leaves the caller's data alone", () => {
  const data = {
    model: "poisson",
    mesh: { box: { size: [1, 1], cells: [2, 2] } },
    boundaries: [
      { at: "xmin", value: 0 },
      { at: "xmax", value: 1 },
    ],
  };
  const before = structuredClone(data);
  const problem = loadCase(data, [
    "solver.tolerance=1e-3",
    "mesh.box.cells[1]=5",
    "boundaries=[{at: all, value: 2}]",
    "mesh.refine=1",
  ]);
  expect([problem.solver.tolerance, problem.boundaries.length, new Grid(problem.grid).counts]).toEqual([
    1e-3,
    1,
    [4, 10],
  ]);
  expect(data).toEqual(before);
});

test("a case reads the same from UTF-16 with Windows line ends", () => {
  const plain = scratchFile("case.yaml", VALID);
  const expected = loadCase(plain);
  scratchFile("case.yaml", Buffer.from(`\ufeff${VALID.replaceAll("\n", "\r\n")}`, "utf16le"), dirname(plain));
  expect(loadCase(plain)).toEqual(expected);
});

test("doubtful input is warned of", () => {
  const warningsFor = (...set) => planRun(scratchFile("case.yaml", VALID), { set }).statistics.warnings.join();
  expect(warningsFor()).toBe("");
  expect(warningsFor("materials[0].permeability=100")).toMatch(/is its unit \(mD\) missing/);
  expect(warningsFor("materials[1]={where: z > 1.9, biot: 0.5}")).toMatch(/no effect on a mesh this coarse/);
});

describe("materials", () => {
  /** Looks at one rank's share, so that windows are cut twice. */
  function rockOf(file, set) {
    const problem = loadCase(file, set);
    const grid = new Grid(problem.grid);
    const subdomain = new Subdomain(grid, [{ lo: [3, -1, -1], hi: grid.sites.hi }], 0);
    const rock = new GridRock(problem, subdomain);
    return (name, cell, axis) => (axis === undefined ? rock[name] : rock[name][axis])[subdomain.layout.index(cell)];
  }

  test("later entries override earlier ones, property by property", () => {
    const at = rockOf(scratchFile("case.yaml", VALID), [
      "materials[1]={where: x > 2, young: 2 GPa}",
      "materials[2]={where: z > 1, mu: 1e8}",
    ]);
    expect(
      [
        [1, 0, 0],
        [2, 0, 0],
        [2, 0, 1],
      ].map((cell) => [at("lambda", cell), at("mu", cell), at("biot", cell)]),
    ).toEqual([
      [4e8, 4e8, 1],
      [8e8, 8e8, 1],
      [8e8, 1e8, 1],
    ]);
  });

  test.each(["top-down", "bottom-up"])("a window of a %s file has one block per axis", (order) => {
    const file = scratchFile("case.yaml", VALID);
    const code = (block, [i, j, k]) => 1000 * (block + 1) + 100 * i + 10 * j + k;
    scratchFile(
      "k.dat",
      range(3)
        .flatMap((block) => tuples([6, 5, 4]).map((cell) => code(block, cell)))
        .join(" "),
      dirname(file),
    );
    const at = rockOf(file, [
      `materials[0].permeability={file: k.dat, unit: mD, shape: [6, 5, 4], offset: [2, 1, 1], order: ${order}}`,
    ]);
    for (const [x, y, z] of tuples([4, 3, 2]).filter(([x]) => x > 0)) {
      const inFile = [x + 2, y + 1, order === "top-down" ? 2 - z : 1 + z];
      for (const axis of range(3))
        expect(at("permeability", [x, y, z], axis) / 9.869233e-16).toBeCloseTo(code(axis, inFile), 9);
    }
    expect(failureOf(() => rockOf(file, ["materials[0].permeability={file: k.dat}"]))).toMatch(
      /holds 360 numbers, but the shape 4 x 3 x 2 takes 24, or 72/,
    );
  });
});

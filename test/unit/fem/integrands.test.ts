/** Meshes and trees refuse the same faulty integrands. */
import { describe, expect, test } from "vitest";
import { continuous } from "../../../src/fem/elements/families.js";
import { leafKernel } from "../../../src/fem/immersed/integral-kernel.js";
import { LineBasis } from "../../../src/fem/immersed/line-basis.js";
import { grad } from "../../../src/fem/weak/form.js";
import { MixedElement } from "../../../src/fem/weak/function-space.js";
import { linearFormKernel, matrixKernel } from "../../../src/fem/weak/integral-kernel.js";
import { CellShape } from "../../../src/mesh/unstructured/shapes.js";

const meshElement = new MixedElement(CellShape.of(2, false), { u: continuous(1) });
const treeElement = { dimension: 2, basis: new LineBasis(1, false), fields: { u: false } };

const onMesh = (kind, integrand) =>
  (kind === "matrix" ? matrixKernel : linearFormKernel)(meshElement, "cells", integrand);
const onTree = (kind, integrand) => leafKernel(treeElement, kind, integrand);

const bilinear = ({ trial, test }) => trial.u.times(test.u);
const linear = ({ test }) => test.u;

describe.each([
  ["mesh", onMesh],
  ["tree", onTree],
])("on a %s", (_, record) => {
  test("a bilinear integrand gives a matrix, and a linear one a right-hand side", () => {
    expect(() => record("matrix", bilinear)).not.toThrow();
    expect(() => record("rhs", linear)).not.toThrow();
  });

  test.each([
    ["matrix", "returns nothing", () => {}, /an integrand returns nothing/],
    ["matrix", "is a vector", ({ trial, test }) => grad(trial.u).times(test.u), /must be a scalar.*shape \[2\]/],
    ["rhs", "is a vector", ({ test }) => grad(test.u), /must be a scalar.*shape \[2\]/],
    ["matrix", "has a linear term", (site) => bilinear(site).plus(linear(site)), /matrix needs a trial and a test/],
    ["matrix", "has no test function", ({ trial }) => trial.u, /matrix needs a trial and a test/],
    ["rhs", "has a trial function", bilinear, /right-hand side needs no trial function/],
    ["rhs", "is a number", () => 1, /right-hand side needs .* a test function/],
  ])("the integrand of a %s is refused if it %s", (kind, _, integrand, message) => {
    expect(() => record(kind, integrand)).toThrow(message);
  });
});

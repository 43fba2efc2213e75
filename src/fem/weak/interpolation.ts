/** Interpolates into a finite element space: functions of position, and the functions of another space. */
import { RowWriter, type SparseMatrix } from "../../kernel/sparse.js";
import type { Mesh } from "../../mesh/unstructured/mesh.js";
import type { Refinement } from "../../mesh/unstructured/refinement.js";
import type { Point } from "../../mesh/unstructured/shapes.js";
import { memo, range, sum } from "../../runtime/util.js";
import { applied, type Element, pullBack, type VectorMapping } from "../elements/element.js";
import type { GivenFunction } from "./form.js";
import type { FunctionSpace } from "./function-space.js";
import { projectOnPolygons } from "./polygons.js";

/** Smaller entries are rounding errors in the tables of an element. */
const NEGLIGIBLE = 1e-11;

/** Lists the entities of a cell, or those in the closure of one of its faces, as [dimension, index]. */
function entitiesIn({ shape }: Element, face?: number): [number, number][] {
  return shape.entities.flatMap((entities, d) =>
    entities.flatMap((vertices, i): [number, number][] =>
      face === undefined || vertices.every((vertex) => shape.faces[face].includes(vertex)) ? [[d, i]] : [],
    ),
  );
}

/** Visits the DoFs of a field in the closure of each side. For a Piola field those determine its normal component. */
export function forUnknownsOn(
  space: FunctionSpace,
  field: number,
  sides: Iterable<number>,
  visit: (unknown: number, side: number, inElement: number) => void,
): void {
  const { mesh } = space;
  const { element, first } = space.element.fields[field];
  const ofFaces = mesh.shape.faces.map((_, face) =>
    entitiesIn(element, face).flatMap(([d, i]) =>
      range(element.counts[d]).map((j) => first + element.firstOf(d, i) + j),
    ),
  );
  for (const side of sides)
    for (const i of ofFaces[side % ofFaces.length])
      visit(space.cellUnknowns[mesh.cellOf(side) * space.element.size + i], side, i - first);
}

/** Interpolates a function into a field, on some cells or sides. Where they share DoFs, the last one counts. */
export function interpolate(
  x: Float64Array,
  space: FunctionSpace,
  field: number,
  evaluate: GivenFunction,
  { kind, items }: { readonly kind: "cells" | "sides"; readonly items: Iterable<number> },
): void {
  const { mesh } = space;
  const { element, first } = space.element.fields[field];
  if (element.isOnPolygons) {
    projectOnPolygons(x, space, field, evaluate);
    return;
  }
  const { shape } = mesh;
  const { mapping } = element;
  const values = new Float64Array(element.components);
  const lists = kind === "cells" ? [entitiesIn(element)] : shape.faces.map((_, face) => entitiesIn(element, face));
  for (const item of items) {
    const cell = kind === "cells" ? item : mesh.cellOf(item);
    const corners = mesh.corners(cell);
    const affine = mapping && shape.isAffine ? pullBack(mapping, shape.tangents(corners, shape.centre)) : undefined;
    const onReference = (point: Point): Point => {
      evaluate(values, shape.isCurved ? mesh.pointAt(cell, point) : shape.map(corners, point), item);
      if (!mapping) return [...values];
      return (affine ?? pullBack(mapping, mesh.tangentsAt(cell, point))).map((row) =>
        sum(row.map((entry, c) => entry * values[c])),
      );
    };
    for (const [d, entity] of lists[item % lists.length]) {
      const { points, weights } = element.functionals[d][entity];
      const samples = points.map(onReference);
      weights.forEach((ofPoints, i) => {
        const at = cell * space.element.size + first + element.firstOf(d, entity) + i;
        let total = 0;
        for (let q = 0; q < samples.length; q++)
          for (let c = 0; c < values.length; c++) total += ofPoints[q][c] * samples[q][c];
        x[space.cellUnknowns[at]] = space.cellSigns[at] * total;
      });
    }
  }
}

/**
 * Computes the matrix [DoF of `to`][DoF of `from`], for a cell of `to` that has these corners in a cell of `from`. Both
 * elements have the same mapping.
 */
function localEmbedding(to: Element, from: Element, corners: readonly Point[]): number[][] {
  const { shape } = to;
  const rows = to.mapping && pullBack(to.mapping, shape.tangents(corners, shape.centre));
  const valuesAt = (point: Point) => {
    const values = from.tabulate(shape.map(corners, point));
    return rows?.map((row) => values[0].map((_, j) => sum(row.map((entry, c) => entry * values[c][j])))) ?? values;
  };
  return to.functionals.flat().flatMap((functionals) => applied(functionals, valuesAt));
}

/**
 * Returns a function that gives such a matrix within one cell, from unmapped vectors to mapped ones. It depends on the
 * cell's shape.
 */
function mappedEmbedding(to: Element, mapping: VectorMapping, from: Element, mesh: Mesh): (cell: number) => number[][] {
  const { shape } = mesh;
  const all = to.functionals.flat().flatMap(({ points, weights }) => {
    const tables = points.map((point) => from.tabulate(point));
    return weights.map((ofPoints) => ({ points, tables, ofPoints }));
  });
  return (cell) => {
    const known = new Map<Point, readonly Point[]>();
    const pullBackAt = (point: Point) =>
      memo(known, shape.isAffine ? shape.vertices[0] : point, () => pullBack(mapping, mesh.tangentsAt(cell, point)));
    return all.map(({ points, tables, ofPoints }) => {
      const row = new Array<number>(from.size).fill(0);
      points.forEach((point, q) => {
        const rows = pullBackAt(point);
        for (let c = 0; c < shape.dimension; c++) {
          let weight = 0;
          for (let a = 0; a < shape.dimension; a++) weight += ofPoints[q][a] * rows[a][c];
          for (let j = 0; j < row.length; j++) row[j] += weight * tables[q][c][j];
        }
      });
      return row;
    });
  };
}

/**
 * Builds the matrix that interpolates the fields of `from` into their `targets` in `to`, on the same mesh or on its
 * `refinement`. It has a row for every DoF of the rank, ghosts included. A DoF that several cells share is taken from
 * the first of them.
 */
export function embedding(
  to: FunctionSpace,
  from: FunctionSpace,
  refinement?: Refinement,
  targets = (name: string): readonly string[] => [name],
): SparseMatrix {
  const { mesh } = to;
  const { placements = [mesh.shape.vertices], placementOf, parents } = refinement ?? {};
  // Rows are written as the cells meet them, and put in order at the end.
  const writer = new RowWriter();
  const writtenAs = new Int32Array(to.length).fill(-1);
  let written = 0;
  const pairs = from.element.fields.flatMap((source) =>
    targets(source.name).map((name) => [source, to.element.fields[to.element.indexOf(name)]]),
  );
  for (const [source, target] of pairs) {
    const { mapping } = target.element;
    const cellDependent =
      mapping && !source.element.mapping ? mappedEmbedding(target.element, mapping, source.element, mesh) : undefined;
    const byPlacement = new Map<number, number[][]>();
    for (let cell = 0; cell < mesh.cellCount; cell++) {
      const placement = placementOf?.[cell] ?? 0;
      const local =
        cellDependent?.(cell) ??
        memo(byPlacement, placement, () => localEmbedding(target.element, source.element, placements[placement]));
      const at = cell * to.element.size + target.first;
      const parentAt = (parents?.[cell] ?? cell) * from.element.size + source.first;
      for (let i = 0; i < local.length; i++) {
        const row = to.cellUnknowns[at + i];
        if (writtenAs[row] >= 0) continue;
        const entries = local[i];
        const sign = to.cellSigns[at + i];
        const threshold = NEGLIGIBLE * (cellDependent ? Math.max(...entries.map(Math.abs)) : 1);
        for (let j = 0; j < entries.length; j++)
          if (Math.abs(entries[j]) > threshold)
            writer.add(from.cellUnknowns[parentAt + j], entries[j] * sign * from.cellSigns[parentAt + j]);
        writer.endRow();
        writtenAs[row] = written++;
      }
    }
  }
  return writer.finishAs(writtenAs, from.length);
}

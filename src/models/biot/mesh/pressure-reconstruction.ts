/**
 * A mixed method on simplices has a pressure p_h of one degree less than its flux can tell. Darcy's law gives the gradient,
 *
 *     g = fluid density gravity + force - R v
 *
 * and each cell adds to p_h the polynomial of the next degree, orthogonal to its own, that brings the gradient nearest to g
 * (Stenberg, "Postprocessing schemes for some mixed finite elements"). Probes and vertices report that sum.
 */
import { Matrix, solve } from "ml-matrix";
import { compile } from "../../../case/formula.js";
import { discontinuous } from "../../../fem/elements/families.js";
import { ruleOn } from "../../../fem/elements/quadrature.js";
import { Expression } from "../../../fem/weak/expression.js";
import { type FormData, grad, type InCell } from "../../../fem/weak/form.js";
import type { MixedElement } from "../../../fem/weak/function-space.js";
import { dot as contracted } from "../../../fem/weak/tensor.js";
import type { Mesh } from "../../../mesh/unstructured/mesh.js";
import type { Point } from "../../../mesh/unstructured/shapes.js";
import { dot, memo, range } from "../../../runtime/util.js";
import type { LevelSpace } from "../../../solve/assembled/level-space.js";
import { functionOf } from "../../common/grid/load-assembler.js";
import { sourcesOf } from "../../common/manufactured.js";
import { faceValues } from "../../common/mesh/face-values.js";
import type { PointCorrection } from "../../common/mesh/output.js";
import { gravity, resistanceOf } from "../../common/mesh/tensors.js";
import type { BiotProblem } from "../../common/problem.js";
import type { Rock } from "../../common/rock.js";
import type { BiotScheme } from "../schemes/scheme.js";

/** A point whose weight for a vertex is smaller lies on the face opposite. */
const ON_FACE = 1e-6;

/** Whether the pressure is a Darcy flux's multiplier, and falls a degree short of it. On cubes that is so at degree 0 alone. */
export function lagsBehindFlux({ spaces, fields }: BiotScheme): boolean {
  return "flux" in fields && !spaces.isViscous && (spaces.shape.isSimplex || spaces.degree === 0);
}

/** g - grad p_h */
export function missingGradient(element: MixedElement): Expression {
  return new Expression(element, (cell: InCell) => {
    const { flux, pressure } = cell.known("x");
    return gravity(cell)
      .times(cell.constant("fluidDensity"))
      .plus(cell.given("drive", cell.dimension))
      .minus(contracted(resistanceOf(cell), flux))
      .minus(grad(pressure));
  });
}

/** A function that gives the correction of the pressure for a state, from the data of its matrix and the vector "x". */
export function pressureReconstruction(
  problem: BiotProblem,
  rock: Rock,
  gradient: Expression,
  { space, context }: LevelSpace,
): (data: FormData, x: Float64Array, time: number) => PointCorrection {
  const { mesh, element } = space;
  const { shape, dimension } = mesh;
  const field = element.indexOf("pressure");
  const own = element.fields[field].element;
  const richer = discontinuous(own.degree + 1, 1, true).on(shape);
  const rule = ruleOn(shape, 2 * own.degree + 1);
  // The basis is orthonormal and ordered by degree, so the added modes are its last.
  const addedModes = (local: Point, axis?: number) => richer.tabulate(local, axis)[0].slice(own.size);
  // The fit is by least squares in the reference cell, where one matrix serves all cells.
  const slopes = rule.points.flatMap((local) => range(dimension).map((axis) => addedModes(local, axis)));
  const weighted = new Matrix(slopes)
    .mulColumnVector(rule.weights.flatMap((w) => range(dimension).map(() => w)))
    .transpose();
  const fit = solve(weighted.mmul(new Matrix(slopes)), weighted).to2DArray();
  const modesAt = new Map<Point, number[]>();
  const samplers = new WeakMap<readonly number[], ReturnType<Expression["sampler"]>>();
  const drive = sourcesOf(problem, rock).drive?.map(functionOf);
  const limiterAt = limiter(problem, rock, mesh, (cell) => space.firstOf(dimension, cell, field));
  const isTight = (cell: number) => rock.permeabilityTensor(cell).some((row, axis) => row[axis] === 0);

  return (data, x, time) => (cells) => {
    const functions: FormData["functions"] = drive && {
      drive: (values, point, cell) => values.set(drive.map((component) => component(point, time, cell, point))),
    };
    const sample = samplers.get(cells) ?? gradient.sampler(space, cells, rule);
    samplers.set(cells, sample);
    const coefficients = new Map<number, number[]>();
    sample({ ...data, functions, vectors: { x } }, context.kernels, (samples, i) => {
      const pulledBack = rule.points.flatMap((local, q) =>
        mesh.tangentsAt(cells[i], local).map((tangent) => dot(tangent, samples.subarray(q * (1 + dimension) + 1))),
      );
      // Where nothing can flow, the flux says nothing of the pressure.
      coefficients.set(cells[i], isTight(cells[i]) ? [] : fit.map((row) => dot(row, pulledBack)));
    });
    const limited = limiterAt(x, time);
    return (cell, local, value) => {
      const modes = memo(modesAt, local, () => addedModes(local));
      return limited(cell, local, value, value + dot(coefficients.get(cell) ?? [], modes));
    };
  };
}

/**
 * A boundary layer thinner than a cell has a steep gradient that holds for none of the rest, and would give an overshoot. So the
 * head, the pressure less that of fluid at rest, is kept within the heads of the cells and drained faces around. On a drained
 * face the pressure is the given one. Beside a given flux it may truly exceed all cell means, and is left alone.
 */
function limiter({ boundaries, gravity }: BiotProblem, { dry }: Rock, mesh: Mesh, meanRowOf: (cell: number) => number) {
  const { shape } = mesh;
  const { faces, ofFluid } = faceValues(mesh, boundaries, dry);
  const around = mesh.cellsAround(0);
  const drainedAt = new Map<number, { vertices: number[]; pressureAt: ReturnType<typeof compile> }[]>();
  const fluxVertices = new Set<number>();
  for (const face of faces.values()) {
    const [pressure] = ofFluid("pressure")(face) || [];
    const [flux] = ofFluid("flux")(face) || [];
    const vertices = mesh.verticesOfSide(face.index);
    for (const vertex of vertices) {
      if (pressure) memo(drainedAt, vertex, () => []).push({ vertices, pressureAt: compile(pressure) });
      if (flux && flux.tree !== 0) fluxVertices.add(vertex);
    }
  }
  const atRest = (point: Point) => (gravity ? gravity.fluidDensity * dot(gravity.acceleration, point) : 0);
  const atCentres = new Float64Array(mesh.cellCount).map((_, cell) =>
    gravity ? atRest(mesh.pointAt(cell, shape.centre)) : 0,
  );

  return (x: Float64Array, time: number) => {
    const ranges = new Map<number, [low: number, high: number]>();
    const rangeAt = (vertex: number) =>
      memo(ranges, vertex, () => {
        if (fluxVertices.has(vertex)) return [-Infinity, Infinity];
        const point = mesh.point(vertex);
        const heads = (drainedAt.get(vertex) ?? []).map(({ pressureAt }) => pressureAt(point, time) - atRest(point));
        for (const cell of around.cells.subarray(around.starts[vertex], around.starts[vertex + 1]))
          if (!dry[cell]) heads.push(x[meanRowOf(cell)] - atCentres[cell]);
        return [Math.min(...heads), Math.max(...heads)];
      });
    return (cell: number, local: Point, plain: number, reconstructed: number): number => {
      const vertices = mesh.entitiesOf(cell, 0);
      const weights = shape.weights(local);
      const carriers = vertices.filter((_, i) => weights[i] > ON_FACE);
      const drained = drainedAt.get(carriers[0])?.find((face) => carriers.every((at) => face.vertices.includes(at)));
      if (drained) return drained.pressureAt(mesh.pointAt(cell, local), time);
      const offset = gravity ? atRest(mesh.pointAt(cell, local)) : 0;
      let low = plain;
      let high = plain;
      for (const vertex of vertices) {
        low = Math.min(low, rangeAt(vertex)[0] + offset);
        high = Math.max(high, rangeAt(vertex)[1] + offset);
      }
      return Math.max(low, Math.min(high, reconstructed));
    };
  };
}

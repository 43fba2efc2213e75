/** From the data that names a preconditioner to the preconditioner. Each approximates the inverse of its part, sign included. */
import type { MixedElement } from "../../fem/weak/function-space.js";
import { addScaled } from "../../runtime/util.js";
import { algebraicCycle } from "../amg/amg.js";
import { conjugateGradients } from "../amg/conjugate-gradients.js";
import { auxiliarySpace } from "../asmg/preconditioner.js";
import { inTurn } from "../multigrid/smoothing.js";
import type { Preconditioner } from "../multigrid/v-cycle.js";
import type { BuildContext } from "./build-context.js";
import { condense, condensed } from "./condensation.js";
import { vertexSpaceSolver } from "./corrections.js";
import type { PreconditionerSpec, WeakDiscretisation } from "./discretisation.js";
import { lifted, matrixOf, schurComplement } from "./extracts.js";
import { FieldBlock } from "./field-block.js";
import { hiptmairXu } from "./hiptmair-xu.js";
import { innerGmres } from "./inner-gmres.js";
import { direct, multigrid, oneLevel, vertexSpacesOf } from "./mesh-multigrid.js";
import { correcting } from "./residual.js";
import { withoutMean } from "./without-mean.js";

type Solver = Preconditioner<Float64Array>;

const MOST_STEPS_ON_A_BLOCK = 50;
/** It takes the more steps the further the flow goes in one of time, and each costs far less than one on the solid. */
const CONVECTED_BLOCK = { reduction: 0.01, length: 30 };

/** Whether multipliers are shared between cells. A star then holds too few of them for its patch to smooth. */
export function hasSharedMultipliers({ fields, shape }: MixedElement, multipliers: readonly string[]): boolean {
  return fields.some(
    ({ name, element }) => multipliers.includes(name) && element.size > element.counts[shape.dimension],
  );
}

/** For a case that names none. */
export function usualPreconditioner({ element, multipliers, usual }: WeakDiscretisation): PreconditionerSpec {
  if (usual) return usual;
  if (!element.fields.every((field) => field.element.fillsCell))
    return { type: "condensed", inner: { type: "direct" } };
  if (!hasSharedMultipliers(element, multipliers)) return { type: "multigrid" };
  const others = element.fields.map(({ name }) => name).filter((name) => !multipliers.includes(name));
  const blocks = [
    { fields: others, inner: { type: "multigrid" as const } },
    { fields: multipliers, inner: { type: "amg" as const } },
  ];
  return { type: "blocks", coupling: "upper", blocks };
}

export async function preconditionerOf(
  spec: PreconditionerSpec,
  part: FieldBlock,
  building: BuildContext,
): Promise<Solver> {
  switch (spec.type) {
    case "multigrid":
      return multigrid(part, spec, building);
    case "direct":
      return direct(part, building);
    case "jacobi":
      return jacobi(part);
    case "amg":
      return aggregation(part, building);
    case "schwarz":
      return oneLevel(part, spec, building);
    case "asmg":
      return auxiliarySpace(part, spec, building);
    case "hiptmair-xu":
      return hiptmairXu(part, building);
    case "condensed":
      return condensed(part, (kept) => onCondensed(spec.inner, part, kept, building));
    case "blocks":
      return byBlocks(spec, part, building);
  }
}

/** `kept` is what condensation has left of `whole`. */
async function onCondensed(
  spec: PreconditionerSpec,
  whole: FieldBlock,
  kept: FieldBlock,
  building: BuildContext,
): Promise<Solver> {
  if (spec.type === "amg") {
    const extract = await matrixOf(kept);
    const cycle = await algebraicCycle(extract.matrix, kept.level.context, building.nextSlot());
    return lifted(kept.level, extract, cycle, kept.isNegative ? -1 : 1);
  }
  const gone = whole.fields.filter((field) => !kept.fields.includes(field));
  const inNorm: BuildContext["inNorm"] = async (name, fields) =>
    (await condense(await building.inNorm(name, [...fields, ...gone]))).kept;
  return preconditionerOf(spec, kept, { ...building, inNorm });
}

async function byBlocks(
  { blocks, coupling }: Extract<PreconditionerSpec, { type: "blocks" }>,
  part: FieldBlock,
  building: BuildContext,
): Promise<Solver> {
  const solvers = [];
  for (const { fields, inner, norm, tolerance } of blocks) {
    const block = new FieldBlock(part.level, fields);
    const source = norm ? await building.inNorm(norm, fields) : block;
    const plain =
      tolerance && inner.type !== "direct"
        ? await iterating(inner, source, tolerance, building)
        : await preconditionerOf(inner, source, building);
    const atRest = await withoutMean(source, plain);
    const { convection } = building;
    const solve =
      convection && fields.includes(convection.term.field)
        ? innerGmres(block, inTurn([(x, b) => atRest(x, b, false), convection.sweep]), CONVECTED_BLOCK)
        : atRest;
    // Side by side, the blocks of multipliers change sign, which makes the whole positive definite. GMRES does better without.
    solvers.push({ block, solve, factor: block.isNegative && (building.isSymmetric || !norm) ? -1 : 1 });
  }
  if (coupling === "diagonal") return sumOf(part, solvers);
  const corrections = solvers.map(({ block, solve }) => correcting(block, solve));
  return inTurn(coupling === "lower" ? corrections : corrections.toReversed());
}

/** By GMRES; or by conjugate gradients for multipliers, whose Schur complement is no block of any matrix at hand. */
async function iterating(
  spec: PreconditionerSpec,
  part: FieldBlock,
  reduction: number,
  building: BuildContext,
): Promise<Solver> {
  if (!part.isNegative)
    return innerGmres(part, await preconditionerOf(spec, part, building), { reduction, length: MOST_STEPS_ON_A_BLOCK });
  if (spec.type !== "amg") return preconditionerOf(spec, part, building);
  const { context } = part.level;
  const extract = await matrixOf(part);
  const cycle = await algebraicCycle(extract.matrix, context, building.nextSlot());
  const solve = conjugateGradients(extract.matrix, cycle, context);
  // The preconditioner is given residuals of norm 1, which makes the tolerance on the energy a relative one.
  return lifted(part.level, extract, async (x, b) => void (await solve(x, b, reduction, MOST_STEPS_ON_A_BLOCK)), -1);
}

function sumOf({ level }: FieldBlock, terms: readonly { solve: Solver; factor: number }[]): Solver {
  const term = level.space.vector();
  return async (x, b) => {
    x.fill(0);
    for (const { solve, factor } of terms) {
      await solve(term, b, false);
      addScaled(x, term, factor);
    }
  };
}

function jacobi({ weights, isNegative }: FieldBlock, isKept = (_: number) => true): Solver {
  const scales = weights.map((weight, i) => (isKept(i) ? (isNegative ? -1 : 1) * weight ** 2 : 0));
  return async (x, b) => {
    for (let i = 0; i < scales.length; i++) x[i] = scales[i] * b[i];
  };
}

/**
 * Field by field, aggregation multigrid on the coarsest functions, with Jacobi for the rest. Those are the continuous ones of
 * degree 1, or for multipliers the first unknown of each node.
 */
async function aggregation(part: FieldBlock, building: BuildContext): Promise<Solver> {
  const { level } = part;
  const { space, context } = level;
  const terms = [] as Solver[];
  const hasOnlyVertices = (field: string) => {
    const { element } = space.element.fields[space.element.indexOf(field)];
    return element.size === element.counts[0] * element.shape.vertices.length;
  };
  const spaces = vertexSpacesOf(part).filter(({ isNegative }) => !isNegative);
  for (const own of spaces) terms.push(await vertexSpaceSolver(own, building.nextSlot(), true));
  for (const field of part.fields) {
    const own = new FieldBlock(level, [field]);
    if (own.isNegative) {
      const isFirst = (i: number) => own.weights[i] > 0 && space.nodeOf[i] === i;
      const schur = await schurComplement(level, isFirst);
      terms.push(
        lifted(level, schur, await algebraicCycle(schur.matrix, context, building.nextSlot()), -1),
        jacobi(own, (i) => !isFirst(i)),
      );
    } else if (!hasOnlyVertices(field) || !spaces.some(({ fields }) => fields.includes(field))) terms.push(jacobi(own));
  }
  return sumOf(
    part,
    terms.map((solve) => ({ solve, factor: 1 })),
  );
}
